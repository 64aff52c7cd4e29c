"""The macro-particles of one rank, advanced through the fluid's own Runge-Kutta stages."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import photons
from ..arrays import Floats, Integers
from ..fluid.memory import state_slots
from ..fluid.tiles import Tile
from ..parallel.domain import Domain
from ..parallel.migration import migrate, owned
from ..physics import RHO, Physics, Stage
from ..units import Units
from .acceleration import Accelerator
from .accounts import Accounts
from .attributes import CROSSED, OUTSIDE
from .axes import describe_axes
from .bands import Bands
from .block import Field, describe_field, describe_mesh, plain
from .boundaries import meet_edges
from .cooling import Losses, losses
from .crossing import Crossings, Shocked
from .entry import Newcomers, enter, take_in_gas
from .flags import Flags
from .interpolation import SAMPLED, SCRATCH_SIZE, sample
from .ledger import Ledger
from .options import convolution
from .options.evolution import TableEvolution
from .ordering import cell_order, sort_if_scattered
from .own_recipe import Recipe
from .particles import Particles
from .passage import BLIND, detector_for
from .readout import met_so_far, read_out
from .recent import RecentRises
from .records import Records, in_order
from .settings import ParticleSettings
from .spectra import Spectra
from .spectrum_data import SPECTRUM
from .status import slots_with
from .steepness import Steepness
from .store import Store
from .transport import STANDSTILL, Step, advance

_TASK = 4096  # particles that a thread takes at a time, in whole vectors
_STEPS_BETWEEN_SORTS, _STEPS_BETWEEN_COUNTS = 32, 16
_STEPS_BETWEEN_VERDICTS = 4  # they are dated back, so they can wait, and cost less in a batch
_TOO_FEW_TO_SORT = 64
_CLOCK = np.dtype([("time", "f8"), ("steps", "i8")])
_NO_FLAGS = np.zeros((1, 1, 1, 1), np.uint8)


class Swarm:
    """Reads nothing of the fluid but its primitives: a ``Domain.allocate`` array, ghosts filled.

    ``marks`` and ``_shocks`` are where the two methods differ: what finds shocks in the cells, and
    what a shock does to a particle.
    """

    def __init__(
        self,
        domain: Domain,
        physics: Physics,
        units: Units,
        settings: ParticleSettings,
        recipe: Recipe | None = None,
    ) -> None:
        self.domain, self.physics, self.units, self.settings = domain, physics, units, settings
        self.store = store = Store(settings.bins)
        self.ledger, self.steps, self.time = Ledger(domain), 0, 0.0
        self.recent = RecentRises()
        self._mesh, self._detector = describe_mesh(domain, physics), detector_for(settings, physics)
        self._axes, self._plain = describe_axes(domain.grid), plain(physics)
        self.accounts = Accounts(store, self.ledger, settings.adiabatic)
        self._known: deque[tuple[Floats, Field]] = deque(maxlen=2)  # the fluid uses two in turn
        self._fluid = Field()
        self._scratch = domain.team.scratch(SCRATCH_SIZE)
        self._marked_at = -math.inf  # the step whose end the marks show
        self._under_way: list[Shocked] | None = None

        # Where every spectrum is a table, the CMB joins the other photon fields.
        options, corrected = settings.options, settings.corrected
        cmb = [photons.cmb(settings.redshift)] * settings.cmb
        in_tables = corrected and options.evolves_tables
        self._tables = TableEvolution(
            domain, physics, units, options, store, self.gas_at, *cmb * in_tables
        )
        self._losses = losses(units, settings, [] if in_tables else cmb)
        self._losses_at_rest = self._losses._replace(adiabatic=False)

        accelerator = Accelerator(physics, units, settings, domain.grid, recipe)
        common = domain, physics, store, self.ledger, accelerator
        self.marks: Steepness | Flags
        self._shocks: Crossings | Bands
        if corrected:
            self.marks = Steepness(domain, self._mesh)
            backdated = losses(units, settings, [*cmb, *options.photon_fields])
            further = self.accounts, backdated, self._detector, self._sample
            self._shocks = Crossings(*common, *further)
        else:
            self.marks = Flags(domain, self._mesh, settings.least_steepness, settings.widening)
            self._shocks = Bands(*common, self.gas_at)

    def add(
        self,
        ids: ArrayLike,
        position: ArrayLike,
        spectra: Spectra,
        primitives: Floats,
        mass: ArrayLike = 1.0,
        density: ArrayLike | None = None,
    ) -> None:
        """Between steps, keep those of these particles that lie in this rank's block.

        ``position`` is [particle, axis]; missing axes are 0. One spectrum may serve them all.
        ``mass`` and ``density`` are those of each one's own gas: see `Particles`. The density is
        by default the fluid's.
        """
        names, points = np.asarray(ids, dtype=np.int64), self._checked_positions(position)
        if names.shape != (len(points),) or len(spectra) not in (1, len(points)):
            raise ValueError(
                f"particles: {names.size} ids, {len(spectra)} spectra, {len(points)} positions"
            )
        if spectra.bins != self.settings.bins and len(spectra.tables):
            raise ValueError(f"bins: the tables have {spectra.bins}, not {self.settings.bins}")
        mine = np.flatnonzero(owned(self.domain, points))
        chosen = spectra if len(spectra) == 1 else spectra[mine]
        masses = np.broadcast_to(np.asarray(mass, float), len(points))[mine]
        if density is not None:
            density = np.broadcast_to(np.asarray(density, float), len(points))[mine]
        new = Newcomers(names[mine], points[mine], masses, density, chosen.records(), chosen.tables)
        self.admit(new, primitives)

    def admit(self, new: Newcomers, primitives: Floats) -> None:
        """As `add`, for particles that are known to lie in this block."""
        self._read(primitives)
        store, begin, settings = self.store, self.store.count, self.settings
        if len(new.ids) > _TOO_FEW_TO_SORT:
            new = new.in_order(cell_order(self.domain, new.positions))
        slots = store.extend(len(new.ids))
        enter(slots, new.ids, new.positions, new.masses, new.spectra, store.hot, store.records)
        if len(new.tables):
            store.set_tables(slots, np.resize(new.spectra["table"], len(slots)), new.tables)
        self._advance(begin, STANDSTILL, self._losses_at_rest)
        store["status"][begin:] = 0
        self.ledger.counts["added"] += len(slots)
        self._tables.prepare(first_new=begin)
        if not settings.corrected:
            return
        detector = self._detector if self.steps else BLIND
        if detector is not BLIND and self._marked_at != self.steps:
            self.marks.update(self._fluid)
        gas = self._sample(new.positions)
        own = gas[:, RHO].copy() if new.densities is None else new.densities
        take_in_gas(slots, own, gas, store.hot, store.cold, store.status, self._plain, detector)
        self.accounts.admit(slots, "injected" if self.steps else "initial")

    def advance_stage(
        self, stage: Stage, dt: float, time: float, primitives: Floats, stirred: Tile | None = None
    ) -> None:
        """Follow one stage of the step from ``time``, in the primitives it gave. Collective.

        In the last stage, ``stirred`` may give the only cells that the step has changed.
        """
        settings = self.settings
        self._read(primitives)
        self.steps, self.time = self.steps + stage.last, time + dt
        if self.domain.size == 1 and not self.store.count:
            return
        if stage.last:
            self._mark(stirred)
        detector = self._detector._replace(may_close=self.steps % _STEPS_BETWEEN_VERDICTS == 0)
        step = Step(
            dt=float(dt),
            keep=float(stage.keep),
            first=stage.keep == 0,
            last=stage.last,
            middle=float(time + dt / 2),
            corrected=settings.corrected,
            detector=detector,
        )
        self.ledger.counts["beyond_ghost_cells"] += self._advance(0, step, self._losses)
        if not stage.last:
            return
        self._tables.advance(dt)
        self._migrate()
        if len(crossed := slots_with(self.store, CROSSED)):
            self.recent.note(self.steps, self.store["position"][crossed])
            self._shocks.finish(crossed, time + dt)
        if settings.corrected and self.steps % _STEPS_BETWEEN_COUNTS == 0:
            self.accounts.count_the_changed(settings.options.evolves_tables)
        if self.steps % _STEPS_BETWEEN_SORTS == 1:
            sort_if_scattered(self.domain, self.store)
        self._tables.prepare()

    def bridge(self, earlier: Floats, later: Floats, is_leap: bool) -> None:
        """Prepare for a flow that fades from these primitives into those.

        If fronts leap over cells, a particle sees a dip in every interval, so dips part no rises.
        """
        if isinstance(self.marks, Steepness) and self.settings.acceleration:
            fields = describe_field(self.domain, earlier), describe_field(self.domain, later)
            self.marks.bridge(*fields, self.settings.widening)
            self._detector = self._detector._replace(sees_dips=not is_leap)

    def particles(self, ids: Integers | None = None) -> Particles:
        """A copy of this rank's particles, or of those among ``ids``, sorted by id. Collective."""
        shocked, slots = self.under_way(), np.arange(self.store.count)
        if ids is not None:
            slots = slots[np.isin(self.store["id"], ids)]
            shocked = [part.among(slots) for part in shocked]
        gas, own = self.gas_at(slots), self.settings.corrected
        return read_out(self.store, slots, gas, shocked, self.physics, own, self.time)

    def gas_at(self, slots: Integers) -> Floats:
        """The eight primitives at these particles, [particle, variable]."""
        return self._sample(self.store["position"][slots], 8)

    def under_way(self) -> list[Shocked]:
        """The particles that a shock has reached, and that are still inside it. Collective."""
        if self._under_way is None:
            self._under_way = []
            if isinstance(self._shocks, Crossings) and self.settings.acceleration:
                if self._known:
                    self.marks.update(self._fluid)
                self._under_way = self._shocks.under_way(self.time)
        return self._under_way

    def crossings(self) -> Records:
        """The shock crossings in this rank's block, in order of time and id. Collective."""
        return in_order(*self.crossings_in_parts())

    def crossings_in_parts(self) -> tuple[Records, Records]:
        """The finished ones, which must not be changed, and those under way. Collective."""
        return self.ledger.table("crossings"), met_so_far(self.under_way(), self.time)

    def rejections(self) -> Records:
        """The pressure rises in this rank's block that accelerated nothing, likewise."""
        return self.ledger.table("rejections").copy()

    def counts(self) -> dict[str, int]:
        """Totals over all ranks, which docs/particles.md explains. Collective."""
        totals = self.ledger.totals(met_so_far(self.under_way(), self.time))
        return {"particles": int(self.domain.total(self.store.count)), **totals}

    def checkpoint(self) -> dict[str, NDArray[Any]]:
        """Arrays of self-contained records, which concatenate over ranks."""
        power_laws, tabulated = self.store.pack(np.arange(self.store.count))
        clock = np.array([(self.time, self.steps)] * (self.domain.rank == 0), _CLOCK)
        particles = {"power_laws": power_laws, "tabulated": tabulated}
        recent = self.recent.rows(self.steps)
        return {**particles, "clock": clock, "recent": recent, **self.ledger.checkpoint()}

    def restore(self, saved: Mapping[str, NDArray[Any]], primitives: Floats) -> None:
        """Append this rank's share of any rows of any of the arrays that ``checkpoint`` gave."""
        self._read(primitives)
        for time, steps in saved.get("clock", ()):
            self.time, self.steps = float(time), int(steps)
        placed = {key: rows for key, rows in saved.items() if key != "clock"}
        mine = {key: rows[owned(self.domain, rows["position"])] for key, rows in placed.items()}
        self.store.unpack(mine[key] for key in ("power_laws", "tabulated") if key in mine)
        self.ledger.restore(mine)
        if "recent" in mine:
            self.recent.restore(mine["recent"])
        self._tables.prepare()

    def compile(self) -> None:
        """Load or compile every kernel that a step needs, by running each on nothing."""
        self._advance(self.store.count, STANDSTILL, self._losses)
        self.gas_at(np.empty(0, np.int64))
        slots_with(self.store, OUTSIDE)
        self._tables.compile()
        if self.settings.options.reacceleration == "convolve":
            convolution.compile_kernels()
        self.marks.compile()
        if self.settings.acceleration:
            self._shocks.compile()
        store, nobody, nothing = self.store, np.empty(0, np.int64), np.empty(0)
        spectra, gas = np.empty(0, SPECTRUM), np.empty((0, SAMPLED))
        meet_edges(store, nobody, self._axes, False)
        store.remove(nobody)
        enter(nobody, nobody, np.empty((0, 3)), nothing, spectra, store.hot, store.records)
        if self.settings.corrected:
            take_in_gas(
                nobody, nothing, gas, store.hot, store.cold, store.status, self._plain, BLIND
            )
            self.accounts.compile()

    def _checked_positions(self, position: ArrayLike) -> Floats:
        grid, given = self.domain.grid, np.asarray(position, dtype=float)
        if given.ndim != 2 or not grid.dimensions <= given.shape[1] <= 3:
            raise ValueError(
                f"positions: give {grid.dimensions} to 3 coordinates for each particle, "
                f"not an array of shape {given.shape}"
            )
        active = given[:, : grid.dimensions]
        inside = ((active >= grid.lower) & (active <= grid.upper)).all(axis=1)
        inside &= np.isfinite(given).all(axis=1)
        if not inside.all():
            raise ValueError(
                f"positions: {given[~inside][0].tolist()} is outside the grid, "
                f"which runs from {grid.lower} to {grid.upper}"
            )
        return given if given.shape[1] == 3 else np.pad(given, ((0, 0), (0, 3 - given.shape[1])))

    def _read(self, primitives: Floats) -> None:
        """Kernels read by address, so the array is checked and kept."""
        self._under_way = None
        for known, field in self._known:
            if primitives is known:
                self._fluid = field
                return
        variables = state_slots(self.physics)
        if (
            primitives.shape[1:] != self.marks.cells.shape[1:]
            or len(primitives) < variables
            or primitives.dtype != np.float64
            or primitives.strides[3] != 8
            or primitives.strides[0] < 8 * (primitives.shape[3] + 8)
        ):
            raise ValueError(f"primitives: use an array from Domain.allocate({variables})")
        self._fluid = describe_field(self.domain, primitives[:variables])
        self._known.append((primitives, self._fluid))

    def _mark(self, stirred: Tile | None) -> None:
        if isinstance(self.marks, Steepness):
            self.marks.update(self._fluid, stirred if self._marked_at == self.steps - 1 else None)
        elif self.settings.acceleration:
            self.marks.update(self._fluid)
        self._marked_at = self.steps

    def _sample(self, position: Floats, columns: int = SAMPLED) -> Floats:
        gas, fields = np.zeros((len(position), columns)), (self._fluid, self.marks.field)
        sample(np.ascontiguousarray(position), self._mesh, *fields, self._scratch[0], gas)
        return gas

    def _advance(self, begin: int, step: Step, rates: Losses) -> int:
        store, marks = self.store, self.marks
        return advance(
            self.domain.team,
            store.count - begin,
            _TASK,
            begin,
            store.hot,
            store.cold,
            store.status,
            self._mesh,
            self._plain,
            self._fluid,
            marks.field,
            marks.cells if isinstance(marks, Flags) else _NO_FLAGS,
            step,
            rates,
            self._scratch,
        )

    def _migrate(self) -> None:
        store = self.store
        slots = moving = slots_with(store, OUTSIDE)
        if len(slots):
            is_lost = meet_edges(store, slots, self._axes, self._mesh.curvature == 1)
            lost, moving = slots[is_lost], slots[~is_lost]
            self.ledger.counts["removed"] += len(lost)
            if self.settings.corrected and len(lost):
                self.accounts.dismiss(lost)
        batches = store.pack(moving) if len(moving) or self.domain.size > 1 else []
        if len(slots):
            store.remove(slots)
        if batches:
            store.unpack(migrate(self.domain, batches))
