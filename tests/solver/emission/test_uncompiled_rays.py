"""The kernels that follow rays and carry light along them, as plain Python."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm

from ntverify.solver.emission import rays, transfer
from ntverify.solver.emission.camera import Camera
from ntverify.solver.emission.exposure import Exposure
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.volume import Volume

pytestmark = pytest.mark.uncompiled

EDGES = np.array([0.5, 1, 1.4, 2.5]), np.array([-1, 0, 0.4, 2]), np.array([1, 2, 2.5, 3])
SCALES = np.array([1, 0.3, 0.3, 1, 1, 0.2, 0.2, 1])


def carried(light, cell):
    """Through ``cell``, whose coefficients are already multiplied by the length."""
    i, q, u, compton, a, a_q, a_u, rho = np.pad(cell, (0, rays.THICK - len(cell)))
    change = [[-a, -a_q, -a_u, i], [-a_q, -a, -2 * rho, q], [-a_u, 2 * rho, -a, u], [0] * 4]
    return np.array([*(expm(change) @ [*light[:3], 1])[:3], light[3] + compton, light[4] + rho])


@pytest.mark.parametrize(
    ("depth", "polarized", "rotation", "error"),
    [
        (0, 0, 0, 1e-15),
        (9.9e-4, 0.7, 0, 3e-10),  # the series
        (3e-4, 0.7, -3.4e-4, 3e-10),
        (1.9e-3, 0.99, 0, 1e-12),
        (0, 0, 9.5e-4, 1e-12),
        (0, 0, -2.3, 1e-14),
        (0.4, 0.7, 0.05, 1e-14),
        (0.4, 0.7, -1.7, 1e-14),
        (6, 0.7, 4, 1e-14),
        (0.5, 0.6, 0.15, 2e-8),  # equal eigenvalues are moved 1e-4 apart, which costs its square
        (300, 0.6, 90, 2e-8),
    ],
)
def test_a_stretch_of_a_ray_is_the_matrix_exponential(depth, polarized, rotation, error):
    light, emitted = (2.0, -0.5, 0.9), (1.3, 0.7, -0.4)
    depths = depth, 0.6 * polarized * depth, -0.8 * polarized * depth
    exact = carried([*light, 0, 0], [*emitted, 0, *depths, rotation])[:3]
    found = transfer.advance(light, emitted, depths, rotation)
    assert found == pytest.approx(exact, abs=2 * error)


def test_the_series_holds_its_terms_of_second_order():
    """Without light behind it, the series leaves out only K³/24."""
    depths = 6e-4, 3e-4, -4e-4
    exact = carried(np.zeros(5), [1, 0.7, -0.4, 0, *depths, 1.9e-4])[:3]
    found = transfer.advance((0, 0, 0), (1, 0.7, -0.4), depths, 1.9e-4)
    assert found == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("width", [rays.THIN, rays.THICK])
def test_a_stretch_between_two_azimuths_mixes_them_by_their_lengths(width):
    first, second = np.random.default_rng(1).uniform(0.5, 1, (2, 8)) * SCALES
    light = np.array([2, -0.5, 0.9, 0.3, 0.6])
    exact = carried(light, (0.3 * first + 0.8 * second)[:width])
    rays.cross(light, first, second, 0.3, 0.8, width)
    assert light == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    ("origin", "toward", "expected"),
    [
        ((1.2, 0.2, 0), (0, 0, 1), (1, 1, 1, 0)),
        ((2, -0.5, 0), (0, 0, -1), (-3, 2, 0, 2)),
        ((0.5, 0, 2.5), (0, 1, 0), (-1, 0, 0, 2)),  # a cell owns its lower walls
        ((2.5, 0, 2.5), (0, 1, 0), (0, -1, -1, -1)),
        ((0.7, 0, 0.5), (1, 0, 0), (0, -1, -1, -1)),
        ((3.1, 1, 1.4), (-0.6, 0, 0.8), (1, 2, 2, 1)),
        ((3.1, 1, 2.4), (-0.6, 0, 0.8), (0, -1, -1, -1)),
        ((1.2, 2.6, 1.4), (0, -0.6, 0.8), (1, 1, 2, 1)),
    ],
)
def test_a_ray_enters_at_the_far_wall_or_misses(origin, toward, expected):
    assert rays.entry(*EDGES, origin, toward) == pytest.approx(expected)


def stretches(edges, origin, toward, cuts=()):
    """The middle, the length and the cell of each part of a ray, by sorting all its crossings."""
    walls = [(e - x) / n for e, x, n in zip(edges, origin, toward, strict=True) if n]
    for low, high in itertools.pairwise(np.unique(np.concatenate([*walls, cuts]))):
        point = origin + (low + high) / 2 * toward
        if all(e[0] < x < e[-1] for e, x in zip(edges, point, strict=True)):
            cell = tuple(np.searchsorted(e, x) - 1 for e, x in zip(edges, point, strict=True))
            yield (low + high) / 2, high - low, cell


def image_of(camera, cell_at, cuts=()):
    """[frequency, row, column, output] of the box, from ``cell_at(cell, distance)``."""
    (toward,), (north,), (east,) = camera.sky
    volume, image = Volume(EDGES), np.zeros((2, *camera.shape, rays.OUTPUTS))
    rows, columns = (list(zip(*each, strict=True)) for each in camera.strips(volume))
    for (up, height, row), (west, width, column) in itertools.product(rows, columns):
        light, origin = np.zeros((2, 5)), volume.centre() + up * north - west * east
        for distance, length, cell in stretches(EDGES, origin, toward, cuts):
            light = np.array(list(map(carried, light, length * cell_at(cell, distance))))
        image[:, row, column] += height * width * light
    return image


VIEWS = [(0.8, 0.5, rays.THICK), (2.2, 2.4, rays.THICK), (1.2, 4.0, rays.THIN), (0, 0, rays.THIN)]


@pytest.mark.parametrize(("theta", "phi", "width"), VIEWS)
def test_rays_cross_each_cell_in_turn(theta, phi, width):
    medium = (np.random.default_rng(3).uniform(0.5, 1, (3, 3, 3, 2, 8)) * SCALES)[..., :width]
    camera = Camera(Sky.at(theta, phi), (2, 3), 1.3, 1)
    found = rays.render(Volume(EDGES), medium.reshape(27, 1, 2, width), camera)
    exact = image_of(camera, lambda cell, _: medium[cell])
    np.testing.assert_allclose(found, exact, atol=1e-9)  # the transfer's series is good to 3e-10


@pytest.mark.parametrize(("theta", "phi", "width"), VIEWS[:3])
def test_rays_meet_each_cell_as_it_is_when_they_pass(theta, phi, width):
    stamps, moments = np.array([-2.5, -0.3, 0.4, 3.7]), np.array([-0.2, 0.5, 1.4])
    media = (np.random.default_rng(3).uniform(0.5, 1, (4, 3, 3, 3, 2, 8)) * SCALES)[..., :width]
    camera = Camera(Sky.at(theta, phi), (2, 2), 1.3, 1)
    exposure = Exposure(Volume(EDGES), camera, moments, stamps, width == rays.THICK)
    found = [image for each in media for _, image in exposure.add(each.reshape(27, 1, 2, width))]
    for moment, image in zip(moments, found, strict=True):

        def cell_at(cell, distance, moment=moment):
            shares = [np.interp(moment + distance, stamps, one) for one in np.eye(4)]
            return np.tensordot(shares, media[:, *cell], 1)

        np.testing.assert_allclose(image, image_of(camera, cell_at, stamps - moment), atol=1e-9)


def test_a_ray_through_rings_sees_the_azimuths_on_its_way():
    """Emission that grows as the azimuth and as the time, along a chord of a thin strip."""
    volume = Volume((np.array([0, 2.0]), np.array([0, 1.0])), revolved=True)
    medium = np.zeros((1, 24, 1, rays.THIN))
    medium[0, :, 0, 0] = np.arange(24) * np.pi / 12
    camera = Camera(Sky.meridional(np.pi / 2), (1, 3), 0.5, 1)
    exposure = Exposure(volume, camera, np.array([3.0]), np.array([0, 6.0]), False)
    exposure.add(0 * medium)
    ((_, moving),) = exposure.add(6 * medium)
    half = np.mean(np.sqrt(4 - np.linspace(0.2505, 0.7495, 500) ** 2))
    x = half * np.linspace(-0.9995, 0.9995, 2000)
    azimuth = np.arctan2(0.5, x)
    steady = rays.render(volume, medium, camera)[0, 0, 2, 0]
    assert steady == pytest.approx(np.pi * half, rel=1e-6)  # by symmetry; the midpoint rule
    # Each half wedge has the azimuth of its middle, and the longest spans 0.06 rad.
    assert moving[0, 0, 2, 0] == pytest.approx(2 * half * np.mean((3 + x) * azimuth), rel=5e-3)
