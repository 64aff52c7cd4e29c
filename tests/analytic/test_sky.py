"""The observer's axes, Stokes parameters, and the means over pixels."""

import math

import numpy as np
import pytest

from ntverify.analytic import sky

WEST, NORTH = np.array([-1.0, 2, 3]), np.array([1.0, 1.5, 4, 9])


@pytest.mark.parametrize(
    ("angles", "axes"),
    [
        ((0,), [(1, 0, 0), (0, 1, 0), (0, 0, 1)]),
        ((1e-10, 2), [(1, 0, 0), (0, 1, 0), (0, 0, 1)]),
        ((1e-8,), [(0, 1, 0), (-1, 0, 1e-8), (1e-8, 0, 1)]),
        ((math.pi, 2), [(-1, 0, 0), (0, 1, 0), (0, 0, -1)]),
        ((math.pi / 2,), [(0, 1, 0), (0, 0, 1), (1, 0, 0)]),
        (
            (math.acos(0.6), math.acos(0.28)),
            [(-0.96, 0.28, 0), (-0.168, -0.576, 0.8), (0.224, 0.768, 0.6)],
        ),
    ],
)
def test_north_is_the_projection_of_z_or_else_of_y(angles, axes):
    assert np.array(sky.View.at(*angles)) == pytest.approx(np.array(axes))


def test_the_electric_vector_lies_across_the_projected_field():
    fields = np.array([[0, 2, 7], [2, 0, 7], [3, 3, -1], [-3, 4, 0]])  # west, north, towards
    doppler, across, direction = sky.View.at(0).light(fields)
    assert doppler.tolist() == [1, 1, 1, 1]
    assert across == pytest.approx([2, 2, math.sqrt(18), 5])
    assert direction == pytest.approx(np.array([[-1, 1, 0, -0.28], [0, 0, 1, -0.96]]))


def test_gas_that_comes_head_on_has_its_transverse_field_divided_by_its_lorentz_factor():
    doppler, across, _ = sky.View.at(0).light(np.array([3, 4, 9]), np.array([0, 0, 0.6]))
    assert (doppler, across) == pytest.approx((2, 5 / 1.25))


def test_stokes_parameters_give_a_flux_a_degree_and_an_angle():
    power = sky.stokes(np.array([0.5, 0.2]), np.array([-0.5, math.sqrt(0.75)]))
    assert sky.flux_at(5, power) == pytest.approx(0.02)
    assert sky.degree_and_angle(power) == pytest.approx((0.4, math.pi / 3))
    with pytest.raises(ValueError, match="no light"):
        sky.degree_and_angle(np.array([[2, 0], [1, 0], [1, 0]]))


@pytest.mark.parametrize("shape", [(), (0,), (2, 4)])
def test_stokes_parameters_come_before_the_axes_of_the_frequencies(shape):
    nu = 0.5 + np.arange(math.prod(shape)).reshape(shape)
    found = sky.at_each(nu, lambda each: np.array([each, 2 * each, -each]))
    assert np.array_equal(found, [nu, 2 * nu, -nu])


def exact_means(patch):
    """Of 7, of west × north, and of west² + north²."""
    squares = patch.west**2 + patch.north**2 + (patch.width**2 + patch.height**2) / 12
    return np.array([7 + 0 * squares, patch.west * patch.north, squares])


@pytest.mark.parametrize("wanted", [0.3, 1, 100])
def test_patches_tile_uneven_pixels(wanted):
    image = sky.pixel_means(WEST, NORTH, exact_means, lambda patch: wanted + 0 * patch.west)
    x, y = (np.diff(edges**2) / np.diff(edges) / 2 for edges in (WEST, NORTH))
    x2, y2 = (np.diff(edges**3) / np.diff(edges) / 3 for edges in (WEST, NORTH))
    expected = [np.full((3, 2), 7), np.outer(y, x), np.add.outer(y2, x2)]
    np.testing.assert_allclose(image, expected, rtol=1e-13)


@pytest.mark.parametrize(("wanted", "sides"), [(100, (4, 1)), (2, (2, 1)), (0.9, (0.5, 0.5))])
def test_each_side_is_halved_once_and_then_only_until_it_is_fine_enough(wanted, sides):
    def sizes(patch):
        return np.array([patch.width, patch.height, 0 * patch.west])

    image = sky.pixel_means([1, 9], [3, 5], sizes, lambda patch: wanted + 0 * patch.west)
    assert image.ravel() == pytest.approx([*sides, 0])


def test_dark_patches_are_left_out_and_the_others_refined_as_each_asks():
    def resolution(patch):
        east = patch.west - patch.width / 2
        return np.select([east >= 6, east >= 4], [np.inf, 0.25], 100)

    def light(patch):
        return np.array([np.ones_like(patch.west), patch.width, patch.height])

    image = sky.pixel_means([0, 8, 9], [0, 2], light, resolution)
    np.testing.assert_allclose(image[:, 0], [[0.75, 0], [2 + 1 / 16, 0], [0.5 + 1 / 16, 0]])


@pytest.mark.parametrize("edges", [1, [1], [[0, 1], [2, 3]], [0, 1, 1], [0, 2, 1]])
def test_edges_must_be_a_rising_list(edges):
    with pytest.raises(ValueError, match="north: give the pixels' edges"):
        sky.pixel_means([0, 0.5], edges, None, None)
