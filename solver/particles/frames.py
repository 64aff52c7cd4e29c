"""Gas states and changes of frame, for scalar kernels. c = 1 where the flow is relativistic."""

import math
from typing import NamedTuple, TypeAlias

from ..arrays import Floats
from ..jit import routine
from ..physics import BX, BY, BZ, PRESSURE, RHO, UX, UY, UZ, Physics

Vector: TypeAlias = tuple[float, float, float]


class Gas(NamedTuple):
    """``u`` is the four-velocity Γv, or the velocity; ``field`` is B in the same frame."""

    rho: float
    p: float
    u: Vector
    field: Vector


@routine
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@routine
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@routine
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@routine
def scaled(s: float, a: Vector) -> Vector:
    return s * a[0], s * a[1], s * a[2]


@routine
def combined(s: float, a: Vector, t: float, b: Vector) -> Vector:
    """s·a + t·b."""
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@routine
def flow_of(gas: Floats) -> Vector:
    """The four-velocity, or the velocity, among one point's primitives."""
    return gas[UX], gas[UY], gas[UZ]


@routine
def gas_of(gas: Floats) -> Gas:
    return Gas(gas[RHO], gas[PRESSURE], flow_of(gas), (gas[BX], gas[BY], gas[BZ]))


@routine
def velocity_of(gas: Floats, physics: Physics) -> Vector:
    return scaled(1 / lorentz(flow_of(gas), physics), flow_of(gas))


@routine
def lorentz(u: Vector, physics: Physics) -> float:
    return math.sqrt(1 + dot(u, u)) if physics.relativistic else 1.0


@routine
def field_four_vector(gas: Gas, physics: Physics) -> tuple[float, Vector]:
    """b⁰ = u·B and b = (B + b⁰u)/Γ; classically 0 and B."""
    time = dot(gas.u, gas.field) if physics.relativistic else 0.0
    inverse = 1 / lorentz(gas.u, physics)
    return time, combined(inverse, gas.field, time * inverse, gas.u)


@routine
def comoving_field_squared(gas: Gas, physics: Physics) -> float:
    """B′² = B²/Γ² + (β·B)²."""
    along = dot(gas.u, gas.field) if physics.relativistic else 0.0
    return (dot(gas.field, gas.field) + along * along) / lorentz(gas.u, physics) ** 2


@routine
def boost(time: float, space: Vector, frame: Vector) -> tuple[float, Vector]:
    """A four-vector as seen from the frame whose four-velocity u is ``frame``.

    t′ = Γt − u·x, and x′ = x + (u·x/(Γ + 1) − t) u.
    """
    factor, along = math.sqrt(1 + dot(frame, frame)), dot(frame, space)
    return factor * time - along, combined(1.0, space, along / (factor + 1) - time, frame)


@routine
def seen_from(gas: Gas, frame: Vector, physics: Physics) -> Gas:
    """The gas in the frame whose four-velocity, or velocity, is ``frame``: B = Γb − b⁰u there."""
    if not physics.relativistic:
        return Gas(gas.rho, gas.p, combined(1.0, gas.u, -1.0, frame), gas.field)
    factor, u = boost(lorentz(gas.u, physics), gas.u, frame)
    time, space = field_four_vector(gas, physics)
    time, space = boost(time, space, frame)
    return Gas(gas.rho, gas.p, u, combined(factor, space, -time, u))


@routine
def front_seen_from(
    normal: Vector, speed: float, frame: Vector, physics: Physics
) -> tuple[Vector, float]:
    """Normal and speed of a moving plane in another frame: (v, n) transforms as a four-vector."""
    if not physics.relativistic:
        return normal, speed - dot(frame, normal)
    time, space = boost(speed, normal, frame)
    return scaled(1 / norm(space), space), time / norm(space)
