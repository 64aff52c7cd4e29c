"""The density of a particle's own gas, which numerical mixing with other gas does not change.

Three signs tell how far that gas has been compressed, and each is misled by something else:

    the fluid's density      by mixing with lighter or denser gas
    the gas pressure         by heating and cooling, as in a shock
    ∫ ∇·v dt along the path  by the truncation errors of a long history

Each gives a density, and the particle takes the median, which one misled sign cannot move. The
particle keeps what ties each sign to its density, as it was at birth or at the last shock:

    PURITY     (own density/fluid's density)^⅓
    ENTROPY    ln(p/ρ^γ); for Taub-Mathews, z/ρ^⅔ in the terms of adiabat.py
    CROWDING   ρΓ, which then follows d ln(ρΓ)/dt = −∇·v
"""

import numpy as np

from ..arrays import Floats
from ..jit import inline, routine
from ..physics import PRESSURE, RHO, UX, UY, UZ, Physics
from ..simd import Lanes, Pointer, count_lanes, load, sqrt, store
from . import adiabat
from .attributes import CROWDING, DENSITY_ROOT, ENTROPY, PURITY
from .frames import flow_of, lorentz
from .interpolation import BATCH, DIVERGENCE
from .vector_math import cube_root, exp, log

# The fluid's density is the exact sign where nothing mixes. It stands while the median's ρ^⅓ is
# this close to its own, and gives way fully at twice that.
_UNMIXED = 0.003


def lorentz_factors(physics: Physics, gas: Floats) -> Floats:
    """Γ of the primitives ``gas[..., variable]``; 1 in classical flow."""
    if not physics.relativistic:
        return np.ones(gas.shape[:-1])
    return np.asarray(np.sqrt(1 + (gas[..., UX] ** 2 + gas[..., UY] ** 2 + gas[..., UZ] ** 2)))


@routine
def set_density(hot: Floats, slot: int, own: float, gas: Floats, physics: Physics) -> None:
    """Give a particle its ``own`` density, in the primitives ``gas`` that it is in."""
    root = np.cbrt(own)
    hot[DENSITY_ROOT, slot], hot[PURITY, slot] = root, root / np.cbrt(gas[RHO])
    hot[CROWDING, slot] = own * lorentz(flow_of(gas), physics)
    if physics.taub_mathews:
        heat = adiabat.heat(physics, own, gas[PRESSURE])
        hot[ENTROPY, slot] = heat * (heat + 2) / root**2
    else:
        hot[ENTROPY, slot] = np.log(gas[PRESSURE]) - physics.gamma * np.log(own)


@inline
def follow_density(
    hot: Pointer,
    stride: int,
    gas: Pointer,
    fluid_root: Lanes,
    inverse_lorentz: Lanes,
    physics: Physics,
    dt: float,
) -> Lanes:
    """ρ^⅓ of the own gas after a step, for the particles at ``hot`` in the samples at ``gas``."""
    purity = load(hot + PURITY * stride)
    by_density = purity * fluid_root

    # e^−x to fifth order, and above 0 at any step.
    x = dt * load(gas + DIVERGENCE * BATCH)
    crowding = load(hot + CROWDING * stride) * (12 + x * (x - 6)) / (12 + x * (x + 6))
    store(hot + CROWDING * stride, crowding)
    moved, plain = crowding * inverse_lorentz, purity * purity * purity * load(gas + RHO * BATCH)
    if not count_lanes(max(moved - plain, plain - moved) > 2.9 * _UNMIXED * plain):
        return by_density  # as below, since the median lies between these two

    pressure, entropy = load(gas + PRESSURE * BATCH), load(hot + ENTROPY * stride)
    if physics.taub_mathews:  # one Newton step from the last density: errors do not add up
        root = load(hot + DENSITY_ROOT * stride)
        z = entropy * root * root
        excess = log(3 * pressure * sqrt(1 + z) / (z * root * root * root))
        by_pressure = root * exp(excess * (1 + z) / (5 + 4 * z))
    else:
        by_pressure = exp((log(pressure) - entropy) * (1 / (3 * physics.gamma)))
    by_motion = cube_root(moved)

    lower, upper = min(by_density, by_pressure), max(by_density, by_pressure)
    gap = max(lower, min(by_motion, upper)) - by_density
    return by_density + gap * min(max(max(gap, -gap) / (_UNMIXED * by_density) - 1, 0.0), 1.0)
