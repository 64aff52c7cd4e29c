"""Where a stage has work to do, as far as that can be told without running one."""

import itertools

import numpy as np

from ..arrays import Floats, Integers
from ..parallel.domain import GHOST, Domain

# When still_gas.py leaves part of a block alone.
FEWEST_CELLS = 8192  # in a smaller block, watching the rim costs as much as it saves
MOST_SWEPT = 0.9  # of the block


def uneven_box(domain: Domain, primitives: Floats) -> Integers:
    """The least box of the whole grid outside which all cells equal their neighbours. Collective.

    It is [first or end, axis], and ends at 0 if it is empty. Unlike the box that is swept, it
    follows from the state alone.
    """
    dimensions, own = domain.grid.dimensions, domain.interior(primitives)
    differs = np.zeros(own.shape[1:], bool)
    for axis, shift in itertools.product(range(dimensions), (-1, 1)):
        spans = [slice(g, g + n) for g, n in zip(domain.ghosts, domain.extent, strict=True)]
        spans[axis] = slice(GHOST + shift, GHOST + shift + domain.cells[axis])
        for values, others in zip(own, primitives[:, *spans[::-1]], strict=True):
            differs |= values != others
    reach = np.array([np.negative(domain.grid.cells), [0] * dimensions])  # −first, and end
    for axis, start in enumerate(domain.start):
        at = start + np.flatnonzero(np.moveaxis(differs, 2 - axis, 0).any(axis=(1, 2)))
        if len(at):
            reach[:, axis] = -at[0], at[-1] + 1
    return np.asarray(domain.maximum(reach) * [[-1], [1]], np.int64)
