"""What a pressure rise does to a particle, by the corrected method.

A rise is judged only once it is over, and its effect is then dated back: the particle is a slab of
gas that met a sharp shock over a span of time, and has cooled since in the gas just behind it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..parallel.domain import Domain
from ..physics import PRESSURE, Physics
from . import adiabat
from .acceleration import Accelerator
from .accounts import Accounts
from .ageing.mean import make_room
from .attributes import IN_SHOCK
from .axes import describe_axes
from .block import plain
from .cooling import Losses
from .estimators import CROSSINGS_PER_TASK, fitting_room
from .ledger import Ledger
from .lookahead import Line, Sampler
from .meetings import MEETING, Rules, catch_up, conclude, date_back, find_spans, judge, recall
from .options.budget import Cell, others_in_cells
from .passage import Detector
from .records import CROSSING, FAST_SHOCK, Fallback, Records
from .renewal import BUDGET
from .spectra import Spectra
from .spectrum_data import SPECTRUM
from .status import slots_with
from .store import Store
from .verdicts import limits_of

_BATCH = 16384  # particles that look ahead at a time


class Shocked(NamedTuple):
    """Particles that have met a fast shock: in their ``share`` that is behind it, and ahead."""

    slots: Integers
    shocks: Records
    share: Floats
    spectra: Spectra
    behind: Floats  # primitives now, with the own gas's density
    old: Spectra
    ahead: Floats
    energy: Floats  # of the whole particle now
    changes: dict[str, float]  # to the energy budget, since each was last counted

    def among(self, slots: Integers) -> "Shocked":
        """Those that are in these slots, with the ``changes`` of all."""
        kept = np.isin(self.slots, slots)
        names = (name for name in self._fields if name != "changes")
        return self._replace(**{name: getattr(self, name)[kept] for name in names})


class Crossings:
    def __init__(
        self,
        domain: Domain,
        physics: Physics,
        store: Store,
        ledger: Ledger,
        accelerator: Accelerator,
        accounts: Accounts,
        losses: Losses,
        detector: Detector,
        sample: Sampler,
    ) -> None:
        self.domain, self.physics, self.store, self.ledger = domain, plain(physics), store, ledger
        self.accelerator, self.accounts, self.losses = accelerator, accounts, losses
        self._detector, self._sample, self._axes = detector, sample, describe_axes(domain.grid)
        self._rules = Rules(self.physics, limits_of(accelerator.settings), losses)
        self._fitting_room, self._room = fitting_room(domain.team), make_room()

    def finish(self, slots: Integers, time: float) -> None:
        """Judge the rises that have just ended, and give their particles what follows."""
        store, options = self.store, self.accelerator.settings.options
        rises, gas = store.rises(slots), self._sample(store["position"][slots])
        meetings, shocks = self._judge(slots, rises, gas)
        self._locate(meetings, shocks, rises, time, latest=time)
        self.ledger.reject(shocks, meetings["verdict"])
        (fast,) = (meetings["verdict"] == FAST_SHOCK).nonzero()
        shocks, cell = shocks.take(fast), None
        if options.shared_budget and len(fast):
            bound = None if options.evolves_tables else self.accounts.most_energy  # those may gain
            cell = others_in_cells(self.domain.grid, store, slots[fast], self.heat_at, bound)
        budgets, spectra = self._recall(fast, meetings, rises, gas)
        tables, changes = self._renew(fast, meetings, shocks, budgets, spectra, time, cell)
        stored = store.hot, store.records, store.status
        conclude(meetings, shocks, spectra, gas, *stored, self.physics)
        store.set_tables(slots[fast], spectra["table"], tables)
        self.accounts.add(**changes)
        self.ledger.record(shocks)

    def compile(self) -> None:
        self.finish(np.empty(0, np.int64), 0.0)

    def under_way(self, time: float) -> list[Shocked]:
        """The particles in a rise that a sharp shock has reached, in batches. Collective."""
        slots = slots_with(self.store, IN_SHOCK)
        batches = math.ceil(self.domain.maximum(len(slots)) / _BATCH)
        return [self._foresee(slots[n * _BATCH : (n + 1) * _BATCH], time) for n in range(batches)]

    def heat_at(self, slots: Integers) -> Floats:
        """The thermal energy per unit mass of these particles' own gas."""
        pressure = self._sample(self.store["position"][slots])[:, PRESSURE]
        return adiabat.heat(self.physics, self.store["density_root"][slots] ** 3, pressure)

    def _foresee(self, slots: Integers, time: float) -> Shocked:
        store = self.store
        known = store["position"][slots], store.rises(slots), store["crowding"][slots]
        line = Line(self.domain, self.physics, self._sample, self._detector, *known, time)
        ending = np.flatnonzero(line.ends)
        slots, rises = slots[ending], line.rises[ending]
        meetings, shocks = self._judge(slots, rises, line.later[ending])
        fast = np.flatnonzero(meetings["verdict"] == FAST_SHOCK)
        speeds = meetings["inflow"][fast], meetings["outflow"][fast]
        meetings["to_come"][fast] = line.time_to_come(ending[fast], *speeds)
        self._locate(meetings, shocks, rises, time, latest=math.inf)
        reached = fast[time - shocks["time"][fast] > -meetings["span"][fast] / 2]
        shocks = shocks[reached]
        shocks["fallback"] |= Fallback.UNDER_WAY
        # Past the peak the sampled gas is real, and may have expanded since the shock.
        gas = self._sample(store["position"][slots])
        has_fallen = gas[:, PRESSURE] < rises["ends"][:, 1, PRESSURE]
        meetings["is_past"] = line.is_past[ending] & has_fallen
        budgets, spectra = self._recall(reached, meetings, rises, gas)
        old = Spectra.of_records(spectra, store.bins, store.tables)
        tables, changes = self._renew(reached, meetings, shocks, budgets, spectra, time, None)
        new, met = Spectra.of_records(spectra, store.bins, tables), meetings[reached]
        behind = met["share"], new, met["now"]
        return Shocked(slots[reached], shocks, *behind, old, met["ahead"], met["energy"], changes)

    def _judge(self, slots: Integers, rises: Records, later: Floats) -> tuple[Records, Records]:
        """A MEETING and a CROSSING for each rise."""
        found = np.zeros(len(slots), MEETING), np.zeros(len(slots), CROSSING)
        widths = self.domain.grid.widths_at(self.store["position"][slots])
        given = slots, rises, later, widths, self.store.records, self._rules, self._fitting_room
        judge(self.domain.team, len(slots), CROSSINGS_PER_TASK, *given, *found)
        return found

    def _locate(
        self, meetings: Records, shocks: Records, rises: Records, time: float, latest: float
    ) -> None:
        """When and where each shock was met, and for how long."""
        date_back(meetings, shocks, rises, float(time), self.store.hot, self._axes, self.physics)
        find_spans(meetings, shocks, self.domain.grid.widths_at(shocks["position"]), float(latest))

    def _recall(
        self, chosen: Integers, meetings: Records, rises: Records, gas: Floats
    ) -> tuple[Records, Records]:
        """The budgets of these meetings, and their spectra as they were upstream."""
        found, store = (np.zeros(len(chosen), BUDGET), np.empty(len(chosen), SPECTRUM)), self.store
        recall(chosen, meetings, rises, gas, store.hot, store.records, self._rules, *found)
        return found

    def _renew(
        self,
        chosen: Integers,
        meetings: Records,
        shocks: Records,
        budgets: Records,
        spectra: Records,
        time: float,
        cell: Cell | None,
    ) -> tuple[Floats, dict[str, float]]:
        """Bring the ``spectra`` to now. Returns their tables, and the changes in energy."""
        store, ahead = self.store, meetings["ahead"].take(chosen, 0)
        tables = self.accelerator.accelerate(shocks, budgets, spectra, store.tables, ahead, cell)
        renewed, stored = (shocks, budgets, spectra, tables), (store.hot, store.records)
        sums = catch_up(chosen, meetings, *renewed, float(time), *stored, self._rules, self._room)
        return tables, dict(zip(("injected", "compressed", "radiated"), sums, strict=True))
