"""The fluid's row kernels on rows that stay in cache, away from the rest of a step."""

import numpy as np

from ntverify.solver.arrays import Floats, aligned_zeros
from ntverify.solver.fluid import constrained_transport as ct
from ntverify.solver.fluid.faces import FaceRow, face_kernel
from ntverify.solver.fluid.fluid import Fluid
from ntverify.solver.fluid.layout import RECORD_SLOTS, TILE_WIDTH, WIDTH, WORK_SLOTS
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.fluid.update import Row, update_kernel
from ntverify.solver.fluid.variants import flags_of
from ntverify.solver.grid import Grid
from ntverify.solver.jit import call, kernel
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.physics import BX, PRESSURE, UX, Physics
from ntverify.solver.simd import LANES, address_of, pointer

from .workload import Workload

_REPEATS, _CELLS, _GAMMA = 1000, TILE_WIDTH, 5 / 3
_RMHD = Physics(relativistic=True, magnetic=True, gamma=_GAMMA)


def _wavy_fluid(physics: Physics) -> Fluid:
    def state(x: Floats, y: Floats, z: Floats) -> dict[str, Floats]:
        a, b = np.sin(16 * np.pi * x), np.cos(10 * np.pi * x)
        field = {"Bx": 0 * x + 0.5, "By": a, "Bz": b} if physics.magnetic else {}
        return {"rho": 2 + a, "p": 1.2 + b, "vx": 0.6 * a, "vy": 0.6 * b} | field

    grid = Grid((_CELLS,), (0.0,), (1.0,), (("periodic", "periodic"),))
    return Fluid(Domain(grid), physics, Scheme(), state)


def _first_cell(array: Floats) -> int:
    return address_of(array, GHOST)


@kernel
def _repeat_faces(faces: int, cells: int, pitch: int, scratch: Floats) -> None:
    out, velocity = pointer(scratch), pointer(cells) + UX * pitch
    row = FaceRow(
        cells=pointer(cells),
        fluxes=out,
        marks=out,
        factors=out,
        axis=0,
        stride=1,
        mark_stride=1,
        pitch=pitch,
        first=0,
        last=_CELLS,
        owned=_CELLS,
        gamma=_GAMMA,
        to_read=out,
        to_write=out,
        upcoming_slots=0,
    )
    for _ in range(_REPEATS):
        call(faces, (row, velocity))


def flux(relativistic: bool, magnetic: bool, riemann: str) -> Workload:
    """Reconstruction and Riemann solver."""
    physics = Physics(relativistic, magnetic)
    cells, scratch = _wavy_fluid(physics).primitives, aligned_zeros(RECORD_SLOTS * WIDTH)
    faces, pitch = face_kernel(flags_of(physics), riemann, "mc").address, cells.strides[0] // 8
    return Workload(
        lambda: _repeat_faces(faces, _first_cell(cells), pitch, scratch), _REPEATS * _CELLS, "face"
    )


@kernel
def _repeat_update(update: int, arrays: tuple[int, ...], pitch: int, scratch: Floats) -> int:
    base, out = pointer(arrays[0]), pointer(arrays[1])
    old, new = pointer(arrays[2]), pointer(arrays[3])
    work = pointer(scratch)
    zeros = work + WORK_SLOTS * WIDTH
    row = Row(
        base=base,
        start=base,
        next_base=out,
        old=old,
        new=new,
        marks=zeros,
        record=zeros,
        next_y=zeros,
        next_z=zeros,
        work=work,
        pitch=pitch,
        stride_y=0,
        stride_z=0,
        length=_CELLS,
        dimensions=1,
        tracer=0,
        has_sources=False,
        has_marks=False,
        gamma=_GAMMA,
        dt=0.0,
        per_dx=zeros,
        per_dy=0.0,
        per_dz=0.0,
        keep=0.0,
    )
    failed = 0
    for _ in range(_REPEATS):
        failed += call(update, (row,))
    return failed


def inversion() -> Workload:
    """The update without fluxes, from an old pressure that is 1% off."""
    fluid = _wavy_fluid(_RMHD)
    base, out, old = (fluid.domain.allocate(8) for _ in range(3))
    stored = fluid.checkpoint()
    for slot, name in enumerate(("mass", "energy", "momentum_x", "momentum_y", "momentum_z")):
        fluid.domain.interior(base[slot])[...] = stored[name]
    old[PRESSURE] = 1.01 * fluid.primitives[PRESSURE]
    scratch = aligned_zeros((WORK_SLOTS + RECORD_SLOTS) * WIDTH)
    update, pitch = update_kernel(flags_of(_RMHD)).address, base.strides[0] // 8

    def run() -> None:
        arrays = tuple(map(_first_cell, (base, out, old, fluid.primitives)))
        if _repeat_update(update, arrays, pitch, scratch):
            raise ArithmeticError("the inversion failed")

    return Workload(run, _REPEATS * _CELLS, "cell")


@kernel
def _repeat_transport(address: int, pitch: int, scratch: Floats) -> None:
    cells, here = pointer(address), pointer(scratch) + LANES
    south = here + RECORD_SLOTS * WIDTH
    out = south + RECORD_SLOTS * WIDTH
    for _ in range(_REPEATS):
        ct.centre_induction(cells, here, pitch, _CELLS, 2, True)
        ct.edge_induction(0, here, here + -1, south, south + -1, _CELLS)
        for b in range(3):
            at, field = ct.field_flux(1 if b == 0 else 0, b, 2)[0], cells + (BX + b) * pitch
            fluxes = (here + at, south + at, 0.1)
            new, is_along_x = out + WIDTH, b > 0
            arrays = field, field, out, new, fluxes, fluxes, south
            ct.advance_field(*arrays, is_along_x, out, 0.0, 0.5, 1e-30, _CELLS)


def constrained_transport() -> Workload:
    """In 2-D: the induction at centres and edges, and the update of all three components."""
    cells, scratch = _wavy_fluid(_RMHD).primitives, aligned_zeros(3 * RECORD_SLOTS * WIDTH)
    return Workload(
        lambda: _repeat_transport(_first_cell(cells), cells.strides[0] // 8, scratch),
        _REPEATS * _CELLS,
        "cell",
    )
