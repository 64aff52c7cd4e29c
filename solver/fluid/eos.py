"""Equations of state, in the fluid frame with c = 1. χ = ρ(h − 1) is the thermal enthalpy density.

Ideal gas: χ = γp/(γ − 1).
Taub-Mathews: ρh = 5p/2 + √(9p²/4 + ρ²) (Mignone & McKinney 2007, MNRAS 378, 1118).
Each form is arranged to keep its precision in cold gas.
"""

from ..jit import inline
from ..physics import Physics
from ..simd import Lanes, broadcast, sqrt


@inline
def thermal_enthalpy(physics: Physics, rho: Lanes, p: Lanes) -> Lanes:
    """χ(ρ, p)"""
    if physics.taub_mathews:
        square = 2.25 * p * p
        return 2.5 * p + square / (sqrt(square + rho * rho) + rho)
    return p * (physics.gamma / (physics.gamma - 1))


@inline
def stiffness(physics: Physics, rho: Lanes, p: Lanes) -> Lanes:
    """ρh c_s²: γp, or p (5ρh − 8p)/(3 (ρh − p)), written so as not to wait for χ."""
    if physics.taub_mathews:
        root = sqrt(2.25 * p * p + rho * rho)
        return p * (4.5 * p + 5 * root) / (4.5 * p + 3 * root)
    return physics.gamma * p


@inline
def pressure_and_slopes(physics: Physics, rho: Lanes, chi: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """p(ρ, χ), ∂p/∂ρ and ∂p/∂χ. Taub-Mathews: 8p = 5ρh − √(9(ρh)² + 16ρ²)."""
    if physics.taub_mathews:
        enthalpy = rho + chi
        root = sqrt(9 * enthalpy * enthalpy + 16 * rho * rho)
        shared = 1 / (root * (5 * enthalpy + root))
        per_root = shared * (5 * enthalpy + root)
        by_chi = 0.625 - 1.125 * enthalpy * per_root
        return 2 * chi * (chi + 2 * rho) * root * shared, by_chi - 2 * rho * per_root, by_chi
    ratio = broadcast((physics.gamma - 1) / physics.gamma)
    return ratio * chi, broadcast(0.0), ratio
