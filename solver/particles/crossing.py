"""What a pressure rise does to a particle, by the corrected method.

A rise is judged only once it is over, and its effect is then dated back: the particle is a slab of
gas that met a sharp shock over a span of time, and has cooled since in the gas just behind it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..parallel.domain import Domain
from ..parallel.migration import within
from ..physics import PRESSURE, RHO, Physics
from . import adiabat, fronts
from .acceleration import Accelerator
from .accounts import Accounts
from .ageing.mean import mean_gamma
from .attributes import IN_SHOCK
from .block import plain
from .cooling import Losses, aged
from .estimators import Measured
from .ledger import Ledger
from .lookahead import Line, Sampler
from .options.budget import Cell, others_in_cells
from .own_gas import set_density
from .passage import Detector
from .records import FAST_SHOCK, Fallback, Records
from .spectra import Spectra
from .status import slots_with
from .store import Store
from .verdicts import judge_rises

# Where two shocks meet, the pressure overshoots and the grid adds heat. That would pass for the
# trace of a stronger shock, until the new one has swept up this many cells. A first shock that
# compresses by less leaves no such wake.
_WAKE, _LEAVES_A_WAKE = 100.0, 2.0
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


@dataclass(frozen=True)
class Crossings:
    domain: Domain
    physics: Physics
    store: Store
    ledger: Ledger
    accelerator: Accelerator
    accounts: Accounts
    losses: Losses
    detector: Detector
    sample: Sampler

    def finish(self, slots: Integers, time: float) -> None:
        """Judge the rises that have just ended, and give their particles what follows."""
        store = self.store
        rises, status = store.rises(slots), store["status"][slots] & IN_SHOCK
        store["status"][slots] = status
        gas = self.sample(store["position"][slots])
        shocks, verdicts, behind, _ = self._judge(slots, rises, gas)
        self._locate(shocks, slots, rises, time, np.zeros(len(slots)))
        self.ledger.reject(shocks, verdicts)
        fast, crowding = verdicts == FAST_SHOCK, store["crowding"][slots]
        if fast.any():
            met = slots[fast], shocks.compress(fast), rises.compress(fast), behind[fast], gas[fast]
            self._accelerate(*met, time)
        if (dipped := status > 0).any():
            rises["crowding_behind"] *= store["crowding"][slots] / crowding
            fronts.begin_next(rises, fast, behind, plain(self.physics))
            store.set_rises(slots[dipped], rises.compress(dipped))

    def compile(self) -> None:
        """Run each kernel of `finish` on nothing."""
        slots, gas = np.empty(0, np.int64), np.empty((0, 8))
        rises = self.store.rises(slots)
        shocks = self._judge(slots, rises, gas).shocks
        self._locate(shocks, slots, rises, 0.0, np.empty(0))
        self._accelerate(slots, shocks, rises, gas, gas, 0.0)
        fronts.begin_next(rises, slots > 0, gas, plain(self.physics))

    def under_way(self, time: float) -> list[Shocked]:
        """The particles in a rise that a sharp shock has reached, in batches. Collective."""
        slots = slots_with(self.store, IN_SHOCK)
        batches = math.ceil(self.domain.maximum(len(slots)) / _BATCH)
        return [self._foresee(slots[n * _BATCH : (n + 1) * _BATCH], time) for n in range(batches)]

    def _foresee(self, slots: Integers, time: float) -> Shocked:
        store = self.store
        known = store["position"][slots], store.rises(slots), store["crowding"][slots]
        line = Line(self.domain, self.physics, self.sample, self.detector, *known, time)
        chosen = np.flatnonzero(line.ends)
        rises, later = line.rises[chosen], line.later[chosen]
        shocks, verdicts, behind, _ = self._judge(slots[chosen], rises, later)
        fast = verdicts == FAST_SHOCK
        chosen, rises, shocks, behind = chosen[fast], rises[fast], shocks[fast], behind[fast]
        inflow, outflow, _ = self._passage(shocks, rises)
        self._locate(shocks, slots[chosen], rises, time, line.time_to_come(chosen, inflow, outflow))
        shocks["fallback"] |= Fallback.UNDER_WAY
        span = self._passage(shocks, rises)[2]
        reached = time - shocks["time"] > -span / 2
        chosen, shocks, rises, behind, span = (
            each[reached] for each in (chosen, shocks, rises, behind, span)
        )
        # Past the peak the sampled gas is real, and may have expanded since the shock.
        gas, is_past = self.sample(store["position"][slots[chosen]])[:, :8], line.is_past[chosen]
        state = behind[:, RHO], behind[:, PRESSURE], gas[:, PRESSURE]
        since = adiabat.compression(self.physics, *state)
        is_real = is_past & (gas[:, PRESSURE] < rises["ends"][:, 1, PRESSURE])
        gas[:, RHO], gas[~is_real] = behind[:, RHO] * since, behind[~is_real]
        return self._shocked(slots[chosen], shocks, rises, behind, gas, span, time, None)

    def _judge(self, slots: Integers, rises: Records, later: Floats) -> Measured:
        """``later`` is the gas a little behind each rise. It is not used just after a shock."""
        store, settings = self.store, self.accelerator.settings
        gap = rises["moment"] - store["shocked_at"][slots] * rises["speed_gained"]
        is_close = gap < _WAKE * self.domain.grid.widths_at(store["position"][slots]).min(axis=1)
        is_close &= store["compression"][slots] > _LEAVES_A_WAKE
        later = np.where(is_close[:, None], rises["ends"][:, 1], later[:, :8])
        return judge_rises(rises, later, self.physics, settings, self.domain.team)

    def heat_at(self, slots: Integers) -> Floats:
        """The thermal energy per unit mass of these particles' own gas."""
        pressure = self.sample(self.store["position"][slots])[:, PRESSURE]
        return adiabat.heat(self.physics, self.store["density_root"][slots] ** 3, pressure)

    def _accelerate(
        self,
        slots: Integers,
        shocks: Records,
        rises: Records,
        behind: Floats,
        gas: Floats,
        time: float,
    ) -> None:
        store, physics = self.store, self.physics
        since = adiabat.compression(physics, behind[:, RHO], behind[:, PRESSURE], gas[:, PRESSURE])
        span = np.minimum(self._passage(shocks, rises)[2], 2 * (time - shocks["time"]))
        options, cell = self.accelerator.settings.options, None
        if options.shared_budget:
            bound = None if options.evolves_tables else self.accounts.most_energy  # those may gain
            cell = others_in_cells(self.domain.grid, store, slots, self.heat_at, bound)
        now = np.array(gas[:, :8])
        now[:, RHO] = behind[:, RHO] * since
        shocked = self._shocked(slots, shocks, rises, behind, now, span, time, cell)

        store.set_spectra(slots, shocked.spectra)
        set_density(store, slots, now[:, RHO], gas, physics)
        store["shocks"][slots] += 1
        store["compression"][slots] = shocks["compression"]
        store["shocked_at"][slots] = shocks["time"]
        self.accounts.add(**shocked.changes)
        self.accounts.open(slots, shocked.energy)
        self.ledger.record(shocks)

    def _shocked(
        self,
        slots: Integers,
        shocks: Records,
        rises: Records,
        behind: Floats,
        now: Floats,
        span: Floats,
        time: float,
        cell: Cell | None,
    ) -> Shocked:
        """Changes only ``shocks``. ``behind`` and ``now`` are the own gas, then and now."""
        store, accounts, power = self.store, self.accounts, int(self.losses.adiabatic)
        growth = np.cbrt(now[:, RHO] / behind[:, RHO]) ** power
        ahead, root = np.array(rises["ends"][:, 0]), rises["root_ahead"]
        ahead[:, RHO] = root**3
        # The old spectrum counts as it was upstream, before the captured shock compressed it.
        undone = (root / store["density_root"][slots]) ** power
        old = store.spectra(slots)
        old.adiabatic[:] *= undone
        adiabatic_gain = (np.cbrt(behind[:, RHO]) / root) ** power
        heat = adiabat.heat(self.physics, behind[:, RHO], behind[:, PRESSURE])
        born, is_new, before, injected = self.accelerator.accelerate(
            shocks, ahead, old, adiabatic_gain, heat, cell
        )

        oldest = time - shocks["time"] + span / 2
        reached = np.minimum(oldest, span)
        share = np.divide(reached, span, np.ones(len(slots)), where=span > 0)
        history = np.array([behind, now]), growth, oldest, reached
        spectra = aged(born, is_new, *history, self.physics, self.losses)
        after = shocks["energy"] * growth
        np.copyto(after, spectra.number * mean_gamma(spectra, is_new), where=is_new)

        changes = accounts.since_counted(slots, before / undone)
        later = accounts.changes(slots, share * shocks["energy"], growth, share * after)
        changes = {name: changes[name] + later[name] for name in changes}
        changes["compressed"] += accounts.weigh(
            slots, before * (1 + share * (adiabatic_gain - 1) - 1 / undone)
        )
        changes["injected"] = accounts.weigh(slots, share * injected)
        energy = share * after + (1 - share) * before
        return Shocked(slots, shocks, share, spectra, now, old, ahead, energy, changes)

    def _locate(
        self, shocks: Records, slots: Integers, rises: Records, time: float, to_come: Floats
    ) -> None:
        """Who met each rise, and when and where: at the mean time of its change in velocity."""
        store, grid = self.store, self.domain.grid
        shocks["id"], shocks["mass"] = store["id"][slots], store["mass"][slots]
        shocks["position"], physics = store["position"][slots], plain(self.physics)
        fronts.date_back(shocks, rises, float(time), to_come, grid.dimensions, physics)
        shocks["position"] = within(grid, shocks["position"])

    def _passage(self, shocks: Records, rises: Records) -> Floats:
        """[inflow, outflow or span, shock]: see `fronts.pass_through`."""
        widths, found = self.domain.grid.widths_at(shocks["position"]), np.empty((3, len(shocks)))
        fronts.pass_through(shocks, rises, widths, plain(self.physics), found)
        return found
