"""Fluxes through one row of faces: reconstruction and Riemann solver in one loop."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from ..jit import addressable, inline
from ..physics import BX, PRESSURE, RHO, UX, Physics
from ..simd import (
    LANES,
    Lanes,
    Mask,
    Pointer,
    any_lane,
    broadcast,
    count_lanes,
    first_lanes,
    load,
    prefetch,
    store,
    store_where,
    where,
)
from .equations import Conserved, Primitive, Side, Vector
from .hll import hll
from .hllc import classical_hllc, relativistic_hllc
from .hlld import classical_hlld
from .hlld_relativistic import relativistic_hlld
from .layout import (
    ENERGY,
    FACE_FIELD,
    FLUX_FIELD,
    FLUX_TRACER,
    FLUX_UPWIND,
    MASS,
    MOMENTUM,
    WIDTH,
)
from .reconstruction import RECONSTRUCTORS, constant, either, in_strong_shock, minmod
from .variants import Flags, constants, label, side_function

# Below this fraction of the signal speed a flow counts as still, and neither side as upwind.
_STILL = 1e-3
_LINE = 8  # doubles in a cache line


class FaceRow(NamedTuple):
    """The lower faces along ``axis`` of the cells ``first`` ≤ i < ``last`` of a row."""

    cells: Pointer
    fluxes: Pointer
    marks: Pointer
    factors: Pointer  # FACE_FACTORS, for a kernel that is balanced
    axis: int
    stride: int  # between neighbouring cells along that axis
    mark_stride: int
    pitch: int  # between the variables of one cell
    first: int
    last: int
    owned: int  # fallbacks are counted in 0 ≤ i < owned
    gamma: float
    to_read: Pointer  # two rows that the sweep needs next, and that arrive while this one computes
    to_write: Pointer
    upcoming_slots: int


def _solver(flags: Flags, name: str) -> Callable[..., tuple[Conserved, Mask]]:
    relativistic, magnetic, _ = flags
    if name == "hll":
        return hll
    if name == "hlld" and magnetic:
        return relativistic_hlld if relativistic else classical_hlld
    return relativistic_hllc if relativistic else classical_hllc


@inline
def _upwind_share(flux: Conserved, left: Side, right: Side) -> Lanes:
    """1 where mass flows along the normal and 0 against it, smoothly so round-off cannot tip it."""
    signal = (left.state.mass + right.state.mass) * (
        left.fastest - left.slowest + right.fastest - right.slowest
    )
    return 0.5 + max(min(flux.mass / (0.25 * _STILL * signal), 0.5), -0.5)


@cache
def face_kernel(
    flags: Flags,
    riemann: str,
    reconstruction: str,
    only_marked: bool = False,
    balanced: bool = False,
) -> Any:
    """Compile ``row``. With ``only_marked``, it rewrites just the faces of marked cells.

    If ``balanced``, it applies the factors of gravity.py.
    """
    relativistic, magnetic, taub_mathews = constants(flags)
    side, solve = side_function(flags), _solver(flags, riemann)
    reconstruct = RECONSTRUCTORS[reconstruction]
    may_undershoot = reconstruction == "weno-z"
    # Across a strong shock Γv falls so steeply that a sharp limiter can make converging cells
    # recede at their faces, and colliding flows would then pile up without forming a shock.
    flattens = flags[0] and reconstruction not in ("constant", "minmod")

    def row(faces: FaceRow, normal_velocity: Pointer) -> int:
        """Returns the number of faces that fell back on HLL or on first order."""
        physics = Physics(relativistic, magnetic, taub_mathews, faces.gamma)
        cells, marks, axis = faces.cells, faces.marks, faces.axis
        stride, pitch = faces.stride, faces.pitch
        n, t, s = axis * pitch, (axis + 1) % 3 * pitch, (axis + 2) % 3 * pitch
        fallbacks = 0
        for i in range(faces.first, faces.last, LANES):
            wanted = first_lanes(LANES)
            if only_marked:
                wanted = load(marks + i) + load(marks + (i - faces.mark_stride)) > 0
                if not any_lane(wanted):
                    continue
            for slot in range(faces.upcoming_slots if i % _LINE == 0 else 0):
                prefetch(faces.to_read + (slot * pitch + i))
                prefetch(faces.to_write + (slot * pitch + i))
            cell, u, B = cells + i, cells + (i + UX * pitch), cells + (i + BX * pitch)
            rho = reconstruct(cell + RHO * pitch, stride)
            p = reconstruct(cell + PRESSURE * pitch, stride)
            undershot = first_lanes(0)
            if may_undershoot:
                undershot = (min(rho[0], rho[1]) <= 0) | (min(p[0], p[1]) <= 0)
                rho = either(undershot, constant(cell + RHO * pitch, stride), rho)
                p = either(undershot, constant(cell + PRESSURE * pitch, stride), p)
            if balanced:
                factor = faces.factors + i
                rho = rho[0] * load(factor), rho[1] * load(factor + pitch)
                p = p[0] * load(factor + 2 * pitch), p[1] * load(factor + 3 * pitch)
            un = reconstruct(normal_velocity + i, stride)
            if flattens:
                shocked = in_strong_shock(cell + PRESSURE * pitch, u + n, stride)
                if any_lane(shocked):
                    un = either(shocked, minmod(normal_velocity + i, stride), un)
            ut, us = reconstruct(u + t, stride), reconstruct(u + s, stride)
            Bn = broadcast(0.0)
            Bt = Bs = (Bn, Bn)
            if magnetic:
                Bn = load(cell + (FACE_FIELD * pitch + n))
                Bt, Bs = reconstruct(B + t, stride), reconstruct(B + s, stride)
            left = side(
                physics,
                Primitive(rho[0], p[0], Vector(un[0], ut[0], us[0]), Vector(Bn, Bt[0], Bs[0])),
            )
            right = side(
                physics,
                Primitive(rho[1], p[1], Vector(un[1], ut[1], us[1]), Vector(Bn, Bt[1], Bs[1])),
            )
            flux, fell_back = solve(physics, left, right, Bn)
            owned = first_lanes((faces.owned - i) * (i >= 0))
            fallbacks += count_lanes((fell_back | undershot) & owned)

            face = faces.fluxes + i
            store_where(face + MASS * WIDTH, flux.mass, wanted)
            store_where(face + ENERGY * WIDTH, flux.energy, wanted)
            store_where(face + MOMENTUM * WIDTH, flux.mn, wanted)
            store_where(face + (MOMENTUM + 1) * WIDTH, flux.mt, wanted)
            store_where(face + (MOMENTUM + 2) * WIDTH, flux.ms, wanted)
            if magnetic:
                store_where(face + FLUX_FIELD * WIDTH, flux.Bt, wanted)
                store_where(face + (FLUX_FIELD + 1) * WIDTH, flux.Bs, wanted)
                store_where(face + FLUX_UPWIND * WIDTH, _upwind_share(flux, left, right), wanted)
        return fallbacks

    variant = f"{label(flags)}_{riemann}_{reconstruction}_{only_marked}_{balanced}"
    return addressable(row, variant)


@cache
def tracer_kernel(reconstruction: str) -> Any:
    """Compile ``row``: the tracer's flux is the mass flux times its upwind value."""
    reconstruct = RECONSTRUCTORS[reconstruction]

    def row(tracer: Pointer, out: Pointer, stride: int, last: int) -> int:
        for i in range(0, last, LANES):
            left, right = reconstruct(tracer + i, stride)
            mass = load(out + (i + MASS * WIDTH))
            store(out + (i + FLUX_TRACER * WIDTH), mass * where(mass > 0, left, right))
        return 0

    return addressable(row, reconstruction)
