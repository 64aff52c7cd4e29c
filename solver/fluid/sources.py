"""Gravity and a user's own source terms, added to the rates of change of one row.

In the lab frame and in code units, with the potential φ and the inertia w of the gas,

    ∂m/∂t += −w ∇φ,      ∂E/∂t += −(w/D) F·∇φ,

where F is the mass flux and D the conserved mass. Classically w = ρ. The work is taken from the
fluxes through the cell's faces, so E + ρφ is conserved to round-off. In relativistic flow
w = ρhΓ², the weak-field limit (|φ| ≪ c²): the force makes no entropy, a steady flow keeps hΓe^φ,
and gas at rest has ∇p = −ρh ∇φ. The field's own weight is left out.
"""

from functools import cache
from typing import Any, NamedTuple

from ..jit import addressable, inline
from ..physics import Physics
from ..simd import LANES, Lanes, Pointer, broadcast, load, sqrt, store
from .cells import load_primitive
from .eos import thermal_enthalpy
from .equations import dot
from .layout import (
    ACCELERATION,
    ENERGY,
    FLUX_SLOTS,
    GRAVITY_SLOTS,
    MASS,
    MOMENTUM,
    SOURCE_SLOTS,
    WIDTH,
    WORK_PER_MASS,
)
from .variants import Flags, constants, label


class SourceRow(NamedTuple):
    """Pointers to a row's first cell."""

    cells: Pointer
    record: Pointer
    next_y: Pointer  # the records that hold the row's upper faces
    next_z: Pointer
    gravity: Pointer  # GRAVITY_SLOTS for each axis
    own: Pointer
    rates: Pointer
    pitch: int
    length: int
    gravity_axes: int  # 0 without gravity
    has_own: bool
    has_geometric: bool  # already in ``rates``
    gamma: float


@inline
def _add(rate: Pointer, value: Lanes) -> None:
    store(rate, load(rate) + value)


@inline
def _weight(flux: Lanes, mass: Lanes, per_mass: Lanes) -> Lanes:
    """(w/D) F. A flux beyond twice what the cell's gas could carry is other gas, taken as cold.

    Dense gas that enters a hot void would otherwise weigh as if it had the void's temperature.
    """
    own = max(min(flux, 2 * mass), -2 * mass)
    return per_mass * own + (flux - own)


@inline
def _add_gravity(physics: Physics, row: SourceRow, i: int) -> None:
    w = load_primitive(physics, row.cells + i, row.pitch, 0)
    mass, per_mass = w.rho, broadcast(1.0)
    if physics.relativistic:
        lorentz = sqrt(1 + dot(w.u, w.u))
        mass = w.rho * lorentz
        per_mass = lorentz * (1 + thermal_enthalpy(physics, w.rho, w.p) / w.rho)
    for axis in range(row.gravity_axes):
        gravity = row.gravity + (i + axis * GRAVITY_SLOTS * row.pitch)
        force = mass * per_mass * load(gravity + ACCELERATION * row.pitch)
        _add(row.rates + (i + (MOMENTUM + axis) * WIDTH), force)
        flux = i + (axis * FLUX_SLOTS + MASS) * WIDTH
        upper = row.record + 1 if axis == 0 else row.next_y if axis == 1 else row.next_z
        below, above = load(row.record + flux), load(upper + flux)
        if physics.relativistic:
            below, above = _weight(below, mass, per_mass), _weight(above, mass, per_mass)
        work = below * load(gravity + WORK_PER_MASS * row.pitch)
        work += above * load(gravity + (WORK_PER_MASS + 1) * row.pitch)
        _add(row.rates + (i + ENERGY * WIDTH), work)


@cache
def source_kernel(flags: Flags) -> Any:
    """Compile ``add``, which takes a ``SourceRow``."""
    relativistic, magnetic, taub_mathews = constants(flags)

    def add(row: SourceRow) -> int:
        physics = Physics(relativistic, magnetic, taub_mathews, row.gamma)
        for i in range(0, row.length, LANES):
            for slot in range(SOURCE_SLOTS):
                rate = row.rates + (i + slot * WIDTH)
                if not row.has_geometric:
                    store(rate, broadcast(0.0))
                if row.has_own:
                    _add(rate, load(row.own + (i + slot * row.pitch)))
            if row.gravity_axes:
                _add_gravity(physics, row, i)
        return 0

    return addressable(add, label(flags))
