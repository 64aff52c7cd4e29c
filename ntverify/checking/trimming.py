"""Ghost cells and repeated ends, which a plain table does not mark."""

from dataclasses import replace

import numpy as np

from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.problems._plane_wave import PlaneWave
from ntverify.snapshot import FIELDS, Snapshot
from ntverify.solver.arrays import Floats

from .exact import is_radial

MOST_GHOSTS = 6


def trimmed(problem: Problem, snapshot: Snapshot) -> Snapshot:
    """Without the cells that lie outside the flow or repeat others, and with a note of them."""
    for axis in range(len(snapshot.cells)):
        low, high = _surplus(problem, snapshot, axis)
        if low or high:
            snapshot = _cut(snapshot, axis, low, high)
    return snapshot


def _surplus(problem: Problem, snapshot: Snapshot, axis: int) -> tuple[int, int]:
    """How many cells to drop at either end."""
    centres, edges = snapshot.centres[axis], snapshot.edges[axis]
    if len(centres) < 8 or axis >= min(len(problem.lower), len(problem.upper)):
        return 0, 0
    near = np.diff(edges).min() / 20
    periodic = "periodic" in problem.boundaries[min(axis, len(problem.boundaries) - 1)]
    box = problem.lower[axis], problem.upper[axis]
    most = min(MOST_GHOSTS, len(centres) // 4)
    for ghosts in range(most + 1):
        if np.allclose(edges[[ghosts, -1 - ghosts]], box, 0, near):
            return ghosts, ghosts
        if np.allclose(centres[[ghosts, -1 - ghosts]], box, 0, near):
            return ghosts, ghosts + periodic
    if is_radial(problem) and axis == 0 and snapshot.geometry != "cartesian":
        if (ghosts := int(np.sum(centres < -near))) > most:
            raise BadInput(
                f"{snapshot.source}: {ghosts} of its {len(centres)} cells lie below r = 0, and at "
                f"most {most} can be ghost cells; give only the cells with r ≥ 0, or correct "
                "the geometry"
            )
        return ghosts, ghosts
    return _repeats(snapshot, axis) if isinstance(problem, PlaneWave) else (0, 0)


def _repeats(snapshot: Snapshot, axis: int) -> tuple[int, int]:
    """In a wave's box of any size, the last cells may be copies of the first."""
    fields = [np.moveaxis(u, axis, 0) for name, u in snapshot.fluid.items() if name in FIELDS]
    rounding = max(float(snapshot.metadata.get("rounding", 0)), 1e-13)
    fields = [u for u in fields if np.ptp(u, axis=0).max() > 100 * rounding * np.abs(u).max()]
    if not fields:
        return 0, 0
    # Fields that are only noise are left out, since the two ends may be evolved apart.
    fields = [u for u in fields if np.ptp(u) > 1e-3 * max(map(np.ptp, fields))]

    for count in range(1, min(2 * MOST_GHOSTS + 1, len(fields[0]) // 2 - 1) + 1):
        alike = (
            np.abs(u[:count] - u[-count:]).max()
            <= 1e-6 * np.ptp(u) + 2 * rounding * np.abs(u).max()
            for u in fields
        )
        if all(alike) and _purity(fields, count) > _purity(fields, 0):
            return count // 2, count - count // 2
    return 0, 0


def _purity(fields: list[Floats], count: int) -> float:
    """The share of the power in the strongest mode, without the last ``count`` cells.

    A symmetric wave has equal ends too, but it is one mode only over its true period.
    """
    spectra = np.fft.rfft(np.stack(fields, -1)[: len(fields[0]) - count], axis=0)[1:]
    power = np.sum(np.abs(spectra.reshape(len(spectra), -1)) ** 2, axis=1)
    return float(power.max() / power.sum())


def _cut(snapshot: Snapshot, axis: int, low: int, high: int) -> Snapshot:
    count, metadata = snapshot.cells[axis], dict(snapshot.metadata)
    kept = np.arange(low, count - high)
    edges = [x[low : count - high + 1] if a == axis else x for a, x in enumerate(snapshot.edges)]
    if "positions" in metadata:
        given = enumerate(metadata["positions"])
        metadata["positions"] = [np.take(x, kept) if a == axis else x for a, x in given]
    what = f"{low} ghost cell(s) at each end" if low else "The repeated end"
    what += ", and the repeated end," * (0 < low < high)
    metadata["notes"] = [*metadata.get("notes", ()), f"{what} of {'xyz'[axis]}: left out."]
    fluid = {name: np.take(values, kept, axis) for name, values in snapshot.fluid.items()}
    return replace(snapshot, edges=tuple(edges), fluid=fluid, metadata=metadata)
