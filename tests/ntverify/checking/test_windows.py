"""Errors averaged in wide Gaussian windows."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems
from ntverify.checking.comparison import compare
from ntverify.checking.exact import Front
from ntverify.checking.runs import measure
from ntverify.checking.windows import Windows, size, windows_of

INF = math.inf
TWO = Windows(np.array([1.7, 2.2]), 0.2, np.array([4, *[INF] * 7]))


def gaussian(x):
    return np.exp(-((x / 0.2) ** 2) / 2) / (0.2 * math.sqrt(2 * math.pi))


def test_17_windows_cover_the_distance_that_signals_have_run(contact):
    windows = windows_of(contact())
    assert windows.centres == approx(np.linspace(1.9 - 0.96, 1.9 + 0.96, 17))
    assert windows.width == approx(1.6 / 8)


def test_windows_cover_all_waves_but_stay_on_the_grid(contact, implosion, assuming):
    found = contact()
    fronts = [Front("fan", 1, 1.5), Front("contact", 1.9, 1.9), Front("fan", 2.5, 5)]
    windows = windows_of(replace(found, overlay=replace(found.overlay, fronts=fronts)))
    assert windows.centres[[0, 8, -1]] == approx([1 - 0.2975, 2.4875, 3.975])
    assert windows_of(assuming(found, speed=9)).width == approx(3.95 / 8)
    assert windows_of(assuming(implosion(), speed=0.1)).centres[8] == approx((0.01 + 1.2) / 2)


def test_a_variable_counts_in_its_range_or_a_part_of_the_largest(contact, shock):
    least = 0.3 * 3 / 5
    assert windows_of(contact()).units == approx([3, least * 6.625, least * 10, *[INF] * 5])
    assert windows_of(shock(fields=("rho", "vx"))).units == approx([4, INF, 4, *[INF] * 5])


@pytest.mark.parametrize(("share", "counts"), [(0.9e-9, False), (1.1e-9, True)])
def test_a_variable_that_is_constant_but_for_noise_does_not_count(contact, share, counts):
    found = contact()
    conserved = found.exact_conserved.copy()
    conserved[3, 0] = share * 1.8
    assert np.isfinite(windows_of(replace(found, exact_conserved=conserved)).units[3]) == counts


@pytest.mark.parametrize("cells", [(80,), (80, 3)])
def test_the_means_of_a_parabola_and_of_its_derivatives(contact, cells):
    found = contact(*cells)
    values = np.broadcast_to(3 * found.positions**2, found.exact.shape)
    assert TWO.means(found, values) == approx(3 * (TWO.centres**2 + 0.04) / 4)
    assert TWO.means(found, values, 1) == approx(6 * TWO.centres / 4)
    assert TWO.means(found, values, 2) == approx([6 / 4] * 2)


def test_a_window_without_cells_holds_nothing(contact):
    found = contact()
    assert TWO._replace(centres=np.array([90.0])).means(found, found.exact) == [0]


def test_what_a_shift_a_blur_and_another_solution_do(contact):
    found, x = contact(400), 1.9 - TWO.centres
    # Differences over cells of σ/20 are good to 1e-3.
    assert TWO.one_cell(found) == approx(size(0.01 * 3 / 4 * gaussian(x)), rel=2e-3)
    assert TWO.blur(found) == approx(-3 / 4 * gaussian(x) * x / 0.04, rel=2e-3)
    other = contact(400, keys={"left.rho": 5.6, "right.rho": 2.6})
    assert TWO.between(replace(found, other=other)) == approx([0.15, 0.15])
    assert size(np.array([1, -7])) == 5


def test_errors_are_of_conserved_variables_or_else_of_the_fields(shock, plus):
    windows = TWO._replace(centres=np.array([1.0]), units=np.array([INF, INF, 2, *[INF] * 5]))
    assert windows.errors(measure(plus(shock(), vx=0.1))) == approx([6 * 0.1 / 2])
    assert windows.errors(measure(plus(shock(fields=("vx",)), vx=0.1))) == approx([0.1 / 2])


def test_a_jump_that_could_not_start_in_its_place_is_no_error(contact, plus):
    run = measure(plus(contact(), rho={38: 0.9}))
    moved = run._replace(totals=run.totals._replace(moved=0.3))
    assert size(TWO.errors(moved)) < 0.2 * size(TWO.errors(run))  # the two lie Δx/2 apart


def test_a_waves_errors_are_its_damping_its_lag_and_its_other_waves(wave, plus):
    found = wave()
    windows, fields = windows_of(found), ("vy", "vz", "By", "Bz")
    fluid = found.snapshot.fluid
    run = measure(plus(found, **{n: 0.8 * np.roll(fluid[n], 1) - fluid[n] for n in fields}))
    assert windows.errors(run) == approx([math.log(0.8), *[0] * 8, -math.pi / 8, *[0] * 8])
    assert windows.one_cell(found) == approx(size(np.eye(18)[9] * math.pi / 8))
    assert windows.blur(found) == approx([-1, *[0] * 17])


def test_a_flow_without_fronts_or_a_mode_has_no_windows(sampled):
    loop = problems.load("field-loop")
    snapshot = sampled(loop, 0.1, np.linspace(-1, 1, 13), np.linspace(-0.5, 0.5, 7))
    assert windows_of(compare(loop, snapshot)) is None
