import numpy as np
import pytest

from ntverify.solver.grid import Grid
from ntverify.solver.parallel.decomposition import choose_ranks, cuts
from ntverify.solver.parallel.domain import GHOST, Domain


@pytest.mark.parametrize("cells", [(1,), (2, 5), (3, 1, 4), (9, 2, 3)])
@pytest.mark.parametrize(
    ("kind", "padding"), [("periodic", "wrap"), ("outflow", "edge"), ("reflecting", "symmetric")]
)
def test_ghost_cells_are_numpys_padding(cells, kind, padding):
    n = len(cells)
    domain = Domain(Grid(cells, (0,) * n, (1,) * n, ((kind, kind),) * n))
    array = domain.allocate(2)
    inner = domain.interior(array)
    inner[...] = np.random.default_rng(0).random(inner.shape)
    expected = np.pad(inner, [(0, 0)] * (4 - n) + [(GHOST, GHOST)] * n, padding)
    domain.fill_ghosts(array)
    assert np.array_equal(array, expected)


@pytest.mark.parametrize(
    ("cells", "size", "ranks"),
    [
        ((64, 64), 2, (1, 2)),
        ((64, 64), 16, (4, 4)),
        ((100, 10), 7, (7, 1)),
        ((2048,) * 3, 10_000, (20, 20, 25)),
    ],
)
def test_blocks_have_the_least_halo(cells, size, ranks):
    assert choose_ranks(cells, size, GHOST) == ranks


def test_uneven_cuts_cover_the_axis():
    assert cuts(10, 3) == [0, 3, 6, 10]


def test_too_many_ranks_are_refused():
    with pytest.raises(ValueError, match="use fewer ranks"):
        choose_ranks((8, 8), 7, GHOST)
