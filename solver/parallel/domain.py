"""This rank's block of the grid: its extent, its arrays and its neighbours."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, aligned_zeros
from ..grid import WALLS, Grid
from ..lanes import LANES
from .decomposition import equal_blocks
from .halo import Contact, Halo
from .layout import Layout
from .team import Team

GHOST = 3
ROW_MARGIN = 16  # doubles before each row's first cell, and at least as many after its last


class Domain:
    """``start`` and ``cells`` give the block in global cell indices, one entry per active axis.

    The ``layout`` is by default of equal blocks. Along an axis that it cuts, each must be at least
    GHOST cells wide. One side of a block may face several others.
    """

    def __init__(
        self, grid: Grid, comm: Any = None, threads: int = 1, layout: Layout | None = None
    ) -> None:
        if threads < 1:
            raise ValueError(f"threads: use 1 or more, not {threads}")
        if min(grid.cells) < 1:
            raise ValueError(f"cells: each axis needs 1 cell or more, not {grid.cells}")
        self.grid, self.comm, self.threads = grid, comm, threads
        self.team = Team(threads)
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size
        self.layout = layout or equal_blocks(grid.cells, self.size, narrowest=GHOST)
        self.is_cut, (first, end) = self.layout.is_cut, self.layout.boxes[self.rank]
        self.start: tuple[int, ...] = tuple(first.tolist())
        self.cells: tuple[int, ...] = tuple((end - first).tolist())
        inactive = 3 - grid.dimensions
        self.ghosts = (GHOST,) * grid.dimensions + (0,) * inactive
        self.extent = (*self.cells, *(1,) * inactive)
        self._buffers: dict[Any, Floats] = {}
        self._halos: dict[tuple[int, int], tuple[Halo, Floats]] = {}
        self._neighbours = [
            [
                self.layout.facing(self.rank, axis, side, kinds[side] == "periodic")
                for side in (0, 1)
            ]
            for axis, kinds in enumerate(grid.boundaries)
        ]

    def neighbours(self, axis: int, side: int) -> list[int]:
        """The ranks beyond the lower (0) or upper (1) side: maybe this one; none at a real edge."""
        return self._neighbours[axis][side]

    def allocate(self, variables: int) -> Floats:
        """Zeros indexed [variable, k, j, i], with ghost cells on the active axes.

        The variables of one row lie together in memory, each row's first interior cell is
        aligned to a cache line, and whole vectors can be read beyond either end of a row.
        """
        nx, ny, nz = (n + 2 * ghost for n, ghost in zip(self.extent, self.ghosts, strict=True))
        lines = math.ceil((self.cells[0] + 2 * ROW_MARGIN) / 8) | 1  # odd: spreads cache sets
        rows = aligned_zeros(nz * ny * variables * lines * 8).reshape(nz, ny, variables, -1)
        return rows[..., ROW_MARGIN - GHOST : ROW_MARGIN - GHOST + nx].transpose(2, 0, 1, 3)

    def interior(self, array: Floats, faces: int | None = None) -> Floats:
        """The view [..., k, j, i] without ghosts; one longer on the axis ``faces``, if active."""
        spans = [
            slice(ghost, ghost + count + (axis == faces and ghost > 0))
            for axis, (count, ghost) in enumerate(zip(self.extent, self.ghosts, strict=True))
        ]
        return array[..., spans[2], spans[1], spans[0]]

    def coordinates(self, axis: int, indices: ArrayLike) -> Floats:
        """Positions at local indices (i + ½ is a centre), shaped to broadcast as [k, j, i]."""
        shape = [-1 if axis == other else 1 for other in (2, 1, 0)]
        if axis >= self.grid.dimensions:
            return np.zeros((1, 1, 1))
        cells = self.start[axis] + np.asarray(indices, dtype=float).reshape(shape)
        return self.grid.position(axis, cells)

    def widths(self, axis: int) -> Floats:
        """Of the interior cells, shaped to broadcast as [k, j, i]; 1 on an inactive axis."""
        if axis >= self.grid.dimensions:
            return np.ones((1, 1, 1))
        widths = self.grid.widths(axis, self.start[axis] + np.arange(self.cells[axis]))
        return widths.reshape([-1 if axis == other else 1 for other in (2, 1, 0)])

    def cell_volumes(self) -> Floats:
        """Of the interior cells, shaped to broadcast as [k, j, i]."""
        dx, dy, dz = map(self.widths, range(3))
        centres = self.coordinates(0, np.arange(0.5, self.cells[0]))
        return np.asarray(self.grid.girth(centres, dx) * (dx * dy * dz))

    @cached_property
    def inverse_widths(self) -> Floats:
        """[axis, LANES + local index]: 1/Δx for kernels, ghosts included; 0 on an inactive axis."""
        rows = np.zeros((3, max(self.cells) + 3 * LANES))
        for axis, start in enumerate(self.start):
            rows[axis] = 1 / self.grid.widths(axis, start - LANES + np.arange(rows.shape[1]))
        return rows

    @cached_property
    def inverse_spans(self) -> Floats:
        """Likewise 1/(x₊ − x₋), between the centres of a cell's two neighbours."""
        rows = np.zeros_like(self.inverse_widths)
        for axis, start in enumerate(self.start):
            widths = self.grid.widths(axis, start - LANES + np.arange(-1, rows.shape[1] + 1))
            rows[axis] = 1 / (widths[1:-1] + (widths[:-2] + widths[2:]) / 2)
        return rows

    def layers(self, array: Floats, axis: int, first: int, last: int) -> Floats:
        """The view of local cells ``first`` ≤ index < ``last`` along one axis."""
        index: Any = (..., slice(GHOST + first, GHOST + last), *(slice(None),) * axis)
        return array[index]  # type: ignore[no-any-return]

    def exchange(self, array: Floats, axis: int) -> None:
        """Fill the ghost cells along one axis from neighbouring blocks, periodic ones included.

        An array that has been sent is kept, so that no other can take its id.
        """
        if self.is_cut[axis]:
            key = id(array), axis
            if key not in self._halos:
                self._halos[key] = self._halo(array, axis), array
            self._halos[key][0].exchange()
        elif self.neighbours(axis, 0):
            count = self.cells[axis]
            for done in range(0, GHOST, count):  # one pass, unless the axis is very short
                depth = min(count, GHOST - done)
                for ghost, source in ((-done - depth, count), (count + done, -count)):
                    self.layers(array, axis, ghost, ghost + depth)[...] = self.layers(
                        array, axis, ghost + source, ghost + source + depth
                    )

    def _halo(self, array: Floats, axis: int) -> Halo:
        has_whole_rows = array.ndim == 4 and len(array) * array.strides[0] == array.strides[2]
        is_slowest = 0 < axis == self.grid.dimensions - 1
        count, own, contacts = self.cells[axis], self.layout.boxes[self.rank], []
        for side, ranks in enumerate(self._neighbours[axis]):
            firsts = (count - GHOST, count) if side else (0, -GHOST)
            edge, ghosts = (self.layers(array, axis, at, at + GHOST) for at in firsts)
            for rank in ranks:
                other = self.layout.boxes[rank]
                is_level = np.delete(own == other, axis, axis=1).all()
                sent, filled = (
                    edge[self._served(other, own, axis)],
                    ghosts[self._served(own, other, axis)],
                )
                contacts.append(
                    Contact(side, rank, sent, filled, is_slowest and has_whole_rows and is_level)
                )
        return Halo(self.comm, contacts, self._buffers)

    def _served(self, target: Integers, source: Integers, axis: int) -> tuple[Any, ...]:
        """Across the ``axis``, the cells of this block's arrays that one box sends to another.

        They are those that the two share. Where these reach the target's rim, the ghost cells
        beyond go with them, which fills its corners.
        """
        first, end = np.maximum(target[0], source[0]), np.minimum(target[1], source[1])
        first = first - GHOST * (first == target[0]) - self.start + GHOST
        end = end + GHOST * (end == target[1]) - self.start + GHOST
        spans = [*map(slice, first.tolist(), end.tolist())]
        spans[axis] = slice(None)
        return (..., *spans[::-1])

    def extend(self, array: Floats, axis: int, side: int, mirror: bool) -> None:
        """Fill one side's ghost cells with the mirror image, or with copies of the last cell."""
        count = self.cells[axis]
        ghosts = self.layers(array, axis, *((count, count + GHOST) if side else (-GHOST, 0)))
        depth = min(GHOST, count) if mirror else 1
        inner = self.layers(array, axis, *((count - depth, count) if side else (0, depth)))
        if 1 < depth < GHOST:
            inner = np.take(inner, (0, 0, 1) if side else (0, 1, 1), axis=-1 - axis)
        ghosts[...] = np.flip(inner, axis=-1 - axis)

    def fill_ghosts(self, array: Floats) -> None:
        """Fill all ghost cells of scalar fields, corners too; at real edges without sign change."""
        for axis, is_cut in enumerate(self.is_cut):
            if is_cut:
                self.exchange(array, axis)
            self.fill_locally(array, axis)

    def fill_locally(self, array: Floats, axis: int) -> None:
        """What ``fill_ghosts`` does along one axis without messages."""
        if not self.is_cut[axis]:
            self.exchange(array, axis)
        for side, kind in enumerate(self.grid.boundaries[axis]):
            if not self.neighbours(axis, side):
                self.extend(array, axis, side, mirror=kind in WALLS)

    @cached_property
    def _mpi(self) -> Any:
        from mpi4py import MPI

        return MPI

    def total(self, value: Any) -> Any:
        """The sum over ranks of a number or a numpy array."""
        return value if self.comm is None else self.comm.allreduce(value)

    def maximum(self, value: Any) -> Any:
        """The largest over ranks of a number, or of each element of an array, as floats."""
        if self.comm is None:
            return value
        largest = np.array(value, dtype=float)
        self.comm.Allreduce(self._mpi.IN_PLACE, largest, self._mpi.MAX)
        return largest[()]

    def first(self, value: Any) -> Any:
        """The value of the lowest rank that has one other than None, on all ranks."""
        values = [value] if self.comm is None else self.comm.allgather(value)
        return next((found for found in values if found is not None), None)
