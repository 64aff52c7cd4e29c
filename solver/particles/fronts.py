"""The sharp front that stands for a captured shock: when a particle met it, and for how long."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..jit import kernel
from ..physics import PRESSURE, RHO, Physics
from .adiabat import log_compression
from .frames import dot, flow_of, lorentz, velocity_of
from .records import Records

# The slab's thickness, in upstream cells. Neighbouring slabs then overlap enough for a steady flux
# at any cooling time, and a particle feels the shock before the front of its slab arrives.
_SLAB = 4.0


@kernel
def date_back(
    shocks: Records, rises: Records, time: float, to_come: Floats, dimensions: int, physics: Physics
) -> None:
    """Set each one's time to the mean of its change in velocity, and move it back to that time."""
    for n in range(len(shocks)):
        shock, rise = shocks[n], rises[n]
        met = rise["moment"] / rise["speed_gained"] if rise["speed_gained"] > 0 else time
        shock["time"] = min(met, time) + to_come[n]
        velocity = velocity_of(rise["ends"][1], physics)
        for axis in range(dimensions):
            shock["position"][axis] -= (time - shock["time"]) * velocity[axis]


@kernel
def pass_through(
    shocks: Records, rises: Records, widths: Floats, physics: Physics, found: Floats
) -> None:
    """In the lab frame: how fast gas enters and leaves each front, and its time to pass a slab.

    ``widths[shock, axis]`` are those of the cell.
    """
    for n in range(len(shocks)):
        ahead, behind, normal = rises[n]["ends"][0], rises[n]["ends"][1], shocks[n]["normal"]
        along = dot(velocity_of(ahead, physics), (normal[0], normal[1], normal[2]))
        inflow, kept = shocks[n]["speed"] - along, ahead[RHO] / behind[RHO]
        kept *= lorentz(flow_of(ahead), physics) / lorentz(flow_of(behind), physics)
        square, narrowest = 0.0, math.inf
        for axis in range(widths.shape[1]):
            square += (normal[axis] * widths[n, axis]) ** 2
            narrowest = min(narrowest, widths[n, axis])
        found[0, n], found[1, n] = inflow, inflow * min(kept, 1.0)
        found[2, n] = _SLAB * max(math.sqrt(square), narrowest) / inflow


@kernel
def begin_next(
    rises: Records, is_shock: NDArray[np.bool_], behind: Floats, physics: Physics
) -> None:
    """Turn each rise into one that begins where it ended, as after a dip.

    The own gas gets there along an adiabat: from just ``behind`` a shock, and else from ahead.
    """
    for n in range(len(rises)):
        rise, ends = rises[n], rises[n]["ends"]
        rho, p = rise["root_ahead"] ** 3, ends[0, PRESSURE]
        if is_shock[n]:
            rho, p = behind[n, RHO], behind[n, PRESSURE]
        growth = log_compression(physics, rho, p, ends[1, PRESSURE])
        rise["root_ahead"] = math.exp((math.log(rho) + growth) / 3)
        for variable in range(8):
            ends[0, variable] = ends[1, variable]
        rise["pressure_ahead"] = rise["pressure_behind"]
        rise["crowding_ahead"] = rise["crowding_behind"]
        rise["steepest"] = rise["gentlest"]
        rise["speed_gained"] = rise["moment"] = 0.0
