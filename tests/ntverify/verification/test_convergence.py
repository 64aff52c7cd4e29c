import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from ntverify.errors import BadInput
from ntverify.verification.convergence import cell_average, error_norm, fit_order, richardson


def test_cell_average_is_exact_to_degree_seven_on_uneven_cells():
    x, y = np.array([0, 0.3, 1.0]), np.array([1, 1.5, 1.7, 3.0])
    exact = np.outer(np.diff(x**8) / 8 / np.diff(x), np.diff(y**3) / 3 / np.diff(y))
    np.testing.assert_allclose(cell_average(lambda x, y: x**7 * y**2, x, y), exact, rtol=1e-13)


def test_cell_average_keeps_leading_axes_and_spreads_constants():
    np.testing.assert_allclose(
        cell_average(lambda x: [x, -x], [0, 1, 2]), [[0.5, 1.5], [-0.5, -1.5]]
    )
    np.testing.assert_allclose(cell_average(lambda x, y: 2, [0, 1], [0, 1, 2]), [[2, 2]])


def test_norms():
    assert error_norm([3, -4], 0) == pytest.approx(3.5)
    assert error_norm([3e-200, -4e-200], 0, norm=2) * 1e200 == pytest.approx(math.sqrt(12.5))
    assert error_norm([3, -4], [0, 0], norm=math.inf) == 4
    assert error_norm([3, -4], 0, volumes=[3, 1]) == pytest.approx(3.25)
    assert math.isnan(error_norm([1, math.nan], 0))


def test_order_and_uncertainty_agree_with_scipy():
    n, errors = np.array([64, 16, 32, 128]), np.array([2.6e-4, 3.5e-3, 1e-3, 6e-5])
    fit = linregress(np.log(n), np.log(errors))
    assert fit_order(n, errors) == pytest.approx((-fit.slope, fit.stderr))


@given(st.floats(0.5, 4), st.floats(-5, 5), st.sampled_from([-3.0, 0.5]))
def test_richardson_recovers_a_pure_power_law_in_uneven_ratios(order, limit, factor):
    n = np.array([4, 6, 11, 17])
    found = richardson(n, limit + factor * n**-order)
    assert found == pytest.approx((limit, 0, order), abs=1e-7)


@pytest.mark.parametrize("order", [None, 2])
@pytest.mark.parametrize("n", [[8, 16, 32], [8, 16, 32, 64]])
def test_the_error_bar_covers_pi_from_inscribed_polygons(n, order):
    perimeters = n * np.sin(np.pi / np.array(n))
    found = richardson(n, perimeters, order=order)
    assert abs(found.value - np.pi) < min(found.error, (np.pi - perimeters[-1]) / 20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_order([8, 16], [1, 0.25]), "three or more"),
        (lambda: fit_order([8, 8, 16], [1, 1, 0.25]), "different"),
        (lambda: fit_order([8, 16, 32], [1, 0, 0]), "positive"),
        (lambda: fit_order([8, 16, 32], [1, math.nan, 1]), "finite"),
        (lambda: richardson([8, 16, 32], [1, 2, 1.5]), "from one side"),
        (lambda: richardson([8, 16, 32], [1, 2, 4]), "from one side"),
        (lambda: error_norm(np.ones((3, 1)), np.ones(3)), "same cells"),
        (lambda: cell_average(np.sin, [1, 0]), "increasing"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(BadInput, match=message):
        call()


def test_the_default_rule_has_four_points_and_one_point_is_the_centre():
    """Four points miss the mean of x⁸ over a unit cell by (4!)⁴/(9 × 8!²)."""
    assert 1 / 9 - cell_average(lambda x: x**8, [0, 1])[0] == pytest.approx(1 / 44100)
    assert cell_average(np.square, [1, 2], points=1) == pytest.approx([2.25])


def test_norms_of_a_difference_of_nothing_and_of_infinity():
    assert error_norm([2.3, 0.6], [2, 1], norm=3, volumes=[0.5, 0.25]) == pytest.approx(
        ((2 * 0.027 + 0.064) / 3) ** (1 / 3)
    )
    assert (error_norm([2, 2], 2), error_norm([2, math.inf], 2)) == (0, math.inf)


@pytest.mark.parametrize(
    ("n", "values", "order", "expected"),
    [
        ([1, 2, 4], [19, 7, 4], None, (3, 1.25, 2)),
        ([1, 2, 4], [22, 7, 4], 2, (3, 1, 2)),  # the first two point to 2
        ([1, 2, 4, 8], [25, 19, 16, 15], None, (14.5, 1.5, math.log2(3))),  # the first three to 13
        ([0.25, 1, 4], [7, 5, 4], 0.5, (3, 0, 0.5)),
    ],
)
def test_richardson_by_hand(n, values, order, expected):
    assert richardson(n, values, order=order) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("order", "is_found"), [(0.04, 0), (0.06, 1), (19, 1), (21, 0)])
def test_an_observed_order_is_sought_from_a_twentieth_to_twenty(order, is_found):
    n = np.array([10, 11, 13])
    if is_found:
        assert richardson(n, (n / 10) ** -float(order)).order == pytest.approx(order)
    else:
        with pytest.raises(BadInput, match="do not close in"):
            richardson(n, (n / 10) ** -float(order))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cell_average(np.sin, [0, 1], points=0), "at least 1, not 0"),
        (lambda: cell_average(np.sin), "increasing"),
        (lambda: cell_average(np.sin, [0]), "increasing"),
        (lambda: cell_average(np.sin, [[0, 1]]), "increasing"),
        (lambda: cell_average(np.hypot, [0, 1], [0, 1, 1]), "increasing"),
        (lambda: error_norm([], 0), "same cells"),
        (lambda: error_norm([1], 0, norm=0.9), "at least 1, not 0.9"),
        (lambda: error_norm([1, 2], 0, volumes=[1, 0]), "positive"),
        (lambda: fit_order([0, 1, 2], [3, 2, 1]), "positive resolutions"),
        (lambda: fit_order([1, 2, math.inf], [3, 2, 1]), "positive resolutions"),
        (lambda: fit_order([1, 2, 3], [2, 1]), "one of the errors for each"),
        (lambda: fit_order([[1, 2, 3]], [[3, 2, 1]]), "one of the errors for each"),
        (lambda: richardson([1, 2, 3], [3, 2, 1], order=0), "order must be positive"),
        (lambda: richardson([1, 2, 3], [3, 2, 1], order=math.inf), "order must be positive"),
        (lambda: richardson([1, 2, 3], [1, 1, 1]), "from one side"),
    ],
)
def test_each_argument_is_checked(call, message):
    with pytest.raises(BadInput, match=message):
        call()
