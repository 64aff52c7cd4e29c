"""The messages that fill one array's ghost cells along one axis."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..arrays import Floats


class Contact(NamedTuple):
    """A neighbour, the cells that it needs, and the ghost cells that it fills.

    If it is ``unbroken``, only padding lies between those cells, the same on both ranks.
    """

    side: int
    rank: int
    edge: Floats
    ghosts: Floats
    unbroken: bool


class Halo:
    """Made once and used in every stage: between sweeps Python runs from a cold cache.

    An unbroken contact's cells travel unpacked. The others pass through ``buffers``, which the
    halos of a block share.
    """

    def __init__(self, comm: Any, contacts: list[Contact], buffers: dict[Any, Floats]) -> None:
        def buffer(purpose: tuple[Any, ...], like: Floats) -> Floats:
            return buffers.setdefault(
                (purpose, like.shape, like.dtype), np.empty_like(like, order="C")
            )

        self._comm = comm
        self._messages: list[tuple[int, int, Floats, Floats]] = []
        self._packing: list[tuple[Floats, Floats]] = []
        self._unpacking: list[tuple[Floats, Floats]] = []
        for side, rank, edge, ghosts, unbroken in contacts:
            if unbroken:
                sent, received = _span(edge), _span(ghosts)
            else:
                sent, received = buffer(("to", side, rank), edge), buffer((side, rank), ghosts)
                self._packing.append((sent, edge))
                self._unpacking.append((ghosts, received))
            self._messages.append((side, rank, sent, received))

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
