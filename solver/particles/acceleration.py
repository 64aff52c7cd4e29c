"""Giving new spectra to the particles that have just crossed a shock."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from ..arrays import Floats
from ..grid import Grid
from ..physics import Physics
from ..units import ELECTRON_REST_ENERGY, LIGHT_SPEED, PROTON_MASS, Units
from . import recipe
from .injection import NARROWEST, inject
from .options.budget import Amounts, Cell, share
from .options.convolution import reaccelerate
from .options.cutoff import balance
from .own_recipe import Choice, Recipe, describe
from .records import Fallback, Records
from .settings import ParticleSettings
from .spectra import Spectra

# Below this compression the index exceeds 4, and a new power law could put out a brighter old one.
# Such a shock can raise the old electrons' energy by at most (m − 1)/(m − 2) = 3/(4 − r).
_WEAK = 2.0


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
        gain, parts = np.array(adiabatic_gain), []
        if settings.options.reacceleration == "convolve":
            again = np.flatnonzero(possible & (held.number > 0))
            paid = Amounts(allowed.number, energy - upstream.energy)
            amounts = upstream.of(again), offered.of(again), paid.of(again)
            parts.append((again, *reaccelerate(old[again], *amounts, shocks[again])))
            possible[again] = False
        reset = np.flatnonzero(possible)
        index, gamma_max = shocks["index"][reset], shocks["gamma_max"][reset]
        new, fallback = inject(number[reset], energy[reset], index, gamma_max, settings.bins)
        is_weak = settings.corrected & (shocks["compression"][reset] < _WEAK)
        if (fainter := _is_fainter(new, old[reset], is_weak)).any():
            kept = reset[fainter]
            shocks["fallback"][kept] |= Fallback.KEPT_SPECTRUM
            most = np.maximum(3 / (4 - shocks["compression"][kept]), adiabatic_gain[kept])
            gain[kept] = np.minimum(energy[kept] / upstream.energy[kept], most)
            reset, new, fallback = reset[~fainter], new[~fainter], fallback[~fainter]
        parts.append((reset, new, fallback))

        place, is_new = np.arange(len(old)), np.zeros(len(old), bool)
        pool = [replace(old, adiabatic=old.adiabatic * gain)]
        shocks["number"], shocks["energy"] = upstream.number, upstream.energy * gain
        for chosen, spectra, bits in parts:
            place[chosen] = sum(map(len, pool)) + np.arange(len(chosen))
            pool.append(spectra)
            is_new[chosen], shocks["gamma_min"][chosen] = True, spectra.gamma_min
            shocks["fallback"][chosen] |= bits
            shocks["number"][chosen], shocks["energy"][chosen] = _content(spectra)
        result = new if len(new) == len(old) else Spectra.concatenate(pool)[place]
        # Where the budget was spent as it stands, it counts, and not what the spectrum holds.
        injected = shocks["energy"] - upstream.energy * adiabatic_gain
        spent = reset[fallback == 0]
        injected[spent] = (energy - upstream.energy * adiabatic_gain)[spent]
        return Renewal(result, is_new, upstream.energy, injected)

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


def _is_fainter(new: Spectra, old: Spectra, is_weak: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether a weak shock's power law has fewer electrons above the middle of the old spectrum."""
    if not is_weak.any():
        return is_weak
    born = np.sqrt(old.gamma_min * old.gamma_max)
    before = _share_above(old, born)
    if len(old.tables):
        before[old.table >= 0] = old.tables[old.table[old.table >= 0], old.bins // 2 :].sum(axis=1)
    after = _share_above(new, old.adiabatic * born / (1 + old.radiative * born))
    return np.asarray(is_weak & (new.number * after < old.number * before))


def _share_above(spectra: Spectra, born: Floats) -> Floats:
    """Of a power law's electrons, those born above this Lorentz factor."""
    span, decay = np.log(spectra.gamma_max / spectra.gamma_min), spectra.index - 1
    depth = np.clip(np.log(born / spectra.gamma_min), 0, span)
    rest = span - depth
    share = np.exp(-decay * depth) * rest * exprel(-decay * rest) / (span * exprel(-decay * span))
    return np.asarray(share)
