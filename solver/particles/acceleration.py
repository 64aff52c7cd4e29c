"""Giving new spectra to the particles that have just crossed a shock."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..grid import Grid
from ..physics import Physics
from ..units import ELECTRON_REST_ENERGY, LIGHT_SPEED, PROTON_MASS, Units
from . import recipe
from .injection import NARROWEST
from .options.budget import Amounts, Cell, share
from .options.convolution import reaccelerate
from .options.cutoff import balance
from .own_recipe import Choice, Recipe, describe
from .records import Fallback, Records
from .renewal import renew
from .settings import ParticleSettings
from .spectra import Spectra


class Renewal(NamedTuple):
    """Energies are in m_e c² per fluid proton. A spectrum that is not new is the old, raised."""

    spectra: Spectra
    is_new: NDArray[np.bool_]
    upstream_energy: Floats
    injected: Floats


@dataclass(frozen=True)
class Accelerator:
    physics: Physics
    units: Units
    settings: ParticleSettings
    grid: Grid
    own_recipe: Recipe | None = None

    def accelerate(
        self,
        shocks: Records,
        ahead: Floats,
        old: Spectra,
        adiabatic_gain: Floats,
        heat: Floats,
        cell: Cell | None,
    ) -> Renewal:
        """The spectra just behind these shocks. Completes their crossing records.

        ``ahead`` and ``old`` hold the primitives and spectra upstream. The shock's compression
        alone would raise their γ by ``adiabatic_gain``. ``heat`` is the thermal energy per unit
        mass behind the shock. ``cell`` holds the other particles that a shared budget counts.
        """
        settings = self.settings
        choice = self._choose(shocks, ahead)
        shares = np.array([choice.delta_n, choice.delta_e])

        upstream = held = _content(old)
        offered = cap = self._budget(shares, heat)
        if settings.delta_e_of == "dissipated":  # a share of all heat includes the compression
            offered = self._budget(shares, shocks["dissipated"])
            held = Amounts(held.number, held.energy * adiabatic_gain)
        allowed = offered
        if settings.options.shared_budget:
            allowed = Amounts(*np.minimum(offered, self._room(shares, cap, held, offered, cell)))
        number, energy = allowed.number + held.number, allowed.energy + held.energy

        possible = (shocks["gamma_max"] >= NARROWEST) & (number > 0) & (energy > 0)
        if self.own_recipe is not None:
            possible &= choice.delta_e > 0
        shocks["fallback"][~possible] |= Fallback.NOT_INJECTED
        again, convolved = np.empty(0, np.int64), None
        if settings.options.reacceleration == "convolve":
            again = np.flatnonzero(possible & (held.number > 0))
            paid = Amounts(allowed.number, energy - upstream.energy)
            amounts = upstream.of(again), offered.of(again), paid.of(again)
            convolved, bits = reaccelerate(old[again], *amounts, shocks[again])
            shocks["fallback"][again] |= bits
            possible[again] = False
        rows, is_new, tables = old.records(), possible, np.ascontiguousarray(old.tables)
        budgets = number, energy, upstream.energy, np.array(adiabatic_gain, float)
        renew(shocks, rows, tables, *budgets, settings.corrected, is_new)
        spectra, place = Spectra._of_records(rows, old.bins, tables), np.arange(len(old))
        if convolved is not None:
            place[again], is_new[again] = len(old) + np.arange(len(again)), True
            shocks["gamma_min"][again] = convolved.gamma_min
            shocks["number"][again], shocks["energy"][again] = _content(convolved)
            spectra = Spectra.concatenate([spectra, convolved])
        injected = shocks["energy"] - upstream.energy * adiabatic_gain
        has_spare_rows = len(spectra) > len(old) or len(spectra.tables)
        return Renewal(
            spectra[place] if has_spare_rows else spectra, is_new, upstream.energy, injected
        )

    def _budget(self, shares: Floats, heat: Floats) -> Amounts:
        """``shares`` holds δ_n and δ_e of each particle."""
        per_proton = heat * self.units.velocity**2 * PROTON_MASS / ELECTRON_REST_ENERGY
        return Amounts(shares[0], shares[1] * per_proton)

    def _room(
        self, shares: Floats, cap: Amounts, held: Amounts, offered: Amounts, cell: Cell | None
    ) -> Floats:
        """[number or energy, particle]: what a shared budget lets each add, up to ``offered``.

        The others in a cell are held to the largest shares of the shocks in it.
        """
        spare = np.subtract(cap, held)
        if cell is None:
            return np.asarray(np.maximum(spare, 0))
        shocked, others = np.split(cell.cells, [len(cap.number)])
        largest = np.zeros((len(shocked), 2))
        np.maximum.at(largest, shocked, shares.T)
        theirs = self._budget(largest[others].T, cell.heat)
        energy, matters = np.zeros(len(others)), np.ones(len(others), bool)
        if cell.most_energy is not None:  # only cells that the bound leaves short need the value
            energy = cell.most_energy.copy()
            least = share(cell, spare[1], theirs.energy - energy)
            matters = np.isin(others, shocked[least < np.minimum(offered.energy, spare[1])])
        energy[matters] = _content(cell.spectra[matters]).energy
        left = theirs.number - cell.spectra.number, theirs.energy - energy
        return np.array([share(cell, *pair) for pair in zip(spare, left, strict=True)])

    def _choose(self, shocks: Records, ahead: Floats) -> Choice:
        """By the paper's recipe, or the user's. The crossings get the index and the cut-off."""
        settings, units = self.settings, self.units
        choice = Choice(
            index=recipe.momentum_index(shocks, self.physics.relativistic, settings.eta) - 2,
            gamma_max=self._cutoff(shocks),
            delta_n=np.full(len(shocks), float(settings.delta_n)),
            delta_e=np.full(len(shocks), float(settings.delta_e)),
        )
        if self.own_recipe is not None and len(shocks):
            own = self.own_recipe(describe(shocks, ahead, choice, self.physics, units))
            outdated = int(Fallback.TIME_LIMITED | Fallback.NO_FIELD)
            shocks["fallback"][own.gamma_max != choice.gamma_max] &= ~outdated
            choice = own
        shocks["index"], shocks["gamma_max"] = choice.index, choice.gamma_max
        if settings.larmor_cap:
            width = self.grid.widths_at(shocks["position"]).min(axis=1)
            limit = recipe.larmor_limit(shocks["field"] * units.field, width * units.length)
            capped = (shocks["field"] > 0) & (limit < choice.gamma_max)
            shocks["fallback"][capped] |= Fallback.LARMOR_CAPPED
            shocks["gamma_max"][capped] = limit[capped]
        return choice

    def _cutoff(self, shocks: Records) -> Floats:
        """γ₁ from the losses, or from the time available. The crossings get λ_eff."""
        settings, units = self.settings, self.units
        shocks["lambda_eff"] = recipe.lambda_eff(shocks, LIGHT_SPEED / units.velocity, settings.eta)
        magnetized = shocks["field"] > 0
        gauss = np.where(magnetized, shocks["field"] * units.field, 1.0)
        cutoff = recipe.synchrotron_cutoff(gauss, shocks["lambda_eff"])
        if settings.options.changes_cutoff:
            cutoff, shocks["lambda_eff"], is_time_limited = balance(
                shocks, gauss, LIGHT_SPEED / units.velocity, settings.eta, settings.options
            )
            shocks["fallback"][magnetized & is_time_limited] |= Fallback.TIME_LIMITED
        shocks["fallback"][~magnetized] |= Fallback.NO_FIELD
        return np.where(magnetized, cutoff, settings.gamma_max_without_field)


def _content(spectra: Spectra) -> Amounts:
    return Amounts(spectra.number, spectra.number * spectra.mean_gamma())
