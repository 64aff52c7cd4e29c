"""Heat and adiabatic change of a gas, in its own frame and in code units, with θ = p/ρ.

Ideal gas: e = θ/(γ − 1), and p ∝ ρ^γ along an adiabat.
Taub-Mathews: 1 + e = 3θ/2 + √(9θ²/4 + 1). Then de = θ d ln ρ makes z = e (e + 2) go as ρ^⅔,
and p = ρz/(3√(1 + z)).
"""

import math

import numpy as np

from ..arrays import Floats
from ..jit import kernel
from ..physics import Physics

_SETTLED = 3e-8  # in ln p: Newton's error after it is below its square, which is round-off


def heat(physics: Physics, rho: Floats, p: Floats) -> Floats:
    """e, the thermal energy per unit rest mass."""
    temperature = p / rho
    if not physics.taub_mathews:
        return temperature / (physics.gamma - 1)
    square = 2.25 * temperature**2
    return np.asarray(1.5 * temperature + square / (1 + np.sqrt(1 + square)))


def heat_after(physics: Physics, before: Floats, density_ratio: Floats) -> Floats:
    """e after an adiabatic compression by this ratio."""
    if not physics.taub_mathews:
        return np.asarray(before * density_ratio ** (physics.gamma - 1))
    z = before * (before + 2) * np.cbrt(density_ratio) ** 2
    return np.asarray(z / (1 + np.sqrt(1 + z)))


def compression(physics: Physics, rho: Floats, p: Floats, new_pressure: Floats) -> Floats:
    """The ratio of densities by which an adiabatic change reaches the new pressure."""
    if not physics.taub_mathews:
        return np.asarray((new_pressure / p) ** (1 / physics.gamma))
    before = heat(physics, rho, p)
    ratios = np.asarray(new_pressure / p + 0 * before, float, order="C")
    _follow_adiabat(np.ravel(before + 0 * ratios), ratios.reshape(-1))
    return ratios


@kernel
def _follow_adiabat(heats: Floats, ratios: Floats) -> None:
    """Turn ratios of pressure into those of density, for Taub-Mathews gas with these heats."""
    for n in range(len(ratios)):
        start, rise = heats[n] * (heats[n] + 2), math.log(ratios[n])
        growth = 3 * rise / (5 - start / (1 + start))
        for _ in range(4):  # Newton's method on a slope that stays between 4/3 and 5/3
            z = start * math.exp(2 / 3 * growth)
            miss = 5 / 3 * growth - math.log((1 + z) / (1 + start)) / 2 - rise
            growth -= 3 * miss / (5 - z / (1 + z))
            if abs(miss) < _SETTLED:
                break
        ratios[n] = math.exp(growth)
