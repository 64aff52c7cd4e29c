"""The space that cells stand for, and its merging and splitting, on grids worked by hand."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from ntverify.solver.emission.volume import Volume

X, Y, Z = np.array([1, 3, 3.5, 5]), np.array([-2.0, 1, 3]), np.linspace(2, 3.5, 6)
BOX, SLAB, RINGS = Volume((X, Y, Z)), Volume((X, Y), depth=0.7), Volume((X, Y), True, 0.7)


def test_cells_have_their_count_centres_and_narrowest_width():
    assert BOX.cells == (3, 2, 5)
    assert BOX.spacing == pytest.approx([0.5, 2, 0.3])
    assert [each.tolist() for each in SLAB.centres] == [[1, 2.25, 3.25], [1.5, 4]]


@pytest.mark.parametrize(("excess", "even"), [(0, True), (0.9e-7, True), (1.1e-7, False)])
def test_cells_are_even_if_they_differ_only_by_rounding_along_every_axis(excess, even):
    assert Volume((Z, 30 * np.array([1, 2, 3 + excess]))).even is even


def test_a_single_cell_is_even():
    one = Volume((X[:2], Y[:2]))
    assert one.even and one.spacing.tolist() == [2, 3]


def test_volumes_are_those_of_boxes_slabs_and_rings():
    areas = np.array([6, 4, 1.5, 1, 4.5, 3])
    assert Volume((X, Y)).cell_volumes() == pytest.approx(areas)
    assert SLAB.cell_volumes() == pytest.approx(0.7 * areas)
    assert Volume((X, Y, Z), depth=9).cell_volumes() == pytest.approx(np.repeat(0.3 * areas, 5))
    pappus = 2 * np.pi * np.repeat([2, 3.25, 4.25], 2) * areas
    assert RINGS.cell_volumes() == pytest.approx(pappus)


@pytest.mark.parametrize(
    ("volume", "box", "centre"),
    [
        (BOX, (X, Y, Z), (3, 0.5, 2.75)),
        (SLAB, (X, Y, [-0.35, 0.35]), (3, 0.5, 0)),
        (RINGS, ([-5, 5], [-5, 5], Y), (0, 0, 0.5)),
    ],
)
def test_the_box_around_a_grid(volume, box, centre):
    for found, edges in zip(volume.box(), box, strict=True):
        assert found == pytest.approx(edges)
    assert volume.centre() == pytest.approx(centre)


def test_the_shadow_is_that_of_the_corners_or_of_the_rims():
    direction = np.array([3, -4, -12]) / 13
    assert BOX.extent(direction) == pytest.approx((4 * 3 + 5 * 4 + 1.5 * 12) / 13)
    assert RINGS.extent(direction) == pytest.approx((10 * 5 + 5 * 12) / 13)


def test_layers_lie_along_the_last_axis():
    some = BOX.layers(slice(1, 3))
    assert some.cells == (3, 2, 2) and some.edges[2] == pytest.approx([2.3, 2.6, 2.9])


@pytest.mark.parametrize("values_per_cell", [1, 10**4, 10**9])
def test_blocks_hold_each_chosen_layer_once(values_per_cell):
    for chosen in (slice(None), slice(1, 4)):
        blocks = BOX.blocks(chosen, values_per_cell)
        assert [k for block in blocks for k in range(9)[block]] == list(range(5)[chosen])


def test_blocks_shrink_to_a_layer_as_their_values_grow():
    assert BOX.blocks() == [slice(0, 5)]
    assert len(BOX.blocks(values_per_cell=10**9)) == 5


def test_runs_of_cells_that_fit_into_a_size_merge_and_wider_cells_stay():
    merged, parents, layers = BOX.coarsened(2.1)
    assert [edges.tolist() for edges in merged.edges] == [[1, 3, 5], [-2, 1, 3], [2, 3.5]]
    assert [each.tolist() for each in parents] == [[0, 1, 1], [0, 1], [0] * 5]
    assert layers == slice(0, 5)


@pytest.mark.parametrize(
    ("short", "parents"), [(0.9e-6, [0, 0, 0, 1, 1]), (1.1e-6, [0, 0, 1, 1, 2])]
)
def test_a_size_may_fall_short_by_a_millionth_of_a_cell(short, parents):
    assert BOX.coarsened(0.3 * (3 - short)).parents[2].tolist() == parents


def test_a_grid_splits_between_its_merged_layers():
    whole = BOX.coarsened(0.6)
    low, high = whole.split(2)
    assert low.merged.edges[2] == pytest.approx([2, 2.6, 3.2])
    assert high.merged.edges[2] == pytest.approx([3.2, 3.5])
    assert low.parents[2].tolist() == [0, 0, 1, 1, -1]
    assert high.parents[2].tolist() == [-1, -1, -1, -1, 0]
    assert (low.layers, high.layers) == (slice(0, 4), slice(4, 5))
    assert [slab.layers for slab in whole.split(7)] == [slice(0, 2), slice(2, 4), slice(4, 5)]


def test_a_volume_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        SLAB.depth = 2
