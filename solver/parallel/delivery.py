"""Sending records to whichever rank owns their ``position``, however far away that is."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from .domain import Domain
from .migration import owners_of


def deliver(domain: Domain, rows: NDArray[np.void]) -> NDArray[np.void]:
    """The rows of all ranks that lie in this block. Collective."""
    if domain.size == 1:
        return rows
    order, counts = _routes(domain, rows["position"])
    return _trade(domain, rows[order], counts)[0]


def ask_owners(domain: Domain, position: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """``function`` of each position, on the rank that owns it, with no wrapping. Collective."""
    if domain.size == 1:
        return function(position)
    order, counts = _routes(domain, position)
    asked, counts = _trade(domain, position[order], counts)
    return np.asarray(_trade(domain, function(asked), counts)[0][np.argsort(order)])


def _routes(domain: Domain, position: Floats) -> tuple[Integers, Integers]:
    """The order that sorts positions by owner, and how many each rank owns."""
    owners = owners_of(domain, position)
    return np.argsort(owners, kind="stable"), np.bincount(owners, minlength=domain.size)


def _trade(domain: Domain, rows: NDArray[Any], counts: Integers) -> tuple[NDArray[Any], Integers]:
    """Send each rank in turn its count of the rows. Returns what arrives, and its counts."""
    from mpi4py import MPI

    arriving = np.empty_like(counts)
    domain.comm.Alltoall(counts, arriving)
    arrivals = np.empty((arriving.sum(), *rows.shape[1:]), rows.dtype)
    row = MPI.BYTE.Create_contiguous(rows.itemsize * math.prod(rows.shape[1:])).Commit()
    sent, received = (np.ravel(each).view(np.uint8) for each in (rows, arrivals))
    domain.comm.Alltoallv([sent, counts.tolist(), row], [received, arriving.tolist(), row])
    row.Free()
    return arrivals, arriving
