"""What a drawn figure holds: its data, limits, scales, colours and labels."""

import io
import math

import numpy as np
import PIL.Image
import pytest
from matplotlib.colors import LogNorm, to_hex
from matplotlib.figure import Figure as Canvas

from ntverify.report import drawing, layers
from ntverify.report.layout import arrange
from ntverify.verification import plot
from ntverify.verification.figures import ColourScale, Figure

SIDES, VALUES = ((1, 3), (-2, 4)), [[1, 2, 3], [4, 5, 60]]
IMAGE, LINE = plot.image(*SIDES, VALUES, "I"), plot.line([1, 2], [3, 4])


@pytest.fixture(scope="module")
def shared_axes():
    return Canvas().add_subplot()


@pytest.fixture
def drawn(shared_axes):
    def draw(*given):
        for artist in [*shared_axes.lines, *shared_axes.collections, *shared_axes.images]:
            artist.remove()
        layers.draw_layers(shared_axes, plot.panel(*given, x="", y=""))
        return shared_axes

    return draw


@pytest.fixture
def canvas_of(monkeypatch):
    """Instead of a file's content, the canvas that would be saved."""
    monkeypatch.setattr(drawing, "_saved", lambda canvas, _: canvas)

    def draw(*panels):
        figure = Figure(name="a", caption="", panels=list(panels), columns=len(panels))
        return drawing.draw(figure, ["svg"])["svg"], arrange(figure)

    return draw


def test_curves_take_free_colours_and_the_reference_is_black_dashed_and_on_top(drawn):
    tied = plot.points([1], [2], colour=0), plot.reference([1], [2], colour=0)
    free, dots, coloured, exact, other = drawn(LINE, *tied, plot.reference([1], [2]), LINE).lines
    colours = [to_hex(line.get_color()) for line in (free, dots, coloured, exact, other)]
    assert colours == ["#d55e00", "#0072b2", "#0072b2", "#000000", "#009e73"]  # Okabe and Ito's
    assert [line.get_linestyle() for line in (free, dots, exact)] == ["-", "None", "--"]
    assert exact.get_zorder() > free.get_zorder() and exact.get_linewidth() < free.get_linewidth()
    assert free.get_xydata().tolist() == [[1, 3], [2, 4]]


def test_curves_and_markers_stay_distinct_when_the_colours_run_out(drawn):
    looks = [(line.get_color(), line.get_linestyle()) for line in drawn(*[LINE] * 21).lines]
    assert [style for _, style in looks[::7]] == ["-", "-.", ":"]
    assert len(set(looks)) == 21 and looks[0][1] == looks[6][1] == "-"
    markers = [line.get_marker() for line in drawn(*[plot.points([1], [2])] * 8).lines]
    assert len(set(markers)) == 8 and markers[0] == "o"


def test_markers_shrink_as_they_crowd(drawn):
    lines = drawn(*(plot.points(np.arange(n), 1) for n in (40, 41, 300, 301))).lines
    few, more, many, most = (line.get_markersize() for line in lines)
    assert 5 > few > more == many > 1.5 * most
    assert all(0.1 < line.get_markeredgewidth() / line.get_markersize() < 0.3 for line in lines)


def test_a_histogram_steps_at_its_edges_and_error_bars_reach_both_ways(drawn):
    axes = drawn(plot.histogram([1, 2]), LINE, plot.points([1, 2], [5, 7], "_a", error=[1, 3]))
    assert [line.get_drawstyle() for line in axes.lines[:2]] == ["steps-post", "default"]
    bars = np.array(axes.collections[0].get_segments())
    assert bars.tolist() == [[[1, 4], [1, 6]], [[2, 4], [2, 10]]]
    assert axes.get_legend_handles_labels()[1] == [" _a"]


def test_guides_cross_the_panel_and_labelled_ones_differ(drawn):
    guides = [plot.vertical(2), *(plot.horizontal(5, label) for label in "abcd")]
    lines = drawn(*guides).lines
    assert (list(lines[0].get_xdata()), list(lines[1].get_ydata())) == ([2, 2], [5, 5])
    bare, a, b, c, d = (line._unscaled_dash_pattern[1] for line in lines)
    assert bare == a == d and len({a, b, c}) == 3 and a[0] < a[1]  # the first is dotted
    assert (len(b), len(c)) == (4, 2)  # then dashes with dots, and dashes


def test_a_map_has_x_across_and_what_lies_on_it_shows_on_any_colour(drawn):
    contours = plot.contours(*SIDES, [[0, 1, 2], [1, 2, 3]], [0.5], "c")
    axes = drawn(LINE, IMAGE, contours)
    (picture,) = axes.images
    assert picture.get_array().T.tolist() == VALUES
    assert (list(picture.get_extent()), picture.origin) == ([1, 3, -2, 4], "lower")
    # Halfway from the centre of the first cell to those of its neighbours.
    assert sorted(axes.collections[0].allsegs[0][0].tolist()) == [[1.5, 0], [2, -1]]
    assert axes.lines[0].get_path_effects() and axes.lines[1].get_color() == "white"
    alone = drawn(LINE, contours).lines
    assert not alone[0].get_path_effects() and alone[1].get_color() == "black"


@pytest.mark.parametrize(
    ("values", "scale", "limits"),
    [
        ([-3, 0.5, 2, math.nan, math.inf], {}, (-3, 2)),
        ([-3, 0, 0.5, 2], {"log": True}, (0.5, 2)),
        ([-3, 2], {"diverging": True}, (-3, 3)),
        ([-1, 2], {"diverging": True}, (-2, 2)),
        ([-3, 2], {"diverging": True, "limits": (-1, 5)}, (-1, 5)),
        ([-3], {"log": True}, (1, 10)),
    ],
)
def test_colours_span_the_values_that_can_be_shown(values, scale, limits):
    found = layers._colouring(np.array(values), ColourScale(**scale))
    assert (found["norm"].vmin, found["norm"].vmax) == limits
    assert isinstance(found["norm"], LogNorm) == ("log" in scale)
    assert (found["cmap"] == "RdBu_r") == ("diverging" in scale)


def test_a_crowd_of_dots_is_smaller_and_becomes_an_image(drawn):
    counts = 0, 1, 300, 301, 2000
    clouds = drawn(*(plot.scatter(np.arange(n), 2, 3, "") for n in counts)).collections[1:]
    assert [cloud.get_rasterized() for cloud in clouds] == [False, False, True, True]
    one, some, _, most = (cloud.get_sizes()[0] for cloud in clouds)
    assert 20 > one > some > most > 1


def test_the_longest_tick_or_arrow_nearly_spans_the_gap_to_the_next(drawn):
    sides, u, v = ((0, 4), (0, 6)), [[0.3, 0], [0, 0]], [[0.4, 0], [0, 0.1]]
    ticks = plot.vectors(*sides, u, v).model_copy(update={"heads": False})
    (line,) = drawn(ticks).lines
    first, *_, last = line.get_xydata().reshape(4, 3, 2)
    centre, half = np.array([1, 1.5]), 0.9 * 2 / 2 * np.array([0.6, 0.8])
    np.testing.assert_allclose(first, [centre - half, centre + half, [np.nan] * 2])
    np.testing.assert_allclose(last[:2], [[3, 4.5 - 0.18], [3, 4.5 + 0.18]])
    axes = drawn(plot.vectors(*sides, u, v, "v"), plot.vectors(*sides, [[3]], [[4]]))
    assert [arrows.scale for arrows in axes.collections] == pytest.approx([0.5 / 1.8, 5])
    assert axes.get_legend_handles_labels()[1] == ["v"]
    assert not drawn(plot.vectors(*sides, [[0]], [[0]])).collections


def inches(canvas, axes):
    return np.multiply(axes.get_position(original=True).bounds, [*canvas.get_size_inches()] * 2)


def label_place(canvas, axis):
    return axis.label.get_transform().transform(axis.label.get_position()) / canvas.dpi


def test_each_panel_has_its_place_limits_scales_and_labels(canvas_of):
    curves = plot.panel(LINE, x="a", y="b", log="y", xlim=(0, 7), ylim=(1, 1e6), title="T")
    image = plot.image(*SIDES, VALUES, "I", log=True)
    canvas, layout = canvas_of(curves, plot.panel(image, plot.line([0, 9], [0, 9]), x="", y=""))
    first, second, bar = canvas.axes
    boxes = [*layout.axes, *layout.bars[1]]
    np.testing.assert_allclose([inches(canvas, axes) for axes in canvas.axes], boxes)
    assert (first.get_xscale(), first.get_yscale()) == ("linear", "log")
    assert (first.get_xlim(), first.get_ylim(), first.get_aspect()) == ((0, 7), (1, 1e6), "auto")
    assert (second.get_xlim(), second.get_ylim(), second.get_aspect()) == (*SIDES, 1)
    assert (first.get_xlabel(), first.get_ylabel(), bar.get_xlabel()) == ("a", "b", "I")
    assert first.get_legend() is None
    ticks = [axis.get_major_formatter()(10) for axis in (first.yaxis, bar.xaxis)]
    assert ticks == ["10¹", "10"] and 0 in first.get_xticks() and 20 in bar.get_xticks()

    assert [text.get_text() for text in canvas.texts] == ["(a) T", "(b)"]
    for text, box, (low, high) in zip(
        canvas.texts, boxes[::2], [(0, 0.07), (0.3, 0.4)], strict=True
    ):
        x, y = text.get_position() * canvas.get_size_inches()
        assert x == pytest.approx(box[0] + box[2] / 2) and low < y - box[1] - box[3] < high

    # Each label is centred on its side, just beyond tick labels of 7 points.
    left, bottom, wide, tall = boxes[0]
    x, y = label_place(canvas, first.xaxis)
    assert x == pytest.approx(left + wide / 2) and 0.15 < bottom - y < 0.25
    x, y = label_place(canvas, first.yaxis)
    assert y == pytest.approx(bottom + tall / 2) and 0.25 < left - x < 0.4
    left, bottom, wide, tall = boxes[2]
    x, y = label_place(canvas, bar.xaxis)
    assert x == pytest.approx(left + wide / 2) and 0.15 < y - bottom - tall < 0.25


@pytest.mark.parametrize(("entries", "columns", "length"), [(7, 1, 9), (8, 2, 45), (1, 1, 200)])
def test_long_legends_and_titles_are_made_to_fit(entries, columns, length, canvas_of):
    curves = (plot.line([1, 2], [3, 4], f"n = {n}") for n in range(entries))
    canvas, _ = canvas_of(plot.panel(*curves, x="", y="", log="x", title="t" * length))
    (axes,), (title,) = canvas.axes, canvas.texts
    assert (axes.get_legend()._ncols, axes.get_xscale()) == (columns, "log")
    assert title.get_text() == "t" * length
    least, most = {9: (7.5, 7.5), 45: (6, 7), 200: (5.5, 5.5)}[length]
    assert least <= title.get_size() <= most


def test_a_notice_is_one_column_wide_and_takes_its_text_as_it_is(monkeypatch):
    picture = PIL.Image.open(io.BytesIO(drawing.draw_notice(r"$\no$", ["png"])["png"]))
    assert (picture.size, picture.mode) == ((402, 120), "P")
    monkeypatch.setattr(drawing, "_saved", lambda canvas, _: canvas)
    (text,) = drawing.draw_notice("word " * 200, ["svg"])["svg"].texts
    box = text.get_window_extent()
    assert len(text.get_text().splitlines()) == 6
    assert text.figure.bbox.contains(box.x0, box.y0) and text.figure.bbox.contains(box.x1, box.y1)
