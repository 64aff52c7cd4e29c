"""Handing particles to the rank whose block they have entered."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..grid import Grid
from .domain import Domain

_TAG = 40  # apart from those of the halo exchange


def cell_along(grid: Grid, position: Floats, axis: int) -> Integers:
    """Global cell indices, rounded just as the particle kernels do; below 0 outside the grid."""
    cells: Integers = np.floor(grid.index(axis, position[:, axis])).astype(np.int64)
    return cells


def cell_number(grid: Grid, position: Floats) -> Integers:
    """One number for each cell of the grid, rising in the order in which cells lie in memory."""
    number = np.zeros(len(position), np.int64)
    for axis in reversed(range(grid.dimensions)):
        number *= grid.cells[axis]
        number += cell_along(grid, position, axis)
    return number


def owners_of(domain: Domain, position: Floats) -> Integers:
    """The rank whose block holds each position. Edge blocks reach outwards."""
    return domain.layout.owners(_cells(domain.grid, position))


def _cells(grid: Grid, position: Floats) -> Integers:
    return np.column_stack([cell_along(grid, position, axis) for axis in range(grid.dimensions)])


def owned(domain: Domain, position: Floats) -> NDArray[np.bool_]:
    """Which positions belong to this rank. Each belongs to one; edge blocks reach outwards."""
    mine = np.ones(len(position), bool)
    for axis, count in enumerate(domain.grid.cells):
        cell = cell_along(domain.grid, position, axis).clip(0, count - 1) - domain.start[axis]
        mine &= (cell >= 0) & (cell < domain.cells[axis])
    return mine


def _turns(grid: Grid, position: Floats, axis: int) -> Integers:
    """How many lengths of the grid each position lies beyond it."""
    if grid.stretched[axis]:
        lower, upper = grid.lower[axis], grid.upper[axis]
        return np.asarray(np.floor((position[:, axis] - lower) / (upper - lower)), np.int64)
    return cell_along(grid, position, axis) // grid.cells[axis]


def within(grid: Grid, position: Floats) -> Floats:
    """Positions brought into the grid: around a periodic axis, and else to the nearest edge."""
    inside = position.copy()
    for axis, (lower, upper) in enumerate(zip(grid.lower, grid.upper, strict=True)):
        if grid.boundaries[axis][0] == "periodic":
            inside[:, axis] -= (upper - lower) * _turns(grid, inside, axis)
        inside[:, axis] = inside[:, axis].clip(lower, upper)
    return inside


def from_owners(domain: Domain, position: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """``function`` of each position ``within`` the grid, on the rank that owns it. Collective."""
    position = within(domain.grid, position)
    if domain.size == 1:
        return function(position)
    owners = owners_of(domain, position)
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(1, domain.size))
    asked = domain.comm.alltoall(np.split(position[order], starts))
    answers = np.concatenate(domain.comm.alltoall([function(points) for points in asked]))
    return np.asarray(answers[np.argsort(order)])


def migrate(domain: Domain, batches: list[NDArray[np.void]]) -> list[NDArray[np.void]]:
    """Send records with a ``position`` field to their blocks; return what ends up in this one.

    Collective, with the same number of batches on each rank. None may lie beyond a real edge.
    The axes take turns, so a particle crosses a corner in two or three hops.
    """
    for axis in range(domain.grid.dimensions):
        if not domain.is_cut[axis]:
            for batch in batches:
                _wrap(domain.grid, batch, axis)
            continue
        contacts = [(side, rank) for side in (0, 1) for rank in domain.neighbours(axis, side)]
        staying, *leaving = zip(*(_split(domain, b, axis, contacts) for b in batches), strict=True)
        arrivals = _swap(domain, contacts, leaving)
        batches = [_join(*parts) for parts in zip(staying, *arrivals, strict=True)]
    return batches


def _join(first: NDArray[np.void], *arrivals: bytes) -> NDArray[np.void]:
    if not any(arrivals):
        return first
    return np.frombuffer(bytearray().join((first.tobytes(), *arrivals)), first.dtype)


def _wrap(grid: Grid, batch: NDArray[np.void], axis: int) -> None:
    """Bring positions beyond a periodic edge back into the grid."""
    if len(batch) and grid.boundaries[axis][0] == "periodic":
        position, lower, upper = batch["position"], grid.lower[axis], grid.upper[axis]
        turns = _turns(grid, position, axis)
        position[:, axis] = (position[:, axis] - turns * (upper - lower)).clip(lower, upper)


def _split(
    domain: Domain, batch: NDArray[np.void], axis: int, contacts: list[tuple[int, int]]
) -> list[NDArray[np.void]]:
    """Those that stay, and then those bound for each side and rank among the ``contacts``."""
    if not len(batch):
        return [batch] * (1 + len(contacts))
    cells, boxes = _cells(domain.grid, batch["position"]), domain.layout.boxes
    _wrap(domain.grid, batch, axis)
    first, end = boxes[domain.rank]
    has_passed = cells[:, axis] < first[axis], cells[:, axis] >= end[axis]
    nearest, stays, leaving = cells.clip(first, end - 1), np.ones(len(batch), bool), []
    for side, rank in contacts:
        is_bound = (nearest >= boxes[rank, 0]) & (nearest < boxes[rank, 1])
        is_bound[:, axis] = has_passed[side]
        goes = is_bound.all(axis=1)
        stays &= ~goes
        leaving.append(batch.compress(goes))
    return [batch.compress(stays), *leaving]


def _swap(
    domain: Domain,
    contacts: list[tuple[int, int]],
    leaving: Sequence[Sequence[NDArray[np.void]]],
) -> list[list[bytes]]:
    """Send each of the ``contacts`` its batches, and return the batches of each."""
    comm = domain.comm
    requests = [
        comm.isend([batch.tobytes() for batch in batches], rank, _TAG + side)
        for (side, rank), batches in zip(contacts, leaving, strict=True)
    ]
    arrivals = [comm.recv(source=rank, tag=_TAG + 1 - side) for side, rank in contacts]
    for request in requests:
        request.wait()
    return arrivals
