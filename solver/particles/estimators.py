"""Deciding whether two sampled states are a fast shock, and measuring it."""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..fluid.eos import thermal_enthalpy
from ..jit import routine
from ..parallel.sharing import shared
from ..parallel.team import Team
from ..physics import BX, BY, BZ, PRESSURE, RHO, UX, UY, UZ, Physics
from .frames import (
    Gas,
    Vector,
    comoving_field_squared,
    cross,
    dot,
    front_seen_from,
    lorentz,
    norm,
    scaled,
    seen_from,
)
from .jump import sampled_jump, solved_jump
from .normals import CONDITIONS, coplanar_front, fit_front
from .records import CROSSING, Records

FAST_SHOCK, NO_SHOCK, SLOW_SHOCK = range(3)

_TASK = 4  # crossings that a thread takes at a time

# The kernel fills the fields of CROSSING from "normal" to "misfit", which lie side by side.
_FIRST = (CROSSING.names or ()).index("normal") + 2  # "position" holds three numbers


@routine
def _gas(ends: Floats, n: int, side: int) -> Gas:
    u = ends[n, side, UX], ends[n, side, UY], ends[n, side, UZ]
    field = ends[n, side, BX], ends[n, side, BY], ends[n, side, BZ]
    return Gas(ends[n, side, RHO], ends[n, side, PRESSURE], u, field)


@routine
def _volume(gas: Gas, physics: Physics) -> float:
    """τ = h/ρ; classically 1/ρ."""
    heat = thermal_enthalpy(physics, 1.0, gas.p / gas.rho) if physics.relativistic else 0.0
    return (1 + heat) / gas.rho


@routine
def _leaves_below_alfven_speed(
    up: Gas, down: Gas, normal: Vector, rise: float, physics: Physics
) -> bool:
    """Whether s < 0, in the terms of ``solved_jump``.

    With J² = rise/(τ₁ − τ₂), no difference of large, noisy numbers enters at high Mach numbers.
    """
    before, after = _volume(up, physics), _volume(down, physics)
    across = (norm(cross(up.field, normal)) / up.rho) ** 2 if physics.relativistic else 0.0
    return rise * (after + across) < dot(up.field, normal) ** 2 * (before - after)


@routine
def _relative_speed(a: float, b: float, physics: Physics) -> float:
    return (a - b) / (1 - a * b) if physics.relativistic else a - b


@routine
def _impedance(gas: Gas, normal: Vector, physics: Physics) -> float:
    """Z = δp/δv of a fast wave along the normal, roughly: √(inertia × stiffness)."""
    heat = thermal_enthalpy(physics, gas.rho, gas.p)
    across = (norm(cross(gas.field, normal)) / lorentz(gas.u, physics)) ** 2
    inertia = gas.rho + heat + across if physics.relativistic else gas.rho
    return math.sqrt(inertia * (gas.p * heat / (heat - gas.p) + across))


@shared
def _measure(
    begin: int,
    end: int,
    thread: int,
    ends: Floats,
    physics: Physics,
    robust: bool,
    max_misfit: float,
    scratch: Floats,
    out: Floats,
    verdicts: Integers,
) -> int:
    rows = scratch[thread]
    for n in range(begin, end):
        lab_up, lab_down = _gas(ends, n, 0), _gas(ends, n, 1)
        up, down = seen_from(lab_up, lab_up.u, physics), seen_from(lab_down, lab_up.u, physics)
        normal, speed, misfit = fit_front(up, down, physics, rows)
        verdicts[n] = NO_SHOCK
        gain = comoving_field_squared(down, physics) - comoving_field_squared(up, physics)
        rise = down.p - up.p + gain / 2
        if not (misfit <= max_misfit and down.rho > up.rho and rise > 0):
            continue
        if gain < 0 and _leaves_below_alfven_speed(up, down, normal, rise, physics):
            verdicts[n] = SLOW_SHOCK
            continue
        jump = solved_jump(up, normal, rise, physics)

        # A fast shear layer fits the jump conditions too, as a contact. Only a shock also gives
        # the gas the speed along the normal that its pressure implies.
        kick = dot(down.u, normal) / lorentz(down.u, physics)
        implied = _relative_speed(jump.upstream_speed, jump.downstream_speed, physics)
        misfit = max(misfit, abs(kick / implied - 1))

        if robust:
            # Behind a thin shell the sample has lost pressure but gained speed. What it drives is
            # the shock with the same p + Zv, and along the shock adiabat δp is close to Z δv.
            excess = _relative_speed(kick, implied, physics) * _impedance(down, normal, physics)
            jump = solved_jump(up, normal, rise + max(excess, -rise) / 2, physics)
            backwards = scaled(-1.0, lab_up.u)
            lab_normal, lab_speed = front_seen_from(normal, jump.upstream_speed, backwards, physics)
        else:
            lab_normal, lab_speed = coplanar_front(lab_up, lab_down, physics)
            normal, speed = front_seen_from(lab_normal, lab_speed, lab_up.u, physics)
            jump = sampled_jump(up, down, normal, speed, physics)
        if not (misfit <= max_misfit and 0 < jump.downstream_speed < jump.upstream_speed):
            continue

        verdicts[n] = FAST_SHOCK
        field_up = math.hypot(jump.normal_field, jump.upstream_tangential)
        field_down = math.hypot(jump.normal_field, jump.downstream_tangential)
        measured = (
            lab_normal[0],
            lab_normal[1],
            lab_normal[2],
            lab_speed,
            jump.upstream_speed / jump.downstream_speed,
            jump.mass_flux,
            jump.upstream_speed,
            jump.downstream_speed,
            math.atan2(jump.upstream_tangential, jump.normal_field),
            math.atan2(jump.downstream_tangential, jump.normal_field),
            field_up / field_down if field_down > 0 else 1.0,
            jump.comoving_field,
            down.p / up.p,
            misfit,
        )
        for column in range(len(measured)):
            out[n, _FIRST + column] = measured[column]
    return 0


def measure_shocks(
    ends: Floats, physics: Physics, estimator: str, max_misfit: float, team: Team | None = None
) -> tuple[Records, Integers]:
    """Crossing records and verdicts for the primitives ``ends[particle, side, variable]``.

    "robust" fits the normal to all jump conditions and solves them for the sampled p + Zv.
    "paper" takes the normal from coplanarity, and all else from the two states as sampled.
    """
    out, verdicts = np.zeros((len(ends), CROSSING.itemsize // 8)), np.empty(len(ends), np.int64)
    plain = Physics(*map(bool, physics[:3]), float(physics.gamma))  # type: ignore[call-arg]
    team, method = team or Team(1), (plain, estimator == "robust", float(max_misfit))
    scratch = team.scratch(4 * CONDITIONS).reshape(team.size, -1, 4)
    _measure(team, len(ends), _TASK, np.ascontiguousarray(ends), *method, scratch, out, verdicts)
    return out.view(CROSSING)[:, 0], verdicts
