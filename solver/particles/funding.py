"""The recipe and the budget of each shock, as kernels for acceleration.py."""

from typing import Any, NamedTuple

from ..arrays import Floats
from ..jit import formula, kernel
from ..units import ELECTRON_REST_ENERGY, LIGHT_SPEED, PROTON_MASS, Units
from . import recipe
from .ageing.mean import Room, mean_of
from .fronts import narrowest
from .records import Fallback, Records
from .settings import ParticleSettings

_NO_FIELD, _LARMOR_CAPPED = int(Fallback.NO_FIELD), int(Fallback.LARMOR_CAPPED)


class Terms(NamedTuple):
    """The settings of the same names, and the units."""

    eta: float
    delta_n: float
    delta_e: float
    gamma_max_without_field: float
    larmor_cap: bool
    shares_all_heat: bool  # or only what the shock has dissipated
    relativistic: bool
    light_speed: float  # in code units
    gauss: float  # one code unit of field
    cm: float  # of length
    per_proton: float  # of heat per unit mass, in m_e c²


def per_proton(units: Units) -> float:
    """One code unit of heat per unit mass, in m_e c² per proton."""
    return float(units.velocity**2 * PROTON_MASS / ELECTRON_REST_ENERGY)


def terms_of(settings: ParticleSettings, units: Units, relativistic: bool) -> Terms:
    return Terms(
        eta=float(settings.eta),
        delta_n=float(settings.delta_n),
        delta_e=float(settings.delta_e),
        gamma_max_without_field=float(settings.gamma_max_without_field),
        larmor_cap=bool(settings.larmor_cap),
        shares_all_heat=settings.delta_e_of != "dissipated",
        relativistic=bool(relativistic),
        light_speed=float(LIGHT_SPEED / units.velocity),
        gauss=float(units.field),
        cm=float(units.length),
        per_proton=per_proton(units),
    )


@formula
def energy_from(heat: Any, delta_e: Any, terms: Terms) -> Any:
    """δ_e times the heat per unit mass, in m_e c² per proton."""
    return delta_e * (heat * terms.per_proton)


@kernel
def propose(shocks: Records, budgets: Records, terms: Terms) -> None:
    """The paper's index, λ_eff and cut-off, and the shares of the settings."""
    for n in range(len(shocks)):
        shock = shocks[n]
        shock["index"] = recipe.momentum_index(shock, terms.relativistic, terms.eta) - 2
        shock["lambda_eff"] = recipe.lambda_eff(shock, terms.light_speed, terms.eta)
        gauss = shock["field"] * terms.gauss
        if gauss > 0:
            shock["gamma_max"] = recipe.synchrotron_cutoff(gauss, shock["lambda_eff"])
        else:
            shock["gamma_max"] = terms.gamma_max_without_field
            shock["fallback"] |= _NO_FIELD
        budgets[n]["delta_n"], budgets[n]["delta_e"] = terms.delta_n, terms.delta_e


@kernel
def fund(
    shocks: Records,
    budgets: Records,
    spectra: Records,
    tables: Floats,
    widths: Floats,
    terms: Terms,
    room: Room,
) -> None:
    """Cap the cut-off in a cell of these ``widths``, and find what is held and what is offered."""
    for n in range(len(shocks)):
        shock, budget, spectrum = shocks[n], budgets[n], spectra[n]
        width = narrowest(widths[n])
        limit = recipe.larmor_limit(shock["field"] * terms.gauss, width * terms.cm)
        if terms.larmor_cap and 0 < limit < shock["gamma_max"]:
            shock["gamma_max"] = limit
            shock["fallback"] |= _LARMOR_CAPPED
        budget["upstream"] = budget["held"] = spectrum["number"] * mean_of(spectrum, tables, room)
        heat = budget["heat"]
        if not terms.shares_all_heat:  # a share of all heat includes the compression
            heat, budget["held"] = shock["dissipated"], budget["upstream"] * budget["gain"]
        budget["number"] = budget["delta_n"]
        budget["energy"] = energy_from(heat, budget["delta_e"], terms)
