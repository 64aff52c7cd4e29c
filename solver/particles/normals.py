"""The normal and speed of a shock, from the states on its two sides."""

import math

from ..arrays import Floats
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
    field_four_vector,
    lorentz,
    norm,
    scaled,
)

# Rows of the jump conditions: each holds the jumps of a density and of its three fluxes.
_MASS, _MOMENTUM, _ENERGY, _INDUCTION, _DIVERGENCE, CONDITIONS = 0, 1, 4, 5, 8, 9

_DEGENERATE = 0.035  # sin 2°: nearer to parallel or perpendicular, coplanarity is not used


@routine
def _add_state(rows: Floats, sign: float, gas: Gas, physics: Physics) -> None:
    """Add ``sign`` times the conserved densities and fluxes. The energy leaves out rest mass."""
    u, field, factor = gas.u, gas.field, lorentz(gas.u, physics)
    time, b = field_four_vector(gas, physics)
    field_squared = comoving_field_squared(gas, physics)
    total_pressure = gas.p + field_squared / 2
    heat = thermal_enthalpy(physics, gas.rho, gas.p) + field_squared
    inertia = gas.rho + heat if physics.relativistic else gas.rho
    carried = gas.rho * dot(u, u) / (factor + 1) + heat * factor  # energy flux per unit of u
    rows[_MASS, 0] += sign * gas.rho * factor
    rows[_ENERGY, 0] += sign * (carried * factor - total_pressure - time * time)
    for i in range(3):
        rows[_MASS, 1 + i] += sign * gas.rho * u[i]
        rows[_ENERGY, 1 + i] += sign * (carried * u[i] - dot(u, field) * b[i])
        rows[_DIVERGENCE, 1 + i] += sign * field[i]
        rows[_MOMENTUM + i, 0] += sign * (inertia * factor * u[i] - time * b[i])
        rows[_MOMENTUM + i, 1 + i] += sign * total_pressure
        rows[_INDUCTION + i, 0] += sign * field[i]
        for j in range(3):
            rows[_MOMENTUM + i, 1 + j] += sign * (inertia * u[i] * u[j] - b[i] * b[j])
            rows[_INDUCTION + i, 1 + j] += sign * (field[i] * u[j] - u[i] * field[j]) / factor


@routine
def _scale_rows(rows: Floats, speed: float, field: float) -> None:
    """Divide each conservation law by its own size.

    The magnetic laws go by the size of the field: in a parallel shock its jump is only noise.
    """
    for first, last in ((_MASS, _MOMENTUM), (_MOMENTUM, _ENERGY), (_ENERGY, _INDUCTION)):
        size = 0.0
        for row in range(first, last):
            fluxes = rows[row, 1], rows[row, 2], rows[row, 3]
            size += (speed * rows[row, 0]) ** 2 + dot(fluxes, fluxes)
        shrink = 1 / math.sqrt(size)
        for row in range(first, last):
            for column in range(4):
                rows[row, column] *= shrink
    for row in range(_INDUCTION, CONDITIONS if field > 0 else _INDUCTION):
        shrink = 1 / (field if row == _DIVERGENCE else field * speed)
        for column in range(4):
            rows[row, column] *= shrink


@routine
def _weakest_direction(x: Vector, y: Vector, z: Vector) -> Vector:
    """The unit eigenvector of least eigenvalue of the symmetric matrix with these rows.

    It is the dominant one of the adjugate, which repeated squaring brings out.
    """
    x, y, z = cross(y, z), cross(z, x), cross(x, y)
    for _ in range(6):
        shrink = 1 / (x[0] + y[1] + z[2]) ** 2
        xy, xz, yz = shrink * dot(x, y), shrink * dot(x, z), shrink * dot(y, z)
        xx, yy, zz = shrink * dot(x, x), shrink * dot(y, y), shrink * dot(z, z)
        x, y, z = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    longest = x if x[0] >= max(y[1], z[2]) else y if y[1] >= z[2] else z
    return scaled(1 / norm(longest), longest)


@routine
def fit_front(up: Gas, down: Gas, physics: Physics, rows: Floats) -> tuple[Vector, float, float]:
    """The n and v that best satisfy −v[U] + n·[F] = 0 and n·[B] = 0, and their relative misfit.

    Give the states in the upstream rest frame. The conditions are linear in (v, n), so this is a
    least-squares problem with no special cases. ``rows`` is scratch, [CONDITIONS, 4].
    """
    for row in range(CONDITIONS):
        for column in range(4):
            rows[row, column] = 0.0
    _add_state(rows, 1.0, down, physics)
    _add_state(rows, -1.0, up, physics)
    _scale_rows(rows, norm(down.u) / lorentz(down.u, physics), norm(up.field) + norm(down.field))

    # For any n the best speed is n·slope, which leaves a quadratic form in n alone.
    weight, slope = 0.0, (0.0, 0.0, 0.0)
    for row in range(CONDITIONS):
        weight += rows[row, 0] ** 2
        slope = combined(1.0, slope, rows[row, 0], (rows[row, 1], rows[row, 2], rows[row, 3]))
    slope = scaled(1 / weight, slope)
    x = y = z = (0.0, 0.0, 0.0)
    for row in range(CONDITIONS):
        rest = combined(1.0, (rows[row, 1], rows[row, 2], rows[row, 3]), -rows[row, 0], slope)
        x = combined(1.0, x, rest[0], rest)
        y = combined(1.0, y, rest[1], rest)
        z = combined(1.0, z, rest[2], rest)
    normal = _weakest_direction(x, y, z)
    misfit = math.sqrt(abs(dot(normal, (dot(x, normal), dot(y, normal), dot(z, normal)))))
    speed = dot(slope, normal)
    return scaled(math.copysign(1.0, speed), normal), abs(speed), misfit


@routine
def coplanar_front(up: Gas, down: Gas, physics: Physics) -> tuple[Vector, float]:
    """The recipe of Vaidya et al. (2018, section 2.4), from lab-frame states.

    n ∥ (B₁ × Δv) × ΔB, or Δv at parallel and perpendicular shocks; v = n·[ρΓv]/[ρΓ].
    """
    before, after = lorentz(up.u, physics), lorentz(down.u, physics)
    velocity_jump = combined(1 / after, down.u, -1 / before, up.u)
    field_jump = combined(1.0, down.field, -1.0, up.field)
    across, size = cross(up.field, velocity_jump), norm(velocity_jump)
    least_part = min(norm(across), abs(dot(up.field, velocity_jump)), norm(field_jump) * size)
    normal = velocity_jump
    if least_part > _DEGENERATE * norm(up.field) * size:
        normal = cross(across, field_jump)
    normal = scaled(math.copysign(1 / norm(normal), dot(normal, velocity_jump)), normal)
    flux = dot(normal, combined(down.rho, down.u, -up.rho, up.u))
    return normal, flux / (down.rho * after - up.rho * before)
