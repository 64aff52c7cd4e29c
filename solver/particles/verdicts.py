"""Which pressure rises are shocks, and how much heat each one makes."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..jit import formula, routine
from ..parallel.team import Team
from ..physics import PRESSURE, RHO, Physics
from . import adiabat
from .adiabat import Values
from .estimators import POOR_FIT, Measured, measure_shock, measure_shocks
from .frames import Gas, flow_of, lorentz
from .records import (
    FAST_SHOCK,
    NO_COMPRESSION,
    SMOOTH,
    WEAK_SHOCK,
    Fallback,
)
from .settings import ParticleSettings

# A captured shock is 3 to 6 cells wide, taking its width as 2 Δ ln P over its greatest steepness.
# The steepness cannot pass 2, so from 1 on it says only that the rise is sharp.
_WIDEST, _SHARP = 8.0, 1.0
# A shock compresses less than an adiabat does. Samples show that once the gap in ln ρ is this wide.
_VISIBLE_GAP = 0.1
# Behind a shock that creeps through the grid, both signs of ln ρ can be too high by this much.
# A narrow rise with roughly a shock's change in speed has the benefit of that doubt.
_DOUBT, _MOST_SLIP = 0.2, 0.6
# Shares of one shock's entropy. Two equal, weak shocks make a quarter of it, stronger ones more.
_SMOOTH_SHARE, _TWO_SHOCKS, _ONE_SHOCK = 0.15, 0.25, 0.6
_LEAST_CONVERGENCE = 0.4  # of a shock's ln(ρ₂/ρ₁), which the flow must show if the fit is poor
_UNRESOLVED = int(Fallback.UNRESOLVED)


class Limits(NamedTuple):
    steepness: float
    ratio: float
    misfit: float
    robust: bool  # the estimator


def limits_of(settings: ParticleSettings) -> Limits:
    steepness, ratio = float(settings.least_steepness), float(settings.least_ratio)
    return Limits(steepness, ratio, float(settings.max_misfit), settings.estimator == "robust")


@formula
def dissipated(physics: Physics, own: Values, pressure: Values, rho: Values, p: Values) -> Values:
    """e₂ − e_ad per unit rest mass: the heat behind a shock, less what compression alone gives.

    ``own`` and ``pressure`` are upstream, and ``rho`` and ``p`` behind it.
    """
    before = adiabat.heat(physics, own, pressure)
    made = adiabat.heat(physics, rho, p) - adiabat.heat_after(physics, before, rho / own)
    return made * (made > 0)  # against round-off at the weakest


def judge_bands(ends: Floats, physics: Physics, settings: ParticleSettings, team: Team) -> Measured:
    """The paper's method: a rise is a fast shock if it fits one."""
    found = measure_shocks(ends, physics, settings.estimator, settings.max_misfit, team)
    states = (
        gas[:, variable] for gas in (ends[:, 0], found.behind) for variable in (RHO, PRESSURE)
    )
    found.shocks["dissipated"] = dissipated(physics, *states)
    return found


@routine
def judge_rise(
    rise: np.void,
    later: Gas,
    physics: Physics,
    limits: Limits,
    rows: Floats,
    shock: np.void,
    behind: Floats,
) -> int:
    """The corrected method: a rise is a shock if it is as narrow as one, or makes one's entropy.

    One that fits no single shock must also have compressed the gas. It then counts as one
    unresolved shock with the sampled pressure, and with the entropy that its compression shows.
    The arguments are those of `measure_shock`.
    """
    ends, own = rise["ends"], rise["root_ahead"] ** 3
    verdict, slip = measure_shock(
        ends, own, later, physics, limits.robust, math.inf, rows, shock, behind
    )
    if verdict == FAST_SHOCK:
        verdict = _weigh(rise, own, physics, limits, shock, behind, slip)
    else:
        behind[RHO] *= own / ends[0, RHO]
    if verdict != SMOOTH and verdict != NO_COMPRESSION:
        heat = dissipated(physics, own, ends[0, PRESSURE], behind[RHO], behind[PRESSURE])
        shock["dissipated"] = heat
    return verdict


@routine
def _weigh(
    rise: np.void,
    own: float,
    physics: Physics,
    limits: Limits,
    shock: np.void,
    behind: Floats,
    slip: float,
) -> int:
    """The verdict on a rise that fits a fast shock best. An unresolved one changes ``behind``."""
    ahead, sampled = rise["ends"][0], rise["ends"][1]
    # The rise of ln ρ: by one shock, by an adiabat, in the fluid, and from the flow's convergence.
    by_shock = math.log(behind[RHO] / own)
    gap = adiabat.log_compression(physics, own, ahead[PRESSURE], behind[PRESSURE]) - by_shock
    reached = adiabat.log_compression(physics, own, ahead[PRESSURE], sampled[PRESSURE])
    by_fluid = math.log(sampled[RHO] / ahead[RHO])
    slowing = lorentz(flow_of(ahead), physics) / lorentz(flow_of(sampled), physics)
    by_motion = math.log(rise["crowding_behind"] / rise["crowding_ahead"] * slowing)

    ratio, steepest = rise["pressure_behind"] / rise["pressure_ahead"], rise["steepest"]
    is_narrow = steepest > _SHARP or 2 * math.log(ratio) < _WIDEST * steepest
    is_narrow = is_narrow and steepest > limits.steepness
    doubt = _DOUBT if is_narrow and slip < _MOST_SLIP else 0.0
    share = (reached - min(by_fluid, by_motion) + doubt) / max(gap, 1e-12)
    is_visible, is_poor = gap > _VISIBLE_GAP, shock["misfit"] > limits.misfit
    least_share = _SMOOTH_SHARE if is_narrow else _ONE_SHOCK
    is_shock = share > least_share if is_visible else is_narrow
    if not is_shock:
        return SMOOTH
    if is_poor and by_motion < _LEAST_CONVERGENCE * by_shock:
        return NO_COMPRESSION
    if ratio <= limits.ratio:
        return WEAK_SHOCK

    # Beyond POOR_FIT the estimator has assumed one shock, not found it.
    if is_poor or shock["misfit"] > POOR_FIT or (is_visible and share < _ONE_SHOCK):
        shock["fallback"] |= _UNRESOLVED
        for variable in range(8):
            behind[variable] = sampled[variable]
        behind[RHO] = own * math.exp(reached - min(max(share, _TWO_SHOCKS), 1.0) * gap)
    return FAST_SHOCK
