"""Where rays run through rings and slabs, and how images that are under way are kept."""

import numpy as np
import pytest
from scipy.integrate import quad

from ntverify.solver.emission import rays
from ntverify.solver.emission.camera import Camera
from ntverify.solver.emission.exposure import Exposure, _resampled
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.volume import Volume

EDGES = np.array([0.5, 1, 2.5]), np.array([-1, 0, 0.4, 2]), np.array([1, 2, 2.5, 3])


@pytest.mark.parametrize("y", [-1.9, 0.05, 0.7, 2.4])
def test_half_chords_are_means_over_their_strip(y):
    radii = np.array([0, 0.8, 2])
    exact = [
        quad(lambda t, r=r: max(r**2 - t**2, 0) ** 0.5, y - 0.2, y + 0.2, points=[-r, r])[0] / 0.4
        for r in radii
    ]
    assert rays._half_chords(radii, y, 0.4) == pytest.approx(exact)


@pytest.mark.parametrize("y", [0.3, -0.8])
def test_a_plane_through_rings_is_cut_at_each_half_wedge_and_blends_its_two_azimuths(y):
    rings = np.array([0.2, 1.1, 3])
    edges, starts, shares = rays._cut(rings, y, 6, 100, 7)
    wedges = abs(y) * np.array([-(3**0.5), -(3**-0.5), 0, 3**-0.5, 3**0.5])
    assert edges == pytest.approx(np.sort([*-rings, *rings, *wedges]))
    x = (edges[1:] + edges[:-1]) / 2
    lit = np.abs(x) > 0.2
    assert shares.sum(axis=1) == pytest.approx(1.0 * lit) and starts.min() >= 0
    assert (starts[lit] // 100).tolist() == [[int(abs(at) > 1.1)] * 2 for at in x[lit]]
    assert not np.any(starts[~lit] // 100)
    before, after = (starts % 100 / 7).T
    assert after.tolist() == ((before + 1) % 6).tolist()
    azimuth = np.degrees(np.arctan2(y, x)) % 360
    assert 60 * (before + shares[:, 1])[lit] == pytest.approx(azimuth[lit])


@pytest.mark.parametrize(
    ("volume", "sky"),
    [
        *((Volume(EDGES), Sky.at(*view)) for view in ((1.2, -0.7), (2.0, 0.7), (np.pi / 2, 1))),
        *((Volume(EDGES[:2]), Sky.at(*view)) for view in ((1.2, -0.7), (2.0, 0.7))),
        *((Volume(EDGES[:2], True), Sky.meridional(theta)) for theta in (1.2, 2.0)),
    ],
)
def test_absorbing_slabs_are_crossed_from_the_far_side(volume, sky):
    shape = *volume.cells, 4 if volume.revolved else 1, 2, rays.THICK
    medium = np.random.default_rng(2).random(shape) * [1, 0.3, 0.3, 1, 1, 0.01, 0.01, 1]
    medium[..., rays.ALPHA_I] += 0.1
    slabs, camera = volume.coarsened(0).split(3), Camera(sky, (3, 4), 1.1, 2)

    def medium_of(number):
        return medium[..., number, :, :, :].reshape(-1, *shape[-3:]).copy()

    found = rays.render_slabs(volume, [slab.merged for slab in slabs], medium_of, camera)
    whole = rays.render(volume, medium.reshape(-1, *shape[-3:]), camera)
    np.testing.assert_allclose(found, whole, atol=1e-9)  # the transfer's series is good to 3e-10


def test_columns_of_rays_that_miss_the_rings_are_left_out():
    volume, camera = Volume(EDGES[:2], True), Camera(Sky.meridional(1.0), (1, 8), 1.0, 2)
    fan_at = rays.fans_through(volume, (6, 4, 1, rays.THIN), camera, volume)
    found = [rays.fans(fan_at, camera.strips(volume)[1], pixel) for pixel in range(8)]
    assert [fan.column for fans in found for fan in fans] == list(range(3, 13))


def test_more_azimuths_lie_linearly_between_a_mediums_own():
    medium = np.array([3.0, 9, 6]).reshape(1, 3, 1, 1)
    assert _resampled(medium, 4).ravel() == pytest.approx([3, 7.5, 7.5, 5.25])


def test_rays_follow_a_change_in_the_number_of_azimuths():
    volume, camera = Volume(EDGES[:2], True), Camera(Sky.meridional(1.0), (3, 4), 1.5, 2)
    rings = np.random.default_rng(2).random((6, 1, 1, rays.THIN))
    exposure = Exposure(volume, camera, np.array([3.0]), np.array([0, 2, 4, 6.0]), False)
    *_, ((_, image),) = (exposure.add(rings.repeat(count, axis=1)) for count in (4, 4, 6, 8))
    np.testing.assert_allclose(image, rays.render(volume, rings, camera), atol=1e-12)


@pytest.mark.parametrize(("thick", "kept"), [(False, 3 * 4), (True, 6 * 8)])
@pytest.mark.parametrize(("moments", "at_once"), [([2, 7, 12], 1), ([2, 3, 4, 12], 3)])
def test_only_the_images_that_light_is_crossing_take_memory(moments, at_once, thick, kept):
    """Light takes 2.6 to cross, and a ray or a pixel holds 40 bytes."""
    camera = Camera(Sky.at(0.2, 0.3), (3, 4), 1.1, 2)
    exposure = Exposure(Volume(EDGES), camera, np.array(moments, float), np.arange(15.0), thick)
    assert exposure.bytes_per_frequency == 40 * kept * at_once


def test_an_image_is_given_as_soon_as_light_has_left_the_grid():
    """Light takes 2 to cross, and the series may end just before it has, by rounding."""
    moments, stamps = np.array([1, 2.5, 2.75, 4 + 1e-12]), np.arange(6.0)
    exposure = Exposure(Volume(EDGES), Camera(Sky.at(0.0), (1, 1), 0.5), moments, stamps, False)
    given = [exposure.add(np.full((18, 1, 1, rays.THIN), 3 + time)) for time in stamps]
    assert [[number for number, _ in each] for each in given] == [[], [], [0], [], [1, 2], [3]]
    light = [image[0, 0, 0, 0] for each in given for _, image in each]
    assert light == pytest.approx(2 * (3 + moments))
