"""The messages that fill one array's ghost cells along one axis."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..arrays import Floats


class Side(NamedTuple):
    """A neighbour, the cells that it needs, and the ghost cells that it fills."""

    side: int
    rank: int
    edge: Floats
    ghosts: Floats


class Halo:
    """Made once and used in every stage: between sweeps Python runs from a cold cache.

    If ``unbroken``, only padding lies between the cells of each side, and they travel unpacked.
    Otherwise they pass through ``buffers``, which the halos of a block share.
    """

    def __init__(
        self, comm: Any, sides: list[Side], unbroken: bool, buffers: dict[Any, Floats]
    ) -> None:
        self._comm = comm
        self._messages: list[Side] = []
        self._packing: list[tuple[Floats, Floats]] = []
        self._unpacking: list[tuple[Floats, Floats]] = []
        for side, rank, edge, ghosts in sides:
            if unbroken:
                sent, received = _span(edge), _span(ghosts)
            else:
                key = (side, edge.shape, edge.dtype)
                sent, received = buffers.setdefault(key, np.empty((2, *edge.shape), edge.dtype))
                self._packing.append((sent, edge))
                self._unpacking.append((ghosts, received))
            self._messages.append(Side(side, rank, sent, received))

    def exchange(self) -> None:
        for target, source in self._packing:
            target[...] = source
        requests = []
        for side, rank, sent, received in self._messages:
            requests.append(self._comm.Irecv(received, rank, tag=1 - side))
            requests.append(self._comm.Isend(sent, rank, tag=side))
        for request in requests:
            request.Wait()
        for target, source in self._unpacking:
            target[...] = source


def _span(view: Floats) -> Floats:
    """All memory from the first element to the last."""
    last = sum((count - 1) * stride for count, stride in zip(view.shape, view.strides, strict=True))
    return as_strided(view, (last // view.itemsize + 1,), (view.itemsize,))
