"""A wrong force or work of the pressure is measured and named, and a right tube shows none."""

import functools
import re
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems, testing
from ntverify.checking import gas, terms
from ntverify.checking.comparison import compare
from ntverify.checking.runs import measure
from ntverify.checking.windows import Windows

AT_REST = (1.3, 1.6), (0.2, 0.15), 1.5, 0.18
FLOWING = (1.3, 1.6, 0.3), (0.2, 0.15, -0.2), 1.5, 0.15
STATES = {
    "left": {"rho": 1.2, "p": 2.1, "v": (0.2, -0.1, 0.3), "B": (0.7, 1.1, -0.3)},
    "right": {"rho": 0.4, "p": 0.3, "v": (-0.1, 0.2, 0.1), "B": (0.7, 0.2, 0.6)},
}


@functools.cache
def with_terms(code, force=0.0, work=0.0):
    class Wrong(code):
        def flux(self, w, u):
            flux = super().flux(w, u)
            flux[1:3] += work * w[1] * w[2], force * w[1]
            return flux

    return Wrong


def judged(code, tube, cells, keys=None):
    runs = [code.tube(n, *tube) for n in cells]
    (case,) = testing.check("shock-tube", runs, overrides=code.keys(*tube) | (keys or {})).cases
    return case, {check.name: check for check in case.checks}


@pytest.mark.parametrize("relativistic", [False, True])
def test_the_exact_solution_keeps_every_law(relativistic, sampled):
    tube = problems.load("shock-tube", STATES | {"relativistic": relativistic, "eos": 1.45})
    states = [gas.stack(state) for state in tube.solution.states]
    jumps = [(wave, *states[n : n + 2]) for n, wave in enumerate(tube.solution.waves)]
    for wave, *sides in (each for each in jumps if each[0].kind != "rarefaction"):
        before, after = (gas.flux(w, tube) - wave.speeds[0] * gas.conserved(w, tube) for w in sides)
        assert before == approx(after, abs=1e-7)  # the Riemann solver holds its jumps to 1e-8
    run = measure(compare(tube, sampled(tube, 0.17, np.linspace(0, 1, 401))))
    for name in terms.TERMS:
        law = terms.balance_of(run, name)
        # Each jump is misplaced by up to half a cell, or 1/140 of the distance that waves run.
        assert np.abs(law.residual).max() < 0.05 * np.abs(law.term).max()


def test_wrong_work_that_changes_no_total_is_found_by_its_law(code):
    case, checks = judged(with_terms(code, work=-0.05), AT_REST, (100, 200))
    assert not checks[f"{terms.WORK}, by its law"].passed
    excess = re.search(rf"Likely cause: {terms.WORK} is ([\d.]+)% too small", case.proves)
    assert float(excess[1]) == approx(5, abs=1.2)  # what the gate allows a right code
    case, checks = judged(code, AT_REST, (100, 200))
    assert case.passed and f"{terms.WORK}, by the totals" not in checks


@pytest.mark.parametrize(("name", "word"), [(terms.WORK, "work"), (terms.FORCE, "force")])
def test_a_term_that_crosses_the_ends_is_measured_by_the_totals(code, name, word):
    case, checks = judged(with_terms(code, **{word: 0.02}), FLOWING, (48, 96))
    assert checks[f"{name}, by the totals"].measured == approx(1.02, abs=1e-5)  # the waves' tails
    assert f"Likely cause: {name} is 2.0% too large" in case.proves


def test_an_index_typed_to_three_digits_is_not_taken_for_wrong_work(code):
    case, checks = judged(code, FLOWING, (48, 96), {"eos": 1.497})
    assert f"{terms.WORK}, by the totals" not in checks and terms.WORK not in case.proves
    # The energy allows an index 0.2% off, which mimics five times as much.
    assert checks[f"{terms.WORK}, by its law"].tolerance > 0.012 + 0.009


def test_a_window_weighs_uneven_points_by_their_spacing():
    x = np.sinh(np.linspace(-3, 3.5, 400)) / 2
    centres, width = np.array([-0.9, 0.3, 1.7]), 0.4
    run = SimpleNamespace(profile=SimpleNamespace(position=x))
    means = terms._in_windows(Windows(centres, width, None), run, terms.Balance(x, x**2))
    # A Gaussian's first two moments. Sums of smooth, decaying terms are exact to round-off.
    assert means.residual == approx(centres, abs=1e-10)
    assert means.term == approx(centres**2 + width**2, abs=1e-10)


def test_the_fit_parts_the_term_from_the_error_of_the_grid():
    term, shape, other = np.array([[2.0, 2, 2, 2], [1, -1, 1, -1], [1, 1, -1, -1]])

    def fit(left, ratio):
        grid = shape + 0.1 * term
        fine = 0.03 * term + left * grid + 0.01 * other
        coarse = fine + (ratio - 1) * grid
        return terms._fit(terms.Balance(coarse, term), terms.Balance(fine, term), ratio)

    assert fit(1.3, 3) == approx((0.03, 0.005, np.hypot(1, 0.2) / 2, 0.03))
    assert fit(2.4, 2)[:2] == approx((0.07, np.hypot(0.4, 0.01) / 2))
    assert fit(0.3, 2)[::3] == approx((0.01, 0.05))


@pytest.mark.parametrize("errors", [(0.0018, 0, 0), (0, 0.036, 0), (0, 0, 0.0045)])
def test_a_term_may_be_off_by_what_refinement_could_remove(code, monkeypatch, errors):
    monkeypatch.setattr(terms, "_fit", lambda *_: terms.Fit(0.01, *errors))
    check = judged(code, FLOWING, (48, 96))[1][f"{terms.WORK}, by its law"]
    # Each counts 0.9%, in squares with 1.2%. The tails leave the index a little open.
    assert check.tolerance == approx(0.015, abs=1e-4)
