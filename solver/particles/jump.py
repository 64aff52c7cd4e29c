"""A shock as seen in its normal incidence frame (NIF): solved for, or read from two states."""

import math
from typing import NamedTuple

from ..fluid.eos import thermal_enthalpy
from ..jit import routine
from ..physics import Physics
from .frames import (
    Gas,
    Vector,
    combined,
    comoving_field_squared,
    cross,
    dot,
    lorentz,
    norm,
    scaled,
    seen_from,
)

# A trace of tangential field lets the switch-on shock come out as the limit of oblique ones.
_LEAST_OBLIQUITY = 1e-10


class Jump(NamedTuple):
    """In the NIF. Speeds are along the normal; fields are magnitudes."""

    upstream_speed: float
    downstream_speed: float
    mass_flux: float
    normal_field: float
    upstream_tangential: float
    downstream_tangential: float
    comoving_field: float  # downstream, in the fluid frame
    downstream_density: float
    downstream_pressure: float
    sideways: float  # the downstream four-velocity across the normal


@routine
def sampled_jump(up: Gas, down: Gas, normal: Vector, speed: float, physics: Physics) -> Jump:
    """Boost both states from the upstream rest frame, along the normal, to the NIF."""
    four_speed = speed / math.sqrt(1 - speed * speed) if physics.relativistic else speed
    up = seen_from(up, scaled(four_speed, normal), physics)
    down = seen_from(down, scaled(four_speed, normal), physics)
    return Jump(
        speed,
        -dot(down.u, normal) / lorentz(down.u, physics),
        up.rho * four_speed,
        abs(dot(up.field, normal)),
        norm(cross(up.field, normal)),
        norm(cross(down.field, normal)),
        math.sqrt(comoving_field_squared(down, physics)),
        down.rho,
        down.p,
        norm(cross(down.u, normal)),
    )


@routine
def _shrunk(miss: float, last: float) -> float:
    """Anderson and Björck's factor, for the end of a bracket that false position has kept again."""
    return 1 - miss / last if miss / last < 1 else 0.5


@routine
def solved_jump(up: Gas, normal: Vector, rise: float, physics: Physics) -> Jump:
    """The fast shock that raises the total pressure p + B′²/2 of a gas at rest by ``rise``.

    With mass flux J, τ = h/ρ (classically 1/ρ), and k = Γ_shock·B_t upstream, the invariants of
    Lichnerowicz (Vaidya et al. 2018, appendix A) reduce to

        J²[τ] = −rise,    k₂ = k₁(1 + rise/s),    [p] = rise − [k²]/2,
        [h²] = (τ₁ + τ₂)[p] − [τ][k]²/2    (classically 2[h] on the left),

    where s = J²(τ₁ + B_t²/ρ₁²) − B_n² − rise (classically without B_t). Fast shocks are exactly
    those with s > 0, so a bracketed search on the equation of state cannot reach another branch.
    """
    relativistic = physics.relativistic
    normal_field = abs(dot(up.field, normal))
    tangential = max(norm(cross(up.field, normal)), _LEAST_OBLIQUITY * normal_field)
    heat = thermal_enthalpy(physics, 1.0, up.p / up.rho)
    volume = (1 + heat if relativistic else 1.0) / up.rho
    inertia = volume + (tangential / up.rho) ** 2 if relativistic else volume

    least, most = 1e-14 * rise, 1e14 * rise
    low, high, below, above, side = least, most, math.nan, math.nan, 0
    # Near a gas shock's own s = γp + (γ − 1) rise/2. The search widens from there, ever faster.
    trial, reach = min(1.5 * up.p + tangential**2 + rise / 4, most / 2), 1.15
    s = flux_squared = volume_after = enthalpy = pressure_rise = 1.0
    per_inertia, tilt = 1 / inertia, (tangential / up.rho) ** 2 if relativistic else 0.0
    for _ in range(60):
        s = trial
        flux_squared = (s + rise + normal_field**2) * per_inertia
        k1_squared, gain = tangential**2 + flux_squared * tilt, rise / s
        volume_after = volume - rise / flux_squared
        pressure_rise = rise - k1_squared * gain * (1 + gain / 2)
        if volume_after <= 0 or pressure_rise <= 0:
            low, below = s, math.nan
        else:
            work = (volume + volume_after) * pressure_rise
            work += rise / flux_squared * (k1_squared * gain * gain / 2)
            heat_after = heat + work / 2
            if relativistic:
                enthalpy = math.sqrt((1 + heat) ** 2 + work)
                heat_after = heat + work / (1 + heat + enthalpy)
            temperature = (up.p + pressure_rise) * volume_after / enthalpy
            miss = thermal_enthalpy(physics, 1.0, temperature) - heat_after
            if miss < 0:
                above *= _shrunk(miss, below) if side < 0 else 1.0
                low, below, side = s, miss, -1
            else:
                below *= _shrunk(miss, above) if side > 0 else 1.0
                high, above, side = s, miss, 1
        reach *= reach
        if high < 2 * low and below < above:
            trial = low + (high - low) * below / (below - above)
        elif low * reach < high == most:
            trial = low * reach
        elif high / reach > low == least:
            trial = high / reach
        else:
            trial = math.sqrt(low) * math.sqrt(high)
        if abs(trial - s) < 1e-13 * s:
            break

    flux = math.sqrt(flux_squared)
    factor = math.sqrt(1 + flux_squared / up.rho**2) if relativistic else 1.0
    k1 = factor * tangential
    k2 = k1 + k1 * rise / s
    along = flux * volume_after / enthalpy  # the downstream four-velocity
    sideways = k1 * normal_field * rise / (enthalpy * flux * s)
    factor_after = lorentz((along, sideways, 0.0), physics)
    speed = flux / (up.rho * factor)
    # The tangential electric field is continuous.
    tangential_after = (speed * k1 * factor_after + sideways * normal_field) / along
    comoving = math.sqrt(tangential**2 + normal_field**2 + (k2 - k1) * (k2 + k1))
    return Jump(
        speed,
        along / factor_after,
        flux,
        normal_field,
        k1,
        tangential_after,
        comoving,
        enthalpy / volume_after,
        up.p + pressure_rise,
        sideways,
    )


@routine
def gas_behind(jump: Jump, up: Gas, normal: Vector, physics: Physics) -> Gas:
    """The downstream gas of a ``solved_jump``, in the frame in which ``up`` is at rest."""
    along_normal = dot(up.field, normal)
    across = combined(1.0, up.field, -along_normal, normal)
    across = scaled(1 / norm(across) if norm(across) > 0 else 0.0, across)
    flow = jump.mass_flux / jump.downstream_density
    u = combined(-flow, normal, -math.copysign(jump.sideways, along_normal), across)
    field = combined(along_normal, normal, jump.downstream_tangential, across)
    gas = Gas(jump.downstream_density, jump.downstream_pressure, u, field)
    return seen_from(gas, scaled(-jump.mass_flux / up.rho, normal), physics)
