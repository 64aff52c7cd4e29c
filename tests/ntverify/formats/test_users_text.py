"""Decoding a user's text, parsing settings, and running a user's Python."""

import linecache
import sys
from pathlib import Path

import numpy as np
import pytest

from ntverify import problems
from ntverify.errors import BadInput
from ntverify.formats.folders import require_writable
from ntverify.formats.problem_file import parse_setting, read_problem_file
from ntverify.formats.text import decode
from ntverify.formats.users_code import import_file, users_code
from ntverify.formats.versions import require_version


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark_is_known_if_most_of_it_is_ascii(encoding):
    for text in ("a" * 6 + "α" * 5, "a", "α" + "a" * 2):
        assert decode(text.encode(encoding), "file") == text
    for text in ("a" * 5 + "α" * 5, "Ā" + "a" * 9):  # the latter has zeros in both places
        with pytest.raises(BadInput, match="binary data"):
            decode(text.encode(encoding), "file")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[a, 2, b c]", ["a", 2, "b c"]),
        ("(1, 2.d0)", [1, 2.0]),
        ("[a]", ["a"]),
        ("[[open,wall],'x']", [["open", "wall"], "x"]),
        ("[a,,b]", "[a,,b]"),
        ("[1, 2", "[1, 2"),
        ("f(1)", "f(1)"),
        ("[1]+x", "[1]+x"),
        ("[3, 2d1, .5, .True., '1d0']", [3, 20.0, 0.5, True, "1d0"]),
        ("a=b", "a=b"),
    ],
)
def test_a_setting_needs_no_quotes_and_keeps_its_type(text, value):
    assert repr(parse_setting(f" key = {text} ")) == repr({"key": value})


@pytest.mark.parametrize("setting", ["key", "key=", "=3"])
def test_a_setting_needs_a_key_and_a_value(setting):
    with pytest.raises(BadInput, match="write KEY=VALUE"):
        parse_setting(setting)


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("[left", "not valid TOML: expected ']' at the end of a table declaration$"),
        ("a = ? # 1; or 2", "not valid TOML: invalid value$"),
        ("[t]\n[t]", "given twice"),
        ("a" * 70, f"line 2, '{'a' * 60}': write key = value"),
    ],
)
def test_a_line_that_is_not_toml_is_explained(tmp_path, line, mend):
    (path := tmp_path / "a.toml").write_text(f'problem = "sedov"\n{line}\nb = 1\n')
    with pytest.raises(BadInput, match=mend):
        read_problem_file(path)


def test_a_problem_file_need_not_give_its_version(tmp_path):
    (path := tmp_path / "a.toml").write_text('Problem = "sedov"\nb = 1\n')
    assert read_problem_file(path) == ("sedov", {"b": 1})


def test_versions_are_whole_numbers_from_one_to_the_newest():
    for found in (1, np.int64(3)):
        require_version(found, 3, "file")
    for found in (0, True, 1.0, "1", None):
        with pytest.raises(BadInput, match="whole number from 1"):
            require_version(found, 3, "file")
    with pytest.raises(BadInput, match="version 4, but this ntverify reads up to version 3"):
        require_version(4, 3, "file")


def test_trying_a_folder_leaves_nothing_and_names_what_is_in_the_way(tmp_path):
    require_writable(tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())
    (tmp_path / "a").touch()
    with pytest.raises(BadInput, match="/a is not a folder"):
        require_writable(tmp_path / "a" / "b")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setitem(sys.modules, "ntverify_user_problem_mine", None)

    def imported(text):
        (tmp_path / "mine.py").write_text(text)
        return import_file(tmp_path / "mine.py")

    return imported


def test_a_users_file_can_import_its_neighbours_and_shows_in_tracebacks(run, tmp_path):
    for _ in range(2):
        module = run("a = 1\nb = 2\n")
    assert (module.b, linecache.getline(module.__file__, 2)) == (2, "b = 2\n")
    assert sys.path.count(str(tmp_path.resolve())) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def f():\n    raise ValueError('no')\nf()", r"py: no \(line 2 of mine.py\)$"),
        ("\n{}['a']", r"py: KeyError: 'a' \(line 2 of mine.py\)$"),
        ("import numpy\nbool(numpy.ones(2))", r"\(line 2 of mine.py\); .* np.where for if"),
    ],
)
def test_an_error_in_a_users_file_gives_its_innermost_line(run, text, message):
    with pytest.raises(BadInput, match=message):
        run(text)


@pytest.mark.parametrize(
    ("error", "message"), [("ValueError", "set-up: no$"), ("TypeError", r"no \(line 1 of a.py\)")]
)
def test_a_built_in_problems_refusal_needs_no_line_but_its_fault_does(error, message):
    name = str(Path(problems.__file__).with_name("a.py"))
    with pytest.raises(BadInput, match=message), users_code("set-up", name):
        exec(compile(f"raise {error}('no')", name, "exec"))
