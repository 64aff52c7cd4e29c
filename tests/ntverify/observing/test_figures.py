"""What the figures of an observation and of a series hold: data, limits, ticks and labels."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from ntverify.observing import pictures, series_pictures
from ntverify.observing.beam import Beam
from ntverify.observing.maps import Spectrum
from ntverify.observing.telescope import ARCSEC

SHAPE = np.array([[1, 2, 5, 0], [3, 5.1e-4, 4.9e-4, 4], [1, 1, 1, 1]])
LIGHT = np.multiply.outer([6, 2, 0.5], SHAPE)  # α is 1, and then 2
BRIGHT = np.where(SHAPE > 5e-4, 1, np.nan)


def shown(image):
    return image.get_array().filled(np.nan)


def test_maps_lie_with_north_up_and_east_left_and_span_four_decades(by_hand):
    depth = np.array([[-90, -7, 1, 2], [0, 3, 4, 5], [1, 1, 1, 60.0]])
    figure = by_hand(LIGHT, faraday_depth=depth, beam=6 * ARCSEC).plot("6GHz")
    images = [axes.images[0] for axes in figure.axes[:4]]
    expected = [
        (0.5 * np.maximum(SHAPE, 5e-4), (2.5e-4, 2.5), "I [Jy/arcsec²]"),
        (0.3 * BRIGHT, (0, 1), "polarized fraction"),
        (2 * BRIGHT, (1.95, 2.05), "α, 3GHz to 6GHz"),
        (depth, (-7, 7), "Faraday depth [rad/m²]"),
    ]
    for image, (values, limits, label) in zip(images, expected, strict=True):
        np.testing.assert_allclose(shown(image), values)
        assert image.get_clim() == pytest.approx(limits)
        assert image.colorbar.ax.get_ylabel() == label and image.origin == "lower"
        assert (*image.axes.get_xlim(), *image.axes.get_ylim()) == pytest.approx((6, -6, -4.5, 4.5))
    first = figure.axes[0]
    assert (len(first.collections[0].get_segments()), len(first.patches)) == (10, 1)
    assert (first.get_ylabel(), figure.axes[2].get_xlabel()) == ("north [arcsec]", "east [arcsec]")
    assert figure.get_suptitle().startswith("6GHz: 85.5 Jy at 2.5 kpc, θ = 25°.")


@pytest.mark.parametrize(
    ("count", "rows", "grid"),
    [(2, 11, (4, 1)), (2, 13, (2, 2)), (2, 29, (2, 2)), (2, 31, (1, 4)), (1, 13, (1, 3))],
)
def test_wide_maps_are_stacked_and_tall_ones_stand_side_by_side(count, rows, grid, by_hand):
    figure = by_hand(np.ones((count, rows, 20)), faraday_depth=np.ones((rows, 20))).plot()
    assert figure.axes[0].get_subplotspec().get_topmost_subplotspec().get_geometry()[:2] == grid
    # The figure has the shape of its panels, but for their labels and colour bars.
    width, height = figure.get_size_inches() / grid[::-1]
    assert 0.6 < height / width / (rows / 20) < 1 and 3.5 < (width * height) ** 0.5 < 6


def test_dark_maps_have_scales_all_the_same(by_hand):
    panels = pictures._panels(by_hand(0 * LIGHT, faraday_depth=0 * SHAPE), 0)
    limits = [(panel.norm.vmin, panel.norm.vmax) for panel in panels]
    np.testing.assert_allclose(limits[0], np.array([1e-4, 1]) * ARCSEC**2)
    assert limits[1:] == [(0, 1), (-0.05, 0.05), (-1, 1)]
    assert panels[2].label == "α, 1GHz to 3GHz"


@pytest.mark.parametrize(("count", "dropped"), [(1, 0), (2, 0), (3, 1), (50, 1), (51, 2), (300, 6)])
def test_colour_bars_leave_out_two_percent_at_each_end_but_never_all(count, dropped):
    values = np.array([np.nan, *range(count), np.inf])[::-1]
    assert pictures._usual_range(values) == (dropped, count - 1 - dropped)


@pytest.mark.parametrize(
    ("arcsec", "unit", "smaller"),
    [(3600, "deg", "arcmin"), (60, "arcmin", "arcsec"), (1, "arcsec", "mas"), (1e-3, "mas", "µas")],
)
def test_angles_are_in_the_largest_unit_of_which_a_map_spans_four(arcsec, unit, smaller, by_hand):
    for shape in ((1, 2, 1), (3, 1, 2)):
        over, under = (by_hand(np.ones(shape), pixel=f * arcsec * ARCSEC) for f in (2.001, 1.999))
        assert pictures.angular_unit(over) == (unit, pytest.approx(2.001))
        assert pictures.angular_unit(under)[0] == smaller


def test_the_smallest_maps_are_in_microarcseconds(by_hand):
    assert pictures.angular_unit(by_hand(LIGHT, pixel=1e-8 * ARCSEC)) == (
        "µas",
        pytest.approx(0.01),
    )


def test_the_beam_lies_half_its_size_from_the_south_east_corner(by_hand):
    beam, axes = Beam(10 * ARCSEC, 7 * ARCSEC, 0.5), Figure().subplots()
    pictures.draw_beam(
        axes, by_hand(np.ones((1, 20, 30)), beam=beam.major, settings={"beam": beam})
    )
    turn = np.linspace(0, 2 * np.pi, 5000)
    outline = axes.patches[0].get_patch_transform().transform(np.c_[np.cos(turn), np.sin(turn)])
    east, north = outline.T
    across = np.hypot(east - axes.patches[0].center[0], north - axes.patches[0].center[1])
    # The outline is sampled every 0.07°.
    assert (across.min(), across.max()) == pytest.approx((3.5, 5), rel=1e-5)
    assert 45 - east.max() == pytest.approx(np.ptp(east) / 2, rel=1e-5)
    assert north.min() + 30 == pytest.approx(np.ptp(north) / 2, rel=1e-5)
    assert east[north.argmax()] > axes.patches[0].center[0]


@pytest.mark.parametrize(
    ("shape", "stride", "rows", "columns"),
    [
        ((2, 36), 1, range(2), range(36)),
        ((37, 4), 2, range(0, 37, 2), (0, 2)),
        ((6, 74), 3, (1, 4), range(0, 74, 3)),
        ((5, 75), 3, (0, 3), range(1, 75, 3)),
    ],
)
def test_up_to_36_centred_ticks_across_show_angle_and_degree(shape, stride, rows, columns, by_hand):
    seen, axes = by_hand(np.ones((1, *shape)), 20), Figure().subplots()
    ends = np.array(pictures.draw_ticks(axes, seen, 0, seen.I.max()).get_segments())
    east, north = (3 * (np.arange(count) - (count - 1) / 2) for count in shape[::-1])
    places = [(-east[column], north[row]) for row in rows for column in columns]
    np.testing.assert_allclose(ends.mean(axis=1), places, atol=1e-12)
    lengths = np.diff(ends, axis=1)[:, 0] @ [1j, 1]
    np.testing.assert_allclose(lengths, 0.3 * 3 * stride * np.exp(1j * np.radians(20)))
    assert np.isinf(axes.dataLim.bounds).any()  # they do not move the limits


def test_unpolarized_pixels_have_no_tick(by_hand):
    seen = by_hand(np.ones((1, 1, 3)), 0, Q=np.array([[[0, 1e9, 0]]]))
    assert len(pictures.draw_ticks(Figure().subplots(), seen, 0, 1).get_segments()) == 1


@pytest.mark.parametrize(
    ("light", "scattered", "limits"),
    [
        (1e-9, [0, 2e-4], (2e-24, 1.2e-13)),
        (1e3, [0, 2e-4], (2e-24, 2.7e-10)),
        (0, [0, 0], (4e-21, 1.2e-13)),
    ],
)
def test_the_spectrum_shows_nu_f_nu_to_seven_decades_below_the_fainter_process(
    light, scattered, limits, by_hand
):
    spectrum = Spectrum(*np.array([[8e9, 1e10], [0.5, 0.1], scattered]))
    (axes,) = by_hand([[[light]]], spectrum=spectrum).plot("spectrum").axes
    curves = [4e-14, 1e-14], [np.nan, 1e-13 * scattered[1] or np.nan], [9e-14 * light or np.nan]
    for line, curve in zip(axes.lines, curves, strict=True):
        np.testing.assert_allclose(line.get_ydata(), curve)
    np.testing.assert_allclose(axes.get_ylim(), limits)
    assert (axes.get_xscale(), axes.get_yscale(), axes.lines[2].get_xdata()) == ("log", "log", 1e9)


def test_an_empty_spectrum_has_limits_all_the_same(by_hand):
    spectrum = Spectrum(np.array([1e9, 1e10]), np.zeros(2), np.zeros(2))
    (axes,) = by_hand([[[0]]], spectrum=spectrum).plot("spectrum").axes
    np.testing.assert_allclose(axes.get_ylim(), (1e-7, 3))


def test_light_curves_show_flux_degree_and_an_angle_from_minus_45_to_135_degrees():
    flux, share = np.array([0, 0.2, 0.8, 0.4, 0.1]), np.array([0, 0.3, 0.1, 1.1e-6, 0.9e-6])
    linear = flux * share * np.exp(2j * np.radians([0, -44.5, -45.5, 20, 20]))
    curves = np.stack([np.array([flux, linear.real, linear.imag]), np.zeros((3, 5))], axis=-1)
    days = np.array([-5, -2, 0, 0.5, 1])
    figure = series_pictures.draw_light_curve(86400 * days, ["1GHz", "1keV"], curves)
    exact = [0, 0.25, 1, 0.5, 0.125], [np.nan, *100 * share[1:]], [np.nan, -44.5, 134.5, 20, np.nan]
    for axes, values in zip(figure.axes, exact, strict=True):
        np.testing.assert_allclose(axes.lines[0].get_data(), [days, values])
    top, degree, angle = figure.axes
    assert [line.get_label() for line in top.lines] == ["1GHz: 0.8 Jy", "1keV: 0 Jy"]
    assert not top.lines[1].get_ydata().any() and np.isnan(degree.lines[1].get_ydata()).all()
    assert top.get_ylim()[0] == degree.get_ylim()[0] == 0 and 1 < top.get_ylim()[1] < 1.2
    assert angle.get_ylim() == (-45, 135) and list(angle.get_yticks()) == [-45, 0, 45, 90, 135]
    assert angle.get_xlabel() == "observer's time [d]"
    assert top.get_shared_x_axes().joined(top, angle)


@pytest.fixture
def filmed(monkeypatch):
    """The axes of each frame of a movie, while that frame is on them."""
    figures = []
    monkeypatch.setattr(
        series_pictures, "Figure", lambda *a, **k: figures.append(Figure(*a, **k)) or figures[-1]
    )
    return lambda *movie: (figures[0].axes[0] for _ in series_pictures._pictures(*movie))


def test_a_movie_shows_each_map_on_the_scale_of_the_brightest(by_hand, filmed):
    frames = [by_hand(scale * LIGHT, beam=6 * ARCSEC) for scale in (0.5, 3, 1)]
    movie = filmed(86400 * np.array([-2.5, 0.5, 0.55]), frames, 1)
    for axes, scale, time in zip(movie, (1, 6, 2), ("-2.500", "0.500", "0.550"), strict=True):
        (image,) = axes.images
        np.testing.assert_allclose(shown(image), np.maximum(scale * SHAPE, 3e-3))
        assert image.get_clim() == pytest.approx((3e-3, 30)) and len(axes.patches) == 1
        assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx((6, -6, -4.5, 4.5))
        assert axes.get_title() == f"3GHz at {time} d" and not axes.collections
    width, height = axes.figure.get_size_inches()
    assert 0.6 < height / width < 0.75 and 4 < (width * height) ** 0.5 < 6


def test_a_movie_may_be_one_dark_map(by_hand, filmed):
    (axes,) = filmed(np.array([40.0]), [by_hand(0 * LIGHT)], 0)
    assert axes.get_title() == "1GHz at 40.0 s"
    np.testing.assert_allclose(axes.images[0].get_clim(), np.array([1e-4, 1]) * ARCSEC**2)


def test_a_movie_loops_for_ever_and_shows_each_map_equally_long(monkeypatch, tmp_path):
    greys = Image.linear_gradient("L").convert("RGB")
    monkeypatch.setattr(series_pictures, "_pictures", lambda *_: iter([greys, greys.rotate(90)]))
    series_pictures.write_movie(None, None, 0, tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as movie:
        assert (movie.n_frames, movie.info["loop"]) == (2, 0)
        duration = movie.info["duration"]
        movie.seek(1)
        assert movie.info["duration"] == duration > 0
