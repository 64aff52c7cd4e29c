"""From a name, a file or an object to a problem."""

import sys

import pytest

from ntverify import BadInput, problems

SOURCE = """
from ntverify.analytic import State
from ntverify.problems import Problem
from ntverify.problems.noh import Noh

class Helper: ...

class Base(Problem):
    def initial_state(self, x, y, z):
        return State(1, 1)

class Cloud3Wind(Base):
    end_time = 7
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path


def test_a_problem_without_changes_is_itself():
    noh = problems.load(" NOH ", "speed=3")
    assert noh.speed == 3
    assert problems.load(noh) is problems.load(noh, []) is noh
    assert problems.load(noh, ["density=2", "density=4"]).density == 4


def test_a_python_file_gives_its_most_derived_class_and_is_found_beside_a_toml_file(folder):
    (folder / "in").mkdir()
    (folder / "in" / "own.py").write_text(SOURCE)
    (folder / "in" / "own.TOML").write_text('problem = "own.py"\nseed = 2\ncells = [5]\n')
    problem = problems.load("in/own.TOML", {"seed": 3})
    assert problem.name == "cloud3-wind"
    assert (problem.end_time, problem.seed, problem.cells) == (7, 3, (5,))


def test_two_set_ups_in_a_file_are_named(folder):
    (folder / "own.py").write_text(SOURCE + "class Another(Base): ...\n")
    with pytest.raises(BadInput, match=r"exactly one .* found Another, Cloud3Wind$"):
        problems.load("own.py")


def test_a_bad_key_in_a_file_names_the_file(folder):
    (folder / "own.toml").write_text('problem = "noh"\nsped = 2\n')
    with pytest.raises(BadInput, match=r"^own\.toml: sped: unknown key"):
        problems.load("own.toml")


@pytest.mark.parametrize(
    ("name", "exists", "mend"),
    [
        ("riemann", False, r"did you mean 'shock-tube'\?"),
        ("sedoff", True, r"did you mean 'sedov'\?"),
        ("mignone", True, "choose from mignone-bodo-1, .*-4"),
        ("xyzzy", True, "name the problem first, and then any output to check"),
        ("xyzzy", False, "choose from alfven-wave, .*, sn1006"),
        ("", False, "choose from alfven-wave, .*, sn1006"),
    ],
)
def test_an_unknown_name_gets_the_likeliest_mend(name, exists, mend, folder):
    if exists:
        (folder / name).mkdir()
    with pytest.raises(BadInput, match=f"is not built in, .*; {mend}$"):
        problems.load(name)
