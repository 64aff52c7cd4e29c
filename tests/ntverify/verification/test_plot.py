"""Figures as data: each layer holds the numbers that it was given, at their places."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from ntverify.verification import Findings, plot
from ntverify.verification.figures import ColourScale, Figure, Image, Panel, Series

LINE, FLAT = plot.line([1, 2], [3, 4]), np.ones((2, 3))
PANEL = plot.panel(LINE, x="", y="")
SIDES = (1, 3), (-2, 4)


@pytest.mark.parametrize(
    ("layer", "options", "equal"),
    [
        (LINE, {}, False),
        (LINE, {"equal": True}, True),
        (plot.image(*SIDES, FLAT, ""), {}, True),
        (plot.contours(*SIDES, FLAT, [1]), {}, True),
        (plot.vectors(*SIDES, FLAT, FLAT), {}, True),
        (plot.image(*SIDES, FLAT, ""), {"log": "x"}, False),
        (plot.image(*SIDES, FLAT, ""), {"equal": False}, False),
    ],
)
def test_maps_on_linear_axes_get_equal_scales(layer, options, equal):
    assert plot.panel(LINE, layer, x="", y="", **options).equal is equal


def test_scales_are_linear_and_axes_free_by_default():
    plain = ColourScale(log=False, diverging=False)
    assert plot.image(*SIDES, FLAT, "").scale == plot.scatter(1, 2, 3, "").scale == plain
    assert not Panel(layers=[LINE], x="", y="").equal


def test_curves_keep_eight_digits_and_maps_four():
    dots = plot.points([1 / 3], [2 / 3], error=1 / 7)
    assert (dots.x, dots.y, dots.error) == ([0.33333333], [0.66666667], [0.14285714])
    assert plot.points([1], [2]).error is None
    image = plot.image([1, 2], [3, 4, 5], [[1 / 3, 2e5 / 3]], "")
    assert (image.x, image.y, image.values) == ((1, 2), (3, 5), [[0.3333, 66670]])


def test_curves_are_thinned_beyond_2000_points_and_maps_beyond_160_squared():
    assert [len(plot.line(np.arange(n), 0).x) for n in (2000, 2001)] == [2000, 2000]
    assert plot.line(np.arange(3999), 0).x == list(range(0, 3999, 2))
    for shape, kept in [((160, 160), (160, 160)), ((161, 161), (160, 160)), ((1, 40_000), None)]:
        found = np.shape(plot.image(*SIDES, np.ones(shape), "").values)
        assert found == kept if kept else found[0] == 1 and found[1] < 40_000


def test_a_pixel_is_the_mean_over_the_area_that_it_covers():
    rows = np.array([[1.0], [2], [4], [8], [16]])
    assert plot._shrunk(rows, 2).ravel() == pytest.approx([5 / 2.5, 26 / 2.5])
    assert plot._shrunk(rows, 3).ravel() == pytest.approx([7 / 5, 22 / 5, 64 / 5])


@pytest.mark.parametrize(
    ("options", "heights"),
    [({}, [1, 2, 2]), ({"weights": [1, 2, 4]}, [1, 6, 6]), ({"density": True}, [1 / 3] * 3)],
)
def test_a_histogram_has_its_edges_and_repeats_its_last_height(options, heights):
    steps = plot.histogram([0.5, 2, 2.5], bins=[0, 1, 3], **options)
    assert (steps.x, steps.y) == ([0, 1, 3], pytest.approx(heights))


def test_a_histogram_has_thirty_bins_by_default():
    steps = plot.histogram([0, 0.1, 3, 3, 3])
    assert (len(steps.x), steps.y[-2:]) == (31, [3, 3])


@pytest.mark.parametrize(
    ("edges", "picked"),
    [
        ([2, 3, 5, 8], [0, 1, 1, 2, 2, 2]),
        ([2, 2.01, 5, 8], [1] * 6 + [2] * 6),  # at most four times as many
        ([0, 4, 8, 12.003], [0, 1, 2]),  # even, but for rounding in a file
        ([0, 4, 8, 12.005], [0, 1, 1, 2]),
        ([0, 0.25, 0.75, 1], [0, 1, 1, 2]),
        ([8, 5, 3, 2], [0, 1, 2]),
        ([2, 8], [0, 1, 2]),
    ],
)
def test_stretched_cells_are_sampled_on_equal_ones(edges, picked):
    assert plot.image(edges, (0, 1), [[0], [1], [2]], "").values == [[n] for n in picked]
    assert plot.contours((0, 1), edges, [[0, 1, 2]], [2, 1, 2]).values == [picked]


def test_arrows_on_stretched_cells_lie_where_a_map_has_their_values():
    arrows = plot.vectors([2, 3, 5, 8], (0, 1), [[0], [1], [2]], 7)
    assert arrows.x == [2.5, 3.5, 4.5, 5.5, 6.5, 7.5]
    assert (arrows.u, arrows.v) == ([0, 1, 1, 2, 2, 2], [7] * 6)


def test_arrows_stand_at_cell_centres_and_nan_hides_one():
    arrows = plot.vectors(*SIDES, [[1, 2, math.nan], [4, 5, 6]], [[-1, -2, -3], [math.nan, -5, -6]])
    rows = [(1.5, -1, 1, -1), (1.5, 1, 2, -2), (2.5, 1, 5, -5), (2.5, 3, 6, -6)]
    assert list(zip(arrows.x, arrows.y, arrows.u, arrows.v, strict=True)) == rows
    assert arrows.heads


@pytest.mark.parametrize(
    ("cells", "along", "across"),
    [
        ((24, 1), range(24), [0]),
        ((25, 1), range(1, 25, 2), [0]),
        ((96, 7), range(2, 96, 4), [2, 6]),
        ((144, 2), range(3, 144, 6), [1]),
    ],
)
def test_at_most_24_arrows_stand_across_a_map(cells, along, across):
    wide = plot.vectors((0, cells[0]), (0, cells[1]), np.ones(cells), 0)
    tall = plot.vectors((0, cells[1]), (0, cells[0]), np.ones(cells[::-1]), 0)
    for long, short in ((wide.x, wide.y), (tall.y, tall.x)):
        assert (np.unique(long) - 0.5).tolist() == list(along)
        assert (np.unique(short) - 0.5).tolist() == across


def test_ticks_turn_from_x_towards_y_and_have_no_heads():
    angle = [[math.atan2(4, 3)]]
    unit, long = plot.ticks(*SIDES, angle), plot.ticks(*SIDES, angle, 5)
    assert (unit.u, unit.v, long.u, long.v, long.heads) == ([0.6], [0.8], [3], [4], False)


def test_errors_show_each_order_and_the_design_slope_through_the_finest():
    series = {"ρ": [1e-3, 16e-3, 4e-3], "": [2e-3, 8e-3, 4e-3], "p": [0, math.inf, 3e-3]}
    panel = plot.errors([40, 10, 20], series, order=3)
    labels = [layer.label for layer in panel.layers]
    assert labels == ["ρ, order 2.00", "order 1.00", "p, no order", "slope −3"]
    assert (panel.layers[-1].y, panel.log) == ([1e-3, 64e-3, 8e-3], "xy")
    # All is in view, with room above for the legend, which is less than the data take.
    low, high = panel.ylim
    assert 0.5e-3 < low < 1e-3 and 5 * 64e-3 < high < 64 * 64e-3


def test_errors_that_are_all_zero_still_have_limits():
    low, high = plot.errors([1, 2, 3], {"": [0, 0, 0]}, order=1).ylim
    assert 0 < low < 1 < high


@pytest.mark.parametrize(("count", "columns"), [(1, 1), (2, 2), (3, 3), (4, 2), (5, 3), (6, 3)])
def test_panels_fill_their_rows(count, columns):
    findings = Findings()
    findings.figure("a", "", [PANEL] * count)
    findings.figure("b", "", [PANEL] * count, columns=4)
    assert [figure.columns for figure in findings.figures] == [columns, 4]


def figure(**changes):
    return Figure(**{"name": "a", "caption": "", "panels": [PANEL], "columns": 1} | changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: plot.image(*SIDES, [1, 2], ""), r"2-D array .* not shape \(2,\)"),
        (lambda: plot.image(*SIDES, [[]], ""), r"2-D array .* not shape \(1, 0\)"),
        (lambda: Image(x=(0, 1), y=(0, 1), values=[[]], scale=ColourScale()), "rectangular"),
        (lambda: Image(x=(0, 1), y=(0, 1), values=[[1], [1, 2]], scale=ColourScale()), "rectang"),
        (lambda: Series(x=[1], y=[1, 2], style="line"), "differ in length"),
        (lambda: plot.panel(x="", y=""), "at least 1"),
        (lambda: figure(panels=[]), "at least 1"),
        (lambda: figure(columns=0), "greater than or equal to 1"),
        (lambda: figure(columns=5), "less than or equal to 4"),
        (lambda: figure(name="a" * 101), "at most 100"),
    ],
)
def test_what_cannot_be_drawn_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_record_cannot_be_changed():
    with pytest.raises(ValidationError, match="frozen"):
        figure().caption = "other"
