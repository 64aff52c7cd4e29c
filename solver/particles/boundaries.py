"""What the real edges of the grid do to particles."""

import numpy as np

from ..grid import Grid
from ..parallel.migration import cell_along
from .records import Records


def apply_boundaries(grid: Grid, batch: Records) -> Records:
    """Mirror particles at walls and at the axis, and drop those beyond an open edge."""
    if not len(batch):
        return batch
    position, inside = batch["position"], np.ones(len(batch), bool)
    for axis, kinds in enumerate(grid.boundaries):
        if kinds[0] == "periodic":
            continue
        cell = cell_along(grid, position, axis)
        if cell.min() >= 0 and cell.max() < grid.cells[axis]:
            continue
        edges = (cell < 0, grid.lower[axis]), (cell >= grid.cells[axis], grid.upper[axis])
        for kind, (beyond, edge) in zip(kinds, edges, strict=True):
            if kind == "reflecting":
                position[beyond, axis] = 2 * edge - position[beyond, axis]
                batch["ahead"][beyond, axis] *= -1
                if axis == 0 and edge == 0 and grid.geometry in ("axisymmetric", "cylindrical"):
                    position[beyond, 2] += np.pi
            else:
                inside &= ~beyond
    return batch.compress(inside)
