"""The virial theorem holds for Sedov's blast, and measures a wrong force of the pressure."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems, testing
from ntverify.checking import virial
from ntverify.checking.comparison import compare
from ntverify.checking.runs import measure

KEYS = {"eos": 1.4, "geometry": "spherical", "cells": [64], "pressure": 1e-5, "end_time": 0.55}


@functools.cache
def pushed(code, force):
    class Wrong(code):
        def flux(self, w, u):
            flux = super().flux(w, u)
            flux[2] += (force - 1) * w[1]
            return flux

    return Wrong


def judged(code, cells, force=1.0, **faults):
    faults = {"source": force} | faults
    runs = [pushed(code, force).blast(n, time=0.55, **faults) for n in cells]
    (case,) = testing.check("sedov", runs, overrides=KEYS).cases
    return case, {check.name: check for check in case.checks}.get(virial.VIRIAL)


@pytest.mark.parametrize("geometry", ["cartesian", "cylindrical", "spherical"])
def test_the_exact_blast_has_the_whole_force_and_knows_its_own_age(geometry, sampled):
    keys = {"energy": 3, "density": 2, "pressure": 1e-9, "eos": 1.55, "geometry": geometry}
    problem = problems.load("sedov", keys | {"cells": (40,)})
    edges = np.linspace(0, 1.25 * problem.solution.shock_radius(0.8), 2001)  # one is the shock
    exact = sampled(problem, 0.8, edges, geometry=geometry)
    # The midpoint rule leaves (Δr over the shell's thickness)², and the shell is 1/30 of R.
    assert virial.forces_of(measure(compare(problem, exact))) == approx([1, 1], abs=4e-4)
    late = measure(compare(problem, replace(exact, time=0.9)))
    assert virial.age_of(late) == approx(0.8 / 0.9, abs=4e-4)
    given, own = virial.forces_of(late)
    assert own == approx(1, abs=4e-4) and given < 0.89  # J/t falls by 1/9, and exceeds the push


@pytest.mark.parametrize("force", [0.96, 1.04])
def test_a_wrong_force_in_a_blast_is_measured_and_named(code, force):
    case, check = judged(code, (64, 128), force)
    assert not check.passed
    assert check.measured == approx(force, abs=0.012)  # what the gate allows a right code
    size, sign = re.search(r"push on the gas ([\d.]+)% too (\w+)", case.proves).groups()
    assert float(size) == approx(4, abs=1.2) and (sign == "large") == (force > 1)


@pytest.mark.parametrize("order", [1, 2])
def test_a_right_blast_keeps_the_theorem(code, order):
    case, check = judged(code, (64, 128), order=order)
    assert case.passed and check.passed


def test_a_wrong_source_alone_is_still_named_by_the_slope_at_the_centre(code):
    case, check = judged(code, (64, 128), source=0.94)
    assert check.measured == approx((1 + 2 * 0.94) / 3, abs=0.012)
    assert "Likely cause: the geometric source of momentum" in case.proves


def test_a_late_output_is_not_taken_for_a_wrong_force(code):
    runs = [code.blast(n, time=0.6) | {"time": 0.55} for n in (64, 128)]
    (case,) = testing.check("sedov", runs, overrides=KEYS).cases
    assert virial.VIRIAL in [check.name for check in case.checks if not check.passed]
    assert "of the time 0.6" in case.proves and "push" not in case.proves


def test_the_theorem_needs_two_runs_that_keep_their_totals(code):
    assert judged(code, (128,))[1] is None
    assert judged(code, (64, 128), leak=0.02)[1] is None


@pytest.mark.parametrize("factor", [0.975, 1, 1.025])
def test_a_blasts_momentum_tells_its_age_though_the_shell_is_smeared(code, factor):
    runs = [code.blast(n, time=0.55 * factor, order=1) | {"time": 0.55} for n in (96, 192)]
    (case,) = testing.check("sedov", runs, overrides=KEYS).cases
    (check,) = (check for check in case.checks if check.name == virial.AGE)
    assert case.passed == check.passed == (factor == 1)
    assert check.measured == approx(factor, abs=check.tolerance)
