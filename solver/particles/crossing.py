"""What a pressure rise does to a particle, by the corrected method.

A rise is judged only once it is over, and its effect is then dated back: the particle is a slab of
gas that met a sharp shock over a span of time, and has cooled since in the gas just behind it.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..parallel.domain import Domain
from ..parallel.migration import within
from ..physics import PRESSURE, RHO, Physics
from . import adiabat
from .acceleration import Accelerator
from .accounts import Accounts
from .attributes import IN_SHOCK
from .cooling import Losses, aged
from .estimators import Measured
from .ledger import Ledger
from .lookahead import Line, Sampler, velocities
from .options.budget import Cell, others_in_cells
from .own_gas import lorentz_factors, set_density
from .passage import Detector
from .records import FAST_SHOCK, Fallback, Records
from .spectra import Spectra
from .spectrum_data import COLUMNS
from .status import slots_with
from .store import Store
from .verdicts import judge_rises

# The slab's thickness, in upstream cells. Neighbouring slabs then overlap enough for a steady flux
# at any cooling time, and a particle feels the shock before the front of its slab arrives.
_SLAB = 4.0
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
        fast, own, crowding = verdicts == FAST_SHOCK, np.zeros(len(slots)), store["crowding"][slots]
        if fast.any():
            met = slots[fast], shocks.compress(fast), rises.compress(fast), behind[fast], gas[fast]
            own[fast] = self._accelerate(*met, time)
        if status.any():
            rises["crowding_behind"] *= store["crowding"][slots] / crowding
            self._begin_next(*(each.compress(status) for each in (slots, rises, own)))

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
        inflow, outflow = self._speeds_through(shocks, rises)
        self._locate(shocks, slots[chosen], rises, time, line.time_to_come(chosen, inflow, outflow))
        shocks["fallback"] |= Fallback.UNDER_WAY
        span = self._span(shocks, inflow)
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
    ) -> Floats:
        """Returns ρ^⅓ of the own gas at the end of the rise."""
        store, physics = self.store, self.physics
        pressures = np.array([gas[:, PRESSURE], rises["ends"][:, 1, PRESSURE]])
        since, at_end = adiabat.compression(physics, behind[:, RHO], behind[:, PRESSURE], pressures)
        inflow = self._speeds_through(shocks, rises)[0]
        span = np.minimum(self._span(shocks, inflow), 2 * (time - shocks["time"]))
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
        return np.asarray(np.cbrt(behind[:, RHO] * at_end))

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
        growth = np.cbrt(now[:, RHO] / behind[:, RHO])
        store, accounts, power = self.store, self.accounts, int(self.losses.adiabatic)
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
        history, relativistic = np.array([behind, now]), self.physics.relativistic
        cooled = aged(born, history, growth**power, oldest, reached, relativistic, self.losses)
        columns = {
            key: np.where(is_new, getattr(cooled, key), getattr(born, key)) for key in COLUMNS
        }
        columns["adiabatic"] = columns["adiabatic"] * growth**power
        spectra = replace(born, **columns)
        after = shocks["energy"] * growth**power
        after[is_new] = spectra.number[is_new] * spectra[is_new].mean_gamma()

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
        store, gained = self.store, rises["speed_gained"]
        met = np.divide(rises["moment"], gained, np.full(len(slots), time, float), where=gained > 0)
        shocks["id"], shocks["mass"] = store["id"][slots], store["mass"][slots]
        shocks["time"] = np.minimum(met, time) + to_come
        active = np.arange(3) < self.domain.grid.dimensions
        moved = (time - shocks["time"])[:, None] * velocities(self.physics, rises["ends"][:, 1])
        shocks["position"] = within(self.domain.grid, store["position"][slots] - active * moved)

    def _speeds_through(self, shocks: Records, rises: Records) -> tuple[Floats, Floats]:
        """How fast the gas enters and leaves the front, in the lab frame."""
        ends, normal = rises["ends"], shocks["normal"]
        inflow = shocks["speed"] - np.sum(velocities(self.physics, ends[:, 0]) * normal, axis=1)
        lorentz = lorentz_factors(self.physics, ends)
        kept = ends[:, 0, RHO] * lorentz[:, 0] / (ends[:, 1, RHO] * lorentz[:, 1])
        return inflow, inflow * np.minimum(kept, 1)

    def _span(self, shocks: Records, inflow: Floats) -> Floats:
        """The time that the front takes to pass through a slab."""
        widths = self.domain.grid.widths_at(shocks["position"])
        normal = shocks["normal"][:, : widths.shape[1]]
        width = np.maximum(np.linalg.norm(normal * widths, axis=1), widths.min(axis=1))
        return np.asarray(_SLAB * width / inflow)

    def _begin_next(self, slots: Integers, rises: Records, root: Floats) -> None:
        """After a dip, from where the last rise ended. ``root`` is 0 if that was no shock."""
        store, ends = self.store, rises["ends"]
        own = rises["root_ahead"] ** 3
        smooth = own * adiabat.compression(self.physics, own, *ends[:, :, PRESSURE].T)
        store["root_ahead"][slots] = np.where(root > 0, root, np.cbrt(smooth))
        store["ends"][slots, 0] = ends[:, 1]
        store["pressure_ahead"][slots] = rises["pressure_behind"]
        store["crowding_ahead"][slots] = store["crowding_behind"][slots] = rises["crowding_behind"]
        store["steepest"][slots] = rises["gentlest"]
        store["speed_gained"][slots] = store["moment"][slots] = 0
