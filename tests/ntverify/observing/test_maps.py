"""What follows from the maps of an observation or a series, and what a beam makes of them."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from ntverify import BadInput
from ntverify.observing import Series
from ntverify.observing.beam import Beam
from ntverify.observing.maps import Maps, beam_of
from ntverify.observing.telescope import ARCSEC

LIGHT = np.multiply.outer([6, 2, 0.5], [[1, 2, 0], [3, 1e-14, 4]])  # α is 1, and then 2
LIT = np.where(LIGHT[0] > 0, 1, np.nan)


def test_sums_and_ratios_are_nan_only_where_there_is_no_light(by_hand):
    seen = by_hand(LIGHT, -70)
    assert seen.flux == pytest.approx([540, 180, 45])
    np.testing.assert_allclose(seen.degree, [0.3 * LIT] * 3)
    np.testing.assert_allclose(np.degrees(seen.angle), [-70 * LIT] * 3)
    np.testing.assert_allclose(seen.spectral_index, [LIT, 2 * LIT])


def test_one_stokes_parameter_is_enough_for_an_angle(by_hand):
    q, u = np.array([[[1.0, 0, -1, 0, 0]]]), np.array([[[0.0, 1, 0, -1, 0]]])
    seen = by_hand(np.ones((1, 1, 5)), Q=q, U=u)
    np.testing.assert_allclose(np.degrees(seen.angle[0, 0]), [0, 45, 90, -45, np.nan])


@pytest.mark.parametrize("measure", [19.0, -19.0, 3.0])
def test_the_rotation_measure_takes_the_smaller_turn(measure, by_hand):
    """The first turn is up to 87°, and crosses the wrap of the angle."""
    squares = (0.299792458 / np.array([1, 3, 6])) ** 2
    seen = by_hand(LIGHT, np.degrees(np.sign(measure) + measure * squares)[:, None, None])
    np.testing.assert_allclose(seen.rotation_measure, [measure * LIT] * 2)


def test_a_beam_without_its_ellipse_is_round(by_hand):
    assert beam_of(by_hand(LIGHT)) is None
    assert beam_of(by_hand(LIGHT, beam=0.2)) == (0.2, 0.2, 0)
    assert beam_of(by_hand(LIGHT, beam=0.2, settings={"beam": Beam(0.2, 0.1, 1)})) == (0.2, 0.1, 1)


def test_a_series_sums_each_stokes_map(by_hand):
    series = Series(np.array([1.0, 4]), (by_hand(LIGHT, 0), by_hand(2 * LIGHT, -45)), ())
    exact = np.multiply.outer([[1, 2], [0.3, 0], [0, -0.6]], [540, 180, 45])
    np.testing.assert_allclose(series.light_curve, exact, atol=1e-12)
    assert repr(series) == "<Series of 2 times at 1GHz, 3GHz, 6GHz>"


def test_a_series_may_have_one_frame(by_hand):
    series = Series(np.ones(1), (by_hand(LIGHT[:1]),), ())
    assert (series.names, series.frequencies.tolist()) == (("1GHz",), [1e9])
    assert series.light_curve[0].item() == pytest.approx(540)


def test_results_are_frozen_are_compared_by_identity_and_do_not_print_their_maps(by_hand):
    seen = by_hand(LIGHT)
    assert repr(seen) == "<Observation at 1GHz, 3GHz, 6GHz: 3×2 pixels>"
    for result in (seen, Maps(**vars(seen)), Series(np.ones(1), (seen,), ())):
        assert len({result, replace(result)}) == 2 and "array" not in repr(result)
        with pytest.raises(FrozenInstanceError):
            result.notes = ()


def test_a_notebook_gets_the_net_polarization_unless_there_is_no_light(by_hand):
    light = np.multiply.outer([1e-20, 0], [[3, 1]])
    page = by_hand(light, np.array([0, 90]))._repr_html_()
    assert "2×1 pixels of 3 arcsec, at 2.5 kpc" in page
    assert "<td>3.6e-19</td><td>15.0%</td>" in page and "<td>0</td><td>no light</td>" in page


def test_a_frequency_is_found_by_its_seven_digits(by_hand):
    seen = by_hand(LIGHT)
    assert seen._channel(3e9 * (1 + 0.9e-6)) == 1
    with pytest.raises(BadInput, match="was not observed"):
        seen._channel(3e9 * (1 - 1.1e-6))


def moments(maps, pixel):
    """The flux, the centroid and the covariance along north and east."""
    north, west = np.indices(maps.shape) - (np.reshape(maps.shape, (2, 1, 1)) - 1) / 2
    places, weights = pixel * np.array([north.ravel(), -west.ravel()]), maps.ravel()
    spread = np.cov(places, aweights=weights, ddof=0)
    return maps.sum() * pixel**2, places @ weights / weights.sum(), spread


@pytest.mark.parametrize(
    ("major", "minor", "merged"),
    [
        (3.3, 3.3, 1),
        (31.9, 31.9, 1),
        (32.1, 32.1, 2),
        (100, 100, 6),
        (9, 3, 1),
        (50, 45.2, 1),
        (50, 45.3, 2),
        (190, 140, 6),
    ],
)
def test_a_point_takes_the_shape_of_the_beam_on_pixels_that_resolve_it(major, minor, merged):
    """Widths are in pixels. A round beam is drawn on 16 to 32 of them, once it is that wide."""
    maps, beam = np.zeros((2, 5, 8)), Beam(major * ARCSEC, minor * ARCSEC, 0.4)
    maps[1, 3, 1] = 7
    seen, pixel = beam.convolve(maps, ARCSEC)
    assert pixel == pytest.approx(merged * ARCSEC) and not seen[0].any()
    flux, centroid, spread = moments(seen[1], merged)
    axes = np.array([[np.cos(0.4), -np.sin(0.4)], [np.sin(0.4), np.cos(0.4)]]) * [major, minor]
    assert flux == pytest.approx(7, rel=1e-12)
    # The margin cuts the Gaussian at 4.7 σ, which leaves out 6e-5 of its variance.
    assert centroid == pytest.approx([1, 2.5], abs=1e-5 * major)
    assert spread == pytest.approx(axes @ axes.T / (8 * np.log(2)), abs=1e-4 * major**2)
    assert np.all(np.subtract(seen.shape[1:], (5, 8)) <= 2 * beam.margin(ARCSEC))


@pytest.mark.parametrize(
    ("beam", "shape", "margin"),
    [
        (Beam(1.6, 1.6, 0), (6 + 14, 9 + 14), 8),
        (Beam(25, 25, 0), (2 + 68, 3 + 68), 64),
        (Beam(3.1, 1.1, 0), (6 + 26, 9 + 10), 14),
        (Beam(3.1, 1.1, np.pi / 2), (6 + 10, 9 + 26), 14),
    ],
)
def test_maps_gain_two_beams_on_each_side(beam, shape, margin):
    assert beam.convolve(np.ones((6, 9)), 0.5)[0].shape == shape
    assert beam.margin(0.5) == margin


def test_the_margin_of_a_wide_ellipse_does_not_grow_with_its_size():
    assert Beam(300, 200, 1).margin(0.5) == Beam(3e4, 2e4, 1).margin(0.5) == 2 * 1.5 * 80


@pytest.mark.parametrize(("faint", "is_kept"), [(-0.8e-13, False), (-1.3e-13, True)])
def test_an_ellipse_takes_what_is_under_1e_13_of_the_peak_as_round_off(faint, is_kept):
    maps = np.zeros((1, 40))
    maps[0, [0, -1]] = 50, 50 * faint
    assert Beam(4, 2, 0).convolve(maps, 1.0)[0][:, -12:].any() == is_kept
