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
from .renewal import BUDGET
from .spectra import Spectra
from .spectrum_data import SPECTRUM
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
        gas, old, ahead = self.gas_at(slots), store.spectra(slots), store["ends"][slots, 0]
        budgets, spectra = np.zeros(len(slots), BUDGET), old.records()
        budgets["gain"] = np.cbrt(gas[:, RHO] / ahead[:, RHO]) if settings.adiabatic else 1
        budgets["heat"] = adiabat.heat(self.physics, gas[:, RHO], gas[:, PRESSURE])
        spectra["adiabatic"] /= budgets["gain"]  # it counts as it was before the shock
        is_shared = settings.options.shared_budget
        cell = others_in_cells(self.domain.grid, store, slots, self.heat_at) if is_shared else None
        tables = self.accelerator.accelerate(shocks, budgets, spectra, old.tables, ahead, cell)
        store.set_spectra(slots, Spectra.of_records(spectra, store.bins, tables))
        store["shocks"][slots] += 1
        store["compression"][slots] = shocks["compression"]
        self.ledger.record(shocks)

    def compile(self) -> None:
        """Run each kernel of `finish` on nothing."""
        ends, nothing = np.empty((0, 2, 8)), (np.empty(0, BUDGET), np.empty(0, SPECTRUM))
        found = judge_bands(ends, self.physics, self.accelerator.settings, self.domain.team)
        self.accelerator.accelerate(found.shocks, *nothing, self.store.tables, ends[:, 0], None)

    def heat_at(self, slots: Integers) -> Floats:
        gas = self.gas_at(slots)
        return adiabat.heat(self.physics, gas[:, RHO], gas[:, PRESSURE])
