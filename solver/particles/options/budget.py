"""An injection budget that the particles of a cell share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...grid import Grid
from ...parallel.migration import cell_number
from ..spectra import Spectra
from ..store import Store


class Amounts(NamedTuple):
    """Electrons, and their energy in m_e c², per fluid proton; one entry per particle."""

    number: Floats
    energy: Floats

    def of(self, chosen: Integers) -> "Amounts":
        return Amounts(self.number[chosen], self.energy[chosen])


class Cell(NamedTuple):
    """The other particles in the cells where some have just crossed a shock."""

    spectra: Spectra
    heat: Floats  # of their gas, per unit mass
    cells: Integers  # of those that crossed, then of the others: 0, 1, 2, …
    ids: Integers  # in the same order
    most_energy: Floats | None = None  # a bound on each one's, which costs less than the value


def others_in_cells(
    grid: Grid,
    store: Store,
    crossed: Integers,
    heat_at: Callable[[Integers], Floats],
    most_energy: Callable[[Integers], Floats] | None = None,
) -> Cell:
    """Call it after migration, when a cell's particles are all on one rank."""
    cell = cell_number(grid, store["position"])
    together = np.isin(cell, cell[crossed], kind="table")
    together[crossed] = False
    others = np.flatnonzero(together)
    everyone = np.concatenate([crossed, others])
    labels = np.unique(cell[everyone], return_inverse=True)[1]
    bounds = None if most_energy is None else most_energy(others)
    return Cell(store.spectra(others), heat_at(others), labels, store["id"][everyone], bounds)


def share(cell: Cell, spare: Floats, spare_of_others: Floats) -> Floats:
    """What each particle that crossed may add, given each one's budget less what it holds.

    A cell's electrons are the mean over its particles. So each is topped up to its own budget,
    and all of them less in proportion where others hold more than theirs. Sums run in order of
    id, which makes the result the same on any number of ranks.
    """
    order = np.argsort(cell.ids)
    wanted = np.maximum(spare, 0)

    def total(own: Floats, others: Floats) -> Floats:
        sums = np.bincount(cell.cells[order], np.concatenate([own, others])[order])
        return np.asarray(sums[cell.cells[: len(own)]], float)

    room = np.maximum(total(spare, spare_of_others), 0)
    demand = total(wanted, np.zeros(len(spare_of_others)))
    return wanted * np.divide(room, demand, out=np.ones(len(room)), where=room < demand)
