"""Runs the compiled sweeps over a block, and repeats them at first order where they fail."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..parallel.domain import Domain
from ..parallel.ghosts import GhostCopies
from ..physics import PRESSURE, Physics
from ..simd import LANES, address_of
from .cells import conserved_kernel, rate_kernel
from .centroids import centroid_offsets
from .faces import face_kernel, tracer_kernel
from .geometry import geometric_kernel, metric_rows
from .scheme import Scheme
from .sources import source_kernel
from .stage import TILE_RESULT, rates_of_tiles, sweep_tiles
from .sweep import ROW_RESULT, Plan, StagePlan, fill_conserved, scratch_size
from .tiles import Tile, cut_boxes, largest_tile, outside
from .update import FAILED, FAINT, update_kernel
from .variants import flags_of

_AGES = 1.234e30  # a step so long that any rate of change shows, however it is rounded


class Outcome(NamedTuple):
    """Of one stage. The counts are this rank's; ``stuck`` and ``rate`` hold for all ranks."""

    first_order_cells: int
    floored_cells: int
    flux_fallbacks: int
    stuck: tuple[int, ...] | None  # a global cell for which even the floor found no state
    rate: float


class _Work:
    """The tiles of some boxes, and room for what a sweep finds in them."""

    def __init__(self, domain: Domain, boxes: list[Tile]) -> None:
        self.tiles = cut_boxes(boxes, domain.grid.dimensions, domain.threads)
        self.cells = sum(math.prod(box[3:]) for box in boxes)
        self.table = np.array(self.tiles, np.int64).reshape(-1, len(Tile._fields))
        *_, most_rows, most_planes = self.table.max(axis=0, initial=1)
        self.by_row = np.zeros((len(self.tiles), most_planes, most_rows), ROW_RESULT)
        self.results = np.zeros(len(self.tiles), TILE_RESULT)
        self.columns = {name: self.results[name] for name in TILE_RESULT.names or ()}


class Stepper:
    """Creating one compiles the row kernels, or loads them.

    ``skipped`` counts the cells that stages have left alone.
    ``field_scale`` decides which fields are FAINT, and must be the same on all ranks.
    """

    def __init__(
        self,
        domain: Domain,
        physics: Physics,
        scheme: Scheme,
        primitives: Floats,
        conserved_slots: int,
        tracer: int,
        gravity: Floats | None = None,
        own_sources: Floats | None = None,
        field_scale: float = 0.0,
    ) -> None:
        self._domain, self._flags = domain, flags_of(physics)
        grid, pitch = domain.grid, primitives.strides[0] // 8
        self._work = self._whole = _Work(domain, [Tile(0, 0, 0, *domain.extent)])
        self._rate_outside, self.skipped = 0.0, 0
        self._scratch = domain.team.scratch(
            scratch_size(largest_tile(domain.extent, grid.dimensions), grid.dimensions)
        )
        self._addresses: dict[int, tuple[int, Floats]] = {}
        self._metric = metric_rows(domain, pitch)
        self._centroids = centroid_offsets(domain, scheme)
        self._first_cell = (0, *reversed(domain.ghosts))
        per_dx, per_dy, per_dz = (address_of(row, LANES) for row in domain.inverse_widths)
        curved = grid.geometry != "cartesian"
        faces = face_kernel(
            self._flags, scheme.riemann, scheme.reconstruction, balanced=gravity is not None
        )
        has_sources = gravity is not None or own_sources is not None
        self._plan = Plan(
            faces=faces.address,
            tracer_faces=tracer_kernel(scheme.reconstruction).address if tracer else 0,
            geometric_sources=geometric_kernel(self._flags).address if curved else 0,
            sources=source_kernel(self._flags).address if has_sources else 0,
            update=update_kernel(self._flags).address,
            rate=rate_kernel(self._flags).address,
            metric=address_of(self._metric, 0),
            centroids=0 if self._centroids is None else address_of(self._centroids, 0),
            gravity=0 if gravity is None else self._address(gravity),
            own_sources=0 if own_sources is None else self._address(own_sources),
            dimensions=grid.dimensions,
            relativistic=bool(physics.relativistic),
            magnetic=bool(physics.magnetic),
            curved=curved,
            on_axis=grid.has_axis and domain.start[0] == 0,
            tracer=tracer,
            pitch=pitch,
            rows=primitives.shape[2],
            primitive_slots=len(primitives),
            conserved_slots=conserved_slots,
            gamma=float(physics.gamma),
            faint_field=FAINT * field_scale,
            rate_weights=scheme.rate_weights(grid.dimensions),
            inverse_widths=(per_dx, per_dy, per_dz),
        )

    def _address(self, array: Floats) -> int:
        """Of the first interior cell. The array is kept, so that no other can take its id."""
        if id(array) not in self._addresses:
            offset = int(np.dot(self._first_cell, array.strides)) // array.itemsize
            self._addresses[id(array)] = address_of(array, offset), array
        return self._addresses[id(array)][0]

    @cached_property
    def _marks(self) -> tuple[Floats, GhostCopies]:
        domain = self._domain
        marks = domain.allocate(1)
        return marks, GhostCopies(domain, marks, range(domain.grid.dimensions), domain.fill_locally)

    def _sweep(self, stage: StagePlan, work: _Work) -> dict[str, list[Any]]:
        """Returns each field of TILE_RESULT, for all tiles."""
        arrays = work.table, self._scratch, work.by_row, work.results
        sweep_tiles(self._domain.team, len(work.tiles), 1, self._plan, stage, *arrays)
        return {name: column.tolist() for name, column in work.columns.items()}

    def compile(self) -> None:
        self._sweep(StagePlan(), _Work(self._domain, []))

    def _outside(self, box: Tile) -> _Work:
        return _Work(self._domain, outside(box, self._domain.extent))

    def confine(self, part: tuple[Tile, Floats] | None) -> None:
        """Sweep only a box, outside which these primitives will stay; or again the whole block."""
        self._work, self._rate_outside = self._whole, 0.0
        if part is not None:
            box, primitives = part
            self._work = _Work(self._domain, [box])
            self._rate_outside = self._largest_rate(primitives, self._outside(box).table)

    def try_stage(self, box: Tile, old: Floats, new: Floats, base: Floats, out: Floats) -> bool:
        """Sweep all but the box with an enormous step. Says whether that needed no fallback."""
        start, arrays = self._address(base), (self._address(old), self._address(new))
        stage = StagePlan(*arrays, base=start, start=start, next_base=self._address(out), dt=_AGES)
        found = self._sweep(stage, self._outside(box))
        return not any(found["failed"] + found["flux_fallbacks"])

    def fill_conserved(
        self, primitives: Floats, conserved: Floats, box: tuple[slice, ...] = ()
    ) -> None:
        """In a ``box`` of [k, j, i], by default the whole block."""
        arrays = self._address(primitives), self._address(conserved)
        spans = [(s.start, s.stop - s.start) for s in box[::-1]] or [
            (0, n) for n in self._domain.extent
        ]
        corner, size = zip(*spans, strict=True)
        fill_conserved(
            self._plan, conserved_kernel(self._flags).address, *arrays, Tile(*corner, *size)
        )

    def rate(self, primitives: Floats, ghosts_of: tuple[int, int] | None = None) -> float:
        """The largest signal speed / Δx in the block, or in the ghost cells of (axis, side)."""
        if ghosts_of is None:
            return max(self._largest_rate(primitives, self._work.table), self._rate_outside)
        (axis, side), tiles = ghosts_of, np.array([(0, 0, 0, *self._domain.extent)])
        tiles[0, axis], tiles[0, 3 + axis] = self._domain.cells[axis] if side else -1, 1
        return self._largest_rate(primitives, tiles)

    def _largest_rate(self, primitives: Floats, tiles: Integers) -> float:
        rates, cells = np.empty(len(tiles)), self._address(primitives)
        rates_of_tiles(
            self._domain.team, len(tiles), 1, self._plan, cells, tiles, self._scratch, rates
        )
        return float(rates.max(initial=0.0))

    def advance(
        self,
        old: Floats,
        new: Floats,
        conserved: tuple[Floats, Floats, Floats],
        dt: float,
        keep: float,
        wants_rate: bool,
    ) -> Outcome:
        """One stage. ``conserved`` is (base, start, next base); only ``new`` and the last change.

        Cells left without a physical state are marked, and the rows around them swept again
        with first-order HLL fluxes on their faces, until no unmarked cell fails.
        """
        domain = self._domain
        base, start, next_base = map(self._address, conserved)
        stage = StagePlan(
            old=self._address(old),
            new=self._address(new),
            base=base,
            start=start,
            next_base=next_base,
            dt=float(dt),
            keep=float(keep),
            wants_rate=wants_rate,
        )
        marked, stuck, work = 0, None, self._work
        self.skipped += self._whole.cells - work.cells
        while True:
            found = self._sweep(stage, work)
            failed = found["failed"]
            worst, rate = domain.maximum(
                (max(failed, default=0), max([*found["rate"], self._rate_outside]))
            )
            if not worst:
                break
            marks, ghosts = self._marks
            if not stage.marks:
                marks[...] = 0
                redo = face_kernel(self._flags, "hll", "constant", only_marked=True)
                stage = stage._replace(marks=self._address(marks), first_order_faces=redo.address)
            failing = [tile for tile, count in zip(work.tiles, failed, strict=True) if count]
            stuck = domain.first(self._mark(new, marks, failing))
            if stuck is not None:
                break
            marked += sum(failed)
            ghosts.fill(marks)
        return Outcome(
            marked, sum(found["floored"]), sum(found["flux_fallbacks"]), stuck, float(rate)
        )

    def _mark(self, new: Floats, marks: Floats, tiles: list[Tile]) -> tuple[int, ...] | None:
        """Mark the failed cells. Returns the global index of one that was marked before, if any."""
        pressure, flags = self._domain.interior(new[PRESSURE]), self._domain.interior(marks[0])
        for i, j, k, nx, ny, nz in tiles:
            box = np.s_[k : k + nz, j : j + ny, i : i + nx]
            failed = np.unravel_index(np.flatnonzero(pressure[box] == FAILED), (nz, ny, nx))
            if (before := flags[box][failed]).any():
                local = np.add(np.transpose(failed)[before.argmax()][::-1], (i, j, k))
                return tuple(int(n + at) for n, at in zip(local, self._domain.start, strict=False))
            flags[box][failed] = 1
        return None
