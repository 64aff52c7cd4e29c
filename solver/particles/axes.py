"""The axes of the whole grid, for kernels that handle one particle at a time."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..grid import WALLS, Grid
from ..jit import inline, routine
from ..simd import Pointer, pointer
from ..stretching import MARGIN
from .records import Records

OPEN, WALL, PERIODIC = range(3)

_AXIS = np.dtype(
    [
        ("lower", "f8"),
        ("upper", "f8"),
        ("spacing", "f8"),
        ("cells", "i8"),
        ("edges", "i8"),  # how many a stretched axis has, with its margin; 0 if it is even
        ("sides", "i8", 2),
    ]
)


class Axes(NamedTuple):
    each: Records  # active axis
    edges: Floats  # [axis, edge]


def describe_axes(grid: Grid) -> Axes:
    edges = [() if axis is None else axis.edges for axis in grid.stretched]
    sides = [
        [PERIODIC if kind == "periodic" else WALL if kind in WALLS else OPEN for kind in pair]
        for pair in grid.boundaries
    ]
    columns = grid.lower, grid.upper, grid.spacing, grid.cells, map(len, edges), sides
    each = np.array(list(zip(*columns, strict=True)), _AXIS)
    padded = np.zeros((grid.dimensions, each["edges"].max()))
    for row, at in zip(padded, edges, strict=True):
        row[: len(at)] = at
    return Axes(each, padded)


@inline
def bisect(edges: Pointer, last: int, x: float) -> int:
    """The last slot, from 0 to ``last``, whose edge is at most x; or else 0."""
    slot = 0
    while slot < last:
        middle = (slot + last + 1) // 2
        slot, last = (middle, last) if edges[middle] <= x else (slot, middle - 1)
    return slot


@routine
def cell_at(axes: Axes, axis: int, x: float) -> float:
    """The floor of `Grid.index`. It is a float, so that NaN stays NaN."""
    line = axes.each[axis]
    if not line["edges"]:
        return float(np.floor((x - line["lower"]) * (1 / line["spacing"])))
    slot = bisect(pointer(axes.edges[axis]), line["edges"] - 2, x)
    lower, upper = axes.edges[axis, slot], axes.edges[axis, slot + 1]
    return float(np.floor((slot - MARGIN) + (x - lower) / (upper - lower)))


@routine
def bring_within(axes: Axes, position: Floats) -> None:
    """Move a point into the grid: around a periodic axis, and else to the nearest edge."""
    for axis in range(len(axes.each)):
        line, x = axes.each[axis], position[axis]
        if line["sides"][0] == PERIODIC:
            length = line["upper"] - line["lower"]
            x -= length * np.floor((x - line["lower"]) / length)
        position[axis] = min(max(x, line["lower"]), line["upper"])
