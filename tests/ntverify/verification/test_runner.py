from dataclasses import FrozenInstanceError
from types import SimpleNamespace

import pytest

from ntverify.errors import BadInput
from ntverify.report.bibliography import library
from ntverify.verification import catalogue
from ntverify.verification.catalogue import find_cases
from ntverify.verification.runner import run_cases

CASE = """
import os
from ntverify.verification import case
{top}
@case({name!r}, title="T", proves="P" "Q", equations=("eq:cr",))
def _(findings):
    findings.below("paper", findings.paper, 0, reason="r")
    {body}
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / tmp_path.name
    folder.mkdir()
    (folder / "__init__.py").touch()
    for name, top, body in [
        ("crashes", "", "os.kill(os.getpid(), 9)"),
        ("imports", "import not_a_module", ""),
        ("parses", "def (", ""),
        ("raises", "", "1 / 0"),
        ("works", "", ""),
    ]:
        (folder / f"{name}.py").write_text(CASE.format(name=name, top=top, body=body))
    monkeypatch.syspath_prepend(tmp_path)
    return folder.name


def test_a_broken_case_costs_only_itself(package, tmp_path):
    results = run_cases(find_cases(package=package), "quick", processes=1)
    crashes, imports, parses, raises, works = results.cases
    assert "signal 9" in crashes.error
    assert "not_a_module" in imports.error
    assert "parses.py cannot be read" in parses.error
    assert "ZeroDivisionError" in raises.error
    assert raises.checks[0].passed
    assert (works.proves, works.equations) == ("PQ", ["eq:cr"])
    assert [case.passed for case in results.cases] == [False] * 4 + [True]
    assert str(tmp_path) not in results.model_dump_json()


def test_the_level_reaches_the_case(package):
    (works,) = find_cases(["works", "works"], package)
    assert [works.run(level).checks[0].measured for level in ("quick", "paper")] == [0, 1]


def test_an_unknown_case_suggests_the_nearest(package):
    with pytest.raises(BadInput, match="did you mean 'works'"):
        find_cases(["wroks"], package)


def test_every_source_is_in_the_bibliography():
    assert {key for case in find_cases() for key in case.declared.sources} <= set(library())


def test_a_case_is_timed_and_is_quick_by_default(package, monkeypatch):
    times = iter([100, 101.2345])
    monkeypatch.setattr(catalogue, "time", SimpleNamespace(perf_counter=lambda: next(times)))
    (works,) = find_cases(["works"], package)
    result = works.run()
    assert (result.seconds, result.checks[0].measured, works.title) == (1.23, 0, "T")
    with pytest.raises(FrozenInstanceError):
        works.module = "other"


def test_an_error_names_where_it_arose_and_no_more_than_eight_calls(package):
    def fall(depth):
        return fall(depth - 1) if depth else eval("1 / 0")

    (raises,) = find_cases(["raises"], package)
    assert (
        raises.run().error == f"ZeroDivisionError: division by zero\n  {package}/raises.py:8 in _"
    )
    with pytest.raises(ZeroDivisionError) as raised:
        fall(20)
    places = catalogue._describe(raised.value).splitlines()[1:]
    assert [place.split()[-1] for place in places] == ["fall"] * 8


def test_a_name_that_is_like_no_other_gets_no_suggestion(package):
    with pytest.raises(BadInput, match="no case 'zzz': `ntverify list`"):
        find_cases(["zzz"], package)


def test_only_functions_under_case_are_declarations(tmp_path):
    keys = "name='a', title='T', proves='P'"
    text = f"@cache\n@other({keys})\n@case({keys})\ndef f(): pass\n@case({keys})\nclass C: pass"
    (tmp_path / "a.py").write_text(text)
    assert [(each.name, each.error) for each in catalogue._read(tmp_path / "a.py")] == [("a", None)]
