"""Whether a shock replaces a particle's spectrum or only raises it, given what it may spend."""

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..jit import formula, kernel, routine
from .ageing.birth import power_law_share
from .injection import NARROWEST, fit_power_law, mean_at_birth
from .records import Fallback, Records

# Below this compression the index exceeds 4, and a new power law could put out a brighter old one.
# Such a shock can raise the old electrons' energy by at most (m − 1)/(m − 2) = 3/(4 − r).
_WEAK = 2.0
_STEEPEST = 30.0  # beyond the index of the weakest shock that accelerates by default, which is 19
_KEPT, _NOT_INJECTED = int(Fallback.KEPT_SPECTRUM), int(Fallback.NOT_INJECTED)

# What one shock may spend on one particle. Energies are in m_e c² per proton.
BUDGET = np.dtype(
    [
        ("gain", "f8"),  # the factor on γ from the shock's compression alone
        ("heat", "f8"),  # per unit mass behind the shock, in code units
        ("delta_n", "f8"),
        ("delta_e", "f8"),
        ("upstream", "f8"),  # the old electrons' energy before the shock
        ("held", "f8"),  # what that counts for behind it
        ("number", "f8"),  # of electrons that the shock adds
        ("energy", "f8"),  # that it adds
        ("is_refused", "?"),  # by a user's recipe
        ("is_new", "?"),  # whether the spectrum has been replaced, and not only raised
    ],
    align=True,
)


@formula
def can_inject(shocks: Any, budgets: Any, spectra: Any) -> Any:
    number, energy = budgets["number"] + spectra["number"], budgets["energy"] + budgets["held"]
    is_open = np.logical_not(budgets["is_refused"]) & (shocks["gamma_max"] >= NARROWEST)
    return is_open & (number > 0) & (energy > 0)


@routine
def _share_above(index: float, low: float, high: float, born: float) -> float:
    """Of a power law's electrons, those born above this Lorentz factor."""
    span = math.log(high / low)
    return power_law_share(index - 1, span, min(max(math.log(born / low), 0.0), span), span)


@routine
def _middle_edge(fractions: Floats, width: float) -> int:
    """Of the bins that electrons fill, each ``width`` in ln γ: a table's range may be far wider.

    They end where their number falls off faster than γ^∓_STEEPEST.
    """
    first, last, of_first, of_last = 0, 0, -math.inf, -math.inf
    for j in range(len(fractions)):
        if fractions[j] > 0:
            height, tilt = math.log(fractions[j]), _STEEPEST * width * j
            if height - tilt > of_first:
                first, of_first = j, height - tilt
            if height + tilt > of_last:
                last, of_last = j, height + tilt
    return (first + last + 1) // 2


@routine
def _is_fainter(shock: np.void, number: float, low: float, old: np.void, tables: Floats) -> bool:
    """Whether the new power law has fewer electrons above the middle of the old spectrum."""
    if old["table"] < 0:
        born = math.sqrt(old["gamma_min"] * old["gamma_max"])
        before = _share_above(old["index"], old["gamma_min"], old["gamma_max"], born)
    else:
        fractions = tables[old["table"]]
        width = math.log(old["gamma_max"] / old["gamma_min"]) / len(fractions)
        middle, before = _middle_edge(fractions, width), 0.0
        born = old["gamma_min"] * math.exp(middle * width)
        for j in range(middle, len(fractions)):
            before += fractions[j]
    now = old["adiabatic"] * born / (1 + old["radiative"] * born)
    after = _share_above(shock["index"], low, shock["gamma_max"], now)
    return bool(number * after < old["number"] * before)


@routine
def _replace(spectrum: np.void, shock: np.void) -> None:
    spectrum["number"], spectrum["index"] = shock["number"], shock["index"]
    spectrum["gamma_min"], spectrum["gamma_max"] = shock["gamma_min"], shock["gamma_max"]
    spectrum["adiabatic"], spectrum["table"] = 1.0, -1
    spectrum["radiative"] = spectrum["spread"] = 0.0
    spectrum["compton"] = spectrum["compton_speed"] = spectrum["compton_scale"] = 0.0


@kernel
def renew(
    shocks: Records, budgets: Records, spectra: Records, tables: Floats, spares_old: bool
) -> None:
    """Turn the upstream ``spectra`` into those just behind the shocks, and complete the latter.

    Those that are new already are passed over. With ``spares_old``, a weak shock may keep one.
    """
    for n in range(len(shocks)):
        shock, budget, spectrum = shocks[n], budgets[n], spectra[n]
        if budget["is_new"]:
            continue
        gain, energy = budget["gain"], budget["energy"] + budget["held"]
        if can_inject(shock, budget, spectrum):
            index, top, r = shock["index"], shock["gamma_max"], shock["compression"]
            offered = budget["number"] + spectrum["number"]
            number, low, bits = fit_power_law(offered, energy, index, top)
            if not (spares_old and r < _WEAK and _is_fainter(shock, number, low, spectrum, tables)):
                shock["number"], shock["gamma_min"] = number, low
                shock["energy"] = number * mean_at_birth(index, low, top) if bits else energy
                shock["fallback"] |= bits
                _replace(spectrum, shock)
                budget["is_new"] = True
                continue
            shock["fallback"] |= _KEPT
            gain = min(energy / budget["upstream"], max(3 / (4 - r), gain))
        else:
            shock["fallback"] |= _NOT_INJECTED
        spectrum["adiabatic"] *= gain
        shock["number"], shock["energy"] = spectrum["number"], budget["upstream"] * gain
