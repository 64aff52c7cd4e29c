"""Filling ghost cells in every stage: by one threaded kernel as far as they are plain copies."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..jit import inline
from ..simd import pointer
from .domain import GHOST, Domain
from .sharing import shared

_TASK = 32  # rows that a thread takes at a time


class GhostCopies:
    """Stands in for ``rule(array, axis)`` on these ``axes`` of arrays such as ``like``.

    The rule must make each ghost a copy of a cell of this block, times ±1, or leave it alone. Cell
    and sign are read off a line of cells that hold their own numbers, so it is stated only once.
    """

    def __init__(
        self, domain: Domain, like: NDArray[Any], axes: range, rule: Callable[[Floats, int], None]
    ) -> None:
        ghosts = np.empty((axes.stop, len(like), 2 * GHOST))
        for axis in range(axes.stop):
            line = np.tile(np.arange(1.0, domain.cells[axis] + 2 * GHOST + 1), (len(like), 1))
            if axis in axes:
                rule(np.moveaxis(line[:, None, None, :], -1, -1 - axis), axis)
            ghosts[axis] = np.hstack([line[:, :GHOST], line[:, -GHOST:]])
        self._sources = np.abs(ghosts).astype(np.int64) - 1
        self._signs = np.sign(ghosts).astype(like.dtype)
        untouched = np.append(np.arange(GHOST), domain.cells[0] + GHOST + np.arange(GHOST)) + 1
        self._along_x = bool((ghosts[0] != untouched).any())
        self._domain, self._axes, self._rows = domain, axes, like.shape[1] * like.shape[2]

    def fill(self, array: NDArray[Any]) -> None:
        """Also from other ranks, and corners too: messages carry the ghosts of the other axes."""
        domain = self._domain
        _copy(domain.team, self._rows, _TASK, array, self._sources, self._signs, self._along_x)
        for axis in self._axes:
            if domain.is_cut[axis]:
                domain.exchange(array, axis)

    def compile(self, like: NDArray[Any]) -> None:
        _copy(self._domain.team, 0, _TASK, like, self._sources, self._signs, True)


@inline
def _origin(
    index: int, size: int, axis: int, slot: int, sources: Integers, signs: NDArray[Any]
) -> tuple[int, Any]:
    """Along y or z: the index that this one copies, which may be itself, and the sign."""
    if axis >= len(sources) or GHOST <= index < size - GHOST:
        return index, 1
    ghost = index if index < GHOST else index - size + 2 * GHOST
    return sources[axis, slot, ghost], signs[axis, slot, ghost]


@shared
def _copy(
    begin: int,
    end: int,
    thread: int,
    array: NDArray[Any],
    sources: Integers,
    signs: NDArray[Any],
    along_x: bool,
) -> int:
    """Corners too copy straight from cells that no task changes, so rows need no order."""
    slots, planes, rows, columns = array.shape
    for row in range(begin, end):
        k, j = divmod(row, rows)
        is_inside = GHOST <= j < rows - GHOST and (planes == 1 or GHOST <= k < planes - GHOST)
        if is_inside and not along_x:
            continue
        for slot in range(slots):
            from_j, sign_j = _origin(j, rows, 1, slot, sources, signs)
            from_k, sign_k = _origin(k, planes, 2, slot, sources, signs)
            source, target = pointer(array[slot, from_k, from_j]), pointer(array[slot, k, j])
            sign = sign_j * sign_k
            if from_j != j or from_k != k:
                for i in range(GHOST, columns - GHOST):
                    target[i] = sign * source[i]
            for n in range(2 * GHOST):
                ghost = n if n < GHOST else columns - 2 * GHOST + n
                target[ghost] = sign * signs[0, slot, n] * source[sources[0, slot, n]]
    return 0
