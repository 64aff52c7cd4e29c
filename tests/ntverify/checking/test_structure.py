"""Plateaus and the positions of fronts, and the profile in which they are measured."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter1d

from ntverify.checking import structure
from ntverify.checking.exact import Front
from ntverify.checking.profile import _bins, profile_of, smearing_of

BEFORE, AFTER = "rho before the contact", "rho after the contact"
PLACE = "position of the contact"


def measured(found, smearing=2.0):
    return {m.name: m for m in structure.measure_structure(found, profile_of(found), smearing)}


def ramp(found, shift, width):
    """The error that turns the contact into a straight slope."""
    return (
        np.interp(found.positions - 1.9 - shift, [-width / 2, width / 2], [5, 2]) - found.exact[0]
    )


@pytest.fixture
def stairs(contact, assuming):
    """An exact run with jumps of density, named a, b and so on, after these cells."""

    def make(cells, densities, speed=2):
        found, places = contact(), np.array(cells) / 20

        def profile(s):
            return np.r_[[np.take(densities, places.searchsorted(s))], found.overlay.profile(s)[1:]]

        fronts = [Front(name, at, at) for name, at in zip("abc", places, strict=False)]
        exact = profile(found.positions)
        overlay = replace(found.overlay, data=exact, profile=profile, fronts=fronts)
        return assuming(found, overlay=overlay, exact=exact, speed=speed)

    return make


def test_a_plateau_is_the_median_of_its_middle_third(contact, plus, assuming):
    errors = {11: 9, 12: 0.3, 25: -0.1, 26: 9}
    found = plus(plus(contact(rounding=1e-3), rho=0.02), rho=errors)
    plateau = measured(assuming(found, inexact=0.05))[BEFORE]
    start_up = 3 / 32 + 0.0009 * 3
    assert plateau[1:4] == approx((5.02, 5, 0.4 + start_up + 5 * (2e-3 + 0.005)))


@pytest.mark.parametrize(("smearing", "width"), [(2.5, 2.5), (0.3, 1)])
def test_a_plateaus_leeway_is_twice_the_smeared_jump_over_its_width(contact, smearing, width):
    found = measured(contact(), smearing)
    assert [found[BEFORE].leeway, found[AFTER].leeway] == approx([6 * width / 38, 6 * width / 42])


def test_each_plateau_answers_for_the_jumps_beside_it(stairs):
    found = measured(stairs((15, 35, 65), (10, 9, 7, 3)))
    tolerances = [m.tolerance for name, m in found.items() if name.startswith("rho")]
    assert tolerances == approx(np.array([1, 2, 4, 4]) / 50 + 0.0009 * 4)
    assert found["rho before the a"].leeway == approx(2 * 4 * 2 / 15)


def test_the_first_steps_mix_the_largest_cell(contact):
    edges = np.r_[np.arange(79) / 20, 4.25]
    assert measured(contact(edges))[BEFORE].tolerance == approx(3 * 0.2 / 1.6 + 0.0027)


@pytest.mark.parametrize(("smearing", "width"), [(1.5, 1.5), (0.3, 1)])
def test_a_jump_below_3_percent_is_not_placed_and_widens_its_plateaus(stairs, smearing, width):
    faint = measured(stairs((20, 35, 50), (9, 5, 4.884, 3)), smearing)
    clear = measured(stairs((20, 35, 50), (9, 5, 4.876, 3)), smearing)
    assert clear.keys() - faint.keys() == {"position of the b"}
    plain = np.array([4, 4, 1.884, 1.884]) / 32 + 0.0036
    tolerances = [m.tolerance for name, m in faint.items() if name.startswith("rho")]
    assert tolerances == approx(plain + 2 * 4 * width / 15 * np.array([0, 1, 1, 0]))
    assert clear["rho before the b"].tolerance == approx(plain[1])


@pytest.mark.parametrize(
    ("cells", "density", "smearing", "resolved"),
    [
        (6, 3, 0.1, True),
        (5, 3, 0.1, False),
        (16, 3, 2, True),
        (16, 3, 2.05, False),
        (12, 1, 0.1, True),
        (11, 1, 0.1, False),
    ],
)
def test_a_plateau_needs_six_cells_of_gas_and_eight_smearings(
    stairs, cells, density, smearing, resolved
):
    """Gas at half the density of the thinner end counts half. The fronts beside it follow."""
    found = measured(stairs((20, 20 + cells, 60), (5, density, 4, 2)), smearing)
    names = "rho before the b", "position of the a", "position of the b"
    assert [found[name].resolved for name in names] == [resolved] * 3
    assert found["rho before the a"].resolved and found["position of the c"].resolved


def test_the_thin_centre_of_a_radial_flow_counts_in_full():
    x = np.arange(20) + 0.5
    exact = np.tile(np.where((x > 1) & (x < 10), 0.1, 2), (8, 1))
    profile, fronts = structure.Profile(x, exact, exact, exact), [Front("shock", 10, 10)]
    assert [r.resolved for r in structure._regions(fronts, profile, 1, False)] == [True, True]
    assert [r.resolved for r in structure._regions(fronts, profile, 1, True)] == [False, True]


def test_a_plateau_needs_two_cells_and_must_be_flat(stairs, contact, assuming):
    assert "rho before the b" in measured(stairs((30, 32), (5, 3, 2)))
    assert "rho before the b" not in measured(stairs((30, 31), (5, 3, 2)))
    found = contact()
    for bump, is_flat in ((2.7e-6, True), (3.3e-6, False)):
        exact = found.exact.copy()
        exact[1, 20] += bump
        assert (BEFORE in measured(assuming(found, exact=exact))) == is_flat


@pytest.mark.parametrize(("other", "names"), [(5.004, {BEFORE, AFTER}), (5.005, {AFTER})])
def test_only_what_two_solutions_share_is_gated(contact, other, names):
    assert measured(replace(contact(), other=contact(keys={"left.rho": other}))).keys() == names


def test_the_sides_of_a_lone_shock_have_their_own_names(shock, implosion, wave):
    found = measured(shock())
    assert [found["p downstream"].exact, found["p upstream"].exact] == approx([52.8, 4.8])
    assert {*measured(implosion())} == {
        *(f"{name} downstream" for name in ("rho", "p", "vx")),
        "position of the shock",
    }
    assert not measured(wave())


@pytest.mark.parametrize(("geometry", "curved"), [("cylindrical", 1), ("spherical", 2)])
def test_gas_behind_an_implosion_may_fill_half_a_cell_more(implosion, geometry, curved):
    """The shock is 60 cells out, and its largest jump is the whole of the pressure."""
    plateau = measured(implosion(keys={"geometry": geometry}))["p downstream"]
    assert plateau.tolerance / plateau.exact == approx(curved * 0.5 / 60 + 0.03**2, rel=1e-6)


def test_a_wild_run_is_compared_with_no_blur_wider_than_its_grid(contact, assuming, monkeypatch):
    widths = []

    def blur(values, width, mode):
        widths.append(width)
        return values

    monkeypatch.setattr("ntverify.checking.profile.gaussian_filter1d", blur)
    smearing_of(assuming(contact(), blur=1e9), profile_of(contact()))
    assert max(widths) == approx(80)


def test_a_front_may_be_off_by_a_cell_and_its_width(contact, plus, assuming):
    found = contact()
    place = measured(assuming(plus(found, rho=ramp(found, 0.13, 0.4)), inexact=0.2), 3)[PLACE]
    assert place[1:4] == approx((2.03, 1.9, 0.05 + 0.4 + 0.02 * 1.9))
    assert place.leeway == approx(4 * 3 * 0.05)


def test_cell_means_of_the_exact_jump_are_in_the_exact_place(contact, plus):
    found = contact(time=0.83)
    assert measured(plus(found, rho={38: 0.9}))[PLACE].value == approx(1.915)


def test_a_front_is_placed_by_its_nearest_rise_and_only_if_there_is_one(contact, plus):
    assert measured(plus(contact(), rho={2: -3, 70: 3}))[PLACE].value == approx(1.9)
    for density in (3.3, 3.6, 3.9):
        found = contact()
        assert PLACE not in measured(plus(found, rho=np.maximum(density - found.exact[0], 0)))


@pytest.mark.parametrize(("share", "resolved"), [(0.12, True), (0.13, False)])
def test_a_front_between_wrong_plateaus_is_not_gated(contact, plus, share, resolved):
    assert measured(plus(contact(), rho={60: 3 * share}))[PLACE].resolved == resolved


def test_a_front_is_placed_by_the_field_with_the_clearest_jump(shock, plus, assuming):
    found = plus(shock(), p={44: 48, 45: 48})
    ranges = np.array([5, 50, 5, 0, 0, 0, 0, 0])
    assert measured(assuming(found, ranges=ranges))["position of the shock"].value == approx(2.3)
    assert "position of the shock" in measured(assuming(found, ranges=9e5 * ranges))
    assert "position of the shock" not in measured(assuming(found, ranges=1.1e6 * ranges))


def test_a_fan_has_no_position(contact):
    found = contact()
    fan = replace(found, overlay=replace(found.overlay, fronts=[Front("fan", 1.8, 2)]))
    assert measured(fan).keys() == {"rho before the fan", "rho after the fan"}


def test_the_profile_of_a_strip_is_its_mean_by_volume(contact, plus):
    found = plus(contact(80, np.array([0, 1, 4.0])), rho=np.array([0.4, -0.8]))
    profile = profile_of(found)
    assert profile.position == approx(found.snapshot.centres[0])
    assert profile.data[0] - profile.exact[0] == approx(-0.5)


def test_bins_are_cells_along_an_axis_and_else_as_wide_as_the_largest_step():
    assert _bins(np.array([[0.1], [0.2], [0.9], [1]])).ravel().tolist() == [0, 1, 2, 3]
    assert _bins(np.array([7.0, 5, 3, 5, 7])).tolist() == [2, 1, 0, 1, 2]
    assert _bins(np.add.outer([3.0, 7], [0, 1.9, 2.1])).tolist() == [[0, 0, 1], [1, 1, 2]]
    assert _bins(np.add.outer([3.0, 7], [0, 1])).tolist() == [[0, 0], [1, 1]]


def test_a_flow_without_symmetry_is_shown_along_its_most_varied_row(wave, assuming):
    found = wave(16, 5)
    exact = found.exact * np.array([0.1, 0.2, 0.3, 0.9, 0.4])
    profile = profile_of(assuming(found, exact=exact))
    assert profile.exact == approx(exact[..., 3])
    assert profile.position == approx(found.snapshot.centres[0])


def test_a_wrong_run_is_smeared_by_at_most_twice_the_blur_that_fits(contact, plus, assuming):
    def smearing(found, blur):
        return smearing_of(assuming(found, blur=blur), profile_of(found))

    found = contact()
    blurred = plus(found, rho=gaussian_filter1d(found.exact[0], 2, mode="nearest") - found.exact[0])
    assert smearing(blurred, 3) == 3
    assert smearing(blurred, 40) == approx(4)
    assert abs(math.log(smearing(blurred, 13) / 4)) < 0.14  # half a step between the trial widths
    assert (smearing(found, 1.5), smearing(found, 0.7)) == (1, 0.7)


def test_the_blur_that_fits_weighs_each_field_by_its_size(shock, wave, plus, assuming):
    found = shock()
    errors = {
        name: gaussian_filter1d(found.exact[i], 2, mode="nearest") - found.exact[i]
        for i, name in ((0, "rho"), (2, "vx"))
    }
    blurred = plus(found, **errors)
    width = 2 / 0.05 ** (5 / 11)  # of which 2 is a trial width
    assert smearing_of(assuming(blurred, blur=width), profile_of(blurred)) == approx(4)
    assert smearing_of(assuming(wave(), blur=9), profile_of(wave())) == 9
