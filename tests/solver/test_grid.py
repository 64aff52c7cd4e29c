"""The global grid: what it refuses, and its maps between positions and cells."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.grid import Grid
from ntverify.solver.stretching import MARGIN, StretchedAxis

OPEN, PERIODIC, WALL = ("outflow",) * 2, ("periodic",) * 2, ("reflecting", "outflow")
EDGES = (0.5, 0.7, 1.4, 1.7)


@pytest.mark.parametrize(
    ("geometry", "allowed"),
    [("cartesian", [1, 2, 3]), ("axisymmetric", [2]), ("cylindrical", [1]), ("spherical", [1])],
)
@pytest.mark.parametrize("n", range(5))
def test_each_geometry_has_its_numbers_of_axes(geometry, allowed, n):
    arguments = (4,) * n, (0.5,) * n, (1.0,) * n, (OPEN,) * n, geometry
    if n in allowed:
        assert Grid(*arguments).dimensions == n
    else:
        with pytest.raises(ValueError, match=f"list of {' or '.join(map(str, allowed))} for"):
            Grid(*arguments)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lower": (0.5,)}, "lower: give one entry for each of the 2"),
        ({"upper": (1, 1, 1)}, "upper: give one entry"),
        ({"boundaries": (OPEN,)}, "boundaries: give one entry"),
        ({"upper": (1.0, -2.0)}, "must exceed lower"),
        ({"boundaries": (OPEN, ("outflow", "periodic"))}, "both sides or on neither"),
        ({"lower": (-0.1, 0.0)}, "starts at 0 or more, not -0.1"),
        ({"boundaries": (PERIODIC, OPEN)}, "radius cannot be periodic"),
        ({"lower": (0.0, -2.0), "boundaries": (WALL[::-1], WALL)}, "side at r = 0 reflecting"),
    ],
)
def test_an_impossible_grid_is_refused(changes, message):
    grid = Grid((4, 5), (0.5, -2.0), (1.0, 1.0), (OPEN, PERIODIC), "axisymmetric")
    with pytest.raises(ValueError, match=message):
        dataclasses.replace(grid, **changes)
    with pytest.raises(dataclasses.FrozenInstanceError):
        grid.cells = (1, 1)


@pytest.mark.parametrize(
    ("geometry", "lower", "has_axis"),
    [("cartesian", (0, 0), False), ("axisymmetric", (0, 1), True), ("axisymmetric", (1, 0), False)],
)
def test_only_a_radius_from_zero_has_an_axis(geometry, lower, has_axis):
    assert Grid((2, 2), lower, (2, 2), (WALL, OPEN), geometry).has_axis == has_axis


@pytest.mark.parametrize(
    ("geometry", "volume"),
    [
        ("cartesian", 1.7 - 0.4),
        ("cylindrical", np.pi * (1.7**2 - 0.4**2)),
        ("spherical", 4 / 3 * np.pi * (1.7**3 - 0.4**3)),
    ],
)
def test_girth_times_width_is_the_volume(geometry, volume):
    grid = Grid((1,), (0.4,), (1.7,), (OPEN,), geometry)
    assert grid.girth(np.array(1.05), 1.3) * 1.3 == pytest.approx(volume, rel=1e-14)
    if geometry == "spherical":
        assert grid.girth(np.array(0.3)) == pytest.approx(4 * np.pi * 0.09, rel=1e-14)


def test_even_and_stretched_axes_map_indices_to_positions_and_back():
    grid = Grid((4, 3), (-0.2, 0.5), (1.0, 1.7), (PERIODIC, OPEN), stretching=(None, EDGES))
    assert grid.spacing == pytest.approx((0.3, 0.2))
    assert_allclose(grid.edges(0), [-0.2, 0.1, 0.4, 0.7, 1.0])
    assert_allclose(grid.edges(1), EDGES)
    assert_allclose(grid.widths(0), [0.3] * 4)
    assert_allclose(grid.widths(1), [0.2, 0.7, 0.3])
    index = np.array([-1.5, 0.25, 1.5, 2.9, 3.5])
    positions = np.array([[-0.65, -0.125, 0.25, 0.67, 0.85], [-0.05, 0.55, 1.05, 1.67, 1.85]])
    for axis, position in enumerate(positions):
        assert_allclose(grid.position(axis, index), position)
        assert_allclose(grid.index(axis, position), index)
    assert_allclose(grid.widths_at(positions.T).T, [[0.3] * 5, [0.7, 0.2, 0.7, 0.3, 0.3]])


@pytest.mark.parametrize(
    ("sides", "widths"), [(PERIODIC, [0.7, 0.3, 0.2, 0.7]), (WALL, [0.7, 0.2, 0.3, 0.7])]
)
def test_ghost_cells_wrap_round_or_mirror_the_last_ones(sides, widths):
    grid = Grid((3,), (0.5,), (1.7,), (sides,), stretching=(EDGES,))
    assert_allclose(grid.widths(0, [-2, -1, 3, 4]), widths)
    assert_allclose(grid.position(0, np.array([-1.0, 4.0])), [0.5 - widths[1], 1.7 + widths[2]])


def test_a_stretched_axis_goes_on_evenly_beyond_its_margin():
    edges = np.cumsum(np.arange(1.0, MARGIN + 5))
    axis, widths = StretchedAxis(edges, periodic=False), np.diff(edges)
    padded = np.pad(np.pad(widths, MARGIN, "symmetric"), 3, "edge")
    index = np.arange(len(padded)) - MARGIN - 2.75
    position = edges[0] - padded[: MARGIN + 3].sum() + padded.cumsum() - 0.75 * padded
    assert_allclose(axis.width(index), padded)
    assert_allclose(axis.position(index), position)
    assert_allclose(axis.index(position), index)
