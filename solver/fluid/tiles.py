"""Cutting a block into tiles: the units of work for threads, and of a repeated stage."""

import itertools
import math
from typing import NamedTuple

from ..parallel.decomposition import cuts
from ..simd import LANES
from .layout import TILE_WIDTH

# The largest tile, in cells, by the number of dimensions. Larger tiles repeat fewer fluxes at
# their rims; smaller ones keep the ring of records in the level-2 cache.
_LARGEST = {1: (TILE_WIDTH, 1, 1), 2: (TILE_WIDTH, 64, 1), 3: (TILE_WIDTH // 2, 24, 72)}
_THINNEST = 8  # cells. A thinner piece is not worth the cost of its rims.


class Tile(NamedTuple):
    """Its first cell within the block, and its size."""

    i: int
    j: int
    k: int
    nx: int
    ny: int
    nz: int


def cut_into_tiles(extent: tuple[int, ...], dimensions: int, threads: int) -> list[Tile]:
    """Tiles of nearly equal size, which begin on whole vectors along x.

    Several threads get equally many, if the block allows it. The last tile of each one's share is
    cut into ever smaller pieces, so that all finish together.
    """
    counts = [math.ceil(n / most) for n, most in zip(extent, _LARGEST[dimensions], strict=True)]
    is_shared, slowest = threads > 1 and dimensions > 1, dimensions - 1
    while (
        is_shared
        and math.prod(counts) % threads
        and extent[slowest] >= _THINNEST * (counts[slowest] + 1)
    ):
        counts[slowest] += 1
    spans = []
    for cells, count, unit in zip(extent, counts, (LANES, 1, 1), strict=True):
        pieces = cuts(math.ceil(cells / unit), count)
        spans.append(list(itertools.pairwise(min(cells, unit * at) for at in pieces)))
    tiles = [
        Tile(i, j, k, i_end - i, j_end - j, k_end - k)
        for (k, k_end), (j, j_end), (i, i_end) in itertools.product(*reversed(spans))
    ]
    if not is_shared:
        return tiles
    lasts = {end - 1 for end in cuts(len(tiles), threads)}
    return [
        piece for n, tile in enumerate(tiles) for piece in (_taper(tile) if n in lasts else [tile])
    ]


def cut_boxes(boxes: list[Tile], dimensions: int, threads: int) -> list[Tile]:
    """The tiles of all these boxes, of which some may be empty."""
    return [
        tile._replace(i=box.i + tile.i, j=box.j + tile.j, k=box.k + tile.k)
        for box in boxes
        if min(box[3:]) > 0
        for tile in cut_into_tiles(box[3:], dimensions, threads)
    ]


def outside(box: Tile, extent: tuple[int, ...]) -> list[Tile]:
    """Six boxes that fill the rest of a block."""
    first, size, rest = [0, 0, 0], list(extent), []
    for axis in (2, 1, 0):
        begin, end = box[axis], box[axis] + box[3 + axis]
        for at, length in ((0, begin), (end, extent[axis] - end)):
            first[axis], size[axis] = at, length
            rest.append(Tile(*first, *size))
        first[axis], size[axis] = begin, end - begin
    return rest


def largest_tile(extent: tuple[int, ...], dimensions: int) -> Tile:
    return Tile(0, 0, 0, *map(min, extent, _LARGEST[dimensions]))


def _taper(tile: Tile) -> list[Tile]:
    """A half, a quarter and so on, cut along the slowest axis."""
    first, size = ("k", "nz") if tile.nz > 1 else ("j", "ny")
    begin, length = getattr(tile, first), getattr(tile, size)
    if (half := length // 2) < _THINNEST:
        return [tile]
    rest = tile._replace(**{first: begin + half, size: length - half})
    return [tile._replace(**{size: half}), *_taper(rest)]
