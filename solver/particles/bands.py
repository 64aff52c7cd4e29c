"""What a flagged band does to a particle, by the paper's method: it acts as the particle leaves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..parallel.domain import Domain
from ..physics import PRESSURE, RHO, Physics
from . import adiabat
from .acceleration import Accelerator
from .ledger import Ledger
from .options.budget import others_in_cells
from .records import FAST_SHOCK
from .store import Store
from .verdicts import judge_bands


@dataclass(frozen=True)
class Bands:
    domain: Domain
    physics: Physics
    store: Store
    ledger: Ledger
    accelerator: Accelerator
    gas_at: Callable[[Integers], Floats]

    def finish(self, slots: Integers, time: float) -> None:
        """Judge the bands that these particles have just left, and renew their spectra."""
        store, settings = self.store, self.accelerator.settings
        store["status"][slots] = 0
        found = judge_bands(store["ends"][slots], self.physics, settings, self.domain.team)
        shocks, fast = found.shocks, found.verdicts == FAST_SHOCK
        shocks["id"], shocks["time"] = store["id"][slots], time
        shocks["position"], shocks["mass"] = store["position"][slots], store["mass"][slots]
        self.ledger.reject(shocks, found.verdicts)
        if not fast.any():
            return
        slots, shocks = slots[fast], shocks.compress(fast)
        gas, old, undone = self.gas_at(slots), store.spectra(slots), np.ones(len(slots))
        if settings.adiabatic:  # the old spectrum counts as it was before the shock compressed it
            undone = np.cbrt(store["ends"][slots, 0, RHO] / gas[:, RHO])
        old.adiabatic[:] *= undone
        is_shared = settings.options.shared_budget
        cell = others_in_cells(self.domain.grid, store, slots, self.heat_at) if is_shared else None
        heat = adiabat.heat(self.physics, gas[:, RHO], gas[:, PRESSURE])
        ahead = store["ends"][slots, 0]
        renewal = self.accelerator.accelerate(shocks, ahead, old, 1 / undone, heat, cell)
        store.set_spectra(slots, renewal.spectra)
        store["shocks"][slots] += 1
        store["compression"][slots] = shocks["compression"]
        self.ledger.record(shocks)

    def compile(self) -> None:
        """Run each kernel of `finish` on nothing."""
        ends, nothing, old = np.empty((0, 2, 8)), np.empty(0), self.store.spectra(np.arange(0))
        found = judge_bands(ends, self.physics, self.accelerator.settings, self.domain.team)
        self.accelerator.accelerate(found.shocks, ends[:, 0], old, nothing, nothing, None)

    def heat_at(self, slots: Integers) -> Floats:
        gas = self.gas_at(slots)
        return adiabat.heat(self.physics, gas[:, RHO], gas[:, PRESSURE])
