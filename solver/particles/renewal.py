"""Whether a shock replaces a particle's spectrum or only raises it, given what it may spend."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..jit import kernel, routine
from .ageing.birth import power_law_share
from .injection import fit_power_law, mean_at_birth
from .records import Fallback, Records

# Below this compression the index exceeds 4, and a new power law could put out a brighter old one.
# Such a shock can raise the old electrons' energy by at most (m − 1)/(m − 2) = 3/(4 − r).
_WEAK = 2.0
_KEPT = int(Fallback.KEPT_SPECTRUM)


@routine
def _share_above(index: float, low: float, high: float, born: float) -> float:
    """Of a power law's electrons, those born above this Lorentz factor."""
    span = math.log(high / low)
    return power_law_share(index - 1, span, min(max(math.log(born / low), 0.0), span), span)


@routine
def _is_fainter(shock: np.void, number: float, low: float, old: np.void, tables: Floats) -> bool:
    """Whether the new power law has fewer electrons above the middle of the old spectrum."""
    born, before = math.sqrt(old["gamma_min"] * old["gamma_max"]), 0.0
    if old["table"] < 0:
        before = _share_above(old["index"], old["gamma_min"], old["gamma_max"], born)
    else:
        for j in range(tables.shape[1] // 2, tables.shape[1]):
            before += tables[old["table"], j]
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
    shocks: Records,
    spectra: Records,
    tables: Floats,
    numbers: Floats,
    energies: Floats,
    upstream: Floats,
    gains: Floats,
    spares_old: bool,
    is_new: NDArray[np.bool_],
) -> None:
    """Turn the upstream ``spectra`` into those just behind the shocks, and complete the latter.

    Where ``is_new``, a power law may hold these numbers and energies. It is cleared where a weak
    shock ``spares_old`` electrons. Those had the ``upstream`` energy, and compression alone raises
    their γ by the ``gains``.
    """
    for n in range(len(shocks)):
        shock, spectrum, gain = shocks[n], spectra[n], gains[n]
        if is_new[n]:
            index, top, r = shock["index"], shock["gamma_max"], shock["compression"]
            number, low, bits = fit_power_law(numbers[n], energies[n], index, top)
            if not (spares_old and r < _WEAK and _is_fainter(shock, number, low, spectrum, tables)):
                shock["number"], shock["gamma_min"] = number, low
                shock["energy"] = number * mean_at_birth(index, low, top) if bits else energies[n]
                shock["fallback"] |= bits
                _replace(spectrum, shock)
                continue
            shock["fallback"] |= _KEPT
            is_new[n], gain = False, min(energies[n] / upstream[n], max(3 / (4 - r), gain))
        spectrum["adiabatic"] *= gain
        shock["number"], shock["energy"] = spectrum["number"], upstream[n] * gain
