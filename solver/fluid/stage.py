"""One stage over all the tiles of a block, and its repetition around the cells that failed."""

from ..arrays import Floats, Integers
from ..jit import routine
from ..parallel.sharing import shared
from ..simd import LANES, any_lane, first_lanes, load, pointer
from .sweep import Plan, StagePlan, row_of, sweep
from .tiles import Tile
from .update import FLOORED_SHIFT

_REACH = 1  # a mark changes the cells that share a face or an edge with its own


@routine
def _part_to_repeat(plan: Plan, stage: StagePlan, tile: Tile) -> Tile:
    """The least box of whole rows that holds all that the marks change. It may have no rows."""
    reach_y, reach_z = _REACH * (plan.dimensions > 1), _REACH * (plan.dimensions > 2)
    j_begin, j_end, k_begin, k_end = tile.ny, 0, tile.nz, 0
    for k in range(-reach_z, tile.nz + reach_z):
        for j in range(-reach_y, tile.ny + reach_y):
            marks, marked = row_of(plan, stage.marks, 1, tile, j, k), first_lanes(0)
            for i in range(-_REACH, tile.nx + _REACH, LANES):
                marked |= (load(marks + i) > 0) & first_lanes(tile.nx + _REACH - i)
            if any_lane(marked):
                j_begin, j_end = min(j_begin, j - reach_y), max(j_end, j + reach_y + 1)
                k_begin, k_end = min(k_begin, k - reach_z), max(k_end, k + reach_z + 1)
    j_begin, k_begin = max(j_begin, 0), max(k_begin, 0)
    ny, nz = min(j_end, tile.ny) - j_begin, min(k_end, tile.nz) - k_begin
    return Tile(tile.i, tile.j + j_begin, tile.k + k_begin, tile.nx, ny, nz)


@shared
def sweep_tiles(
    begin: int,
    end: int,
    thread: int,
    plan: Plan,
    stage: StagePlan,
    tiles: Integers,
    scratch: Floats,
    by_row: Floats,
    results: Floats,
) -> int:
    """Sweep the ``tiles[n]``, each the fields of a Tile; with marks, only the rows near those.

    ``results[n]`` gets the tile's failed cells, floored cells, flux fallbacks and largest signal
    speed / Δx. ``by_row[n]`` remembers the rows that are not swept again.
    """
    for n in range(begin, end):
        i, j, k, nx, ny, nz = tiles[n]
        tile = Tile(i, j, k, nx, ny, nz)
        part = _part_to_repeat(plan, stage, tile) if stage.marks else tile
        if part.ny <= 0:
            continue
        rows = pointer(by_row[n, part.k - k, part.j - j])
        fallbacks = sweep(plan, stage, part, scratch[thread], rows, by_row.shape[2])
        if not stage.marks:  # a repetition meets the same ones again
            results[n, 2] = fallbacks
        outcome, rate = 0, 0.0
        for plane in range(nz):
            for row in range(ny):
                outcome += int(by_row[n, plane, row, 0])
                rate = max(rate, by_row[n, plane, row, 1])
        floored = outcome >> FLOORED_SHIFT
        results[n, 0], results[n, 1] = outcome - (floored << FLOORED_SHIFT), floored
        results[n, 3] = rate
    return 0
