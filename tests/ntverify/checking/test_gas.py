"""Conserved variables and signal speeds, the waves of a problem, and its rivals."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems
from ntverify.checking import gas, rivals
from ntverify.checking.exact import fronts_of, is_radial
from ntverify.checking.subjects import load_subject
from ntverify.snapshot import Snapshot

STATE = np.array([2, 3, 0.2, -0.4, 0.4, 2, 3, 6])
ISOTHERMAL = {"eos": "isothermal", "left.p": 2, "right.p": 0.25}


def test_classical_densities():
    problem = problems.load("sod")
    energy = 3 / 0.4 + 0.36 + 49 / 2
    assert gas.conserved(STATE, problem) == approx([2, energy, 0.4, -0.8, 0.8, 2, 3, 6])
    isothermal = load_subject("sod", ISOTHERMAL)
    assert gas.conserved(STATE, isothermal) == approx([2, 0, 0.4, -0.8, 0.8, 2, 3, 6])


def test_relativistic_densities_are_those_of_the_gas_and_of_maxwells_field():
    v, field = STATE[2:5], STATE[5:]
    inertia, electric = (2 + 3.5 * 3) * 1.25**2, np.cross(field, v)
    energy = inertia - 3 + (49 + electric @ electric) / 2 - 2.5
    momentum = inertia * v + np.cross(electric, field)
    problem = problems.load("sod", {"relativistic": True})
    assert gas.conserved(STATE, problem) == approx([2.5, energy, *momentum, *field])


def test_the_fastest_signal_of_several_states_and_a_vacuum():
    states = np.column_stack([STATE / 4, np.zeros(8), STATE * [1, 0, 0, 0, 0, 0, 0, 0]])
    speed = 0.15 + math.sqrt(1.4 * 1.5 + 49 / 8)
    assert gas.signal_speed(states, problems.load("sod")) == approx(speed)
    problem = problems.load("sod", {"relativistic": True, "eos": "taub-mathews"})
    assert gas.signal_speed(states, problem) == 1
    assert gas.signal_speed(np.array([0.5, 0.012, 0.1, 0, 0, 0, 0, 0]), problem) == approx(0.3)


def test_the_fronts_of_sods_tube_are_those_of_toros_table():
    fronts = fronts_of(problems.load("shock-tube", {"position": 3}), 2)
    assert [front.name for front in fronts] == ["left rarefaction", "contact", "right shock"]
    speeds = [[-1.18322, -0.07027], [0.92745] * 2, [1.75216] * 2]
    assert np.array([f[1:] for f in fronts]) == approx(3 + 2 * np.array(speeds), abs=1e-5)  # digits
    assert fronts_of(problems.load("noh"), 2) == []


def test_a_magnetic_wave_is_named_by_its_family():
    tube = problems.load("shock-tube", {"left.B": (0, 1, 0), "right.B": (0, 0.5, 0)})
    assert fronts_of(tube, 1)[0].name == "left fast rarefaction"


def test_only_a_shock_about_a_point_is_radial():
    names = "noh", "sedov", "sod", "planar-shock", "alfven-wave"
    assert [is_radial(problems.load(name)) for name in names] == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("name", "keys", "field", "others"),
    [
        ("sod", {}, 0, [rivals.INDEX]),
        ("sod", ISOTHERMAL, 0, [rivals.SOUND]),
        ("sod", {"relativistic": True, "eos": "taub-mathews"}, 0, []),
        ("sedov", {}, 0, [rivals.INDEX, rivals.ENERGY]),
        ("alfven-wave", {}, 1, [rivals.INDEX, rivals.FIELD]),
        ("field-loop", {}, 1, [rivals.INDEX]),
    ],
)
def test_the_rivals_of_a_problem_are_those_that_change_it(name, keys, field, others):
    exact = np.array([1, 1, 1, 1, 1, field, 0, 0])
    found = SimpleNamespace(problem=load_subject(name, keys), exact=exact)
    assert rivals.rivals_of(found) == [rivals.TIME, *others]


def test_what_each_rival_changes():
    tube = problems.load("shock-tube", {"left.B": (2, 3, 4), "right.B": (2, -1, 0)})
    snapshot = Snapshot(0.4, (np.arange(2.0),), fluid={"vx": np.array([5]), "By": np.array([3])})
    assert rivals.TIME.snapshot(snapshot, 1.5).time == approx(0.6)
    assert rivals.INDEX.problem(tube, 1.5).eos == approx(2.1)
    assert rivals.ENERGY.problem(problems.load("sedov", {"energy": 3}), 1.5).energy == 4.5
    louder = rivals.SOUND.problem(load_subject("sod", ISOTHERMAL), 3)
    assert (louder.left.p, louder.right.p) == (18, 2.25)
    stronger = rivals.FIELD.problem(tube, 1.5)
    assert (stronger.left.B, stronger.right.B) == ((3, 4.5, 6), (3, -1.5, 0))
    assert rivals.FIELD.problem(problems.load("alfven-wave", {"field": 3}), 1.5).field == 4.5
    assert rivals.FIELD.snapshot(snapshot, 1.5).fluid == {"vx": [5], "By": [4.5]}
