"""The allowances with which Athena++'s blocks are joined and its faces are placed."""

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes import athena_faces
from ntverify.formats.other_codes.athena_blocks import Block, are_blurred, join, overlap
from ntverify.formats.other_codes.athena_faces import Axis, exact_faces, faces_around, require_whole

FLAT, RADIUS = ("cartesian", 1), ("cylindrical", 1)


def blocks(*rows, faces=False):
    """Along y. Each cell holds its own first point."""
    fields = (np.array(row, float)[: len(row) - faces, None][None] for row in rows)
    return [
        Block([np.zeros(1), np.array(row, float), np.zeros(1)], {"rho": values})
        for row, values in zip(rows, fields, strict=True)
    ]


@pytest.mark.parametrize(("rounding", "blurred"), [(0.0049, False), (0.0051, True)])
def test_points_are_blurred_beyond_a_tenth_of_their_spacing(rounding, blurred):
    assert are_blurred(np.array([0, 38.0, 40, 60]), rounding) is blurred
    assert are_blurred(np.array([38.0, 40]), rounding) is blurred


@pytest.mark.parametrize("faces", [False, True])
@pytest.mark.parametrize("ghosts", [0, 1, 3])
@pytest.mark.parametrize("shift", [-0.23, 0.23])
def test_neighbours_overlap_by_twice_the_ghosts_to_a_quarter_of_a_cell(ghosts, faces, shift):
    row = 10 + 2.0 * np.arange(-ghosts, 8 + ghosts + faces)
    assert overlap(blocks(row + 16 + 2 * shift, row, row + 32, faces=faces), 0, "a") == ghosts


def test_overlap_needs_a_neighbour_and_points_within_a_quarter_of_a_cell():
    assert overlap(blocks([0, 2, 4, 6]), 0, "a") is None
    assert overlap(blocks([0], [1]), 0, "a") is None
    assert overlap(blocks([0, 2, 4, 6], [4.6, 6.6, 9.6, 12.6]), 0, "a") == 0
    assert overlap(blocks([0, 2, 4], [2, 4, 6]), 0, "a") == 1
    assert overlap(blocks([0, 1, 2], [2, 3, 4], faces=True), 0.5, "a") == 0  # faces are trusted


@pytest.mark.parametrize(
    ("second", "rounding", "fault"),
    [
        ([6, 9.3, 10], 0, None),  # widths may differ by 2^¾ = 1.68
        ([6, 9.4, 10], 0, "refined"),
        ([6, 7.2, 10], 0, None),
        ([6, 7.17, 10], 0, "refined"),
        ([6.95, 8.95, 10], 0, None),  # and a block may be off by half a cell
        ([7.05, 9.05, 10], 0, "missing"),
        ([5.05, 7.05, 10], 0, None),
        ([4.95, 6.95, 10], 0, "refined"),
        # Each distance is uncertain by 2 × 0.005 × 10, and so a gap by 0.2 more.
        ([6, 9.6, 10], 0.005, None),
        ([6, 9.66, 10], 0.005, "refined"),
        ([7.18, 9.18, 10], 0.005, None),
        ([7.22, 9.22, 10], 0.005, "missing"),
        ([4.82, 6.82, 10], 0.005, None),
        ([4.78, 6.78, 10], 0.005, "refined"),
    ],
)
def test_blocks_must_meet_with_cells_of_one_level(second, rounding, fault):
    pair = blocks(second, [1, 4, 6], faces=True)
    if fault:
        with pytest.raises(BadInput, match=fault):
            join(pair, 0, "a", rounding)
    else:
        mesh = join(pair, 0, "a", rounding)
        assert mesh.points[1].tolist() == [1, 4, *second]
        assert mesh.fields["rho"].ravel().tolist() == [1, 4, *second[:2]]


@pytest.mark.parametrize(
    ("rows", "rounding", "fault"),
    [
        ([[0, 1], [2, 3], [5, 6]], 0, "missing"),
        ([[0, 1], [2, 3], [3, 4]], 0, "refined"),
        ([[0, 1], [2, 3], [5, 7]], 0, "refined"),
        ([[0, 1], [2, 3, 4]], 0, "differ in size"),
        ([[0], [1]], 0, "sliced or summed"),
        ([[8, 9], [8, 9]], 0.1, "tell its blocks apart"),
    ],
)
def test_one_bad_block_among_good_ones_is_refused(rows, rounding, fault):
    with pytest.raises(BadInput, match=fault):
        join(blocks(*rows), 0, "a", rounding)


def test_a_block_that_is_given_twice_counts_once_and_other_fields_are_refused():
    first, second = blocks([8, 9], [8, 9])
    assert join([first, second], 0, "a", 1e-6).cells == (1, 2, 1)
    with pytest.raises(BadInput, match="one is cut off"):
        join([first, second._replace(fields={"p": second.fields["rho"]})], 0, "a", 0)


def test_the_input_file_gives_the_ends_and_the_ratio_of_an_axis():
    ends = {"mesh/x2min": "1", "mesh/x2max": "8"}
    assert Axis.of(ends, 2).faces(2).tolist() == [1, 4.5, 8]
    assert Axis.of(ends | {"mesh/x2rat": "-1"}, 2).faces(2).tolist() == [1, 4.5, 8]
    assert Axis.of(ends | {"mesh/x2rat": "2"}, 2).faces(3) == pytest.approx([1, 2, 4, 8])
    assert Axis(1, 8, 0.5).faces(3) == pytest.approx([1, 5, 7, 8])
    assert Axis(1, 9, 2).faces(2000)[-2] == pytest.approx(5)  # although 2²⁰⁰⁰ overflows
    assert Axis.of({"mesh/x2min": "1"}, 2) is Axis.of({"mesh/x2max": "1"}, 2) is None


@pytest.mark.parametrize(
    ("low", "high", "ghosts"),
    [(3.45, 10.1, 1), (3.55, 10.1, 0), (3.45, 9.9, 0), (3.55, 9.9, 2), (1.55, 13.9, 1)],
)
def test_a_ghost_lies_a_quarter_of_the_outer_cell_beyond_its_end(low, high, ghosts):
    assert Axis(low, high, 1).ghosts(np.array([1, 3, 6, 8, 11, 15.0])) == ghosts


def test_more_than_eight_cells_beyond_the_ends_are_another_mesh():
    assert [Axis(n, 30 - n, 1).ghosts(np.arange(31.0)) for n in (8, 9)] == [8, 0]


@pytest.mark.parametrize(("rounding", "allowed"), [(1e-6, 4e-6), (0, 4e-14)])
def test_stated_faces_replace_those_that_differ_by_rounding(rounding, allowed):
    near, far = (np.array([2, 3 + share * allowed, 4]) for share in (0.9, 1.1))
    assert exact_faces(near, rounding, Axis(2, 4, 1)).tolist() == [2, 3, 4]
    assert exact_faces(far, rounding, Axis(2, 4, 1)) is far


@pytest.mark.parametrize(("error", "is_even"), [(0.019, True), (0.021, False)])
def test_centres_within_twice_their_rounding_are_those_of_even_cells(error, is_even):
    faces = faces_around(np.array([6, 8 + error, 10]), 1e-3, None, FLAT, "a")
    assert (faces.tolist() == [5, 7, 9, 11]) is is_even
    assert (faces[1:] + faces[:-1]) / 2 == pytest.approx([6, 8 + error * (not is_even), 10])


@pytest.mark.parametrize(("first", "found"), [(0.009, 0), (0.011, 0.011)])
def test_a_radius_within_a_hundredth_of_a_cell_of_the_axis_is_on_it(first, found, monkeypatch):
    """With centroids in the middle and faces on a parabola, the fit itself is exact."""
    monkeypatch.setitem(athena_faces._CURVED, RADIUS, lambda a, b: (a + b) / 2)
    faces = first + 0.8 * np.arange(7.0) + 0.2 * np.arange(7.0) ** 2
    fitted = faces_around((faces[1:] + faces[:-1]) / 2, 1e-16, None, RADIUS, "a")
    assert fitted == pytest.approx([found, *faces[1:]], abs=1e-12)


def test_a_stretched_radius_from_the_axis_gives_back_its_centroids():
    def centroids(faces):
        return np.diff(faces**3) / np.diff(faces**2) * 2 / 3

    given = centroids(10 * (1.1 ** np.arange(13) - 1))
    fitted = faces_around(given, 1e-16, None, RADIUS, "a")
    assert fitted[0] == 0
    assert centroids(fitted) == pytest.approx(given, abs=0.01)  # the first face's own allowance


def test_a_cartesian_axis_may_begin_below_zero_and_a_jump_in_width_is_refused():
    faces = -3 + np.arange(7.0) + 0.1 * np.arange(7.0) ** 2  # which a cubic spline holds exactly
    centres = (faces[1:] + faces[:-1]) / 2
    assert faces_around(centres, 1e-16, None, FLAT, "a") == pytest.approx(faces, abs=1e-12)
    with pytest.raises(BadInput, match="too abruptly"):
        faces_around(np.array([0, 1, 2, 3, 50, 51, 52, 53.0]), 1e-16, None, FLAT, "a")


@pytest.mark.parametrize(("rounding", "more"), [(0, 0), (0.01, 0.4)])
def test_a_mesh_may_fall_short_by_half_a_cell_and_its_rounding(rounding, more):
    faces = np.array([10, 11, 14, 16, 20.0])
    require_whole(faces, rounding, Axis(9.55 - more, 21.95 + more, 1), "a")
    for low, high in ((9.45 - more, 20), (10, 22.05 + more)):
        with pytest.raises(BadInput, match="missing"):
            require_whole(faces, rounding, Axis(low, high, 1), "a")
