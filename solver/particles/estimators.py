"""Deciding whether two sampled states are a fast shock, and measuring it."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..fluid.eos import thermal_enthalpy
from ..jit import routine
from ..parallel.sharing import shared
from ..parallel.team import Team
from ..physics import BX, PRESSURE, RHO, UX, Physics
from .block import plain
from .frames import (
    Gas,
    Vector,
    comoving_field_squared,
    cross,
    dot,
    front_seen_from,
    gas_of,
    lorentz,
    norm,
    scaled,
    seen_from,
)
from .jump import Jump, gas_behind, sampled_jump, solved_jump
from .normals import CONDITIONS, coplanar_front, fit_front
from .records import CROSSING, FAST_SHOCK, MISFIT, SLOW_SHOCK, Records

CROSSINGS_PER_TASK = 4  # that a thread takes at a time

POOR_FIT = 0.3  # beyond this misfit, the fitted normal and the sampled speed say little
# A gain in B′² below this share of the rise may be a parallel shock's noise.
_ALONG_THE_FIELD = 0.05
# Behind a blast wave, smearing hides two to three times the fall that a settling particle sees.
# A fall below the noise is none, and a layer too thin to show one gets no more than a factor e.
_UNSEEN_FALL, _NOISE, _MOST_UNSEEN = 3.5, 0.01, 1.0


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
    """(a − b)/(1 − ab), for two speeds along one line; classically a − b."""
    return (a - b) / (1 - a * b) if physics.relativistic else a - b


@routine
def _impedance(gas: Gas, normal: Vector, physics: Physics) -> float:
    """Z = δp/δv of a fast wave along the normal, roughly: Z² = (ρh + B_t′²)(γp + B_t′²).

    The first factor is ρ in classical flow. γ is that of an ideal gas with the same enthalpy.
    """
    heat = thermal_enthalpy(physics, gas.rho, gas.p)
    across = (norm(cross(gas.field, normal)) / lorentz(gas.u, physics)) ** 2
    inertia = gas.rho + heat + across if physics.relativistic else gas.rho
    return math.sqrt(inertia * (gas.p * heat / (heat - gas.p) + across))


@routine
def _entropy(rho: float, p: float, physics: Physics) -> float:
    """ln(p/ρ^γ); for Taub-Mathews ln(z/ρ^⅔), in the terms of adiabat.py."""
    if not physics.taub_mathews:
        return math.log(p) - physics.gamma * math.log(rho)
    heat = thermal_enthalpy(physics, 1.0, p / rho) - p / rho
    return math.log(heat * (heat + 2)) - 2 / 3 * math.log(rho)


@routine
def _before_expansion(
    up: Gas, down: Gas, later: Gas, normal: Vector, rise: float, jump: Jump, physics: Physics
) -> float:
    """The rise of a shock that is weakening, so that no sample shows the peak just behind it.

    The ``later`` gas keeps the entropy that the shock gave it. That tells the rise, but mixing
    changes the entropy too. So it counts only as far as p + Zv has fallen since the highest sample.
    The sound waves that a captured shock sheds leave p + Zv as it is.
    """
    speeds = (
        dot(down.u, normal) / lorentz(down.u, physics),
        dot(later.u, normal) / lorentz(later.u, physics),
    )
    slowing = _relative_speed(speeds[0], speeds[1], physics) * _impedance(down, normal, physics)
    magnetic = comoving_field_squared(down, physics) - comoving_field_squared(later, physics)
    fall = (down.p - later.p + magnetic / 2 + slowing) / (2 * (rise + up.p)) - _NOISE
    if not fall > 0:
        return rise
    most = rise + (rise + up.p) * math.expm1(min(_UNSEEN_FALL * fall, _MOST_UNSEEN))
    entropy = _entropy(later.rho, later.p, physics)
    strongest = solved_jump(up, normal, most, physics)
    low = _entropy(jump.downstream_density, jump.downstream_pressure, physics)
    high = _entropy(strongest.downstream_density, strongest.downstream_pressure, physics)
    if not (entropy > low and high > low):
        return rise
    return float(rise * (most / rise) ** min((entropy - low) / (high - low), 1.0))


@routine
def _describe(shock: np.void, normal: Vector, speed: float, jump: Jump) -> None:
    """Fill in the measured fields of one CROSSING."""
    field_up = math.hypot(jump.normal_field, jump.upstream_tangential)
    field_down = math.hypot(jump.normal_field, jump.downstream_tangential)
    for axis in range(3):
        shock["normal"][axis] = normal[axis]
    shock["speed"] = speed
    shock["compression"] = jump.upstream_speed / jump.downstream_speed
    shock["mass_flux"] = jump.mass_flux
    shock["upstream_speed"] = jump.upstream_speed
    shock["downstream_speed"] = jump.downstream_speed
    shock["upstream_angle"] = math.atan2(jump.upstream_tangential, jump.normal_field)
    shock["downstream_angle"] = math.atan2(jump.downstream_tangential, jump.normal_field)
    shock["field_ratio"] = field_up / field_down if field_down > 0 else 1.0
    shock["field"] = jump.comoving_field


@routine
def measure_shock(
    ends: Floats,
    own: float,
    later: Gas,
    physics: Physics,
    robust: bool,
    max_misfit: float,
    rows: Floats,
    shock: np.void,
    behind: Floats,
) -> tuple[int, float]:
    """The verdict and the slip for the primitives ``ends[side, variable]``. ``rows`` is scratch.

    It fills in the CROSSING, and the primitives ``behind``: see `Measured`.

    The ``robust`` way fits the normal to all jump conditions and solves them for the sampled
    p + Zv. The paper's takes the normal from coplanarity, and all else from the states as sampled.
    With no limit on the misfit, a rise that fits poorly is the shock with its total pressure. It
    runs along its change of velocity, unless a front fits well and only the speed slips, as in a
    shear layer. The front moves as the fluid has it; the jump across it is that of gas with the
    ``own`` upstream density. ``later`` is the gas a little further behind the shock.
    """
    measures_all = max_misfit == math.inf
    for variable in range(8):
        behind[variable] = ends[1, variable]
    lab_up, lab_down = gas_of(ends[0]), gas_of(ends[1])
    up, down = seen_from(lab_up, lab_up.u, physics), seen_from(lab_down, lab_up.u, physics)
    normal, speed, misfit = fit_front(up, down, physics, rows)
    shock["pressure_ratio"], shock["misfit"] = down.p / up.p, misfit
    gain = comoving_field_squared(down, physics) - comoving_field_squared(up, physics)
    rise = down.p - up.p + gain / 2
    if not (rise > 0 and (measures_all or (misfit <= max_misfit and down.rho > up.rho))):
        return MISFIT, math.inf
    if measures_all and not misfit <= POOR_FIT:
        normal = scaled(1 / norm(down.u), down.u)
    least_gain = _ALONG_THE_FIELD * rise if measures_all else 0.0
    if gain < least_gain and _leaves_below_alfven_speed(up, down, normal, rise, physics):
        return SLOW_SHOCK, math.inf
    jump = solved_jump(up, normal, rise, physics)

    # A fast shear layer fits the jump conditions too, as a contact. Only a shock also gives
    # the gas the speed along the normal that its pressure implies.
    sampled = dot(down.u, normal) / lorentz(down.u, physics)
    implied = _relative_speed(jump.upstream_speed, jump.downstream_speed, physics)
    slip = abs(sampled / implied - 1)
    misfit = shock["misfit"] = max(misfit, slip)

    is_poor = measures_all and not misfit <= POOR_FIT
    if robust or is_poor:
        if not is_poor:
            # Behind a thin shell the sample has lost pressure but gained speed. It drives the
            # shock with the same p + Zv, and along the shock adiabat δp is close to Z δv.
            excess = _relative_speed(sampled, implied, physics)
            excess *= _impedance(down, normal, physics)
            rise = rise + max(excess, -rise) / 2
            jump = solved_jump(up, normal, rise, physics)
            if later.p < down.p:
                settled = seen_from(later, lab_up.u, physics)
                higher = _before_expansion(up, down, settled, normal, rise, jump, physics)
                if higher > rise:
                    rise, jump = higher, solved_jump(up, normal, higher, physics)
        backwards = scaled(-1.0, lab_up.u)
        lab_normal, lab_speed = front_seen_from(normal, jump.upstream_speed, backwards, physics)
        lab_down = seen_from(gas_behind(jump, up, normal, physics), backwards, physics)
        if abs(own / up.rho - 1) > 1e-12:
            up = Gas(own, up.p, up.u, up.field)
            jump = solved_jump(up, normal, rise, physics)
    else:
        lab_normal, lab_speed = coplanar_front(lab_up, lab_down, physics)
        normal, speed = front_seen_from(lab_normal, lab_speed, lab_up.u, physics)
        jump = sampled_jump(up, down, normal, speed, physics)
    if not (misfit <= max_misfit and 0 < jump.downstream_speed < jump.upstream_speed):
        return MISFIT, slip

    _describe(shock, lab_normal, lab_speed, jump)
    behind[RHO] = jump.downstream_density * own / up.rho
    behind[PRESSURE] = jump.downstream_pressure
    for axis in range(3):
        behind[UX + axis], behind[BX + axis] = lab_down.u[axis], lab_down.field[axis]
    return FAST_SHOCK, slip


@shared
def _measure(
    begin: int,
    end: int,
    thread: int,
    ends: Floats,
    own: Floats,
    later: Floats,
    physics: Physics,
    robust: bool,
    max_misfit: float,
    scratch: Floats,
    shocks: Records,
    verdicts: Integers,
    behind: Floats,
    slips: Floats,
) -> int:
    rows = scratch[thread]
    for n in range(begin, end):
        gas, shock = gas_of(later[n]), shocks[n]
        verdicts[n], slips[n] = measure_shock(
            ends[n], own[n], gas, physics, robust, max_misfit, rows, shock, behind[n]
        )
    return 0


class Measured(NamedTuple):
    """``behind[particle, variable]`` holds the primitives just behind each fast shock.

    ``slips`` is the part of the misfit that does not depend on the downstream density: how far the
    change in speed is from the one that the pressure implies.
    """

    shocks: Records
    verdicts: Integers
    behind: Floats
    slips: Floats


def fitting_room(team: Team) -> Floats:
    """The ``rows`` of `measure_shock`, for each thread."""
    return team.scratch(4 * CONDITIONS).reshape(team.size, -1, 4)


def measure_shocks(
    ends: Floats,
    physics: Physics,
    estimator: str,
    max_misfit: float,
    team: Team | None = None,
    own: Floats | None = None,
    later: Floats | None = None,
) -> Measured:
    """`measure_shock` for each of ``ends[particle, side, variable]``.

    By default the ``own`` density is the fluid's, and the ``later`` gas the downstream end.
    """
    count, team = len(ends), team or Team(1)
    own, later = ends[:, 0, RHO] if own is None else own, ends[:, 1] if later is None else later
    given = np.ascontiguousarray(ends), np.array(own), np.array(later, order="C")
    method = plain(physics), estimator == "robust", float(max_misfit)
    shocks, verdicts = np.zeros(count, CROSSING), np.empty(count, np.int64)
    behind, slips, rows = np.empty((count, 8)), np.empty(count), fitting_room(team)
    _measure(
        team, count, CROSSINGS_PER_TASK, *given, *method, rows, shocks, verdicts, behind, slips
    )
    return Measured(shocks, verdicts, behind, slips)
