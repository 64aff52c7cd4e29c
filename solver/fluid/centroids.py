"""The radial velocity of a curved cell is a volume mean, and so belongs to the cell's centroid.

Beside the axis that is Δr/6 beyond the centre in a cylinder, and Δr/4 in a sphere. Ignoring it is
an error that no resolution mends: free expansion leaves a dense thread on the axis. Shifts between
the two points follow the minmod slope, so they are exact for a linear profile and safe at a jump.
"""

import numpy as np

from ..arrays import Floats
from ..grid import WALLS
from ..jit import routine
from ..parallel.domain import GHOST, Domain
from ..simd import LANES, Pointer, load, store
from .scheme import Scheme


def centroid_offsets(domain: Domain, scheme: Scheme) -> Floats | None:
    """(centroid − centre)/Δr from LANES cells before the block to 2 LANES after it.

    None where no shift is made: on a Cartesian grid, without slopes, and for WENO-Z, whose stencil
    leaves no ghost cell to spare for one.
    """
    if domain.grid.geometry == "cartesian" or scheme.reconstruction in ("constant", "weno-z"):
        return None
    indices = np.arange(-LANES, domain.cells[0] + 2 * LANES) + 0.5
    widths = domain.grid.widths(0, domain.start[0] + indices)
    radius = domain.coordinates(0, indices).ravel() / widths
    radius = np.copysign(np.maximum(np.abs(radius), 0.5), radius)  # ghost cells may straddle r = 0
    spherical = domain.grid.geometry == "spherical"
    offsets = 2 * radius / (12 * radius**2 + 1) if spherical else 1 / (12 * radius)
    for side, wall in enumerate((LANES, LANES + domain.cells[0])):
        if domain.grid.boundaries[0][side] in WALLS and not domain.neighbours(0, side):
            beyond = wall + np.arange(GHOST) if side else wall - 1 - np.arange(GHOST)
            offsets[beyond] = -offsets[2 * wall - 1 - beyond]  # a true mirror, or mass would leak
    return offsets


def shift_to_centroids(velocity: Floats, offsets: Floats) -> None:
    """In place, for the interior of ``velocity[..., i]``, whose ghost cells must be filled."""
    jumps = np.diff(velocity[..., GHOST - 1 : 1 - GHOST])
    below, above = jumps[..., :-1], jumps[..., 1:]
    slope = np.clip(below, np.minimum(above, 0), np.maximum(above, 0))
    velocity[..., GHOST:-GHOST] += offsets[LANES : -2 * LANES] * slope


@routine
def shift_to_centres(velocity: Pointer, offsets: Pointer, out: Pointer, count: int) -> None:
    """For a row and two ghost cells at each end."""
    for i in range(-2, count + 2, LANES):
        value, offset = load(velocity + i), load(offsets + i)
        below = (value - load(velocity + (i - 1))) / (1 + offset - load(offsets + (i - 1)))
        above = (load(velocity + (i + 1)) - value) / (1 + load(offsets + (i + 1)) - offset)
        store(out + i, value - offset * min(max(below, min(above, 0.0)), max(above, 0.0)))
