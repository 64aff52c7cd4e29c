"""The standard tests by name."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from ntverify import BadInput, problems, running, testing
from ntverify.cli import app
from ntverify.problems._standard import standard_tests

PAGE = Path(__file__).parents[3] / "docs" / "standard-tests.md"


def test_the_page_promises_exactly_these_names():
    cells = re.findall(r"^\| (`.*?) \|", PAGE.read_text(), re.MULTILINE)
    assert sorted(re.findall("`(.*?)`", " ".join(cells))) == sorted(standard_tests())
    assert not set(standard_tests()) & set(problems.names())


@pytest.mark.parametrize("name", standard_tests())
def test_our_solver_passes(name):
    run = running.start(problems.load(name))
    run.advance()
    testing.assert_matches(name, run.snapshot())


def test_leblanc_has_the_solution_that_ryujin_tabulates():
    solution = problems.load("leblanc").solution
    speeds = [wave.speeds[1] for wave in solution.waves]
    expected = [0.49578489518897934, 0.62183867139173454, 0.82911836253346982]
    assert speeds == pytest.approx(expected, rel=1e-8)  # what the Riemann solver promises


@pytest.mark.parametrize(
    "name", [name for name in standard_tests() if re.search("(fast|slow)-(shock|rare)", name)]
)
def test_a_lone_wave_is_of_its_kind(name):
    """A slip in a state would start other waves. Three printed figures leave them under 1%."""
    solution = problems.load(name).solution
    steps = abs(np.diff([math.log(state.rho) for state in solution.states]))
    wave = solution.waves[steps.argmax()]
    assert name.endswith(f"{wave.family}-{wave.kind}")
    assert steps.sum() - steps.max() < 0.01 * steps.max()


@pytest.mark.parametrize(
    ("family", "speed"), {"sound": 1, "entropy": 1, "slow": 0.5, "alfven": 1, "fast": 2}.items()
)
def test_the_linear_waves_have_their_round_speeds(family, speed):
    assert problems.load(f"athena-{family}").end_time == pytest.approx(1 / speed)


def test_gaussian_fields_and_four_velocities_are_converted():
    assert problems.load("ryu-jones-1a").left.B[0] == pytest.approx(1.4104739588693906)  # Athena's
    assert problems.load("komissarov-collision").left.v[0] == pytest.approx(5 / math.sqrt(26))


@pytest.mark.parametrize(
    ("keys", "position", "ends"),
    [
        ({}, 0.3, (0, 1)),
        ({"lower": -2, "upper": 2}, -0.8, (-2, 2)),
        ({"position": 0}, 0, (-0.3, 0.7)),
        ({"position": 0.1, "lower": -1, "upper": 1}, 0.1, (-1, 1)),
        ({"normal": (-1, 0, 0)}, 0.3, (-1, 0)),
        ({"normal": (0, 2, 0), "cells": (4, 50), "lower": (0, 1), "upper": (1, 3)}, 1.6, (1, 3)),
    ],
)
def test_the_jump_keeps_its_share_of_the_box(keys, position, ends):
    problem = problems.load("toro-1", keys)
    assert problem.position == pytest.approx(position)
    assert (problem.grid.lower[-1], problem.grid.upper[-1]) == pytest.approx(ends)


def test_a_box_away_from_the_origin_keeps_its_length_and_its_share():
    """Komissarov's tubes are on [−2, 2], and Torrilhon's on [−1.5, 1.5]."""
    problem = problems.load("komissarov-1")
    assert (problem.position, problem.lower, problem.upper) == (0, (-2,) * 3, (2,) * 3)
    assert problems.load("torrilhon").position_between(1, 4) == 2.5


def test_an_oblique_jump_keeps_its_share_along_the_normal():
    oblique = problems.load("leblanc", {"cells": (4, 4), "normal": (3, -4, 0)})
    assert (*oblique.lower, *oblique.upper) == pytest.approx((-1.2, -8.4, 0, 7.8, 0.6, 9))
    moved = problems.load(oblique, {"lower": (0, 0), "upper": (5, 10)})
    assert moved.position == pytest.approx(-8 + 11 / 3)  # along the normal it spans −8 to 3


def test_other_fields_are_as_printed_and_a_test_can_start_from_another():
    assert problems.load("brio-wu").right.B == (0.75, -1, 0)
    assert problems.load("sod").left.B == (0, 0, 0)
    assert problems.load("dai-woodward").sides == problems.load("ryu-jones-2a").sides
    assert standard_tests()["dai-woodward"].citation.startswith("Dai & Woodward")


def test_another_tube_does_not_pass():
    run = running.start(problems.load("sod", {"cells": 200}))
    run.advance()
    assert not testing.check("lax", run.snapshot()).passed


def test_a_problem_file_starts_from_a_name(tmp_path):
    (tmp_path / "mine.toml").write_text('problem = "Brio_Wu"\nregular = true\n')
    problem = problems.load(tmp_path / "mine.toml")
    assert (problem.name, problem.eos, problem.regular) == ("brio-wu", 2, True)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("toro", {}, "choose from toro-1, toro-2"),
        ("briowu", {}, "did you mean 'brio-wu'"),
        ("sod", {"normal": (0, 0, 0)}, "normal: give a direction"),
        ("sod", {"box": (0, 2)}, "box"),
    ],
)
def test_mistakes_are_named(name, keys, message):
    with pytest.raises(BadInput, match=message):
        problems.load(name, keys)


def test_the_commands_list_and_cite():
    assert re.search(r"\n  balsara-5 +All seven waves", CliRunner().invoke(app, ["list"]).output)
    assert CliRunner().invoke(app, ["reference", "sod"]).output.startswith("# sod: Sod (1978)")
    assert CliRunner().invoke(app, ["reference", "sod", "--csv"]).output.startswith("state,")
