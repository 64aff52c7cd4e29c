"""The gas that injected particles are born in, and how long it stays where they are injected."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..jit import kernel, routine
from ..parallel.domain import GHOST, Domain
from ..physics import PRESSURE, RHO, UX, Physics
from .adiabat import log_compression
from .axes import Axes, cell_at, describe_axes
from .frames import flow_of, lorentz

_MIXED = 0.25  # in ln ρ: gas this far off the nozzle's adiabat is no longer the nozzle's alone
_FLOW = UX + 3  # variables: the density, the pressure and the velocity


class Cells:
    """Reads the cell that each position is in, or beyond the block its first ghost."""

    def __init__(self, domain: Domain) -> None:
        self._axes, self._block = describe_axes(domain.grid), np.array([domain.start, domain.cells])

    def read(self, primitives: Floats, positions: Floats) -> Floats:
        """[position, variable]: the density, pressure and velocity."""
        gas = np.empty((len(positions), _FLOW))
        _read(primitives, np.ascontiguousarray(positions), self._axes, self._block, gas)
        return gas


@routine
def _local(axes: Axes, block: Integers, axis: int, position: Floats) -> int:
    if axis >= len(axes.each):
        return 0
    cell = cell_at(axes, axis, position[axis]) - int(position[axis] == axes.each[axis]["upper"])
    return int(min(max(cell - block[0, axis], -1.0), float(block[1, axis]))) + GHOST


@kernel
def _read(primitives: Floats, positions: Floats, axes: Axes, block: Integers, gas: Floats) -> None:
    for n in range(len(positions)):
        i, j = _local(axes, block, 0, positions[n]), _local(axes, block, 1, positions[n])
        k = _local(axes, block, 2, positions[n])
        for variable in range(_FLOW):
            gas[n, variable] = primitives[variable, k, j, i]


@kernel
def find_entering(
    beyond: Floats, axis: int, inwards: int, dimensions: int, enters: NDArray[np.bool_]
) -> None:
    """Where the gas ``beyond`` a face comes in, at over half its greatest speed along an axis."""
    for n in range(len(beyond)):
        fastest = 0.0
        for other in range(dimensions):
            fastest = max(fastest, abs(beyond[n, UX + other]))
        enters[n] = inwards * beyond[n, UX + axis] > fastest / 2


@kernel
def unmix(
    nozzle: Floats, enters: NDArray[np.bool_], physics: Physics, gas: Floats, density: Floats
) -> None:
    """Correct the primitives that give each particle's mass flux, and its own gas's density.

    At a nozzle's rim the cells already mix the jet with the gas around it. A particle there
    takes the gas that enters the grid beside it, brought to the cell's pressure.
    """
    for n in range(len(gas)):
        if not enters[n]:
            continue
        rho, p = nozzle[n, RHO], nozzle[n, PRESSURE]
        own = rho * math.exp(log_compression(physics, rho, p, gas[n, PRESSURE]))
        if abs(math.log(density[n] / own)) > _MIXED:
            density[n] = own
            for variable in range(_FLOW):
                gas[n, variable] = nozzle[n, variable]


@kernel
def follow_paths(
    positions: Floats,
    gas: Floats,
    box: Floats,
    ages: Floats,
    longest: float,
    physics: Physics,
    paths: Floats,
) -> None:
    """Fill ``paths[:, particle]``: the time since it entered, that until it leaves, and ρΓ.

    The path is straight, in the ``box[lower or upper, axis]``, whose ends may be infinite. Neither
    time passes the ``longest``, nor the first the gas's age.
    """
    for n in range(len(positions)):
        factor, since, until = lorentz(flow_of(gas[n]), physics), min(ages[n], longest), longest
        for axis in range(box.shape[1]):
            speed, x = gas[n, UX + axis] / factor, positions[n, axis]
            if speed != 0:
                to_lower, to_upper = (box[0, axis] - x) / speed, (box[1, axis] - x) / speed
                since = min(since, -min(to_lower, to_upper))
                until = min(until, max(to_lower, to_upper))
        paths[0, n], paths[1, n], paths[2, n] = since, until, gas[n, RHO] * factor
