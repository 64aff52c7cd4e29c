"""The kernels of tents, distances and response tables, as plain Python, against dense sums."""

import numpy as np
import pytest

from ntverify.solver.emission import distances, response
from ntverify.solver.emission.tents import Heirs, Tents
from ntverify.solver.emission.volume import Volume
from ntverify.solver.simd import LANES

pytestmark = pytest.mark.uncompiled


def pitched(cells):
    """A grid, some tents that differ in every way, and their heights as [tent, cell]."""
    random = np.random.default_rng(5)
    volume = Volume(tuple(np.append(0, np.cumsum(random.uniform(0.4, 0.6, n))) for n in cells))
    place = random.random((5, len(cells))) * cells / 2
    radius = random.uniform(0.4, 1.6, place.shape)
    centres = np.stack(np.meshgrid(*volume.centres, indexing="ij"), -1).reshape(-1, len(cells))
    heights = np.maximum(1 - np.abs(centres - place[:, None]) / radius[:, None], 0).prod(axis=2)
    return volume, Tents.at(place, radius, volume.centres), heights


@pytest.mark.parametrize("cells", [(4, 6), (3, 4, 6)])
def test_tents_gather_and_scatter_by_their_heights(cells):
    _, tents, heights = pitched(cells)
    field, amounts = np.random.default_rng(1).random(cells), np.arange(2.0, 7)
    assert tents.under(field) == pytest.approx(heights @ field.ravel(), rel=1e-12)
    exact = field.ravel() + amounts @ heights
    tents.add(amounts, field)
    assert field.ravel() == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("size", [0, 1.2])
@pytest.mark.parametrize("cells", [(4, 6), (3, 4, 6)])
def test_shared_light_goes_to_heirs_and_merged_cells_within_the_slab(cells, size):
    volume, tents, heights = pitched(cells)
    random, count = np.random.default_rng(1), heights.shape[1]
    weights, values = random.random(cells), random.random((5, 3))
    givers = np.sort([0, count - 1, *random.integers(count, size=14)])
    heirs, fractions = random.integers(count, size=16), random.random(16)
    gives = np.isin(np.arange(count), givers)
    passed = np.diag(1.0 * ~gives)
    np.add.at(passed, (givers, heirs), fractions)
    light = ((heights * weights.ravel()) @ passed).T @ values
    whole = volume.coarsened(size)
    exact = np.zeros((*whole.merged.cells, 3))
    np.add.at(exact, np.ix_(*whole.parents), light.reshape(*cells, 3))

    found = []
    for slab in whole.split(2):
        found.append(np.zeros((*slab.merged.cells, 3)))
        bequest = Heirs(gives.reshape(cells), givers, heirs, fractions, 0)
        tents.share(values, weights, bequest, slab, found[-1])
    np.testing.assert_allclose(np.concatenate(found, axis=-2), exact, rtol=1e-12)


@pytest.mark.parametrize("share", [0.1, 0.6, 1])
@pytest.mark.parametrize("cells", [(12,), (5, 9), (3, 4, 5)])
def test_the_least_squares_are_those_of_all_pairs(cells, share, monkeypatch):
    monkeypatch.setattr(distances, "_CELLS_AT_ONCE", 10)
    random = np.random.default_rng(8)
    axes = [np.cumsum(10 ** random.uniform(-1, 0.5, n)) - 3 for n in cells]
    offsets = np.where(random.random(cells) < share, random.uniform(-9, 9, cells), np.inf)
    offsets.flat[3] = 2
    centres = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(cells))
    pairs = np.sum((centres[:, None] - centres) ** 2, axis=-1) + offsets.ravel()
    labels = np.arange(offsets.size)
    for given in (None, labels):
        least = distances.least_square(axes, offsets.copy(), given)
        np.testing.assert_allclose(least.ravel(), pairs.min(axis=1), rtol=0, atol=1e-12)
    assert labels.tolist() == pairs.argmin(axis=1).tolist()


def test_nodes_read_a_table_linearly_and_counting_them_is_the_transpose():
    """Nodes beyond either end stay at the first row, or at the last but one."""
    random, rows = np.random.default_rng(2), np.array([2, 0])
    table, factor = random.random((2, 9, LANES)), random.random((3, 3))
    heights = np.array([[-4, 0.1, 2.6, 30], [0.2, 1.7, 4.4, 6.9]])
    weight, origin = random.random((2, 4)), random.uniform(0, 0.8, (3, 3))
    places = np.minimum(heights[:, None] + origin[rows, :, None], 7)
    hats = np.array([np.interp(places, range(9), one) for one in np.eye(9)])
    shares = np.einsum("rpdn,pn->pdr", hats, weight)

    sums, histogram = np.zeros((3, 3, 2 * LANES)), np.zeros(9)
    response._interpolate(rows, heights * response.STEP, weight, origin, table, sums)
    np.testing.assert_allclose(sums[rows], shares @ np.hstack(table), rtol=1e-12)
    assert not sums[1].any()
    response._count(rows, heights * response.STEP, weight, origin, factor, histogram)
    np.testing.assert_allclose(histogram, np.einsum("pd,pdr->r", factor[rows], shares), atol=1e-13)
