"""Heat and adiabatic change of a gas, in its own frame and in code units, with θ = p/ρ.

Ideal gas: e = θ/(γ − 1), and p ∝ ρ^γ along an adiabat.
Taub-Mathews: 1 + e = 3θ/2 + √(9θ²/4 + 1). Then de = θ d ln ρ makes z = e (e + 2) go as ρ^⅔,
and p = ρz/(3√(1 + z)).
"""

import math
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..jit import formula, kernel, routine
from ..physics import Physics
from .block import plain

Values = TypeVar("Values", float, Floats)

_SETTLED = 3e-8  # in ln p: Newton's error after it is below its square, which is round-off


@formula
def heat(physics: Physics, rho: Values, p: Values) -> Values:
    """e, the thermal energy per unit rest mass."""
    temperature = p / rho
    if not physics.taub_mathews:
        return temperature / (physics.gamma - 1)
    square = 2.25 * temperature**2
    hot: Values = 1.5 * temperature + square / (1 + np.sqrt(1 + square))
    return hot


@formula
def heat_after(physics: Physics, before: Values, density_ratio: Values) -> Values:
    """e after an adiabatic compression by this ratio."""
    if not physics.taub_mathews:
        after: Values = before * density_ratio ** (physics.gamma - 1)
        return after
    z = before * (before + 2) * density_ratio ** (2 / 3)
    hot: Values = z / (1 + np.sqrt(1 + z))
    return hot


@routine
def log_compression(physics: Physics, rho: float, p: float, new_pressure: float) -> float:
    """The rise in ln ρ by which an adiabatic change reaches the new pressure."""
    rise = math.log(new_pressure / p)
    if not physics.taub_mathews:
        return rise / physics.gamma
    before = heat(physics, rho, p)
    start = before * (before + 2)
    growth = 3 * rise / (5 - start / (1 + start))
    for _ in range(4):  # Newton's method on a slope that stays between 4/3 and 5/3
        z = start * math.exp(2 / 3 * growth)
        miss = 5 / 3 * growth - math.log((1 + z) / (1 + start)) / 2 - rise
        growth -= 3 * miss / (5 - z / (1 + z))
        if abs(miss) < _SETTLED:
            break
    return growth


def compression(physics: Physics, rho: Floats, p: Floats, new_pressure: Floats) -> Floats:
    """The ratios of densities that `log_compression` gives. The arguments broadcast."""
    states = np.empty((3, *np.broadcast(rho, p, new_pressure).shape))
    states[0], states[1], states[2] = rho, p, new_pressure
    _compress(plain(physics), states.reshape(3, -1))
    return np.asarray(states[0])


@kernel
def _compress(physics: Physics, states: Floats) -> None:
    for n in range(states.shape[1]):
        states[0, n] = math.exp(log_compression(physics, states[0, n], states[1, n], states[2, n]))
