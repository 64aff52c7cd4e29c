"""The particles that a trace starts with: the run's own if it has any, or else new ones."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ntverify.errors import BadInput
from ntverify.running import placement
from ntverify.snapshot import Snapshot
from ntverify.solver.arrays import Floats, Integers
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.spectra import Spectra

from . import pluto_seeds
from .curved_grid import CurvedGrid
from .setup import ResampledTrace, Trace

_PLACING = {"count", "per_cell", "positions", "placement", "lower", "upper"}
_SHAPING = {"index", "gamma_min", "gamma_max", "bins", "electrons_per_proton", "number_density"}


class Sown(NamedTuple):
    """What injection and the summary must know of the first particles."""

    origin: str
    next_id: int
    fill_a_box: bool


class Seeds(NamedTuple):
    """``spectra`` is None if the particles are to get the power law of the settings.

    ``own`` holds their masses and densities, if they bring any.
    """

    placed: placement.Placed
    spectra: Spectra | None
    origin: str
    own: tuple[Floats, Floats] | None = None
    fill_a_box: bool = False

    @property
    def sown(self) -> Sown:
        return Sown(self.origin, int(self.placed.ids.max(initial=-1)) + 1, self.fill_a_box)


def find_seeds(
    trace: Trace, first: Snapshot, given: Mapping[str, Any], warn: Callable[[str], None]
) -> Seeds:
    """Keys that place particles, or shape their spectra, replace what the files hold."""
    asked = given.get("particles", {}).keys()
    if not asked & _PLACING:
        if (own := first.particles) is not None and len(own):
            spectra = None if asked & _SHAPING else own.spectra
            gas = None if own.mass is None else (own.mass, own.own_density)
            return Seeds(_found(trace, own.id, own.position), spectra, "the first snapshot", gas)
        folder = Path(first.source).parent
        theirs = pluto_seeds.dump_to_start_from(folder, first.time, warn)
        if theirs is not None:
            spectra = None
            if not asked & _SHAPING - {"bins"}:
                spectra = pluto_seeds.spectra_of(theirs, folder, trace, warn)
            positions = theirs.position
            if isinstance(trace, ResampledTrace):
                positions = _made_flat(trace.resampler.source, positions, warn)
            return Seeds(_found(trace, theirs.id, positions), spectra, "PLUTO's particle file")
    trace.show(first)
    placed = placement.place(trace, Domain(trace.grid))
    trace.show(None)
    if isinstance(trace, ResampledTrace):
        if trace.particles.positions is not None:
            placed = _found(trace, placed.ids, placed.positions)
        else:
            kept = trace.holds(*placed.positions.T)
            count = int(kept.sum())
            placed = placement.Placed(
                np.arange(count), placed.positions[kept], placed.volumes[kept], count
            )
    if trace.particles.injection.rate > 0 and not asked & _PLACING:
        warn(
            f"{placed.total} particles were placed all over the grid, besides those injected. So "
            "all its gas shines, which made two jets 1.4 and 3 times as bright in radio. For "
            "injection alone, as in a run, --set particles.count=0 before the injection's keys"
        )
    return Seeds(placed, None, f"{trace.particles.placement} placement", fill_a_box=True)


def _found(trace: Trace, ids: Integers, positions: Floats) -> placement.Placed:
    if not isinstance(trace, ResampledTrace):
        volumes = placement.volumes_around(trace.grid, positions)
        return placement.Placed(ids, positions, volumes, len(ids))
    grid = trace.resampler.source
    at = grid.from_flat(list(positions.T))
    if not (inside := grid.contains(at)).all():
        limits = (
            f"{e[0]:g} ≤ {n} ≤ {e[-1]:g}" for n, e in zip(grid.names, grid.edges, strict=True)
        )
        raise BadInput(
            f"particles: {positions[~inside][0, : grid.dimensions].tolist()} is outside the run's "
            f"domain, {', '.join(limits)}; give {grid.geometry} coordinates within it"
        )
    # Gaps between the particles are measured in the source's cells.
    places = [np.interp(q, e, np.arange(len(e))) for q, e in zip(at, grid.edges, strict=True)]
    axes = grid.dimensions
    indices = Grid(grid.cells, (0,) * axes, grid.cells, (("outflow", "outflow"),) * axes)
    cells = placement.volumes_around(indices, np.transpose(places))
    return placement.Placed(ids, positions, cells * grid.volumes()[grid.cell_of(at)], len(ids))


def _made_flat(grid: CurvedGrid, positions: Floats, warn: Callable[[str], None]) -> Floats:
    """From the coordinates of a snapshot's axes. A grid in (r, θ) leaves each particle its φ."""
    if grid.copies > 1:
        warn(
            f"PLUTO's particles fill only one of the {grid.copies} copies of the wedge, and give "
            "that share of the light; --set particles.count=N fills them all"
        )
    at, flat = list(positions.T[grid.order]), np.zeros_like(positions)
    flat[:, : grid.dimensions] = np.transpose(grid.to_flat(at[: grid.dimensions]))
    if grid.is_revolved:
        flat[:, 2] = at[2]
    return flat
