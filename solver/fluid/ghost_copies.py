"""A threaded fill of those ghost cells that are plain copies of a block's own cells."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers
from ..jit import inline
from ..parallel.domain import GHOST, Domain
from ..parallel.sharing import shared
from ..simd import LANES, first_lanes, load, pointer, store_where

_TASK = 32  # rows that a thread takes at a time


class GhostCopies:
    """Stands in for ``rule(array, axis)`` on the leading axes that have one rank and no inflow.

    The cell and sign that each ghost copies are read off a line of cells that hold their own
    numbers, once the rule has filled it. So the rule is stated only once.
    """

    def __init__(self, domain: Domain, slots: int, rule: Callable[[Floats, int], None]) -> None:
        self._team, lines = domain.team, []
        for axis, kinds in enumerate(domain.grid.boundaries):
            if domain.ranks[axis] > 1 or "inflow" in kinds:
                break
            line = np.tile(np.arange(1.0, domain.cells[axis] + 2 * GHOST + 1), (slots, 1))
            rule(np.moveaxis(line[:, None, None, :], -1, -1 - axis), axis)
            lines.append(np.hstack([line[:, :GHOST], line[:, -GHOST:]]))
        ghosts = np.array(lines).reshape(len(lines), slots, 2 * GHOST)
        self._sources, self._signs = np.abs(ghosts).astype(np.int64) - 1, np.sign(ghosts)

    def apply(self, array: Floats) -> int:
        """Fill an array from ``Domain.allocate``. Returns the number of axes that are done."""
        if len(self._sources):
            rows = array.shape[1] * array.shape[2]
            _copy(self._team, rows, _TASK, array, self._sources, self._signs)
        return len(self._sources)


@inline
def _origin(
    index: int, size: int, axis: int, slot: int, sources: Integers, signs: Floats
) -> tuple[int, float]:
    """Along y or z: the index that this one copies, which may be itself, and the sign."""
    if axis >= len(sources) or GHOST <= index < size - GHOST:
        return index, 1.0
    ghost = index if index < GHOST else index - size + 2 * GHOST
    return sources[axis, slot, ghost], signs[axis, slot, ghost]


@shared
def _copy(
    begin: int, end: int, thread: int, array: Floats, sources: Integers, signs: Floats
) -> int:
    """Corners too copy straight from cells that no task changes, so rows need no order."""
    slots, planes, rows, columns = array.shape
    for row in range(begin, end):
        k, j = divmod(row, rows)
        for slot in range(slots):
            from_j, sign_j = _origin(j, rows, 1, slot, sources, signs)
            from_k, sign_k = _origin(k, planes, 2, slot, sources, signs)
            source, target = pointer(array[slot, from_k, from_j]), pointer(array[slot, k, j])
            sign = sign_j * sign_k
            if from_j != j or from_k != k:
                for i in range(GHOST, columns - GHOST, LANES):
                    live = first_lanes(columns - GHOST - i)
                    store_where(target + i, sign * load(source + i), live)
            for n in range(2 * GHOST):
                ghost = n if n < GHOST else columns - 2 * GHOST + n
                target[ghost] = sign * signs[0, slot, n] * source[sources[0, slot, n]]
    return 0
