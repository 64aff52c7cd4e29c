"""The conical jet's geometry, local coefficients and core, one at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from ntverify.analytic import ConicalJet, PowerLaw, sky, synchrotron

JET = ConicalJet(
    lorentz=1.25, half_angle=0.3, base=2e16, end=9e16, field=3, number_density=5e4, index=2.4,
    gamma_min=30, gamma_max=2e4,
)  # fmt: skip
THIN = replace(JET, absorption=False)
DENSE = replace(JET, number_density=1e8, gamma_min=1, adiabatic=False)


def test_the_default_jet_absorbs_and_cools_a_power_law_of_index_two():
    given = {"lorentz": 2, "half_angle": 0.1, "base": 1, "end": 2, "field": 3, "number_density": 4}
    documented = {"index": 2, "gamma_min": 10, "gamma_max": 1e6}
    assert ConicalJet(**given) == ConicalJet(**given, **documented, adiabatic=True, absorption=True)


@pytest.mark.parametrize("theta", [0, 0.4, 0.75, 1.1, math.pi / 2, 2.9])
def test_a_chord_is_the_part_of_a_line_within_the_cone_and_between_its_planes(theta):
    jet, view = replace(JET, half_angle=0.75), sky.View.at(theta)
    start = np.random.default_rng(3).uniform(-1, 1.3, (60, 2)) * jet.end @ [view.west, view.north]
    path, step = np.linspace(-1.5 * jet.end, 1.5 * jet.end, 1501, retstep=True)
    x, y, z = np.moveaxis(start + path[:, None, None] * view.towards, -1, 0)
    inside = (np.hypot(x, y) < math.tan(0.75) * z) & (z > jet.base) & (z < jet.end)
    near, far = jet._chords(start, view.towards)
    hit = inside.any(axis=0)
    assert 5 < hit.sum() < 55 and (far - near < step)[~hit].all()
    assert near[hit] == pytest.approx(path[inside.argmax(axis=0)][hit], abs=step)
    assert far[hit] == pytest.approx(path[::-1][inside[::-1].argmax(axis=0)][hit], abs=step)


@pytest.mark.parametrize("adiabatic", [False, True])
def test_the_coefficients_are_those_of_the_local_electrons_from_end_to_end(adiabatic):
    """The gas moves straight at the observer, so D = 2 and the whole field lies across the ray."""
    jet, view = replace(JET, adiabatic=adiabatic), sky.View.at(0.2)
    point = 3 * jet.base * view.towards
    field = 3 / 3 * math.sin(0.2) / math.sin(0.3)
    shift = (3 * math.cos(0.2)) ** (-2 / 3) if adiabatic else 1
    scale = PowerLaw(2.4, 30, 2e4, 5e4 / 9).spectrum(30) * 30**2.4
    electrons = synchrotron.Electrons(2.4, scale, 30, 2e4, shift)
    top = synchrotron.CRITICAL * field * (2e4 * shift) ** 2
    for x in (1e-19, 1e-14, 1e-7, 1e-3, 1, 290):
        emitted, absorbed, _ = jet._coefficients(2 * x * top, view, point[None])
        local = electrons, x * top, field
        # ln j ≈ −x is linear between steps of 0.01 in ln x, which errs by up to x/80000.
        tolerance = 2e-5 * (1 + x)
        np.testing.assert_allclose(emitted[:, 0], 4 * synchrotron.emissivity(*local), tolerance)
        np.testing.assert_allclose(absorbed[:, 0], synchrotron.absorption(*local) / 2, tolerance)
    assert not np.any(jet._coefficients(2 * 310 * top, view, point[None])[:2])


def test_a_ray_does_not_depend_on_how_many_others_are_asked_for(monkeypatch):
    west, view = np.linspace(-2e16, 2e16, 11), sky.View.at(1.1)
    together = JET._rays(1e11, view, west, 0 * west + 5e16)
    monkeypatch.setattr("ntverify.analytic.conical_jet._RAYS_AT_ONCE", 2)
    np.testing.assert_allclose(JET._rays(1e11, view, west, 0 * west + 5e16), together, atol=1e-18)
    assert (together[0] > 0).tolist() == [False, *[True] * 9, False]


@pytest.mark.parametrize("theta", [0.6, 2.2])
def test_a_thin_ray_is_the_sum_of_its_emissivities_and_absorbs_nothing_at_high_frequency(theta):
    view, at = sky.View.at(theta), (np.array([3e15]), np.array([2.5e16]))
    start = at[0] * view.west + at[1] * view.north
    (near,), (far,) = JET._chords(start[None], view.towards)
    path = near + (far - near) * (np.arange(2000) + 0.5) / 2000
    emitted, _, direction = JET._coefficients(1e13, view, start + np.outer(path, view.towards))
    expected = sky.stokes(emitted, direction).mean(axis=1) * (far - near)
    for jet in (THIN, JET):  # 96 segments err by about 1/96²
        found = jet._rays(1e13, view, *at)[:, 0]
        np.testing.assert_allclose(found, expected, rtol=0, atol=2e-4 * expected[0])


@pytest.mark.parametrize("theta", [0, math.pi])
def test_a_jet_seen_along_its_axis_is_unpolarized(theta):
    assert THIN.polarization(1e11, theta=theta)[0] == 0


def test_a_jet_is_seen_from_the_side_unless_told_otherwise():
    """There a toroidal field is projected mostly across the axis, and E lies along it."""
    side, pixel = {"theta": math.pi / 2}, {"west": [0, 1e13], "north": [3e16, 3.001e16]}
    assert THIN.polarization(1e11)[1] == 0
    assert THIN.flux(1e11, distance=3) == THIN.flux(1e11, distance=3, **side)
    assert np.array_equal(THIN.image(1e11, **pixel), THIN.image(1e11, **pixel, **side))


@pytest.mark.parametrize(("half_angle", "theta"), [(0.3, 0.1), (0.3, 0.5), (0.05, 2.1), (0.3, 3)])
def test_a_patch_is_resolved_in_proportion_to_the_first_slice_that_reaches_it(
    patch_rules, half_angle, theta
):
    jet, view, rng = (
        replace(JET, half_angle=half_angle),
        sky.View.at(theta),
        np.random.default_rng(5),
    )
    turn = np.linspace(0, 2 * math.pi, 5)
    rim = np.transpose([np.cos(turn), np.sin(turn), 0 * turn]) * math.tan(half_angle) + (0, 0, 1)
    z, lit = np.geomspace(jet.base, jet.end, 1000)[:, None], True
    centres, sides = [], []
    for axis in (view.west, view.north):
        low, high = (rim @ axis).min(), (rim @ axis).max()
        centres.append(rng.uniform(min(low, 0) - 0.3 * high, 1.3 * high, 200) * jet.end)
        sides.append(rng.uniform(0.02, 0.3, 200) * high * jet.end)
        lit &= (centres[-1] + sides[-1] / 2 >= z * low) & (centres[-1] - sides[-1] / 2 <= z * high)
    found = patch_rules(jet, 1e11, theta=theta)[1](sky.Patches(*centres, *sides))
    seen = lit.any(axis=0)
    assert np.array_equal(np.isfinite(found), seen) and 20 < seen.sum() < 180
    # An eighth of the slice's radius, or a fortieth of its reach; z has steps of 0.15%.
    share = min(math.tan(half_angle) / 8, high / 40)
    assert found[seen] == pytest.approx(share * z[lit.argmax(axis=0), 0][seen], rel=2e-3)


@pytest.mark.parametrize(("frequency", "theta"), [(1e8, 0.5), (1e11, 2.2), (1e14, 1)])
def test_the_core_is_the_brightest_point_of_the_projected_axis(frequency, theta):
    core = DENSE.core(frequency, theta=theta)
    north = np.array([core, core * 0.9999, core * 1.0001, *np.geomspace(1e15, 1e17, 100)])
    assert DENSE._rays(frequency, sky.View.at(theta), 0 * north, north)[0].argmax() == 0


def test_from_the_side_the_core_runs_from_the_end_when_opaque_to_the_base_when_thin():
    assert DENSE.core([1e8, 1e14]) == pytest.approx([JET.end, JET.base], rel=1e-5)  # its search


def test_a_core_needs_light_and_a_view_from_outside_the_cone():
    with pytest.raises(ValueError, match=r"no light at 1e\+30 Hz"):
        JET.core(1e30, theta=0.301)
    for theta in (0.3, math.pi - 0.299):
        with pytest.raises(ValueError, match="within the cone"):
            JET.core(1e11, theta=theta)


@pytest.mark.parametrize("theta", [0, 0.2, 0.45, 1.1, 2.6])
@pytest.mark.parametrize("length", [1.2, 300])
def test_the_rays_of_a_flux_cover_the_projected_jet(monkeypatch, theta, length):
    """If a ray's light is its chord, the flux is the volume."""

    def chords(self, frequency, view, entry, chord):
        return np.array([chord, chord / 4, chord])

    monkeypatch.setattr(ConicalJet, "_transfer", chords)
    jet = replace(JET, end=length * JET.base)
    volume = math.pi / 3 * math.tan(0.3) ** 2 * (jet.end**3 - jet.base**3)
    # The rays leave out 1e-8 of the base, about the apex.
    assert jet.flux(1e9, distance=1, theta=theta) == pytest.approx(volume, rel=2e-8)
    assert jet.polarization(1e9, theta=theta) == pytest.approx((0.25 if theta else 0, 0))


def test_light_from_the_far_half_of_a_ray_crosses_a_near_half_whose_field_is_turned(monkeypatch):
    """Each half is uniform, so d(I, Q, U, 1)/ds is a constant matrix."""
    far, near = [3, 2, 0.8, 0.5, 0.6, 0.8], [0.4, 0.1, 1.1, 0.9, -0.96, 0.28]

    def halves(self, frequency, view, points):
        return np.where(points[..., 0] < 0, *np.reshape([far, near], (2, 3, 2, 1, 1)))

    expected = np.array([0, 0, 0, 1])
    for j, j_polarized, alpha, alpha_polarized, *direction in (far, near):
        matrix = np.diag([-alpha, -alpha, -alpha, 0])
        matrix[0, 1:3] = matrix[1:3, 0] = -alpha_polarized * np.array(direction)
        matrix[:3, 3] = j, *(j_polarized * np.array(direction))
        expected = expm(1.5 * matrix) @ expected
    monkeypatch.setattr(ConicalJet, "_coefficients", halves)
    found = JET._transfer(1e9, sky.View.at(math.pi / 2), np.array([[-1.5, 0, 7]]), np.array([3]))
    assert found[:, 0] == pytest.approx(expected[:3])
