"""Points of SPH, moving-mesh and DG codes."""

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes.columns import from_arrays
from ntverify.formats.other_codes.named_arrays import to_snapshot
from ntverify.formats.other_codes.output import Stated
from ntverify.formats.other_codes.scattered import _extent, _resample, from_rows


def read(position, **fields):
    return to_snapshot(
        from_arrays(dict(zip("xyz", position, strict=False)) | fields, "a"), Stated()
    )


def lattice(*axes):
    centres = [low + (high - low) * (np.arange(n) + 0.5) / n for low, high, n in axes]
    return np.array(np.meshgrid(*centres)).reshape(len(axes), -1)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_linear_field_on_random_points_is_recovered_in_every_cell(dimensions):
    size, slope = np.array([3, 1, 2])[:dimensions], np.array([1, -2, 0.5])[:dimensions]
    position = 5 + size[:, None] * np.random.default_rng(dimensions).random((dimensions, 6000))
    snapshot = read(position, rho=slope @ position)
    spacing = (size.prod() / 6000) ** (1 / dimensions)
    exact = sum(s * x for s, x in zip(slope, snapshot.coordinates(), strict=False))
    assert np.abs(snapshot.fluid["rho"] - exact).mean() < 0.25 * spacing
    assert snapshot.cells == pytest.approx(size / (2 * spacing), abs=0.6)
    assert snapshot.metadata["scattered"] == 6000


def test_points_count_by_their_volume_and_the_box_reaches_the_walls():
    position = np.hstack([lattice((0, 0.5, 60), (0, 1, 120)), lattice((0.5, 1, 15), (0, 1, 30))])
    snapshot = read(position, rho=np.where(position[0] < 0.5, 16.0, 1.0), mass=1 + 0 * position[0])
    assert snapshot.fluid["rho"].mean() == pytest.approx(8.5, rel=0.02)
    assert snapshot.edges[0][[0, -1]] == pytest.approx([0, 1])


def test_shared_nodes_are_averaged():
    x, rho = [0, 0.5, 1, 1, 1.5, 2], [1, 1, 2, 4, 5, 5]
    snapshot = read([x], rho=rho)
    assert snapshot.fluid["rho"].tolist() == [1, 1, 3, 5, 5]
    assert snapshot.metadata["point_values"]
    plane = read([np.repeat(x, 6), np.tile(x, 6)], rho=np.outer(rho, rho).ravel())
    assert plane.fluid["rho"][2].tolist() == [3, 3, 9, 15, 15]


def test_particles_on_a_line_are_an_uneven_grid():
    snapshot = read([[4, 1, 2]], rho=[3, 1, 2], m=[1, 1, 1])
    assert snapshot.edges[0].tolist() == [0.5, 1.5, 3, 5]
    assert (snapshot.metadata["positions"], snapshot.metadata["scattered"]) == ([[1, 2, 4]], 3)


def test_a_disc_a_nan_a_second_time_and_too_few_points_are_refused():
    position = np.random.default_rng(0).uniform(-1, 1, (2, 3000))
    for points, message in [
        (position[:, np.hypot(*position) < 1], "corner .* empty"),
        (np.hstack([position, position]), "same x, y"),
        (position[:, :12], "too few"),
    ]:
        with pytest.raises(BadInput, match=message):
            read(points, rho=points[0])
    with pytest.raises(BadInput, match="rho is NaN or infinite at 1 point"):
        read(position, rho=np.append(np.nan, position[0, 1:]))


@pytest.mark.parametrize(("last", "is_scattered"), [(4.019, False), (4.021, True)])
def test_particles_on_a_lattice_are_a_grid_if_it_is_even_to_a_hundredth(last, is_scattered):
    position = np.array(np.meshgrid([0, 2, last], [0, 1], [5])).reshape(3, -1)
    assert ("scattered" in read(position, rho=position[0], m=position[2]).metadata) is is_scattered
    assert "scattered" not in read(position, rho=position[0]).metadata


def test_rows_are_a_cut_grid_if_they_fill_over_half_of_it():
    x, y = [0, 1, 2, 3, 0], [0, 1, 0, 1, 1]
    for count, more, message in [(5, {}, "do not fill"), (4, {}, "few"), (5, {"m": x}, "few")]:
        with pytest.raises(BadInput, match=message):
            read([x[:count], y[:count]], rho=x[:count], **more)


@pytest.mark.parametrize("x", [[0, 0, 1, 2], [0, 1, 2, 2], [0, 1, 1, 1, 2]])
def test_on_a_line_only_two_elements_share_a_node_and_never_an_end(x):
    with pytest.raises(BadInput, match="same x, y"):
        read([x, np.ones(len(x))], rho=x)


def test_in_a_plane_any_number_of_elements_may_share_a_node():
    snapshot = read([[0, 0, 0, 0, 1, 1], [0, 0, 0, 1, 0, 1]], rho=[1, 2, 6, 4, 5, 6])
    assert snapshot.fluid["rho"].tolist() == [[3, 4], [5, 6]]


def test_a_cell_holds_the_mean_of_two_by_two_points_of_a_lattice():
    x, y = lattice((1, 9, 16), (3, 5, 4))
    fluid = {"rho": x**2 + y, "tracer": np.nan * x}
    edges, cells = _resample(np.c_[x, y], fluid, False, [], "a")
    assert [faces.tolist() for faces in edges] == [list(range(1, 10)), [3, 4, 5]]
    expected = np.add.outer(np.arange(1.5, 9) ** 2 + 0.25**2, [3.5, 4.5])
    assert cells["rho"] == pytest.approx(expected, rel=1e-14)


def test_a_sheet_of_points_in_space_stays_one_cell_thick():
    x, z = lattice((1, 9, 16), (3, 5, 4))[:, :-1]
    layout = from_rows({"x": x, "y": 0 * x + 7, "z": z}, {"rho": x}, "a", True, [])
    assert (layout.fluid["rho"].shape, layout.points["y"].tolist()) == ((8, 1, 2), [7])
    assert layout.notes == ["The 63 scattered points are averaged onto 8×2 cells."]


@pytest.mark.parametrize(("walls", "ends"), [([0.52, 9.48], [0.52, 9.48]), ([0.48, 9.52], [1, 9])])
def test_the_box_ends_at_a_wall_within_one_spacing(walls, ends):
    edges, _ = _resample(lattice((1, 9, 16), (3, 5, 4)).T, {}, False, walls, "a")
    assert (edges[0][[0, -1]].tolist(), edges[1][[0, -1]].tolist()) == (ends, [3, 5])


def test_a_grid_needs_four_cells_along_one_axis_and_one_along_the_others():
    edges, _ = _resample(lattice((0, 4, 4), (0, 0.5, 2)).T, {}, False, [], "a")
    assert [len(faces) - 1 for faces in edges] == [4, 1]
    with pytest.raises(BadInput, match="36 points are too few"):
        _resample(lattice((0, 1, 6), (0, 1, 6)).T, {}, False, [], "a")


def test_a_corner_may_be_empty_by_four_spacings_or_twice_the_reach_of_four_neighbours():
    points = lattice((0, 40, 40), (0, 40, 40)).T
    radius, far = np.hypot(*points.T), points[points.max(axis=1) > 16]
    _resample(points[radius > 3.7], {}, False, [], "a")  # the nearest is 3.81 away, or 4.30
    few = [[6, 6], [6.5, 6], [6, 6.5], [6.5, 6.5]]  # 8.49 away
    _resample(np.r_[far, few, [[10.3, 6]]], {}, False, [], "a")
    for position in (points[radius > 4.2], np.r_[far, few, [[10.2, 6]]]):
        with pytest.raises(BadInput, match=r"corner \[0.0, 0.0\] of their box empty"):
            _resample(position, {}, False, [], "a")


@pytest.mark.parametrize(("gap", "low"), [(0.0039, 2 - 2.9961 / 2), (0.0041, 2 - 0.00205)])
def test_the_box_ends_half_a_layer_beyond_the_points_but_on_nodes(gap, low):
    """Four points over a length of 8 are in one layer within 10⁻³ × 8/√4."""
    along = np.array([10, 2 + gap, 5, 2])
    assert _extent(along, nodal=False) == pytest.approx((low, 12.5), rel=1e-14)
    assert _extent(12 - along, nodal=False) == pytest.approx((-0.5, 12 - low), rel=1e-14)
    assert _extent(along, nodal=True) == (2, 10)
