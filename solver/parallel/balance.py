"""Choosing the layout that leaves the busiest block the least to do.

Each part of the grid is cut where its two halves cost the same per rank. But the blocks of a half
cost more than the half would as one, as each has a halo of its own. So the cuts are made several
times, and each round weighs a half by what its blocks cost in the round before.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Floats, Integers
from .layout import Layout

# From boxes [box, first or end, axis] to what each would cost as one block.
BlockCosts: TypeAlias = Callable[[Integers], Floats]

_ROUNDS = 8
_POWER = 8  # of a mean that the busiest block leads, but that also sees the next ones
_LOYALTY = 0.01  # for each halving to come: the gain for which a cut turns to another axis


class _Parts(NamedTuple):
    """Boxes that are still to be cut, each for its run of ``ranks`` from the ``first``."""

    boxes: Integers
    first: Integers
    ranks: Integers
    place: Integers  # of its cut in the layout's splits


def best_layout(
    cells: tuple[int, ...], size: int, narrowest: int, costs: BlockCosts
) -> Layout | None:
    """For ``size`` blocks, at least ``narrowest`` wide where they are cut; None if none fit."""
    best, least = None, np.inf
    splits, weights = np.full((size - 1, 3), -1), np.zeros((size - 1, 2))
    for _ in range(_ROUNDS):
        if (halves := _cut(cells, splits, weights, narrowest, costs)) is None:
            break
        layout = Layout(cells, splits.tolist())
        blocks = costs(layout.boxes)
        if blocks.max() < least:
            best, least = layout, blocks.max()
        sums = np.append(0, np.cumsum((blocks / blocks.max()) ** _POWER))
        for place, boxes, ends in halves:
            shared = blocks.max() * (np.diff(sums[ends]) / np.diff(ends)) ** (1 / _POWER)
            weights[place] = shared / costs(boxes.reshape(-1, 2, len(cells))).reshape(-1, 2)
    return best


def _cut(
    cells: tuple[int, ...], splits: Integers, weights: Floats, narrowest: int, costs: BlockCosts
) -> list[tuple[Integers, Integers, Integers]] | None:
    """Renew all ``splits``, a level at a time, with the ``weights`` of their halves if known.

    For each level it returns the cuts' places, the boxes of both halves, and their runs of ranks.
    """
    whole, zero = np.array([[[0] * len(cells), cells]]), np.zeros(1, int)
    parts, levels = _Parts(whole, zero, zero + len(splits) + 1, zero), []
    while (is_shared := parts.ranks > 1).any():
        boxes, first, ranks, place = (each[is_shared] for each in parts)
        shares = np.column_stack([ranks // 2, ranks - ranks // 2])
        part, axis, halves = _candidates(boxes, shares, narrowest)
        if len(np.unique(part)) < len(boxes):
            return None
        known = np.where(weights[place] > 0, weights[place], 1 / shares)
        busiest = (costs(halves.reshape(-1, *whole.shape[1:])).reshape(-1, 2) * known[part]).max(1)
        turns = (axis != splits[place, 0][part]) * _LOYALTY * np.log2(ranks / 2)[part]
        order = np.lexsort((busiest * (1 + turns), part))
        chosen = order[np.searchsorted(part, np.arange(len(boxes)))]
        axis, halves, below = axis[chosen], halves[chosen], shares[:, 0]
        splits[place] = np.column_stack([axis, halves[np.arange(len(axis)), 1, 0, axis], below])
        levels.append((place, halves, np.column_stack([first, first + below, first + ranks])))
        parts = _Parts(
            halves.reshape(-1, *whole.shape[1:]),
            np.column_stack([first, first + below]).ravel(),
            shares.ravel(),
            np.column_stack([place + 1, place + below]).ravel(),
        )
    return levels


def _candidates(
    boxes: Integers, shares: Integers, narrowest: int
) -> tuple[Integers, Integers, Integers]:
    """Every cut that leaves both halves room for their ranks: its box, its axis and its halves."""
    counts = (boxes[:, 1] - boxes[:, 0] - 2 * narrowest + 1).clip(0).ravel()
    line = np.repeat(np.arange(len(counts)), counts)
    (part, axis), every = np.divmod(line, boxes.shape[2]), np.arange(len(line))
    at = boxes[part, 0, axis] + narrowest + every - (counts.cumsum() - counts)[line]
    halves = np.stack([boxes[part]] * 2, axis=1)
    halves[every, 0, 1, axis] = halves[every, 1, 0, axis] = at
    room = ((halves[:, :, 1] - halves[:, :, 0]) // narrowest).clip(1).prod(axis=2)
    # Halving cannot fill every place: 3 × 3 of them do not hold 4 ranks and 4 more.
    fits = (room >= np.where(shares < 8, shares, 2 * shares)[part]).all(axis=1)
    return part[fits], axis[fits], halves[fits]
