"""Where a figure's panels go, and how its axes are numbered."""

import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure as Canvas

from ntverify.report import axes as ticking
from ntverify.report.layout import arrange, figure_width, for_screen
from ntverify.verification import plot
from ntverify.verification.figures import Figure

CURVE = plot.panel(plot.line([0, 1], [2, 3]), x="", y="")
DOTS = plot.scatter([1], [2], [3], "")


def mapped(shape, *more, **options):
    """A map whose height is ``shape`` times its width."""
    image = plot.image((1, 5), (3, 3 + 4 * shape), [[1]], "")
    return plot.panel(image, *more, x="", y="", **options)


def figure(*panels, columns=1):
    return Figure(name="a", caption="", panels=list(panels), columns=columns)


@pytest.mark.parametrize(
    ("panels", "columns", "millimetres"),
    [
        ([CURVE], 1, 85),
        ([CURVE] * 2, 2, 178),
        ([mapped(0.46)], 1, 85),
        ([CURVE, mapped(0.44)], 1, 178),
        ([mapped(0.44, equal=False)], 1, 85),
        ([mapped(1, xlim=(9, 0))], 1, 178),
        ([mapped(1, ylim=(1, 2))], 1, 178),
        ([mapped(0.1, xlim=(2, 2))], 1, 85),
        ([mapped(0.1, ylim=(2, 2))], 1, 85),
    ],
)
def test_a_long_map_takes_two_columns(panels, columns, millimetres):
    assert round(25.4 * figure_width(figure(*panels, columns=columns))) == millimetres


@pytest.mark.parametrize(("count", "columns"), [(1, 1), (2, 2), (3, 3), (4, 2), (5, 3)])
def test_a_stack_fills_rows_on_a_screen(count, columns):
    assert for_screen(figure(*[CURVE] * count)).columns == columns
    assert for_screen(figure(*[CURVE] * count, columns=4)).columns == 4
    assert for_screen(figure(*[CURVE] * 3, columns=2)).columns == 2


@pytest.mark.parametrize("shape", [0.2, 0.7, 1.3, 3])
def test_a_map_has_its_shape_and_stands_in_the_middle_under_its_bar(shape):
    layout = arrange(figure(mapped(shape), CURVE, columns=2))
    (left, bottom, wide, tall), (_, _, room, _) = layout.axes
    ((bar_left, bar_bottom, bar_wide, _),) = layout.bars[0]
    assert tall / wide == pytest.approx(shape)
    assert tall == pytest.approx(min(shape, 1.4) * room)
    assert (left + wide / 2, bar_wide) == pytest.approx((bar_left + room / 2, room))
    assert 0 < bar_bottom - bottom - tall < 0.1


def test_a_thread_of_a_map_can_still_be_seen():
    assert (
        arrange(figure(mapped(1e-4))).axes[0][3] == arrange(figure(mapped(1e4))).axes[0][2] == 0.1
    )


@pytest.mark.parametrize("columns", [1, 2, 3, 4])
def test_a_panel_of_curves_is_wider_than_high_and_leaves_room_for_labels(columns):
    layout = arrange(figure(*[CURVE] * columns, columns=columns))
    left, bottom, wide, tall = layout.axes[-1]
    assert 0.75 < tall / wide < 0.9 and tall <= 2.1
    # In inches: a row of tick labels and an axis label, or a title, of 7.5 points.
    assert 0.5 < layout.axes[0][0] < 0.8 and 0.3 < bottom < 0.5
    assert 0.05 < layout.width - left - wide < 0.2 and 0.15 < layout.height - bottom - tall < 0.3


def test_panels_come_in_reading_order_and_nothing_overlaps():
    panels = CURVE, mapped(1.2, DOTS), CURVE, mapped(0.5), plot.panel(DOTS, x="", y="")
    layout = arrange(figure(*panels, columns=3))
    lefts, bottoms = np.array(layout.axes).T[:2]
    np.testing.assert_allclose(lefts - lefts[0], np.array([0, 1, 2, 0, 1]) * 7 / 3, atol=1e-14)
    assert bottoms[0] == bottoms[1] == bottoms[2] > bottoms[3] == bottoms[4] > 0
    assert [len(bars) for bars in layout.bars] == [0, 2, 0, 1, 1]
    boxes = [*layout.axes, *itertools.chain(*layout.bars)]
    for (x, y, wide, tall), (u, v, across, up) in itertools.combinations(boxes, 2):
        assert x + wide < u or u + across < x or y + tall < v or v + up < y
    # Above each bar there is room for its numbers and its label, and no more.
    lower, upper = layout.bars[1]
    assert 0.3 < upper[1] - lower[1] - lower[3] < 0.4
    assert 0.4 < layout.height - upper[1] - upper[3] < 0.6
    assert 0.8 < bottoms[0] - layout.bars[4][0][1] < 1.1


@pytest.fixture(scope="module")
def axes():
    return Canvas().add_subplot()


def labelled(axes, low, high, inches=2.0, log=True, name="x"):
    """The labels of the ticks in view, and the common factor."""
    axes.set(**{f"{name}scale": "log" if log else "linear"})
    axes.set(**{f"{name}lim": (low, high)})
    axis = getattr(axes, f"{name}axis")
    ticking.set_ticks(axis, log, inches)
    places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
    pairs = zip(places, formatter.format_ticks(places), strict=True)
    assert not len(axis.get_minorticklocs())
    shown = [text for at, text in pairs if min(low, high) <= at <= max(low, high)]
    return " ".join(shown), formatter.get_offset()


@pytest.mark.parametrize(
    ("low", "high", "inches", "labels"),
    [
        (1, 3.9, 2, "1 2 3"),
        (1, 4.1, 2, "1 2"),
        (15, 0.9, 2, "1 2 5 10"),
        (0.9, 35, 2, "1 3 10 30"),
        (0.9, 60, 3, "1 2 5 10 20 50"),
        (0.9, 110, 3, "1 10 100"),
        (0.9, 2000, 2, "1 10 100 1000"),
        (0.9, 3000, 2, "10⁰ 10¹ 10² 10³"),
        (90, 9000, 3, "100 1000"),
        (90, 11_000, 2, "10² 10³ 10⁴"),
        (6e-4, 0.2, 2, "0.001 0.01 0.1"),
        (4e-4, 0.2, 2, "10⁻³ 10⁻² 10⁻¹"),
        (1.5e6, 2.5e7, 2, "2×10⁶ 5×10⁶ 10⁷ 2×10⁷"),
        (2e-7, 2e4, 2, "10⁻⁶ 10⁻³ 10⁰ 10³"),
        (0.5, 2e4, 0.1, "10⁰ 10² 10⁴"),
        (0.5, 2e3, 0.1, "10⁰ 10²"),
    ],
)
def test_a_logarithmic_axis_has_round_numbers_that_fit(low, high, inches, labels, axes):
    assert labelled(axes, low, high, inches)[0] == labels


def test_more_labels_fit_along_a_vertical_axis(axes):
    assert labelled(axes, 0.5, 2e5, name="y")[0] == "10⁰ 10¹ 10² 10³ 10⁴ 10⁵"
    assert labelled(axes, 0.5, 2e6, name="y")[0] == "10⁰ 10² 10⁴ 10⁶"


@pytest.mark.parametrize(
    ("low", "high", "labels", "factor"),
    [
        (0, 4, "0 1 2 3 4", ""),
        (0, 8, "0 2 4 6 8", ""),
        (0, 10, "0.0 2.5 5.0 7.5 10.0", ""),
        (-10, 10, "−10 −5 0 5 10", ""),
        (0, 4.1e-9, "0 2 4", "×10⁻⁹"),
        (-1e7, -1e7 + 4, "0 1 2 3 4", "−1×10⁷"),
    ],
)
def test_a_linear_axis_writes_its_factor_as_a_power_of_ten(low, high, labels, factor, axes):
    assert labelled(axes, low, high, log=False) == (labels, factor)


def test_numbers_are_plain_from_a_ten_thousandth_to_below_a_hundred_thousand():
    texts = [ticking._number(value) for value in (9e-5, 1e-4, 99_000, 1e5)]
    assert texts == ["9×10⁻⁵", "0.0001", "99000", "10⁵"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$5 v_{a b}", r"\$5 v$_{\mathregular{a\ b}}$"),
        ("t^{2/5}", r"t$^{\mathregular{2{/}5}}$"),
        ("a_{$%}", r"a_{\$%}"),
    ],
)
def test_only_scripts_reach_the_parser_of_mathematics(text, expected):
    assert ticking.label(text) == expected
