"""The sharp front that stands for a captured shock: when a particle met it, and for how long."""

import math

import numpy as np

from ..arrays import Floats
from ..jit import routine
from ..physics import PRESSURE, RHO, Physics
from .adiabat import log_compression
from .axes import Axes, bring_within
from .frames import dot, flow_of, lorentz, velocity_of

# The slab's thickness, in upstream cells. Neighbouring slabs then overlap enough for a steady flux
# at any cooling time, and a particle feels the shock before the front of its slab arrives.
_SLAB = 4.0


@routine
def date_back(
    shock: np.void, rise: np.void, time: float, to_come: float, axes: Axes, physics: Physics
) -> None:
    """Set its time to the mean of the change in velocity, and move it back to that time."""
    met = rise["moment"] / rise["speed_gained"] if rise["speed_gained"] > 0 else time
    shock["time"] = min(met, time) + to_come
    velocity = velocity_of(rise["ends"][1], physics)
    for axis in range(len(axes.each)):
        shock["position"][axis] -= (time - shock["time"]) * velocity[axis]
    bring_within(axes, shock["position"])


@routine
def flow_through(shock: np.void, rise: np.void, physics: Physics) -> tuple[float, float]:
    """In the lab frame: how fast gas enters the front, and how fast it leaves."""
    ahead, behind, normal = rise["ends"][0], rise["ends"][1], shock["normal"]
    along = dot(velocity_of(ahead, physics), (normal[0], normal[1], normal[2]))
    inflow, kept = shock["speed"] - along, ahead[RHO] / behind[RHO]
    kept *= lorentz(flow_of(ahead), physics) / lorentz(flow_of(behind), physics)
    return inflow, inflow * min(kept, 1.0)


@routine
def slab_thickness(normal: Floats, widths: Floats) -> float:
    """In a cell of these ``widths``."""
    square = 0.0
    for axis, width in enumerate(widths):
        square += (normal[axis] * width) ** 2
    return _SLAB * max(math.sqrt(square), narrowest(widths))


@routine
def narrowest(widths: Floats) -> float:
    least = math.inf
    for width in widths:
        least = min(least, width)
    return least


@routine
def begin_next(rise: np.void, is_shock: bool, behind: Floats, physics: Physics) -> None:
    """Turn a rise into one that begins where it ended, as after a dip.

    The own gas gets there along an adiabat: from just ``behind`` a shock, and else from ahead.
    """
    ends = rise["ends"]
    rho, p = rise["root_ahead"] ** 3, ends[0, PRESSURE]
    if is_shock:
        rho, p = behind[RHO], behind[PRESSURE]
    growth = log_compression(physics, rho, p, ends[1, PRESSURE])
    rise["root_ahead"] = math.exp((math.log(rho) + growth) / 3)
    for variable in range(8):
        ends[0, variable] = ends[1, variable]
    rise["pressure_ahead"] = rise["pressure_behind"]
    rise["crowding_ahead"] = rise["crowding_behind"]
    rise["steepest"] = rise["gentlest"]
    rise["speed_gained"] = rise["moment"] = 0.0
