"""The totals of Noh's problem tell the time and the index, on grids too coarse to show either."""

import re

import numpy as np
import pytest
from pytest import approx

from ntverify import problems, running, testing

KEYS = {"density": 1.7, "speed": 0.8, "eos": 1.5, "end_time": 1.3, "pressure": 1e-8}


def judged(geometry, **faults):
    keys, runs = KEYS | {"geometry": geometry}, []
    for cells in (32, 64):
        run = running.start(problems.load("noh", keys | faults | {"cells": [cells]}))
        run.advance()
        snapshot = run.snapshot()
        fields = {name: snapshot.fluid[name] for name in ("rho", "p", "vx")}
        runs.append(fields | {"x": snapshot.centres[0], "time": KEYS["end_time"]})
    (case,) = testing.check("noh", runs, overrides=keys).cases
    return case, {check.name.split()[0]: check for check in case.checks if "shows" in check.name}


@pytest.mark.parametrize("geometry", ["cartesian", "cylindrical", "spherical"])
def test_a_right_implosion_shows_its_own_time_and_index(geometry):
    case, checks = judged(geometry)
    assert case.passed
    # What the inflow leaves at second order: (Δr/r)² on 64 cells.
    assert [check.measured for check in checks.values()] == approx([1, 1], abs=64**-2)


@pytest.mark.parametrize("geometry", ["cartesian", "spherical"])
@pytest.mark.parametrize(("key", "name"), [("end_time", "time"), ("eos", "adiabatic")])
def test_two_per_cent_of_either_is_measured_and_named(geometry, key, name):
    case, checks = judged(geometry, **{key: 1.02 * KEYS[key]})
    assert list(checks) == [name] and not checks[name].passed
    # The slope is a secant over 2% of γ, which is 6% of γ − 1; and the heat depends on the grid.
    assert checks[name].measured - 1 == approx(0.02, rel=0.25)
    assert re.search(f"Likely cause: the (output is of the )?{name}", case.proves)


def test_a_run_that_keeps_neither_total_proves_nothing():
    assert not judged("spherical", end_time=1.33, eos=1.53)[1]


def test_points_beside_a_sharp_shock_are_no_clock():
    """The shock at 0.52 falls back to 0.5 on both grids."""
    runs = []
    for cells in (8, 16):
        x = (np.arange(cells) + 0.5) / cells
        ripple = 1 + 0.01 * (-1) ** np.arange(cells)
        rho, p, v = np.where(x < 0.52, [[8.5], [1.36], [0]], [[1.7], [1e-8], [-0.8]])
        runs.append({"x": x, "rho": rho * ripple, "p": p * ripple, "vx": v, "time": 2.6})
    (case,) = testing.check("noh", runs, overrides=KEYS | {"end_time": 2.6}).cases
    assert not [check for check in case.checks if "shows" in check.name]
