"""Giving new spectra to the particles that have just crossed a shock."""

import numpy as np

from ..arrays import Floats
from ..grid import Grid
from ..physics import Physics
from ..units import Units
from .ageing.mean import make_room
from .funding import energy_from, fund, propose, terms_of
from .options.budget import Amounts, Cell, share
from .options.convolution import reaccelerate
from .options.cutoff import balance
from .own_recipe import Choice, Recipe, describe
from .records import Fallback, Records
from .renewal import can_inject, renew
from .settings import ParticleSettings
from .spectra import Spectra


class Accelerator:
    """Three kernels do the usual work. The options, and a user's recipe, act between them."""

    def __init__(
        self,
        physics: Physics,
        units: Units,
        settings: ParticleSettings,
        grid: Grid,
        own_recipe: Recipe | None = None,
    ) -> None:
        self.settings, self._physics, self._units = settings, physics, units
        self._own_recipe, self._terms = own_recipe, terms_of(settings, units, physics.relativistic)
        self._grid, self._room = grid, make_room()

    def accelerate(
        self,
        shocks: Records,
        budgets: Records,
        spectra: Records,
        tables: Floats,
        ahead: Floats,
        cell: Cell | None,
    ) -> Floats:
        """Turn the upstream ``spectra`` into those just behind the shocks. Returns their tables.

        It completes the CROSSING and BUDGET rows, of which the latter must give the gain and the
        heat. ``ahead`` holds the upstream primitives, and ``cell`` the other particles that a
        shared budget counts.
        """
        options = self.settings.options
        propose(shocks, budgets, self._terms)
        if options.changes_cutoff:
            self._balance(shocks)
        if self._own_recipe is not None and len(shocks):
            self._ask(self._own_recipe, shocks, budgets, ahead)
        widths = self._grid.widths_at(shocks["position"])
        fund(shocks, budgets, spectra, tables, widths, self._terms, self._room)
        if options.shared_budget or options.reacceleration == "convolve":
            offered = Amounts(budgets["number"].copy(), budgets["energy"].copy())
            if options.shared_budget:
                room = self._left(budgets, spectra, cell)
                budgets["number"], budgets["energy"] = np.minimum(offered, room)
            if options.reacceleration == "convolve":
                tables = self._convolve(shocks, budgets, spectra, tables, offered)
        renew(shocks, budgets, spectra, tables, self.settings.corrected)
        return tables

    def _balance(self, shocks: Records) -> None:
        """γ₁ and λ_eff where η grows with energy, or time is short."""
        terms, magnetized = self._terms, shocks["field"] > 0
        gauss = np.where(magnetized, shocks["field"] * terms.gauss, 1.0)
        cutoff, shocks["lambda_eff"], is_time_limited = balance(
            shocks, gauss, terms.light_speed, terms.eta, self.settings.options
        )
        shocks["gamma_max"][magnetized] = cutoff[magnetized]
        shocks["fallback"][magnetized & is_time_limited] |= Fallback.TIME_LIMITED

    def _ask(self, recipe: Recipe, shocks: Records, budgets: Records, ahead: Floats) -> None:
        usual = Choice(shocks["index"], shocks["gamma_max"], budgets["delta_n"], budgets["delta_e"])
        own = recipe(describe(shocks, ahead, usual, self._physics, self._units))
        outdated = int(Fallback.TIME_LIMITED | Fallback.NO_FIELD)
        shocks["fallback"][own.gamma_max != usual.gamma_max] &= ~outdated
        shocks["index"], shocks["gamma_max"] = own.index, own.gamma_max
        budgets["delta_n"], budgets["delta_e"] = own.delta_n, own.delta_e
        budgets["is_refused"] = budgets["delta_e"] <= 0

    def _left(self, budgets: Records, spectra: Records, cell: Cell | None) -> Floats:
        """[number or energy, particle]: what a shared budget lets each add, up to what it offers.

        The others in a cell are held to the largest shares of the shocks in it.
        """
        shares = np.array([budgets["delta_n"], budgets["delta_e"]])
        cap = shares[0], energy_from(budgets["heat"], shares[1], self._terms)
        spare = np.subtract(cap, (spectra["number"], budgets["held"]))
        if cell is None:
            return np.asarray(np.maximum(spare, 0))
        shocked, others = np.split(cell.cells, [len(budgets)])
        largest = np.zeros((len(shocked), 2))
        np.maximum.at(largest, shocked, shares.T)
        theirs = Amounts(
            largest[others, 0], energy_from(cell.heat, largest[others, 1], self._terms)
        )
        energy, matters = np.zeros(len(others)), np.ones(len(others), bool)
        if cell.most_energy is not None:  # only cells that the bound leaves short need the value
            energy = cell.most_energy.copy()
            least = share(cell, spare[1], theirs.energy - energy)
            matters = np.isin(others, shocked[least < np.minimum(budgets["energy"], spare[1])])
        energy[matters] = _content(cell.spectra[matters]).energy
        left = theirs.number - cell.spectra.number, theirs.energy - energy
        return np.array([share(cell, *pair) for pair in zip(spare, left, strict=True)])

    def _convolve(
        self, shocks: Records, budgets: Records, spectra: Records, tables: Floats, offered: Amounts
    ) -> Floats:
        """Re-accelerate the particles that have electrons. Returns the tables of all."""
        again = np.flatnonzero(can_inject(shocks, budgets, spectra) & (spectra["number"] > 0))
        old = Spectra.of_records(spectra, self.settings.bins, tables)
        upstream = Amounts(old.number, budgets["upstream"])
        paid = Amounts(budgets["number"], budgets["energy"] + budgets["held"] - upstream.energy)
        amounts = upstream.of(again), offered.of(again), paid.of(again)
        convolved, bits = reaccelerate(old[again], *amounts, shocks[again])
        shocks["fallback"][again] |= bits
        shocks["gamma_min"][again], budgets["is_new"][again] = convolved.gamma_min, True
        shocks["number"][again], shocks["energy"][again] = _content(convolved)
        place = np.arange(len(old))
        place[again] = len(old) + np.arange(len(again))
        renewed = Spectra.concatenate([old, convolved])[place]
        spectra[...] = renewed.records()
        return renewed.tables


def _content(spectra: Spectra) -> Amounts:
    return Amounts(spectra.number, spectra.number * spectra.mean_gamma())
