"""Polar and spherical grids, and the flat grids that cover them."""

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.tracing import covering
from ntverify.tracing.curved_grid import CurvedGrid, is_curved

PI = np.pi
OPEN, WALL, PERIODIC = ["outflow"] * 2, ["reflecting"] * 2, ["periodic"] * 2
R, ANGLES = [1, 2, 4], [0.3, 0.7, 1.3]
SHAPES = {
    "plane": ("polar", R, ANGLES),
    "cylinder": ("polar", R, ANGLES, [-1, 0, 3]),
    "meridian": ("spherical", R, ANGLES),
    "ball": ("spherical", R, ANGLES, [3.5, 4, 5]),
}


def test_only_a_grid_with_an_angle_is_curved(flow):
    assert is_curved(flow("spherical", R, ANGLES))
    assert not is_curved(flow("spherical", R)) and not is_curved(flow("axisymmetric", R, R))
    with pytest.raises(BadInput, match="geometry=axisymmetric"):
        CurvedGrid(flow("cylindrical", R, R), None)


def test_the_files_boundaries_follow_the_axes_into_the_codes_order(flow):
    snapshot = flow(*SHAPES["cylinder"])
    assert CurvedGrid(snapshot, None).sides == [OPEN] * 3
    snapshot.metadata["boundaries"] = [OPEN, PERIODIC, WALL]  # r, z, φ
    assert CurvedGrid(snapshot, None).sides == [OPEN, WALL, PERIODIC]


@pytest.mark.parametrize("share", [-0.049, 0.049, 0.051])
def test_an_edge_within_a_twentieth_of_its_cell_of_a_pole_is_on_it(curved, share):
    r, theta = [2 * share, 2 + 2 * share, 9], [share / 2, (1 + share) / 2, 1, PI - 1 - share]
    grid = curved("spherical", r, [*theta, PI - share])
    if share < 0.05:
        assert (grid.edges[0][0], *grid.edges[1][[0, -1]]) == (0, 0, PI)
        assert grid.poles == [(0, 0), (1, 0), (1, 1)]
        assert grid.sides == [["reflecting", "outflow"], WALL]
    else:
        assert (grid.edges[0].tolist(), grid.poles, grid.sides) == (r, [], [OPEN] * 2)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (([-0.1, 1, 2], ANGLES), "r runs from -0.1 to 2; give it from 0 upwards"),
        ((R, [1, 2, 3.3]), "θ runs from 1 to 3.3; give it from 0 to π"),
        ((R, ANGLES, [1, 2, 1.051 + 2 * PI]), "more than a turn"),
    ],
)
def test_a_grid_beyond_a_pole_or_a_turn_is_refused(curved, edges, message):
    with pytest.raises(BadInput, match=message):
        curved("spherical", *edges)


@pytest.mark.parametrize(
    ("span", "sides", "copies"),
    [
        (2 * PI + 0.049, OPEN, 1),
        (2 * PI - 0.049, OPEN, 1),
        (2 * PI - 0.051, OPEN, None),
        (2 * PI, ["outflow", "reflecting"], None),
        (PI, OPEN, None),
        (PI + 0.049, PERIODIC, 2),
    ],
)
def test_a_whole_turn_without_walls_or_a_periodic_wedge_closes(curved, span, sides, copies):
    grid = curved("polar", R, [1, 2, 1 + span], sides=[OPEN, sides])
    assert (grid.sides[1], grid.copies) == (PERIODIC if copies else sides, copies or 1)
    expected = {None: [1 + span], 1: [1 + 2 * PI], 2: [1 + PI, 2 + PI, 1 + 2 * PI]}[copies]
    assert grid.edges[1] == pytest.approx([1, 2, *expected])
    assert grid.arranged(np.array([[[5, 6]], [[7, 8]]]))[1].tolist() == [7, 8] * (copies or 1)


@pytest.mark.parametrize("shape", SHAPES)
def test_unit_vectors_and_scales_are_the_derivatives_of_the_position(curved, shape):
    grid = curved(*SHAPES[shape])
    at, axes = np.broadcast_arrays(*grid.centres), range(grid.dimensions)
    np.testing.assert_allclose(grid.from_flat(grid.to_flat(at)), at, rtol=1e-14)
    basis = grid.basis(at)
    for i in axes:
        moved = grid.to_flat([at[k] + 1e-20j * (k == i) for k in axes])
        for k in axes:
            assert 1e20 * moved[k].imag == pytest.approx(grid.scales()[i] * basis[i][k] + 0 * at[0])
    matrix = np.array([[np.ravel(part)[0] for part in row] for row in basis])
    assert matrix @ matrix.T == pytest.approx(np.eye(3), abs=1e-15)
    assert grid.dimensions == 3 or matrix[2].tolist() == [0, 0, 1]


def test_an_azimuth_is_found_within_half_a_turn_of_the_middle(curved):
    grid, phi = curved("polar", R, [4, 4.2, 6]), 5 + np.array([-3.1, 3.1])
    assert grid.from_flat([np.cos(phi), np.sin(phi)])[1] == pytest.approx(phi)


@pytest.mark.parametrize(
    ("edges", "volume"),
    [
        (("polar", R, [0, 1, 2 * PI]), PI * 15),
        (("polar", R, [0, 1, PI], [-1, 0, 3]), PI * 15 / 2 * 4),
        (("spherical", R, [0, 1, PI]), 4 * PI / 3 * 63),
        (("spherical", R, [0, 1, PI / 2], [0, 1, PI]), PI / 3 * 63),
    ],
)
def test_the_cells_fill_the_volume(curved, edges, volume):
    assert curved(*edges).volumes().sum() == pytest.approx(volume, rel=1e-14)


def test_arcs_near_a_pole_count_as_those_eight_cells_out_or_as_the_polar_ones(curved):
    r = np.arange(11) / 2
    kept = np.maximum(r[1:] - 0.25, 4)  # the radius, but that of eight cells at least
    radial, arcs = curved("polar", r, [0, 0.3, 0.6]).useful_widths()
    assert radial.ravel().tolist() == [0.5] * 10
    assert arcs[:, 0] == pytest.approx(0.3 * kept)
    ball = curved("spherical", r, [0, 0.1, 0.9, 1.1], [0, 0.5, 1])
    # Δθ for a short arc in φ, but never more than at the equator; a long one stays.
    expected = np.outer(kept, [0.1, 0.5, 0.5 * np.sin(1)])
    assert ball.useful_widths()[2][..., 0] == pytest.approx(expected)


def test_points_are_inside_up_to_round_off_and_have_the_nearest_cell(curved):
    grid = curved("polar", [2, 3, 6], [0, 1, 2 * PI])
    r = np.array([2 - 4.1e-9, 2 - 3.9e-9, 6 + 3.9e-9, 6 + 4.1e-9])
    assert grid.contains([r, np.array(9.0)]).tolist() == [False, True, True, False]
    assert grid.cell_of([r, r])[0].tolist() == [0, 0, 1, 1]


def test_only_walls_mirror(curved):
    grid = curved("polar", [3, 4, 7], [1, 2, 3], sides=[["nozzle", "outflow"], OPEN[:1] + WALL[:1]])
    back = grid.mirrored([np.array([2.5, 5, 8]), np.array([0.5, 2, 3.25])])
    assert np.array(back).tolist() == [[3.5, 5, 8], [0.5, 2, 2.75]]


@pytest.mark.parametrize(
    ("edges", "box"),
    [
        (("polar", R, [0.1, 1, 6.2]), [[-4, 4 * np.cos(6.2)], [-4, 4]]),
        (("polar", R, [7, 8, 9], [-1, 0, 3]), [[4 * np.cos(9), 4 * np.cos(7)], [np.sin(9), 4]]),
        (("spherical", R, [0.5, 1, PI]), [[0, 4], [-4, 4 * np.cos(0.5)]]),
        (("spherical", R, [0, 1, PI / 2], [0, 1, PI]), [[-4, 4], [0, 4], [0, 4]]),
    ],
)
def test_the_flat_grid_is_the_smallest_box_around_the_source(curved, edges, box):
    grid = curved(*edges)
    found = covering.covering_edges(grid, 1e-3)
    assert [len(each) for each in found] == [3] * grid.dimensions  # never less than two cells
    for along, ends in zip(found, box, strict=False):
        assert along[[0, -1]] == pytest.approx(ends, rel=1e-14, abs=0)
    assert grid.names != "rφz" or found[2].tolist() == [-1, 0, 3]


def test_a_trace_needs_800_bytes_for_each_new_cell(curved, monkeypatch):
    monkeypatch.setattr("ntverify.memory.memory_limit", lambda: 9599)
    with pytest.raises(BadInput, match=r"onto 2×2×3 cells needs about 9\.6 kB"):
        covering.covering_edges(curved("polar", R, ANGLES, [0, 1, 2, 3]), 1e-3)


def test_cells_grow_by_a_tenth_away_from_the_finest():
    at = np.array([3.0, 5, 1, 4])
    x, cells = covering._cells_up_to(at, np.array([0.5, 9, 9, 0.55]), np.array([7, -1.0]))
    widths = np.array([0.9, 0.7, 0.5, 0.55, 0.65, 0.85])
    assert x.tolist() == [-1, 1, 3, 4, 5, 7]
    assert cells[0] == 0
    assert np.diff(cells) == pytest.approx(np.diff(x) * (1 / widths[1:] + 1 / widths[:-1]) / 2)


@pytest.mark.parametrize(("low", "found"), [(3.9e-12, 0), (4.1e-12, 4.1e-12)])
def test_a_side_within_round_off_of_zero_is_on_it(low, found):
    assert covering._cells_up_to(np.ones(1), np.ones(1), np.array([low, 4]))[0][0] == found
    assert covering._cells_up_to(-np.ones(1), np.ones(1), np.array([-4, low]))[0][-1] == found


@pytest.mark.parametrize(("tilt", "kind"), [(2.6e-6, "reflecting"), (2.7e-6, "outflow")])
def test_a_side_lies_in_a_plane_to_a_millionth_of_the_box(curved, tilt, kind):
    """Over 1 < r < 4 it rises by three times its tilt, and the box is 8 wide."""
    sides = [WALL, ["outflow", "reflecting"], ["nozzle", "inflow"]]
    grid = curved("polar", R, [0, 1, PI + tilt], [0, 50, 100], sides=sides)
    found = covering.covering_sides(grid, covering.covering_edges(grid, 1))
    assert found == [OPEN, [kind, "outflow"], sides[2]]


@pytest.mark.parametrize(
    ("angles", "sides", "flat"),
    [
        ([[0, 1, PI / 2]], [["outflow", "nozzle"]], ["reflecting outflow", "nozzle outflow"]),
        ([[PI / 2, 2, 3]], [["nozzle", "inflow"]], ["outflow outflow", "outflow nozzle"]),
        (
            [[0, 1, PI / 2], [PI / 2, 2, PI]],
            [["outflow", "nozzle"], ["inflow", "outflow"]],
            ["outflow inflow", "outflow outflow", "nozzle outflow"],
        ),
        ([[0, 1, PI], [0, 1, 2 * PI]], [OPEN] * 2, ["outflow outflow"] * 3),
    ],
)
def test_flat_sides_of_a_spherical_grid_keep_their_kind(curved, angles, sides, flat):
    grid = curved("spherical", R, *angles, sides=[WALL, *sides])
    found = covering.covering_sides(grid, covering.covering_edges(grid, 1))
    assert list(map(" ".join, found)) == flat


def test_coarsening_compares_widths_along_each_flat_axis(curved):
    """The cells at φ = 0 have their radial side along x, and those at 90° along y."""
    grid = curved("polar", [1, 3, 7], [-PI / 4, PI / 4, 3 * PI / 4])
    radial, arcs = np.array([2, 4]), np.array([2, 5]) * PI / 2
    along_x, along_y = covering.widths_along(grid, grid.widths())
    assert along_x == pytest.approx(np.c_[radial, arcs])
    assert along_y == pytest.approx(np.c_[arcs, radial])
    found = covering.coarsening(grid, [np.array([-5, 1, 4, 12]), np.array([-1, 1, 3, 9])])
    assert found == pytest.approx(np.array([[3 / 2, 6 / PI], [8 / 4, 6 / 4]]))
