"""HD, MHD and their relativistic forms as one set of conservation laws.

Code units: magnetic pressure B²/2, and c = 1 if relativistic. Everything is in the lab frame, with
components (n, t, s) along a face's normal and its two tangents, in cyclic order. With total
pressure P and T = B/Γ² + (v·B) v (classically T = B), the fluxes along n are

    mass      D vₙ                       D = ρΓ
    energy    (E + P) vₙ − (v·B) Bₙ      E without the rest mass, which would swamp cold gas
    momentum  m vₙ − T Bₙ + P n̂
    field     B vₙ − v Bₙ

(Mignone & Bodo 2006, MNRAS 368, 1040). The flags of ``Physics`` are constants in each kernel, so
the branches on them cost nothing. Divisions are slow, so throughout this package a value named
``shared`` is one division by a product, which then gives the quotient by each factor.
"""

from typing import NamedTuple

from ..jit import inline
from ..physics import Physics
from ..simd import Lanes, Mask, broadcast, sqrt, where
from .eos import stiffness, thermal_enthalpy


class Vector(NamedTuple):
    n: Lanes
    t: Lanes
    s: Lanes


class Primitive(NamedTuple):
    """``u`` is the four-velocity Γv if relativistic, so that any value of it is physical."""

    rho: Lanes
    p: Lanes
    u: Vector
    B: Vector


class Conserved(NamedTuple):
    """The conserved variables or their fluxes. Bₙ has no flux along n."""

    mass: Lanes
    energy: Lanes
    mn: Lanes
    mt: Lanes
    ms: Lanes
    Bt: Lanes
    Bs: Lanes


class Side(NamedTuple):
    """All that a Riemann solver needs of the state on one side of a face."""

    state: Conserved
    flux: Conserved
    v: Vector
    total_pressure: Lanes
    slowest: Lanes
    fastest: Lanes


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    return a.n * b.n + a.t * b.t + a.s * b.s


@inline
def scale(a: Lanes, x: Vector) -> Vector:
    return Vector(a * x.n, a * x.t, a * x.s)


@inline
def combine(a: Lanes, x: Vector, b: Lanes, y: Vector) -> Vector:
    """a x + b y"""
    return Vector(a * x.n + b * y.n, a * x.t + b * y.t, a * x.s + b * y.s)


@inline
def step_towards(base: Conserved, factor: Lanes, to: Conserved, start: Conserved) -> Conserved:
    """base + factor (to − start). Across a wave of that speed, the jump condition for the flux."""
    return Conserved(
        base.mass + factor * (to.mass - start.mass),
        base.energy + factor * (to.energy - start.energy),
        base.mn + factor * (to.mn - start.mn),
        base.mt + factor * (to.mt - start.mt),
        base.ms + factor * (to.ms - start.ms),
        base.Bt + factor * (to.Bt - start.Bt),
        base.Bs + factor * (to.Bs - start.Bs),
    )


@inline
def choose(mask: Mask, a: Conserved, b: Conserved) -> Conserved:
    return Conserved(
        where(mask, a.mass, b.mass),
        where(mask, a.energy, b.energy),
        where(mask, a.mn, b.mn),
        where(mask, a.mt, b.mt),
        where(mask, a.ms, b.ms),
        where(mask, a.Bt, b.Bt),
        where(mask, a.Bs, b.Bs),
    )


@inline
def fluxes(
    physics: Physics, state: Conserved, v: Vector, B: Vector, tension: Vector, pressure: Lanes
) -> Conserved:
    """The fluxes at the top of this module, for a total pressure and T = ``tension``."""
    energy = (state.energy + pressure) * v.n
    m = Vector(state.mn * v.n + pressure, state.mt * v.n, state.ms * v.n)
    Bt = Bs = broadcast(0.0)
    if physics.magnetic:
        energy -= dot(v, B) * B.n
        m = Vector(m.n - tension.n * B.n, m.t - tension.t * B.n, m.s - tension.s * B.n)
        Bt, Bs = B.t * v.n - v.t * B.n, B.s * v.n - v.s * B.n
    return Conserved(state.mass * v.n, energy, m.n, m.t, m.s, Bt, Bs)


@inline
def classical_side(physics: Physics, w: Primitive) -> Side:
    """E = p/(γ−1) + ρv²/2 + B²/2, and with a = γp the fast speed along n is

    2ρ c² = a + B² + √((a − B²)² + 4a B_⊥²).
    """
    v, B = w.u, w.B
    m = scale(w.rho, v)
    energy = w.p * (1 / (physics.gamma - 1)) + 0.5 * dot(m, v)
    pressure, restoring = w.p, physics.gamma * w.p
    if physics.magnetic:
        across = B.t * B.t + B.s * B.s
        B2 = B.n * B.n + across
        energy += 0.5 * B2
        pressure += 0.5 * B2
        gap = restoring - B2
        restoring = 0.5 * (restoring + B2 + sqrt(gap * gap + 4 * restoring * across))
    fast = sqrt(restoring / w.rho)
    state = Conserved(w.rho, energy, m.n, m.t, m.s, B.t, B.s)
    return Side(
        state, fluxes(physics, state, v, B, B, pressure), v, pressure, v.n - fast, v.n + fast
    )


@inline
def relativistic_side(physics: Physics, w: Primitive) -> Side:
    """With b² = B²/Γ² + (v·B)² and P = p + b²/2,

        E + P = ρ(h−1)Γ² + D(Γ−1) + B²,      m = (E + D + P) v − (v·B) B.

    The speeds bound the fast waves: they are those of a wave that is isotropic in the fluid frame,
    at the largest fast speed a² = A/(A + C), where A = ρh c_s² + b² and A + C = ρh + b²:

        λ± = (C Γ uₙ ± √(A (A + C (Γ² − uₙ²)))) / (A + C Γ²).
    """
    u, B = w.u, w.B
    across = u.t * u.t + u.s * u.s
    u2 = u.n * u.n + across
    lorentz2 = 1 + u2
    lorentz = sqrt(lorentz2)
    shared = 1 / (lorentz2 + lorentz)  # one division gives both 1/Γ and 1/(Γ+1)
    inverse_lorentz = shared * (lorentz + 1)
    v = scale(inverse_lorentz, u)
    mass = w.rho * lorentz
    thermal = thermal_enthalpy(physics, w.rho, w.p)
    A = stiffness(physics, w.rho, w.p)
    C = w.rho + thermal - A
    enthalpy = thermal * lorentz2 + mass * u2 * shared * lorentz
    pressure, tension = w.p, B
    m = scale(enthalpy + mass, v)
    if physics.magnetic:
        B2, vB = dot(B, B), dot(v, B)
        b2 = B2 * inverse_lorentz * inverse_lorentz + vB * vB
        A += b2
        pressure += 0.5 * b2
        enthalpy += B2
        m = combine(enthalpy + mass, v, -vB, B)
        tension = combine(inverse_lorentz * inverse_lorentz, B, vB, v)
    state = Conserved(mass, enthalpy - pressure, m.n, m.t, m.s, B.t, B.s)
    drift, spread = C * lorentz * u.n, sqrt(A * (A + C * (1 + across)))
    norm = 1 / (A + C * lorentz2)
    flux = fluxes(physics, state, v, B, tension, pressure)
    return Side(state, flux, v, pressure, (drift - spread) * norm, (drift + spread) * norm)
