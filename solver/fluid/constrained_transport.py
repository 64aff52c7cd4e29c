"""Upwind constrained transport: the contact-upwind scheme of Gardiner & Stone (2005, JCP 205, 509).

For axes (a, b, c) in cyclic order, the induction G_c = v_a B_b − v_b B_a is the flux of B_b along
a and minus that of B_a along b. Both faces take it from the edge they share, so ∇·B never changes.

               a-face
        ┌────────┬────────┐
        │ behind │  here  │      b
 b-face ├────────●────────┤      ↑
        │ corner │ below  │      └─→ a
        └────────┴────────┘
"""

from ..jit import inline, routine
from ..physics import BX, UX
from ..simd import (
    LANES,
    Lanes,
    Pointer,
    broadcast,
    first_lanes,
    load,
    sqrt,
    store,
    store_where,
    where,
)
from .layout import (
    CENTRE_INDUCTION,
    EDGE_INDUCTION,
    FLUX_FIELD,
    FLUX_SLOTS,
    FLUX_UPWIND,
    WIDTH,
)


@routine
def centre_induction(
    cells: Pointer, record: Pointer, pitch: int, count: int, dimensions: int, relativistic: bool
) -> None:
    """G at the centres of a row and one cell beyond each end."""
    for i in range(-LANES, count + 1, LANES):
        u, B, out = cells + (i + UX * pitch), cells + (i + BX * pitch), record + i
        vx, vy, vz = load(u), load(u + pitch), load(u + 2 * pitch)
        if relativistic:
            inverse_lorentz = 1 / sqrt(1 + vx * vx + vy * vy + vz * vz)
            vx, vy, vz = vx * inverse_lorentz, vy * inverse_lorentz, vz * inverse_lorentz
        Bx, By = load(B), load(B + pitch)
        store(out + (CENTRE_INDUCTION + 2) * WIDTH, vx * By - vy * Bx)
        if dimensions == 3:
            Bz = load(B + 2 * pitch)
            store(out + CENTRE_INDUCTION * WIDTH, vy * Bz - vz * By)
            store(out + (CENTRE_INDUCTION + 1) * WIDTH, vz * Bx - vx * Bz)


@inline
def _upwind(share: Pointer, from_below: Lanes, from_above: Lanes) -> Lanes:
    """The value from the side that the mass comes from, or their mean in still gas."""
    return from_above + load(share) * (from_below - from_above)


@routine
def edge_induction(
    a: int, here: Pointer, behind: Pointer, below: Pointer, corner: Pointer, count: int
) -> None:
    """G on the edges ● of a row, from the records of the four cells around each.

    Each of the four face values is carried to the edge along the gradient in its upwind cell,
    and the edge takes their mean. A flow along one axis thus gets exactly the 1-D flux.
    """
    b, c = (a + 1) % 3, (a + 2) % 3
    a_flux = (a * FLUX_SLOTS + FLUX_FIELD) * WIDTH
    b_flux = (b * FLUX_SLOTS + FLUX_FIELD + 1) * WIDTH
    a_share = (a * FLUX_SLOTS + FLUX_UPWIND) * WIDTH
    b_share = (b * FLUX_SLOTS + FLUX_UPWIND) * WIDTH
    centre, edge = (CENTRE_INDUCTION + c) * WIDTH, (EDGE_INDUCTION + c) * WIDTH
    for i in range(0, count + 1, LANES):
        north, south = load(here + (a_flux + i)), load(below + (a_flux + i))
        east, west = -load(here + (b_flux + i)), -load(behind + (b_flux + i))
        north_east, north_west = load(here + (centre + i)), load(behind + (centre + i))
        south_east, south_west = load(below + (centre + i)), load(corner + (centre + i))
        carried = (
            _upwind(here + (a_share + i), west - north_west, east - north_east)
            + _upwind(below + (a_share + i), west - south_west, east - south_east)
        ) + (
            _upwind(here + (b_share + i), south - south_east, north - north_east)
            + _upwind(behind + (b_share + i), south - south_west, north - north_west)
        )
        store(here + (edge + i), 0.25 * ((north + south) + (east + west) + carried))


@inline
def field_flux(a: int, b: int, dimensions: int) -> tuple[int, float]:
    """Where in a record the flux of B_b along the active axis a lies, and its sign."""
    follows = b == (a + 1) % 3
    if b < dimensions:
        return (EDGE_INDUCTION + 3 - a - b) * WIDTH, 1.0 if follows else -1.0
    return (a * FLUX_SLOTS + FLUX_FIELD + (0 if follows else 1)) * WIDTH, 1.0


@routine
def advance_field(
    base: Pointer,
    start: Pointer,
    next_base: Pointer,
    field: Pointer,
    first: tuple[Pointer, Pointer, float],
    second: tuple[Pointer, Pointer, float],
    per_dx: Pointer,
    is_along_x: bool,
    curvature: Pointer,
    half_step: float,
    keep: float,
    faint: float,
    count: int,
) -> None:
    """One component along a row. ``first`` and ``second`` are (lower flux, upper flux, ±Δt/Δx).

    If ``first`` ``is_along_x`` it holds only ±Δt, since there Δx changes along the row.
    ``half_step`` × ``curvature`` is Δt/2r for the axial field, whose radial flux is (1/r) ∂(rG)/∂r.
    A result below ``faint`` is set to 0.
    """
    for i in range(0, count, LANES):
        lower, upper = load(first[0] + i), load(first[1] + i)
        courant = first[2] * load(per_dx + i) if is_along_x else broadcast(first[2])
        change = courant * (lower - upper) + second[2] * (load(second[0] + i) - load(second[1] + i))
        if half_step != 0:
            change -= half_step * load(curvature + i) * (lower + upper)
        new, live = load(base + i) + change, first_lanes(count - i)
        new = where(abs(new) < faint, 0.0, new)
        store_where(field + i, new, live)
        store_where(next_base + i, new + keep * (load(start + i) - new), live)
