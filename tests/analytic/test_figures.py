"""The panels, scales and labels of the pictures, from small arrays."""

import io

import numpy as np
import pytest
from matplotlib.colors import LogNorm
from matplotlib.image import imread

from ntverify.analytic import State, drawing, summaries
from ntverify.analytic.canvas import Picture, panels

PARSEC = 3.0856775814913673e18
IMAGE = np.array([[[0, 0.2], [0.5, 1e-4]], [[9, 9], [9, 9]], [[7, 7], [7, 7]]])
EDGES, FREQUENCIES = PARSEC * np.array([-1, 0, 2]), np.array([1e8, 1e9, 1e10, 1e11, 1e12, 1e13])


@pytest.mark.parametrize(
    ("count", "given", "rows", "columns"),
    [
        (2, None, 1, 2),
        (4, None, 2, 2),
        (5, None, 2, 3),
        (7, None, 2, 4),
        (8, None, 2, 4),
        (3, 1, 3, 1),
    ],
)
def test_panels_fill_even_rows_in_reading_order(count, given, rows, columns):
    figure, axes = panels(count, (6, 2), given)
    places = [each.get_subplotspec().get_geometry() for each in axes]
    assert places == [(rows, columns, place, place) for place in range(count)]
    width, height = figure.get_size_inches()
    assert width == 6 * columns and 0 < height - 2 * rows < 0.5  # a line for the title


def test_a_lone_panel_is_widened_for_its_title_and_still_fits_a_page():
    width, height = panels(1)[0].get_size_inches()
    assert 5 < width < 7 and 2.5 < height < 4
    assert panels(2)[0].get_size_inches()[0] < 8


def test_a_notebook_gets_a_png_of_a_hundred_dots_to_the_inch():
    assert imread(io.BytesIO(Picture(figsize=(2, 1))._repr_png_())).shape[:2] == (100, 200)


def test_a_component_is_drawn_if_it_varies_by_more_than_the_rounding_of_its_vector():
    x, ramp = np.array([-2, 1, 5]), np.array([0, 0.5, 1])
    v, field = (1e4, 1.5e-9 * ramp, 0.7e-9 * ramp), (0, 0, 1e-20 * ramp)
    figure = drawing.gas("Title", "place", x, State(1 + ramp, 3, v, field))
    assert figure.get_suptitle() == "Title"
    expected = {"density": 1 + ramp, "pressure": [3] * 3, "$v_y$": v[1], "$B_z$": field[2]}
    for axes, (name, values) in zip(figure.axes, expected.items(), strict=True):
        assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_xlim()) == ("place", name, (-2, 5))
        assert np.array_equal(axes.lines[0].get_data(), [x, values])


def test_spectra_share_logarithmic_axes_and_have_a_legend_only_if_there_are_several():
    curve = np.array([1, 2, 3]), np.array([0.5, 0, 4])
    (axes,) = drawing.spectra("Title", "x", "y", {"first": curve, "second": curve}).axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert [line.get_linestyle() for line in axes.lines] == ["-", "--"]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), [0.5, np.nan, 4])
    assert [text.get_text() for text in axes.get_legend().texts] == ["first", "second"]
    assert not axes.get_legend().get_frame_on()
    assert drawing.spectra("Title", "x", "y", {"only": curve}).axes[0].get_legend() is None


@pytest.mark.parametrize(("scale", "floor"), [({}, 0), ({"log": True}, 5e-4)])
def test_a_source_shows_stokes_i_in_parsecs_beside_the_lit_part_of_its_spectrum(scale, floor):
    power = 50 * np.array([0.9e-10, 1.1e-10, 1, 0, 0.3, 0])
    flux = power / (4 * np.pi * FREQUENCIES)
    figure = drawing.source("Title", EDGES, 2 * EDGES, IMAGE, FREQUENCIES, flux, **scale)
    sky, spectrum, _ = figure.axes
    (mesh,) = sky.collections
    assert np.array_equal(mesh.get_array(), np.maximum(IMAGE[0], floor))
    assert (mesh.norm.vmin, mesh.norm.vmax) == (floor, 0.5)
    assert isinstance(mesh.norm, LogNorm) == bool(floor) and mesh.get_rasterized()
    assert [*sky.get_xlim(), *sky.get_ylim()] == pytest.approx([-1, 2, -2, 4])
    np.testing.assert_allclose(spectrum.lines[0].get_data(), [FREQUENCIES[1:5], power[1:5]])


@pytest.mark.parametrize(
    ("stretch", "aspect"), [(1 / 6.1, "auto"), (1 / 5.9, 1), (5.9, 1), (6.1, "auto")]
)
def test_an_image_keeps_its_shape_unless_it_is_six_times_as_long_as_wide(stretch, aspect):
    figure = drawing.source("", EDGES, stretch * EDGES, IMAGE, FREQUENCIES, 0 * FREQUENCIES)
    assert figure.axes[0].get_aspect() == aspect
    assert len(figure.axes[1].lines[0].get_xdata()) == 0


def test_a_dark_image_is_refused():
    with pytest.raises(ValueError, match="frequency: there is no light"):
        drawing.source("", EDGES, EDGES, IMAGE * [[[0]], [[1]], [[1]]], FREQUENCIES, FREQUENCIES)


@pytest.mark.parametrize(
    ("frequency", "ends"), [(5e9, (1e7, 1e20)), (3e5, (3e5, 1e20)), (4e22, (1e7, 4e22))]
)
def test_a_spectrum_runs_from_radio_to_hard_x_rays_and_takes_in_the_image(frequency, ends):
    assert drawing.frequencies_around(frequency)[[0, -1]] == pytest.approx(ends)


def test_a_summary_escapes_its_text_and_gives_five_digits_without_negative_zeros():
    cells = summaries.state_cells(State(1 / 3, 2, (-0.0, 0.5, 0), (1e-7, 0, -3)))
    assert cells == ["0.33333", "2", "(0, 0.5, 0)", "(1e-07, 0, -3)"]
    assert summaries.table("a < b", ["x & y"], [["<1>"]]) == (
        "<p>a &lt; b</p><table><thead><tr><th>x &amp; y</th></tr></thead>"
        "<tbody><tr><td>&lt;1&gt;</td></tr></tbody></table>"
    )
