"""The power law that holds a given number of electrons and a given energy."""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..jit import kernel, routine
from .ageing.birth import exprel
from .records import Fallback
from .spectra import Spectra

NARROWEST = 2.0  # γ_max/γ_min of an injected spectrum

_STARVED, _UNSPENT = int(Fallback.ENERGY_STARVED), int(Fallback.ENERGY_UNSPENT)


@routine
def _log_mean(log_min: float, log_max: float, index: float) -> float:
    """ln⟨γ⟩ of N ∝ γ^−m: ⟨γ⟩ = γ_min E((2 − m)s)/E((1 − m)s), with s = ln(γ_max/γ_min).

    E(x) = (eˣ − 1)/x is regular at m = 1 and m = 2.
    """
    span = log_max - log_min
    return log_min + math.log(exprel((2 - index) * span) / exprel((1 - index) * span))


@routine
def mean_at_birth(index: float, low: float, high: float) -> float:
    return math.exp(_log_mean(math.log(low), math.log(high), index))


@routine
def fit_power_law(
    number: float, energy: float, index: float, top: float
) -> tuple[float, float, int]:
    """The number, γ_min and Fallback bits of one of `inject`'s power laws."""
    wanted, log_max = math.log(energy / number), math.log(top)
    a, b = 0.0, log_max - math.log(NARROWEST)
    miss_a = _log_mean(a, log_max, index) - wanted
    miss_b = _log_mean(b, log_max, index) - wanted
    if miss_a > 0:
        return number * math.exp(-miss_a), 1.0, _STARVED
    if miss_b < 0:
        return number, top / NARROWEST, _UNSPENT
    for _ in range(100):  # false position, Illinois variant: about eight steps
        if abs(miss_b) < 1e-14:
            break
        trial = b - miss_b * (b - a) / (miss_b - miss_a)
        miss = _log_mean(trial, log_max, index) - wanted
        if miss * miss_b < 0:
            a, miss_a = b, miss_b
        else:
            miss_a /= 2
        b, miss_b = trial, miss
    return number, math.exp(b), 0


@kernel
def _fit(
    number: Floats, energy: Floats, index: Floats, top: Floats, bottom: Floats, fallback: Integers
) -> None:
    for n in range(len(number)):
        number[n], bottom[n], fallback[n] = fit_power_law(number[n], energy[n], index[n], top[n])


def inject(
    number: Floats, energy: Floats, index: Floats, gamma_max: Floats, bins: int
) -> tuple[Spectra, Integers]:
    """Power laws with ∫N dγ = ``number`` and ∫γN dγ = ``energy``, and the Fallback bits of each.

    These are the two conditions of Vaidya et al. (2018, section 2.4), solved for γ_min. Where no
    γ_min from 1 to γ_max/2 meets both, the nearer end is taken and neither budget is exceeded.
    ``number`` and ``energy`` must be positive, and ``gamma_max`` at least NARROWEST.
    """
    number, energy, index, top = (np.array(x, float) for x in (number, energy, index, gamma_max))
    size = len(number)
    bottom, fallback = np.empty(size), np.zeros(size, np.int64)
    _fit(number, energy, index, top, bottom, fallback)
    unaged = np.ones(size), np.zeros(size), np.full(size, -1)
    return Spectra(number, index, bottom, top, *unaged, bins, np.empty((0, bins))), fallback
