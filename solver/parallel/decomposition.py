"""Cutting a grid into one equal block per rank."""

import itertools
import math

from .layout import Layout


def equal_blocks(cells: tuple[int, ...], size: int, narrowest: int) -> Layout:
    return Layout.of_planes(list(map(cuts, cells, choose_ranks(cells, size, narrowest))))


def choose_ranks(cells: tuple[int, ...], size: int, narrowest: int) -> tuple[int, ...]:
    """Ranks along each axis that give the least halo, with no block under ``narrowest`` cells.

    Ties go to the layout that cuts x least, as rows along x are the unit of work.
    """
    divisors = [n for n in range(1, size + 1) if size % n == 0]
    layouts = [
        ranks
        for ranks in itertools.product(divisors, repeat=len(cells))
        if math.prod(ranks) == size
        and all(n == 1 or count // n >= narrowest for count, n in zip(cells, ranks, strict=True))
    ]
    if not layouts:
        raise ValueError(
            f"cells: {cells} cannot be shared among {size} ranks with at least {narrowest} cells "
            "along each cut axis; use fewer ranks or more cells"
        )

    def halo(ranks: tuple[int, ...]) -> int:
        return sum((n - 1) * math.prod(cells) // k for k, n in zip(cells, ranks, strict=True))

    return min(layouts, key=lambda ranks: (halo(ranks), ranks))


def cuts(count: int, pieces: int) -> list[int]:
    """Where ``count`` cells are cut into ``pieces`` that differ by one cell at most."""
    return [count * i // pieces for i in range(pieces + 1)]
