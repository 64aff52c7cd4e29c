"""The observer's axes, and the strips into which a camera cuts its pixels."""

import numpy as np
import pytest

from ntverify.solver.emission.camera import Camera, Strips
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.volume import Volume

EDGES = np.array([1, 1.5, 5, 9]), np.array([-7, -1, 0.5, 7])
SLAB, RINGS = Volume(EDGES), Volume(EDGES, revolved=True)
SLANT = Sky.at(0.7, 0.4)


@pytest.mark.parametrize(
    ("sky", "toward", "north"),
    [
        (Sky.at(np.pi / 2), (1, 0, 0), (0, 0, 1)),
        (Sky.at(np.pi / 2, upright=1), (1, 0, 0), (0, 1, 0)),
        (Sky.at(np.pi / 2, np.pi / 2, 1), (0, 1, 0), (0, 0, 1)),
        (Sky.at(0.0), (0, 0, 1), (0, 1, 0)),
        (Sky.at(np.pi), (0, 0, -1), (0, 1, 0)),
        (Sky.at(np.arccos(0.6), np.arctan2(4, -3)), (-0.48, 0.64, 0.6), (0.36, -0.48, 0.8)),
        (Sky.meridional(np.arccos(0.6)), (0.8, 0, 0.6), (-0.6, 0, 0.8)),
        (Sky.meridional(0.0), (0, 0, 1), (-1, 0, 0)),
    ],
)
def test_north_is_the_upright_axis_and_north_cross_east_points_to_the_observer(sky, toward, north):
    np.testing.assert_allclose(sky, [[toward], [north], [np.cross(toward, north)]], atol=1e-15)


def test_only_round_off_counts_as_no_tilt():
    assert Sky.at(0.9e-12).toward.tolist() == [[0, 0, 1]]
    assert Sky.at(1.1e-12).toward[0, 0] == 1.1e-12


def test_a_revolved_sky_has_the_components_along_r_z_and_phi():
    turns = np.exp(2j * np.pi * np.arange(5) / 5)
    for ((x, y, z),), local in zip(SLANT, SLANT.revolved(5), strict=True):
        assert local[:, 0] + 1j * local[:, 2] == pytest.approx((x + 1j * y) / turns)
        assert local[:, 1] == pytest.approx(z)


@pytest.mark.parametrize(
    ("shape", "rays"), [((3, 5), 6), ((86, 7), 5), ((7, 128), 4), ((7, 171), 2), ((600, 3), 2)]
)
def test_at_a_slant_a_pixel_has_two_to_six_even_rays_across(shape, rays):
    for strips, count in zip(Camera(SLANT, shape, 0.3).strips(SLAB), shape, strict=True):
        half = 0.3 * (count - 1 / rays) / 2
        assert strips.offsets == pytest.approx(np.linspace(-half, half, rays * count))
        assert strips.shares == pytest.approx(1 / rays)
        assert strips.pixels.tolist() == np.repeat(range(count), rays).tolist()


def test_a_camera_may_limit_its_rays():
    assert len(Camera(SLANT, (3, 5), 0.3, most_rays=4).strips(SLAB)[0].offsets) == 12


@pytest.mark.parametrize(("theta", "sign"), [(0.0, 1), (np.pi, -1)])
def test_along_an_axis_strips_end_at_the_edges_of_cells_and_of_pixels(theta, sign):
    rows, columns = Camera(Sky.at(theta), (3, 5), 2.0).strips(SLAB)
    assert rows.offsets == pytest.approx([-2, -0.25, 0.75, 2])
    assert rows.shares == pytest.approx([1, 0.75, 0.25, 1])
    assert rows.pixels.tolist() == [0, 1, 1, 2]
    assert columns.shares[::sign] == pytest.approx([0.5, 0.25, 0.25, 1, 0.5, 0.5, 1, 0.5, 0.5])


@pytest.mark.parametrize(("sliver", "count"), [(0.9e-6, 2), (1.1e-6, 3)])
def test_an_edge_within_a_millionth_of_a_pixels_is_the_same_edge(sliver, count):
    volume = Volume((np.array([-3, 3 * sliver, 3]), EDGES[1]))
    assert len(Camera(Sky.at(0.0), (1, 2), 3.0).strips(volume)[1].offsets) == count


@pytest.mark.parametrize(("tilt", "rows"), [(0, 4), (1.2e-6, 4), (1.6e-6, 18)])
def test_rings_have_edges_only_along_their_axis_and_only_when_seen_edge_on(tilt, rows):
    strips = Camera(Sky.meridional(np.pi / 2 - tilt), (3, 11), 2.0).strips(RINGS)
    assert [len(each.offsets) for each in strips] == [rows, 66]


def test_a_pixel_is_the_mean_of_its_strips_by_their_widths():
    strips = Strips(np.zeros(4), np.array([0.25, 0.75, 1, 1]), np.array([0, 0, 1, 2]))
    light = np.array([[4.0, 8], [8, 0], [3, 5], [1, 2]])
    assert strips.means(light).tolist() == [[7, 2], [3, 5], [1, 2]]
    assert [strips.of_pixel(k) for k in range(3)] == [range(2), range(2, 3), range(3, 4)]
