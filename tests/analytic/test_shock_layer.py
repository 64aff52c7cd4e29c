"""The shocked layer's extent, its light along single rays, and the speeds that it allows."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ntverify.analytic import Ideal, ShockLayer, sky
from ntverify.analytic.cgs import C

GIVEN = {
    "density": 1e-24, "pressure": 0, "field": (3e-7, 4e-7, 2e-7), "speed": 4e8, "age": 2e9,
    "size": (3e17, 5e17),
}  # fmt: skip
LAYER = ShockLayer(**GIVEN, radiation=3e-7, delta_n=1e-6)
COOLED = 1e12  # Hz, at which the light fades across the layer
VIEWS = [(0, 0), (math.pi / 2, 0), (math.pi / 2, 0.7), (0.8, 0), (1.0, 0.6), (2.0, 4.0)]


def test_by_default_the_gas_ahead_is_monatomic_classical_dark_and_at_rest():
    defaults = {"velocity": (0, 0, 0), "eos": Ideal(5 / 3), "relativistic": False, "radiation": 0}
    assert ShockLayer(**GIVEN) == ShockLayer(**GIVEN, **defaults)


def test_a_strong_shock_packs_the_gas_that_it_swept_up_into_a_quarter():
    drifting = replace(LAYER, velocity=(-2e8, 1e8, 0))
    # The field's pressure is 1e-7 of the ram pressure.
    assert (LAYER.thickness, drifting.thickness) == pytest.approx((2e17, 3e17), rel=1e-5)


def test_the_shock_must_outrun_the_fast_wave_and_nothing_may_outrun_light():
    warm = replace(LAYER, pressure=6e-9, field=(1e-5, 0, 0), gamma_max=1e5)  # sound is at 1e8 cm/s
    assert replace(warm, speed=1.01e8).thickness > 0
    with pytest.raises(ValueError, match=r"at 99000000 cm/s; .* moves at 1e\+08 cm/s"):
        replace(warm, speed=0.99e8)
    with pytest.raises(ValueError, match="speed: must be below c, but is 1 c"):
        replace(LAYER, speed=-C)
    with pytest.raises(ValueError, match=r"velocity: must be below c, but is 1\.25 c"):
        replace(LAYER, velocity=(0, 0.75 * C, C))


def test_only_the_gas_between_the_shock_and_the_first_that_it_swept_up_shines():
    x = LAYER.thickness * np.array([-1.001, -1, -0.5, 0, 1e-20])
    assert (LAYER.profile(1e9, x)[0] > 0).tolist() == [False, True, True, True, False]
    assert LAYER.profile(1e9, -0.5)[0] > 0


def test_a_layer_is_seen_from_z_or_in_the_plane_of_x_unless_told_otherwise():
    pixel = {"west": [-1e15, -9e14], "north": [0, 1e14]}
    for call in (
        lambda **view: LAYER.flux(1e9, distance=3, **view),
        lambda **view: LAYER.polarization(1e9, **view),
        lambda **view: LAYER.profile(1e9, -1e16, **view),
        lambda **view: LAYER.image(1e9, **pixel, **view),
    ):
        assert np.array_equal(call(), call(theta=0, phi=0))
        assert np.array_equal(call(theta=1), call(theta=1, phi=0))


@pytest.mark.parametrize("frequency", [1e8, COOLED, 1e16])
def test_a_column_is_the_integral_of_the_profile_however_shallow(frequency):
    column = LAYER._column(frequency, sky.View.at(1.0, 0.6))
    nodes, weights = np.polynomial.legendre.leggauss(100)
    for depth in LAYER.thickness * np.array([1e-12, 1e-6, 0.3, 1]):
        share = (nodes + 1) / 2
        light = LAYER.profile(frequency, -depth * share**4, theta=1.0, phi=0.6)
        expected = light @ (2 * depth * share**3 * weights)
        np.testing.assert_allclose(column(np.array(depth)), expected, rtol=1e-4)  # as documented
    assert not column(np.array(-1.0)).any()
    assert np.array_equal(column(np.array(2 * depth)), column(np.array(depth)))


def test_far_beyond_the_cutoff_there_is_no_flux():
    assert LAYER.flux(1e30, distance=3) == 0


@pytest.mark.parametrize(("theta", "phi"), VIEWS)
def test_a_small_patch_has_the_light_along_its_ray(patch_rules, theta, phi):
    view, half = sky.View.at(theta, phi), np.array([LAYER.thickness, *LAYER.size]) / 2
    intensity, _ = patch_rules(LAYER, COOLED, theta=theta, phi=phi)
    through = (np.random.default_rng(2).uniform(-1.3, 1.3, (30, 3)) - (1, 0, 0)) * half
    path, step = np.linspace(-8e17, 8e17, 4001, retstep=True)
    points = through + path[:, None, None] * view.towards
    inside = (abs(points + half * (1, 0, 0)) < half).all(axis=-1)
    x = -2 * half[0] * np.linspace(1, 0, 300) ** 2
    rows = LAYER.profile(COOLED, x, theta=theta, phi=phi)
    expected = [(np.interp(points[..., 0], x, row) * inside).sum(axis=0) * step for row in rows]
    sides = np.full(30, 1e12)
    found = intensity(sky.Patches(through @ view.west, through @ view.north, sides, 2 * sides))
    assert 5 < inside.any(axis=0).sum() < 30
    np.testing.assert_allclose(found, expected, rtol=0, atol=step * rows.max())  # the chord's ends


def test_a_patch_across_a_side_seen_edge_on_has_the_share_that_is_covered(patch_rules):
    intensity, _ = patch_rules(LAYER, 1e9, theta=math.pi / 2)  # west is y, and north is z
    west, north = np.array([[0, 1.6e17, 0, -1.5e17], [0, 0, -2.4e17, 2.7e17]])
    light = intensity(sky.Patches(west, north, np.full(4, 4e16), np.full(4, 1e17)))[0]
    assert light / light[0] == pytest.approx([1, 0.25, 0.6, 0.5 * 0.3])


@pytest.mark.parametrize("phi", [math.pi / 2, 1.2, 0.3])
def test_a_layer_far_thinner_than_a_patch_is_counted_once(patch_rules, phi):
    thin, view = replace(LAYER, age=2e3), {"theta": math.pi / 2, "phi": phi}
    intensity, _ = patch_rules(thin, 1e9, **view)
    west, sides = 2e15 * (np.arange(-100, 100) + 0.3), np.full(200, 2e15)
    row = intensity(sky.Patches(west, 0 * west, sides, sides))[0]
    flux = row.sum() * 2e15 * thin.size[1]
    # Each end of the layer's width is found to a patch.
    ends = 2 * 2e15 / (thin.size[0] * math.cos(phi)) if phi < 1.5 else 1e-12
    assert flux == pytest.approx(thin.flux(1e9, distance=1, **view), rel=ends)


@pytest.mark.parametrize(("theta", "phi"), [(0, 0), (1.0, 0.6), (2.0, 4.0)])
def test_only_a_patch_wholly_beside_the_layers_corners_is_dark(patch_rules, theta, phi):
    view = sky.View.at(theta, phi)
    _, resolution = patch_rules(LAYER, 1e9, theta=theta, phi=phi)
    corners = np.array([*product((-LAYER.thickness, 0), (-1.5e17, 1.5e17), (-2.5e17, 2.5e17))])
    seen, sides = corners @ np.transpose([view.west, view.north]), np.array([4e16, 1e17])
    fine = math.sqrt(np.ptp(seen, axis=0).prod()) / 400
    for axis, sign, (shift, expected) in product((0, 1), (-1, 1), ((0.49, fine), (0.51, np.inf))):
        centre = seen.mean(axis=0)
        centre[axis] += sign * (np.ptp(seen[:, axis]) / 2 + shift * sides[axis])
        assert resolution(sky.Patches(*centre, *sides)) == pytest.approx(expected)
