"""Following a particle through a rise in pressure, and telling two rises apart.

    steepness        ╱╲                 A rise begins where the steepness passes ``onset``. It ends
                    ╱  ╲    ╱╲          where it falls below that again, or at the bottom of a dip,
    onset ‥‥‥‥‥‥‥‥╱‥‥‥‥╲╱‥‥╲‥‥‥‥    which is then also the beginning of the next.
                   1     2    3

The particle keeps the states at both ends. It also keeps the mean time of its change in velocity:
a sharp shock met at that time would have brought it to the same place. After the rise it waits for
as long again as that time lies back, until the gas has shed the last of the shock's smearing.
"""

import math
from typing import NamedTuple

from ..jit import inline, routine
from ..physics import BX, BY, BZ, PRESSURE, UX, UY, UZ, Physics
from ..simd import Pointer
from .attributes import (
    CROSSED,
    CROWDING_AHEAD,
    CROWDING_BEHIND,
    DOWNSTREAM,
    GENTLEST,
    IN_SHOCK,
    MOMENT,
    PRESSURE_AHEAD,
    PRESSURE_BEHIND,
    ROOT_AHEAD,
    SETTLED,
    SPEED_GAINED,
    STEEPEST,
    UPSTREAM,
)
from .frames import Vector, combined, dot, norm, scaled
from .interpolation import STEEPNESS
from .sampling import PAST_THE_PEAK
from .settings import ParticleSettings

# A dip falls below this share of the steepest, and then climbs by this factor and a further share
# of the steepest. As one shock moves from cell to cell its steepness wavers by less.
_DIP, _CLIMB, _LEAP = 0.6, 1.2, 0.1
_ONSET = 0.25  # of the threshold


class Detector(NamedTuple):
    """A rise is judged if it is steeper than ``threshold``, or higher than ``least_ratio``."""

    onset: float
    threshold: float
    least_ratio: float
    relativistic: bool
    sees_dips: bool = True
    may_close: bool = True  # whether a rise that has settled is handed in at this step


BLIND = Detector(math.inf, math.inf, math.inf, False)


def detector_for(settings: ParticleSettings, physics: Physics) -> Detector:
    if not settings.acceleration:
        return BLIND
    threshold = settings.least_steepness
    return Detector(_ONSET * threshold, threshold, settings.least_ratio, bool(physics.relativistic))


@inline
def _velocity(gas: Pointer, stride: int, relativistic: bool) -> Vector:
    u = gas[UX * stride], gas[UY * stride], gas[UZ * stride]
    return scaled(1 / math.sqrt(1 + dot(u, u)), u) if relativistic else u


@inline
def _total_pressure(gas: Pointer, stride: int, relativistic: bool) -> float:
    """p + B′²/2, with the comoving B′² = (B² + (u·B)²)/Γ²."""
    field = gas[BX * stride], gas[BY * stride], gas[BZ * stride]
    square = dot(field, field)
    if relativistic:
        u = gas[UX * stride], gas[UY * stride], gas[UZ * stride]
        square = (square + dot(u, field) ** 2) / (1 + dot(u, u))
    return float(gas[PRESSURE * stride] + square / 2)


@inline
def is_notable(record: Pointer, detector: Detector) -> bool:
    ratio = record[PRESSURE_BEHIND] / record[PRESSURE_AHEAD]
    is_steep = record[STEEPEST] > detector.threshold and ratio > 1 + detector.threshold / 2
    return bool(is_steep or ratio > detector.least_ratio)


@routine
def follow_rise(
    record: Pointer,
    gas: Pointer,
    stride: int,
    own: tuple[float, float],
    was_inside: bool,
    time: float,
    detector: Detector,
) -> int:
    """Take in one sample of the flow, and return the particle's new status.

    ``own`` is its DENSITY_ROOT and CROWDING. CROSSED comes with IN_SHOCK if the rise ended in a
    dip: the caller must then begin the next from the downstream state.
    """
    steepness = gas[STEEPNESS * stride]
    pressure = _total_pressure(gas, stride, detector.relativistic)
    goes_on = steepness > detector.onset
    if was_inside and record[SETTLED] < math.inf:
        if steepness < record[GENTLEST] and pressure > record[PRESSURE_BEHIND]:  # the shock's tail
            record[GENTLEST] = steepness
            _take_downstream(record, gas, stride, pressure, own[1], time, detector)
        is_due = detector.may_close and (goes_on or time > record[SETTLED])
        return CROSSED if is_due or steepness > 2 * detector.onset else IN_SHOCK
    if was_inside:
        has_dipped = detector.sees_dips and record[GENTLEST] < _DIP * record[STEEPEST]
        is_climbing = has_dipped and steepness > record[GENTLEST]
        if not is_climbing:
            record[STEEPEST] = max(record[STEEPEST], steepness)
            record[GENTLEST] = steepness
            if pressure > record[PRESSURE_BEHIND]:
                _take_downstream(record, gas, stride, pressure, own[1], time, detector)
        is_split = is_climbing and steepness > _CLIMB * record[GENTLEST] + _LEAP * record[STEEPEST]
        has_fallen = pressure < max(PAST_THE_PEAK * record[PRESSURE_BEHIND], record[PRESSURE_AHEAD])
        if goes_on and not (is_split or has_fallen):
            return IN_SHOCK
        if is_notable(record, detector):
            if not goes_on and record[SPEED_GAINED] > 0:
                record[SETTLED] = max(2 * time - record[MOMENT] / record[SPEED_GAINED], time)
                return IN_SHOCK
            return CROSSED | (IN_SHOCK if is_split and not has_fallen else 0)
    if not goes_on:
        return 0
    for variable in range(8):
        record[UPSTREAM + variable] = record[DOWNSTREAM + variable] = gas[variable * stride]
    record[PRESSURE_AHEAD] = record[PRESSURE_BEHIND] = pressure
    record[ROOT_AHEAD] = own[0]
    record[CROWDING_AHEAD] = record[CROWDING_BEHIND] = own[1]
    record[STEEPEST] = record[GENTLEST] = steepness
    record[SPEED_GAINED] = record[MOMENT] = 0.0
    record[SETTLED] = math.inf
    return IN_SHOCK


@inline
def _take_downstream(
    record: Pointer,
    gas: Pointer,
    stride: int,
    pressure: float,
    crowding: float,
    time: float,
    detector: Detector,
) -> None:
    for variable in range(8):
        record[DOWNSTREAM + variable] = gas[variable * stride]
    record[PRESSURE_BEHIND], record[CROWDING_BEHIND] = pressure, crowding
    before = _velocity(record + UPSTREAM, 1, detector.relativistic)
    gained = norm(combined(1.0, _velocity(gas, stride, detector.relativistic), -1.0, before))
    gained = max(record[SPEED_GAINED], gained)
    record[MOMENT] += time * (gained - record[SPEED_GAINED])
    record[SPEED_GAINED] = gained
