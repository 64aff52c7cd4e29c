"""The cells that emit: those that hold a particle, and the gaps between them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..arrays import Floats, Integers
from .batches import Batch
from .distances import least_square
from .volume import Volume
from .workers import ALONE, Workers

# Randomly placed particles leave a hole as wide as this many of them with probability e^−24,
# and one against an edge of a 3-D grid with e^−6.
NEIGHBOURS = 24
_SAMPLE, _SPARSEST = 2000, 0.9


class Region(NamedTuple):
    lit: NDArray[np.bool_]
    reach: float  # cm
    occupied_cells: int
    particles_outside: int


def region_of(
    volume: Volume, batches: Sequence[Batch], reach: float | None, workers: Workers
) -> Region:
    """By default ``reach`` follows the particles' spacing, and is nowhere less than a cell."""

    def cells_of(batch: Batch) -> tuple[Integers, Integers, int]:
        places = batch.places()
        place, inside = locate(volume, places.positions)
        cells = np.ravel_multi_index(tuple(place[inside].astype(int).T), volume.cells)
        return np.asarray(cells), places.order[inside], int(np.sum(~inside))

    occupied, counts = np.zeros(volume.cells, bool), np.zeros(2, np.int64)
    orders = [np.empty(0, np.int64)]
    for cells, order, outside in workers.map(cells_of, batches):
        occupied.reshape(-1)[cells] = True
        counts += len(cells), outside
        orders += [order] * (reach is None)
    workers.add_up(occupied)
    workers.add_up(counts)
    if not counts[0]:
        raise ValueError("none of them lies inside the grid")
    radius = (
        _spacing(volume, batches, _sampled(orders, workers), workers) if reach is None else reach
    )
    lit = filled(volume, occupied, radius, workers)
    if reach is None and not volume.even and not occupied.all():
        lit |= closed(occupied, 1, np.ones(occupied.ndim), workers)
    return Region(lit, radius, int(occupied.sum()), int(counts[1]))


def locate(volume: Volume, positions: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Places in units of cells, and which of them are inside the grid."""
    place, inside = np.empty(positions.shape[::-1]), np.ones(len(positions), bool)
    for axis, (edges, count) in enumerate(zip(volume.edges, volume.cells, strict=True)):
        x = positions[:, axis]
        along = (x - edges[0]) / volume.spacing[axis] if volume.even else _in_cells(edges, x)
        inside &= np.abs(along - count / 2) <= count / 2 + 1e-6
        np.clip(along, 0, count - 1e-9, out=place[axis])
    return place.T, inside


def _in_cells(edges: Floats, x: Floats) -> Floats:
    """Linear within each cell, and beyond the first and the last."""
    cell = np.searchsorted(edges[1:-1], x, side="right")
    return np.asarray(cell + (x - edges[cell]) / np.diff(edges)[cell])


def filled(
    volume: Volume, occupied: NDArray[np.bool_], reach: float, workers: Workers = ALONE
) -> NDArray[np.bool_]:
    """The ``occupied`` cells, and the gaps between them that no ball of this radius fits into."""
    if reach == 0 or occupied.all():
        return occupied.copy()
    if volume.even:
        return closed(occupied, reach, volume.spacing, workers)
    # Dark cells lie in an empty ball over a reach in radius. Each ball is as large as it can be:
    # its centre is a cell's, which may be far from that of the ball that just touches the source.
    empty = least_square(volume.centres, np.where(occupied, 0, np.inf), workers=workers)
    balls = np.where(empty > reach**2 * (1 + 2e-9), -empty * (1 - 1e-9), np.inf)
    return occupied | (least_square(volume.centres, balls, workers=workers) >= 0)


def closed(
    occupied: NDArray[np.bool_], reach: float, spacing: Floats, workers: Workers = ALONE
) -> NDArray[np.bool_]:
    """The morphological closing on equal cells: widen by ``reach``, then narrow by as much."""
    centres = [np.arange(n) * width for n, width in zip(occupied.shape, spacing, strict=True)]

    def near(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
        offsets = np.ascontiguousarray(np.where(cells, 0, np.inf))
        return least_square(centres, offsets, workers=workers) <= (reach * (1 + 1e-9)) ** 2

    widened = near(occupied)
    return widened if widened.all() else ~near(~widened)


def nearest_sampled(cells: Integers, sampled: NDArray[np.bool_], volume: Volume) -> Integers:
    """For each of these ``cells``, the nearest that is ``sampled``. Both are flat indices."""
    if not len(cells):
        return cells
    if not volume.even:
        labels = np.arange(sampled.size)
        least_square(volume.centres, np.where(sampled, 0, np.inf), labels)
        return labels[cells]
    from scipy import ndimage

    nearest = ndimage.distance_transform_edt(
        ~sampled, volume.spacing, return_distances=False, return_indices=True
    )
    along = np.asarray(nearest).reshape(sampled.ndim, -1)[:, cells]
    return np.asarray(np.ravel_multi_index(tuple(along), volume.cells))


def spacing_of(positions: Floats, cell: float) -> float:
    """The radius that holds NEIGHBOURS particles, in the sparsest tenth of a sample of them."""
    sample = positions[:: math.ceil(len(positions) / _SAMPLE)]
    return max(_radius(sample, [lambda: positions], ALONE), cell)


def _sampled(orders: list[Integers], workers: Workers) -> Integers:
    """Evenly among the sorted ``orders`` of all ranks, which it uses up."""
    order = np.concatenate(orders)
    orders.clear()
    if workers.ranks > 1:
        order = np.concatenate(workers.gathered(order))
    order.sort()
    return order[:: math.ceil(len(order) / _SAMPLE)].copy()


def _spacing(volume: Volume, batches: Sequence[Batch], chosen: Integers, workers: Workers) -> float:
    """`spacing_of` the particles inside the grid, for the sample whose order is ``chosen``."""

    def inside(batch: Batch, among: Integers | None = None) -> Floats:
        order, positions, *_ = batch.places()
        if among is not None:
            positions = positions[among[np.searchsorted(among[:-1], order)] == order]
        return np.asarray(positions[locate(volume, positions)[1]])

    found = list(workers.map(lambda batch: inside(batch, chosen), batches))
    sample = np.concatenate([part for parts in workers.gathered(found) for part in parts])
    groups = [partial(inside, batch) for batch in batches]
    return max(_radius(sample, groups, workers), float(volume.spacing.max()))


def _radius(sample: Floats, groups: Sequence[Callable[[], Floats]], workers: Workers) -> float:
    """From the ``sample``'s nearest neighbours in each group of positions."""
    kept, limit = NEIGHBOURS + 1, math.inf

    def neighbours(group: Callable[[], Floats]) -> tuple[Floats, int]:
        tree = KDTree(group(), balanced_tree=False, compact_nodes=False)
        return np.asarray(tree.query(sample, kept, distance_upper_bound=limit)[0]), tree.n

    nearest, count = np.full((len(sample), kept), np.inf), 0
    for distances, size in workers.map(neighbours, groups):
        nearest, count = np.sort(np.hstack([nearest, distances]))[:, :kept], count + size
        # More particles only bring neighbours nearer, so none beyond this can change the result.
        limit = np.sort(nearest[:, -1])[math.ceil(_SPARSEST * (len(sample) - 1))] * (1 + 1e-9)
    nearest, count = np.sort(np.hstack(workers.gathered(nearest))), sum(workers.gathered(count))
    farthest = np.minimum(nearest[:, min(kept, count) - 1], np.finfo(float).max)
    return float(np.quantile(farthest, _SPARSEST))
