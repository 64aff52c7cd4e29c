"""Totals over all ranks that say where the electrons' energy went, and whether to trust it."""

from typing import NamedTuple

import numpy as np

from .. import photons
from ..arrays import Floats
from ..parallel.migration import cell_along
from ..physics import PRESSURE, RHO
from ..units import BOLTZMANN, ELECTRON_REST_ENERGY, PROTON_MASS
from . import adiabat, recipe
from .funding import per_proton
from .own_gas import lorentz_factors
from .records import Fallback
from .swarm import Swarm

_BATCH = 2**16  # particles at a time
_DIGITS = 9  # kept, so that the order of a sum does not show


class Audit(NamedTuple):
    """``budget`` is in erg, as docs/observing.md explains. The others are shares."""

    budget: dict[str, float]
    outweighing: float  # of the electrons' energy, in gas that holds less heat than that
    unresolved: float  # of the dissipated energy
    ignored: float
    extrapolated: float  # of the accelerating shocks' heat, far beyond the perpendicular fit
    extrapolated_index: float  # the mean m of those
    mixed: float  # of the particles' mass, where the fluid's density is twice or half their own
    recoiling: float  # likewise, whose highest energies have Klein-Nishina losses in changing gas
    carried: float  # the particles' mass over that of all gas


def take_audit(swarm: Swarm, primitives: Floats) -> Audit:
    """The energy budget of all ranks, and what tells whether to trust it. Collective."""
    domain, units = swarm.domain, swarm.units
    cells = np.moveaxis(domain.interior(primitives), 0, -1)
    masses = cells[..., RHO] * lorentz_factors(swarm.physics, cells) * domain.cell_volumes()
    is_corrected = swarm.settings.corrected
    sums = _own_energies(swarm) if is_corrected else _cell_means(swarm, cells, masses)
    sums |= _dissipation(swarm) | {"carried": swarm.store["mass"].sum(), "mass": masses.sum()}
    sums["recoiling"] = _recoiling_mass(swarm)
    total = dict(zip(sums, domain.total(np.array(list(sums.values()), float)), strict=True))

    def share(part: str, whole: str) -> float:
        return round(float(total[part] / total[whole]), _DIGITS) if total[whole] > 0 else 0.0

    erg = ELECTRON_REST_ENERGY * units.density * units.length**3 / PROTON_MASS
    names = [*(swarm.ledger.energies if is_corrected else ()), "held", "gas"]
    budget = {name: float(f"{total[name] * erg:.{_DIGITS}g}") for name in names}
    if is_corrected:
        gained = total["initial"] + total["injected"] + total["compressed"]
        total["gap"] = total["radiated"] + total["lost_at_boundaries"] + total["held"] - gained
        total["income"] = gained - min(total["compressed"], 0) - min(total["radiated"], 0)
        budget["closure"] = share("gap", "income") + 0.0
    return Audit(
        budget,
        share("outweighing", "held"),
        share("unresolved", "dissipated"),
        share("ignored", "dissipated"),
        share("extrapolated", "accelerating"),
        share("indices", "extrapolated"),
        share("mixed", "carried") if is_corrected and total["accelerating"] else 0.0,
        share("recoiling", "carried"),
        share("carried", "mass") * is_corrected,
    )


def _heat(swarm: Swarm, rho: Floats, p: Floats) -> Floats:
    """In m_e c² per proton."""
    return adiabat.heat(swarm.physics, rho, p) * per_proton(swarm.units)


def _own_energies(swarm: Swarm) -> dict[str, float]:
    store, accounts, sums = swarm.store, swarm.accounts, dict(swarm.ledger.energies)
    energy, heat = np.zeros((2, store.count))
    settled = np.ones(store.count, bool)
    for part in swarm.under_way():
        before, after = (
            _heat(swarm, *gas[:, [RHO, PRESSURE]].T) for gas in (part.ahead, part.behind)
        )
        energy[part.slots], heat[part.slots] = part.energy, before + part.share * (after - before)
        settled[part.slots] = False
        sums |= {name: sums[name] + change for name, change in part.changes.items()}
    sums["mixed"] = 0.0
    for slots in np.array_split(np.flatnonzero(settled), 1 + store.count // _BATCH):
        gas, own = swarm.gas_at(slots), store["density_root"][slots] ** 3
        energy[slots], _, changes = accounts.statement(slots)
        heat[slots] = _heat(swarm, own, gas[:, PRESSURE])
        sums["mixed"] += store["mass"][slots] @ (np.abs(np.log2(gas[:, RHO] / own)) > 1)
        sums |= {name: sums[name] + change for name, change in changes.items()}
    return sums | _weighed(store["mass"], energy, heat)


def _cell_means(swarm: Swarm, cells: Floats, masses: Floats) -> dict[str, float]:
    """The paper's method: every proton of a cell has the mean of its particles' electrons."""
    store, domain = swarm.store, swarm.domain
    spectra = store.spectra(np.arange(store.count))
    places = [
        cell_along(domain.grid, store["position"], axis) - domain.start[axis]
        for axis in reversed(range(domain.grid.dimensions))
    ]
    index = np.ravel_multi_index(tuple(places), domain.cells[::-1], mode="clip")
    heat = _heat(swarm, cells[..., RHO], cells[..., PRESSURE]).ravel()
    counts = np.bincount(index, minlength=len(heat))
    sums = np.bincount(index, spectra.number * spectra.mean_gamma(), len(heat))
    return _weighed(masses.ravel() * (counts > 0), sums / np.maximum(counts, 1), heat)


def _weighed(mass: Floats, energy: Floats, heat: Floats) -> dict[str, float]:
    parts = {"held": energy, "gas": heat, "outweighing": energy * (energy > heat)}
    return {name: float(mass @ part) for name, part in parts.items()}


def _recoiling_mass(swarm: Swarm) -> float:
    """Where the CMB cools electrons near the Klein-Nishina limit, and ρ has since changed tenfold.

    Their losses are read out for the mean state, which then misplaces the highest energies.
    """
    store, temperature = swarm.store, photons.cmb(swarm.settings.redshift).temperature
    slots = np.flatnonzero(store["compton"] > store["radiative"] / 3)
    compton, scale, gamma = (
        store[name][slots] for name in ("compton", "compton_scale", "gamma_max")
    )
    now = store["adiabatic"][slots] * compton * BOLTZMANN * temperature / ELECTRON_REST_ENERGY
    is_off = (np.abs(np.log10(now / scale)) > 1 / 6) & (gamma * scale > 0.05 * compton)
    return float(store["mass"][slots] @ (is_off & (gamma * compton > 0.1)))


def _dissipation(swarm: Swarm) -> dict[str, float]:
    rejections = swarm.ledger.table("rejections")
    ignored = float(rejections["mass"] @ rejections["dissipated"])
    sums = np.zeros(4)
    for crossings in swarm.crossings_in_parts():
        heat = crossings["mass"] * crossings["dissipated"]
        far = recipe.is_extrapolated(crossings, swarm.physics.relativistic, swarm.settings.eta)
        unresolved = heat[crossings["fallback"] & Fallback.UNRESOLVED > 0].sum()
        sums += heat.sum(), unresolved, heat[far].sum(), heat[far] @ crossings["index"][far]
    names = "accelerating", "unresolved", "extrapolated", "indices"
    return dict(zip(names, sums, strict=True), ignored=ignored, dissipated=sums[0] + ignored)
