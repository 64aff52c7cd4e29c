"""Where particles start. Ids and positions do not depend on the number of ranks."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.problems._random import CELL_SHARE, POSITION, uniform
from ntverify.running import hooks
from ntverify.solver.arrays import Floats, Integers
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.migration import cell_along, owned


class Placed(NamedTuple):
    """This rank's particles, as rows [x, y, z]; ``total`` counts those of all ranks.

    ``volumes`` is that of the gas that each stands for.
    """

    ids: Integers
    positions: Floats
    volumes: Floats
    total: int


def expected_count(problem: Problem) -> float:
    """About how many particles the run will have made by its end."""
    setup = problem.particles
    per_cell = (setup.per_cell or 0) * math.prod(problem.cells)
    at_start = setup.count or per_cell or len(setup.positions or ())
    return at_start + setup.injection.rate * problem.end_time


def place(problem: Problem, domain: Domain) -> Placed:
    """The particles at t = 0. Collective."""
    setup = problem.particles
    if _are_given(problem):
        positions = _given(problem)
        volumes, mine = volumes_around(problem.grid, positions), owned(domain, positions)
        return Placed(np.flatnonzero(mine), positions[mine], volumes[mine], len(positions))
    if not (setup.count or setup.per_cell):
        return Placed(np.arange(0), np.empty((0, 3)), np.empty(0), 0)
    return (_lattice if setup.placement == "lattice" else _scattered)(problem, domain)


def is_covered(problem: Problem, positions: Floats) -> NDArray[np.bool_]:
    """Whether the gas that was here at t = 0 belongs to particles that filled a box then."""
    setup, grid = problem.particles, problem.grid
    if _are_given(problem) or not (setup.count or setup.per_cell):
        return np.zeros(len(positions), bool)
    (lower, upper), active = setup.within(grid), positions[:, : grid.dimensions]
    covered = np.all((active >= lower) & (active <= upper), axis=1)
    if covered.any():
        covered[covered] = hooks.values(problem, "particle_weight", *positions[covered].T) > 0
    return np.asarray(covered)


def volumes_around(grid: Grid, positions: Floats) -> Floats:
    """For particles at any positions: each shares its cell, and takes the gaps nearest to it."""
    if not len(positions):
        return np.empty(0)
    from scipy.spatial import KDTree

    from ntverify.solver.emission.region import NEIGHBOURS, closed, spacing_of

    spacing, active = np.array(grid.spacing), positions[:, : grid.dimensions]
    indices = np.stack([grid.index(axis, along) for axis, along in enumerate(active.T)], axis=1)
    cells = np.floor(indices).astype(int).clip(0, np.subtract(grid.cells, 1))
    if any(grid.stretched):  # gaps are measured in cells
        active = grid.lower + indices * spacing
    reach = spacing_of(active, spacing.max())
    margin = np.ceil(reach / spacing).astype(int) + 1
    # The gap to a side of the grid counts only if it is no wider than those between particles.
    usual = 2 * reach / NEIGHBOURS ** (1 / grid.dimensions) / spacing
    lowest, beyond = cells.min(axis=0), cells.max(axis=0) + 1
    first = np.where(lowest <= usual, 0, lowest - margin)
    last = np.where(grid.cells - beyond <= usual, grid.cells, beyond + margin)
    counts = np.zeros(last - first, np.int32)
    np.add.at(counts, tuple((cells - first).T), 1)
    gaps = first + np.argwhere(closed(counts > 0, reach, spacing) & (counts == 0))
    volumes = _cell_volumes(grid, cells) / counts[tuple((cells - first).T)]
    nearest = KDTree(active).query(grid.lower + (gaps + 0.5) * spacing)[1]
    return np.asarray(volumes + np.bincount(nearest, _cell_volumes(grid, gaps), len(active)))


def _cell_volumes(grid: Grid, cells: Integers) -> Floats:
    widths = [grid.widths(axis, index) for axis, index in enumerate(cells.T)]
    return np.asarray(
        grid.girth(grid.position(0, cells[:, 0].astype(float) + 0.5), widths[0]) * math.prod(widths)
    )


def _are_given(problem: Problem) -> bool:
    setup = problem.particles
    replaced = setup.per_cell is not None or "placement" in setup.model_fields_set
    from_method = problem.defines("particle_positions") and setup.count != 0 and not replaced
    return setup.positions is not None or from_method


def _given(problem: Problem) -> Floats:
    setup, grid = problem.particles, problem.grid
    name = "particle_positions" if setup.positions is None else "particles.positions"
    rows = hooks.call(problem, name) if setup.positions is None else setup.positions
    if np.iterable(rows) and len(rows) == 0:  # type: ignore[arg-type]
        return np.empty((0, 3))
    try:
        given = np.array(rows, dtype=float).reshape(len(rows), -1)
    except (TypeError, ValueError):
        given = np.empty((0, 0))
    if not grid.dimensions <= given.shape[1] <= 3:
        raise BadInput(f"{name}: give one row of {grid.dimensions} coordinates for each particle")
    if setup.count not in (None, len(given)):
        raise BadInput(f"particles.count: is {setup.count}, but {name} gives {len(given)}; drop it")
    active = given[:, : grid.dimensions]
    inside = np.all((active >= grid.lower) & (active <= grid.upper), axis=1)
    if not inside.all():
        raise BadInput(
            f"{name}: {active[~inside][0].tolist()} is outside the grid, {grid.lower} to "
            f"{grid.upper}; move it, or set particles.count = 0"
        )
    return _with_three_columns(active)


def _lattice(problem: Problem, domain: Domain) -> Placed:
    """The most nearly square lattice of ``count`` points, less those of weight 0."""
    count = problem.particles.count or 0
    lower, upper = problem.particles.within(problem.grid)
    sides = np.subtract(upper, lower)
    small = [n for n in range(1, math.isqrt(count) + 1) if count % n == 0]
    divisors = sorted({*small, *(count // n for n in small)})
    shapes = [
        (count // math.prod(rest), *rest)
        for rest in itertools.product(divisors, repeat=len(sides) - 1)
        if count % math.prod(rest) == 0
    ]
    shape = min(shapes, key=lambda shape: np.ptp(np.log(sides / shape)))
    lines = []
    for axis, points in enumerate(shape):
        line = np.zeros((points, 3))
        line[:, axis] = lower[axis] + (np.arange(points) + 0.5) * sides[axis] / points
        local = cell_along(domain.grid, line, axis) - domain.start[axis]
        lines.append(line[(local >= 0) & (local < domain.cells[axis]), axis])
    mesh = np.meshgrid(*lines, indexing="ij")
    positions = _with_three_columns(np.stack([along.ravel() for along in mesh], axis=1))
    kept = np.zeros(len(positions), bool)
    with hooks.on_all_ranks(domain):
        if len(positions):
            kept = hooks.values(problem, "particle_weight", *positions.T) > 0
    ids = _first_ids(kept.reshape(mesh[0].shape).astype(np.int64), domain).ravel()[kept]
    positions, steps = positions[kept], sides / shape
    volumes = problem.grid.girth(positions[:, 0], steps[0]) * steps.prod()
    return Placed(ids, positions, volumes, int(domain.total(len(ids))))


def _scattered(problem: Problem, domain: Domain) -> Placed:
    """A cell of weight w gets ⌊s·w + u⌋ particles, u uniform in [0, 1), at random inside it.

    They share its volume. Where s·w is below 1, one stands for the cells that got none, too.
    """
    grid, setup = domain.grid, problem.particles
    indices = np.ix_(
        *(first + np.arange(n) for first, n in zip(domain.start, domain.cells, strict=True))
    )
    lows, widths = [], []
    for axis, (low, high) in enumerate(zip(*setup.within(grid), strict=True)):
        edges = np.clip(grid.edges(axis), low, high)
        lows.append(edges[:-1])
        widths.append(np.diff(edges))
    with hooks.on_all_ranks(domain):
        weights = _weights(problem, domain)
    for axis, index in enumerate(indices):
        unit = grid.spacing[axis] if setup.per_cell is None else grid.widths(axis, index)
        weights = weights * np.round(widths[axis][index] / unit, 9)
    shares = uniform(problem.seed, CELL_SHARE, *indices)
    if setup.per_cell is not None:
        scale, counts = setup.per_cell, (setup.per_cell * weights + shares).astype(np.int64)
    else:
        counts = _apportion(setup.count or 0, weights, shares, domain)
        # Rounded, so that the order of the sum does not show.
        scale = float(np.float32((setup.count or 0) / domain.total(float(weights.sum()))))

    cells = np.repeat(np.arange(counts.size), counts.ravel())
    within_cell = np.arange(len(cells)) - (np.cumsum(counts) - counts.ravel())[cells]
    ids = _first_ids(counts, domain).ravel()[cells] + within_cell
    positions, expected = np.zeros((len(ids), 3)), scale * weights.ravel()[cells]
    volumes = 1 / np.where(expected < 1, expected, counts.ravel()[cells])
    for axis, local in enumerate(np.unravel_index(cells, counts.shape)):
        index = domain.start[axis] + local
        # The margin keeps round-off from moving a particle into another rank's cell.
        fraction = 1e-6 + (1 - 2e-6) * uniform(problem.seed, POSITION, axis, ids)
        edge, width = lows[axis][index], widths[axis][index]
        positions[:, axis] = edge + width * fraction
        volumes *= width * (grid.girth(edge + width / 2, width) if axis == 0 else 1)
    return Placed(ids, positions, volumes, int(domain.total(len(ids))))


def _weights(problem: Problem, domain: Domain) -> Floats:
    x, y, z = hooks.cell_centres(domain)
    weights = hooks.values(problem, "particle_weight", x, y, z)
    if np.any(weights < 0):
        raise BadInput(f"particle_weight: must be 0 or more, but gave {weights.min():g}")
    if problem.particles.placement == "density":
        state = hooks.call(problem, "initial_state", x, y, z)
        volume = {"cartesian": 1.0, "spherical": x**2 + domain.widths(0).T ** 2 / 12}
        weights = weights * state.rho * volume.get(problem.geometry, x)
        if problem.relativistic:
            weights = weights / np.sqrt(1 - sum(part**2 for part in state.v))
    return weights.reshape(domain.cells)


def _apportion(count: int, weights: Floats, shares: Floats, domain: Domain) -> Integers:
    """Bisect for a scale s at which the cells of all ranks hold exactly ``count``.

    Each cell's number only grows with s, so every such s gives the same numbers.
    """
    total = domain.total(float(weights.sum()))
    if total == 0:
        raise BadInput(
            "particles: particle_weight is 0 in every cell of their box; "
            "change particles.lower and particles.upper, or set particles.count = 0"
        )
    low, scale, high = 0.0, count / total, math.inf
    while low < scale < high:
        counts: Integers = (scale * weights + shares).astype(np.int64)
        placed = domain.total(int(counts.sum()))
        if placed == count:
            return counts
        low, high = (scale, high) if placed < count else (low, scale)
        scale = min((low + high) / 2, 2 * scale)
    raise BadInput("seed: two cells tie for the last particle; choose another seed")


def _first_ids(counts: Integers, domain: Domain) -> Integers:
    """For each local cell or site, the particles in all before it in the global [x, y, z] order.

    The cuts between the blocks must run through the whole grid, as those of equal blocks do.
    """
    first = np.zeros_like(counts)
    for axis in range(counts.ndim):
        layers = counts.sum(axis=tuple(range(axis + 1, counts.ndim)))
        before = np.zeros(layers.shape[:-1], dtype=np.int64)
        if domain.comm is not None:
            # Blocks with our place on the earlier axes hold the other parts of our rows.
            row = int(
                np.ravel_multi_index((0, *domain.start[:axis]), (1, *domain.grid.cells[:axis]))
            )
            in_row = domain.comm.Split(row)
            in_layer = in_row.Split(domain.start[axis])
            layers = in_layer.allreduce(layers)
            share = layers.sum(axis=-1) * (in_layer.rank == 0)
            before = in_row.scan(share) - layers.sum(axis=-1)
            in_layer.Free()
            in_row.Free()
        offsets = np.asarray(before)[..., None] + np.cumsum(layers, axis=-1) - layers
        first += offsets.reshape(offsets.shape + (1,) * (counts.ndim - axis - 1))
    return first


def _with_three_columns(positions: Floats) -> Floats:
    return np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
