"""A report's folder: what is refused, what is replaced in one move, and what stays."""

import os
import stat
from pathlib import Path

import pytest

from ntverify import BadInput
from ntverify.report import contents
from ntverify.report.folder import claim, write_report

OUT = Path("deep/out")


@pytest.fixture(autouse=True)
def _reports_are_their_files(tmp_path, monkeypatch):
    """In an empty folder, with a list of names in place of results."""
    monkeypatch.chdir(tmp_path)
    for form in ("full_report", "markdown_report"):
        monkeypatch.setattr(contents, form, lambda names, _: dict.fromkeys(names, b""))


def files():
    return sorted(p.relative_to(OUT).as_posix() for p in OUT.rglob("[!.]*") if p.is_file())


@pytest.mark.parametrize(
    ("there", "options", "message"),
    [
        ("index.html", {}, "already holds index.html"),
        ("index.html", {"markdown": True}, None),
        ("README.md", {}, None),
        ("README.md", {"markdown": True}, "already holds README.md"),
        ("README.md", {"markdown": True, "overwrite": True}, None),
        (".report-files", {}, "already holds a report"),
        ("figures", {"overwrite": True}, "is in the way"),
    ],
)
def test_only_what_would_be_lost_is_refused(there, options, message):
    Path(there).touch()
    if message is None:
        assert claim(Path(), default=OUT, **options) == Path()
    else:
        with pytest.raises(BadInput, match=message):
            claim(Path(), default=OUT, **options)


def test_the_default_folder_is_replaced_only_if_it_holds_a_report():
    write_report(["index.html"], OUT)
    assert claim(None, default=OUT) == OUT
    (OUT / ".report-files").unlink()
    with pytest.raises(BadInput, match=r"already holds index\.html"):
        claim(None, default=OUT)


def test_each_form_replaces_its_own_files_and_keeps_the_others():
    assert write_report(["index.html", "figures/a.svg"], OUT) == OUT / "index.html"
    assert write_report(["README.md", "figures/a.png"], OUT, markdown=True) == OUT / "README.md"
    write_report(["index.html", "figures/b.svg"], OUT)
    assert files() == ["README.md", "figures/a.png", "figures/b.svg", "index.html"]
    write_report(["README.md"], OUT, markdown=True)
    assert files() == ["README.md", "figures/b.svg", "index.html"]


@pytest.mark.parametrize(
    "obstacle", [None, "own file", "working there", "mount", "read-only parent"]
)
def test_a_folder_is_swapped_whole_unless_something_holds_it(obstacle, monkeypatch):
    out = OUT.resolve()
    write_report(["index.html", "figures/a.svg"], out)
    out.chmod(0o750)
    before = out.stat()
    if obstacle == "own file":
        (out / "figures/mine").touch()
    elif obstacle == "working there":
        monkeypatch.chdir(out / "figures")
    elif obstacle == "mount":
        monkeypatch.setattr(os.path, "ismount", lambda _: True)
    elif obstacle:
        monkeypatch.setattr(os, "access", lambda *_: False)
    write_report(["index.html"], out)
    assert os.path.samestat(before, out.stat()) == (obstacle is not None)
    assert stat.S_IMODE(out.stat().st_mode) == 0o750
    assert not (out / "figures/a.svg").exists()


def test_an_empty_folder_is_filled_and_not_swapped():
    OUT.mkdir(parents=True)
    before = OUT.stat()
    write_report(["index.html"], OUT)
    assert os.path.samestat(before, OUT.stat())


def test_a_swap_that_fails_puts_the_earlier_report_back(monkeypatch):
    write_report(["index.html"], OUT)
    rename = Path.rename

    def failing(path, target):
        if path.name == "new":
            raise OSError("refused")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(OSError, match="refused"):
        write_report(["junit.xml"], OUT)
    assert files() == ["index.html"]
