"""The errors of a source's light and the gates on them, for sources with closed forms."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import light_errors, light_verdicts
from ntverify.checking.fits_images import Image
from ntverify.checking.flux_tables import Fluxes
from ntverify.checking.light_errors import Compared, errors, misplaced
from ntverify.checking.light_runs import LightRun
from ntverify.errors import BadInput

NU = np.array([1e9, 4e9, 16e9])
REACH = 1 / (3 ** (2 / 3) - 1)


def compared(ratio, nu=NU, slope=0.7, polarized=None, maps=()):
    """The exact flux is 5 Jy, with Q/I = 0.3 and U/I = −0.4."""
    ones = np.ones(len(nu))
    found = Fluxes(np.array(nu), 5 * np.multiply(ratio, ones), polarized and polarized * ones)
    return Compared(found, Fluxes(nu, 5 * ones, (0.3 - 0.4j) * ones), slope * ones, list(maps))


def image(stokes, frequency=1e9, beam=0.0, pixel=(2e-6, 3e-6)):
    north, west = (
        side * np.arange(-5, n - 4) for side, n in zip(pixel, stokes.shape[1:], strict=True)
    )
    return Image("a.fits", frequency, stokes, west, north, beam, {})


def spot(shape, row, column):
    stokes = np.zeros((3, *shape))
    stokes[:, row, column] = 5, 1.5, -2
    return stokes


@pytest.fixture
def source(monkeypatch):
    """F = 5 Jy exp(−ν/GHz) up to 20 GHz, whose images hold ``share`` of that in one pixel."""
    monkeypatch.setattr(light_errors, "as_seen", lambda problem, _: problem)

    def make(share=1.0):
        return SimpleNamespace(
            flux=lambda nu: 5 * np.exp(-nu / 1e9) * (nu < 2e10),
            polarization=lambda nu: (0.6 + 0 * nu, math.pi / 12 + 0 * nu),
            image=lambda nu, *_: share * np.exp(-nu / 1e9) * spot((41, 41), 20, 20),
        )

    return make


def test_rows_beyond_a_slope_of_12_are_not_lit(source):
    nu = np.array([0.5e9, 11.8e9, 11.95e9, 19.9e9, 30e9])
    found = light_errors.compare(source(), LightRun("a", Fluxes(nu, nu, nu), []))
    assert found.slope[:3] == approx(nu[:3] / 1e9, rel=0.011)  # taken over 2% in frequency
    assert list(found.lit) == [True, True, False, False, False]
    assert found.exact.polarized == approx([0.3 * math.sqrt(3) + 0.3j] * 2 + [0] * 3)


def test_an_image_must_hold_a_thousandth_of_the_source(source):
    run = LightRun("a", None, [image(2 * spot((41, 41), 3, 4), nu) for nu in (2e9, 1e9)])
    found = light_errors.compare(source(1.1e-3), run)
    assert np.array(found.found) == approx(np.array([[1e9, 2e9], [10, 10], [0.3 - 0.4j] * 2]))
    with pytest.raises(BadInput, match="outside the image"):
        light_errors.compare(source(0.9e-3), run)


def test_the_exact_map_is_at_half_its_peak_half_a_beam_away(source):
    blurred = light_errors.exact_map(source(), image(spot((41, 41), 0, 0), beam=12e-6))[0]
    assert [blurred[23, 20], blurred[20, 22]] == approx([blurred[20, 20] / 2] * 2)


def test_summed_maps_are_polarized_only_if_all_have_q_and_u():
    maps = [(1e9, 0.1 * spot((2, 2), 0, 0)), (2e9, 0 * spot((2, 2), 0, 0))]
    assert light_errors._summed(maps).polarized == approx([0.3 - 0.4j, 0])
    assert light_errors._summed([*maps, (3e9, np.ones((1, 2, 2)))]).polarized is None


def test_a_steep_spectrums_error_is_its_shift_in_frequency():
    found = errors(compared([1.21, 1.21, -3], slope=np.array([0.5, 2, 1])))
    assert found["flux: relative error"].values == approx([0.21, 0.1, -1])
    assert found["flux: relative error"].share == 1


def test_stray_light_counts_against_the_last_lit_row():
    found = compared([1, 0.3, 1.5, 0.5], [1e9, 2e9, 8e9, 9e9], np.array([1, 1, 13, 13]))
    found.exact.flux[0] = 7
    assert errors(found)["νF beyond the cut-off, over the last before it"].values == approx([2, 0])


def test_the_index_is_taken_over_octaves_where_the_spectrum_is_shallow():
    nu = np.array([1, 1.9, 2, 3.9, 5, 6, 7, 14]) * 1e9
    slope, ratio = np.array([1, 1, 1, 1, 2.1, 1, 1.9, 1]), 0.5 * (nu / 1e9) ** -0.1 * (nu != 6e9)
    index = errors(compared(ratio, nu, slope))["spectral index: error"]
    assert index.places == [
        f"from {a} Hz" for a in ("1e+09 to 2e+09", "2e+09 to 7e+09", "7e+09 to 1.4e+10")
    ]
    assert (index.values, index.share) == (approx([0.1] * 3), 0.3)


def test_polarization_is_judged_by_q_and_u_or_by_its_degree():
    def polarization(value):
        found = errors(compared(1, polarized=value)).items()
        return {name.split()[-1]: (e.values[0], e.share) for name, e in found if "polar" in name}

    assert polarization(0.35 - 0.42j) == {"Q/I": approx((0.05, 0.3)), "U/I": approx((-0.02, 0.3))}
    assert polarization(0.46) == {"degree": approx((-0.04, 0.3))}


def moved(pixels, blur):
    """The share of a Gaussian that a shift misplaces."""
    return math.erf(pixels / blur / math.sqrt(8))


@pytest.mark.parametrize(("coarseness", "blur"), [(1, 4), (1.5, 6)])
def test_a_spot_is_blurred_over_four_pixels_of_the_coarsest_run(coarseness, blur):
    exact, found = spot((61, 61), 30, 30), 0.03 * spot((61, 61), 30, 33)
    shares = misplaced(found, exact, *[coarseness] * (coarseness != 1))
    assert shares == approx(np.array([1, 0.5]) * moved(3, blur), rel=5e-3)  # sums over pixels
    assert misplaced(found[:1], exact, coarseness) == approx(shares[:1])
    assert (misplaced(0 * found, exact), misplaced(-found[:1], exact)) == ([1, 1], [1])


@pytest.mark.parametrize("axis", [1, 2])
def test_a_wide_source_is_blurred_over_a_sixteenth_of_its_middle_80_percent(axis):
    exact = np.zeros((3, 300, 1))
    exact[0, 70:230] = 0.2
    found = exact.copy()
    found[0, [150, 153], 0] += -0.1, 0.1
    (share,) = misplaced(*(np.swapaxes(each, 1, axis) for each in (found[:1], exact)))
    assert share == approx(0.1 / 32 * moved(3, 8), rel=2e-3)  # sums over pixels


def test_each_lit_image_has_its_misplaced_shares():
    exact, found = spot((61, 61), 30, 30), spot((61, 61), 33, 30)
    maps = [
        (image(stokes, nu), exact) for stokes, nu in zip((found, found[:1], found), NU, strict=True)
    ]
    run = compared(1, slope=np.array([1, 1, 13]), maps=maps)
    for pixel, blur in ((None, 4), (np.array([3e-6, 3e-6]), 6)):
        light, polarized = (e.values for name, e in errors(run, pixel).items() if "image" in name)
        share = moved(3, blur)
        assert [*light, *polarized] == approx([share, share, share / 2], rel=5e-3)  # pixels


def gates(findings):
    return {check.name: (check.measured, check.tolerance) for check in findings.checks}


@pytest.mark.parametrize(("asked", "tolerance"), [(None, 0.1), (0.5, 0.5)])
def test_one_run_is_gated_at_its_worst_frequency(asked, tolerance):
    findings, words = light_verdicts._one_run(compared([1.02, 0.8], NU[:2]), asked)
    index = math.log(1.02 / 0.8) / math.log(4)
    assert gates(findings) == {
        "flux: relative error, worst at 4e+09 Hz": approx((-0.2, tolerance)),
        "spectral index: error, from 1e+09 to 4e+09 Hz": approx((index, 0.3 * tolerance)),
    }
    assert ["allowed 0.3 of it" in check.reason for check in findings.checks] == [False, True]
    assert words.startswith(f"Differs from the exact answer: {findings.checks[bool(asked)].name}")


def study(*runs, tolerance=None, order=None):
    runs = [run if isinstance(run, Compared) else compared(run, NU[:1]) for run in runs]
    return light_verdicts._study(runs, np.array([5, 10, 30])[-len(runs) :], tolerance, order)


@pytest.mark.parametrize(
    ("coarse", "fine", "left"),
    [
        (0.7, 0.8, -0.2 + 0.1 * REACH),
        (1.3, 1.2, 0.2 - 0.1 * REACH),
        (0.7, 0.95, 0),
        (1.1, 1.2, 0.2),
        (0.1, 0.6, -0.1),
        (2.5, 1.4, 0.1),
    ],
)
def test_a_limit_is_credited_at_order_two_thirds_and_up_to_0_3(coarse, fine, left):
    (check,) = study(9, coarse, fine)[0].checks
    assert (check.measured, check.tolerance) == approx((left, 0.03))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_ratio_is_credited_up_to_0_09(sign):
    runs = (compared(1, NU[:1], polarized=0.5 + sign * error) for error in (0.4, 0.1))
    check = study(*runs, tolerance=0.2)[0].checks[1]
    assert (check.measured, check.tolerance) == approx((sign * 0.01, 0.06))


def test_a_band_that_the_coarser_run_lacks_gets_no_credit():
    findings = study(compared([0, 1], NU[:2]), compared([1, 0.5], NU[:2]))[0]
    assert findings.checks[1].measured == approx(0.5)


def test_the_order_is_that_of_the_largest_error_in_flux():
    runs = [compared([1, 1 - 9 * n**-1.5, 1]) for n in (5, 10, 30)]
    shown = [each.measured for each in study(*runs)[0].comparisons]
    assert shown == approx([9 * 5**-1.5, 9 * 10**-1.5, 9 * 30**-1.5, 1.5])
    check = study(*runs, order=2)[0].checks[-1]
    assert (check.measured, check.expected) == approx((1.5, 1.85))
    assert len(study(1.1, 1)[0].comparisons) == 2


@pytest.mark.parametrize(
    ("runs", "options", "words"),
    [
        ((1.2, 1.5, 1.229), {}, "Merely coarse"),
        ((1.2, 1.1, 1.229), {}, "Converges to the wrong"),
        ((1.2, 1.3, 1.299), {"tolerance": 0.1}, "Converges to the wrong"),
        ((1.2, 1.231, 1.231), {}, "Does not converge"),
        ((1.3, 1.099), {}, "Converges to the exact"),
        ((1.3, 1.101), {}, "Merely coarse"),
        ((1.3, 1.101), {"tolerance": 0.11}, "Converges to the exact"),
        ((1.3, 1.099), {"order": 2}, "Does not converge"),
        ([compared(1, polarized=p) for p in (0.7, 0.529)], {}, "Converges to the exact"),
        ([compared(1, polarized=p) for p in (0.7, 0.531)], {}, "Merely coarse"),
    ],
)
def test_the_words_of_a_study(runs, options, words):
    assert study(*runs, **options)[1].startswith(words)


@pytest.mark.parametrize("pair", [(None, 0.5), (0.5, 0.5j)])
def test_the_runs_of_a_study_hold_the_same_quantities(pair):
    for odd in range(3):
        with pytest.raises(BadInput, match="the same quantities"):
            study(*(compared(1, polarized=pair[n == odd]) for n in range(3)))


def test_a_study_of_images_is_blurred_by_the_pixels_of_its_second_finest_run():
    def run(pixel):
        shifted = image(spot((61, 61), 33, 30)[:1], pixel=(pixel, pixel))
        return compared(1, NU[:1], maps=[(shifted, spot((61, 61), 30, 30))])

    fine, coarse = moved(3, 6), moved(3, 4)
    left = study(run(4e-6), run(3e-6), run(2e-6))[0].checks[1].measured
    assert left == approx(fine - REACH * (coarse - fine), rel=0.01)  # sums over pixels


def test_the_figure_shows_each_runs_lit_fluxes_and_the_last_runs_first_map():
    exact, arcsec = spot((2, 3), 1, 2), math.radians(1 / 3600)
    maps = [(image(2 * exact, nu, pixel=(2 * arcsec, 3 * arcsec)), exact) for nu in NU]
    slope = np.array([1, 1, 13])
    last = compared([0.1, 0, 1], slope=slope, maps=maps)
    runs = {"dark": compared(0), "a": compared(1.2, slope=slope), "b": last}
    light_verdicts._draw(findings := light_verdicts.Findings(), runs)
    fluxes, ratios, theirs, ours = findings.figures[0].panels
    assert [(each.label, each.y) for each in fluxes.layers] == [
        ("a", [6, 6]),
        ("b", [0.5]),
        ("exact", [5, 5]),
    ]
    assert [each.y for each in ratios.layers] == [[1.2, 1.2], [0.1], [1, 1]]
    for panel, peak in ((theirs, 10), (ours, 5)):
        (layer,) = panel.layers
        assert (*layer.x, *layer.y, *layer.scale.limits) == approx((-15, -6, -10, -6, 0, 5))
        assert layer.values == [[0, 0], [0, 0], [0, peak]]
