"""The messages that fill one array's ghost cells along one axis."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ..arrays import Floats

Copy: TypeAlias = tuple[NDArray[Any], NDArray[Any]]  # target and source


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
        def packed(purpose: tuple[Any, ...], cells: Floats) -> tuple[Floats, Copy]:
            """A buffer, and the copy that fills it."""
            ordered = np.moveaxis(cells, 0, -2) if cells.ndim == 4 else cells  # as in memory
            key = purpose, ordered.shape, ordered.dtype
            if key not in buffers:
                buffers[key] = np.empty_like(ordered, order="C")
            return buffers[key], (_runs(buffers[key]), _runs(ordered))

        self._comm = comm
        self._messages: list[tuple[int, int, Floats, Floats]] = []
        self._packing: list[Copy] = []
        self._unpacking: list[Copy] = []
        for side, rank, edge, ghosts, unbroken in contacts:
            if unbroken:
                sent, received = _span(edge), _span(ghosts)
            else:
                sent, packing = packed(("to", side, rank), edge)
                received, (source, target) = packed((side, rank), ghosts)
                self._packing.append(packing)
                self._unpacking.append((target, source))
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


def _runs(view: Floats) -> NDArray[Any]:
    """With each row as one item: numpy is slow to begin a row, and across x they are short."""
    return view.view(f"V{view.shape[-1] * view.itemsize}")


def _span(view: Floats) -> Floats:
    """All memory from the first element to the last."""
    last = sum((count - 1) * stride for count, stride in zip(view.shape, view.strides, strict=True))
    return as_strided(view, (last // view.itemsize + 1,), (view.itemsize,))
