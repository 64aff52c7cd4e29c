"""Which rank holds which box of the grid."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from ..arrays import Integers

Split: TypeAlias = tuple[int, int, int]  # an axis, a cell on it, and how many ranks lie below


class Layout:
    """The grid is cut in two, and each part again, until each rank has one box.

    ``splits`` lists those cuts depth first, with the lower part before the upper, as are the ranks.
    """

    def __init__(self, cells: Sequence[int], splits: Sequence[Sequence[int]]) -> None:
        self.cells, self.size = tuple(cells), len(splits) + 1
        self.splits: list[Split] = [(int(a), int(at), int(below)) for a, at, below in splits]
        self.is_cut = tuple(any(cut[0] == axis for cut in splits) for axis in range(len(cells)))

    @classmethod
    def of_planes(cls, cuts: Sequence[Sequence[int]]) -> Self:
        """Cut through the whole grid. ``cuts[axis]`` runs from 0 to its number of cells."""

        def splits(spans: list[Sequence[int]]) -> Iterator[Split]:
            for axis, at in enumerate(spans):
                if (middle := len(at) // 2) < len(at) - 1:
                    parts = at[: middle + 1], at[middle:]
                    lower, upper = ([*spans[:axis], part, *spans[axis + 1 :]] for part in parts)
                    yield axis, at[middle], math.prod(len(each) - 1 for each in lower)
                    yield from splits(lower)
                    yield from splits(upper)
                    return

        return cls([at[-1] for at in cuts], list(splits(list(cuts))))

    @cached_property
    def boxes(self) -> Integers:
        """[rank, first or end, axis], in cells."""
        boxes, splits = [], iter(self.splits)
        waiting = [(np.array([[0] * len(self.cells), self.cells]), self.size)]
        while waiting:
            box, ranks = waiting.pop()
            if ranks == 1:
                boxes.append(box)
                continue
            (axis, at, below), lower, upper = next(splits), box.copy(), box.copy()
            lower[1, axis] = upper[0, axis] = at
            waiting += [(upper, ranks - below), (lower, below)]
        return np.array(boxes)

    @cached_property
    def _table(self) -> Integers:
        return np.array(self.splits, np.int64).reshape(-1, 3)

    def owners(self, cells: Integers) -> Integers:
        """The rank of each of ``cells[point, axis]``. Blocks at an edge reach outwards."""
        first, split = np.zeros((2, len(cells)), np.int64)
        ranks = np.full(len(cells), self.size)
        while len(rest := np.flatnonzero(ranks > 1)):
            axis, at, below = self._table[split[rest]].T
            is_above = cells[rest, axis] >= at
            first[rest] += is_above * below
            split[rest] += np.where(is_above, below, 1)
            ranks[rest] = np.where(is_above, ranks[rest] - below, below)
        return first

    def facing(self, rank: int, axis: int, side: int, is_periodic: bool) -> list[int]:
        """The ranks whose blocks share a part of this one's lower (0) or upper (1) side."""
        own, boxes = self.boxes[rank], self.boxes
        gap = boxes[:, 1 - side, axis] - own[side, axis]
        overlaps = np.maximum(boxes[:, 0], own[0]) < np.minimum(boxes[:, 1], own[1])
        overlaps[:, axis] = (gap % self.cells[axis] if is_periodic else gap) == 0
        return [int(other) for other in np.flatnonzero(overlaps.all(axis=1))]
