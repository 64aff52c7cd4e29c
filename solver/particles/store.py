"""A rank's particles in memory: what every step needs, apart from what only shocks need."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, aligned_zeros
from ..jit import kernel
from .attributes import COLD, GROWTH, HOT, RISE
from .records import Records
from .spectra import Spectra
from .spectrum_data import COLUMNS

# Read once: a Record works them out anew each time.
_HOT, _COLD, _RISE = HOT.dtype, COLD.dtype, RISE.dtype
_HOT_ROWS, _COLD_WIDTH = HOT.slots, COLD.slots

# Everything about one particle with a power law, as it travels or is stored: its hot rows in their
# order, its cold record and its status. A table follows these words.
STATE = np.dtype([*_HOT.descr, *_COLD.descr, ("status", "i8")])

_STATUS = STATE.itemsize // 8 - 1


def _parts(batch: Records) -> tuple[Floats, Floats, Integers]:
    """Views of records as hot rows, cold records and status: far quicker than field by field."""
    words = batch[:, None].view(np.float64)
    hot, cold = words[:, :_HOT_ROWS].T, words[:, _HOT_ROWS:_STATUS]
    return hot, cold, batch["status"]


class Store:
    """``store[name]`` is a live view of one field of STATE. Slots change between steps.

    For kernels, ``records`` shows the ``cold`` words by their names.
    """

    def __init__(self, bins: int) -> None:
        self.bins, self.count = bins, 0
        self.hot: Floats = np.zeros((_HOT_ROWS, 0))
        self.cold: Floats = np.zeros((0, _COLD_WIDTH))
        self.status: NDArray[np.uint8] = np.zeros(0, np.uint8)
        self.tables: Floats = np.zeros((0, bins))
        self._free_tables: list[int] = []
        self._tabulated_state = np.dtype([*STATE.descr, ("fractions", "f8", (bins,))])
        self._fields: dict[str, NDArray[Any]] = {}
        self._reserve(0)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._fields[name][: self.count]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.hot, self.cold, self.status, self.tables))

    def _reserve(self, needed: int) -> None:
        """Leave a spare vector after the last particle, since kernels write whole vectors."""
        if needed + 8 <= len(self.cold):
            return
        lines = math.ceil(max(needed + 8, GROWTH * self.count) / 8) | 1  # odd: spreads cache sets
        hot = aligned_zeros(_HOT_ROWS * lines * 8).reshape(_HOT_ROWS, -1)
        status, live = np.zeros(lines * 8, np.uint8), slice(self.count)
        hot[:, live], status[live] = self.hot[:, live], self.status[live]
        self.hot, self.status, self._fields = hot, status, {}
        self.records: Records = np.empty(0, _COLD)
        try:  # in place, which needs no second copy and none of its new pages
            self.cold.resize((lines * 8, _COLD_WIDTH))
        except ValueError:  # someone still holds a view
            self.cold = np.pad(self.cold, ((0, lines * 8 - len(self.cold)), (0, 0)))
        self.records = self.cold.view(_COLD)[:, 0]
        self._fields = {name: self.records[name] for name in COLD.names}
        for name in HOT.names:
            first, shape = HOT.slot_of(name), _HOT[name].shape
            self._fields[name] = hot[first : first + shape[0]].T if shape else hot[first]
        self._fields["status"] = status

    def extend(self, extra: int) -> Integers:
        """Slots for more particles, with zero in every field and no table."""
        self._reserve(self.count + extra)
        new = slice(self.count, self.count + extra)
        self.count += extra
        self.hot[:, new] = self.cold[new] = self.status[new] = 0
        self["table"][new] = -1
        return np.arange(new.start, new.stop)

    def spectra(self, slots: Integers) -> Spectra:
        """A copy of these particles' spectra."""
        whole = {name: self[name] for name in (*COLUMNS, "table")}
        return Spectra(**whole, bins=self.bins, tables=self.tables)[slots]

    def rises(self, slots: Integers) -> Records:
        """A copy of the RISE of each of these particles."""
        return self.cold[slots, : _RISE.itemsize // 8].view(_RISE)[:, 0]

    def set_spectra(self, slots: Integers, spectra: Spectra) -> None:
        self.set_tables(slots, spectra.table, spectra.tables)
        for name in COLUMNS:
            self._fields[name][slots] = getattr(spectra, name)

    def set_tables(self, slots: Integers, rows: Integers, tables: Floats) -> None:
        """Give these particles those ``rows`` of the ``tables``, which may be the store's own.

        A row of −1 is none.
        """
        if not len(tables):
            self._release_tables(slots)
            return
        tabulated = rows >= 0
        if tabulated.any() and (bins := tables.shape[1]) != self.bins:
            raise ValueError(f"bins: the tabulated spectra have {bins}, not {self.bins}")
        fractions = tables[rows[tabulated]]
        self._release_tables(slots)
        self._take_tables(slots[tabulated], fractions)

    def _release_tables(self, slots: Integers) -> None:
        if not len(self.tables):
            return
        rows = self["table"][slots]
        self._free_tables += rows[rows >= 0].tolist()
        self["table"][slots] = -1

    def _take_tables(self, slots: Integers, fractions: Floats) -> None:
        if not len(slots):
            return
        held, missing = len(self.tables), len(slots) - len(self._free_tables)
        if missing > 0:
            grown = np.zeros((max(held + missing, int(GROWTH * held)), self.bins))
            grown[:held] = self.tables
            self.tables = grown
            self._free_tables += range(len(grown) - 1, held - 1, -1)
        rows = self._free_tables[: -len(slots) - 1 : -1]
        del self._free_tables[-len(slots) :]
        self.tables[rows] = fractions
        self["table"][slots] = rows

    def pack(self, slots: Integers) -> list[Records]:
        """Copies of these particles: those with power laws, and those with tables."""
        if not len(slots) or not len(self.tables):
            return [self._records(slots, STATE), np.empty(0, self._tabulated_state)]
        has_table = self["table"][slots] >= 0
        tabulated = self._records(slots[has_table], self._tabulated_state)
        tabulated["fractions"] = self.tables[tabulated["table"]]
        tabulated["table"] = 0  # the row means nothing outside this store
        return [self._records(slots[~has_table], STATE), tabulated]

    def _records(self, slots: Integers, kind: np.dtype[np.void]) -> Records:
        batch = np.empty(len(slots), kind)
        if len(slots):
            hot, cold, status = _parts(batch)
            hot[...], cold[...] = self.hot[:, slots], self.cold[slots]
            status[...] = self.status[slots]
        return batch

    def unpack(self, batches: Iterable[Records]) -> None:
        """Append particles that ``pack`` gave, here or in an earlier release."""
        for batch in batches:
            if not len(batch):
                continue
            tabulated = "fractions" in (batch.dtype.names or ())
            if tabulated and (bins := batch["fractions"].shape[1]) != self.bins:
                raise ValueError(f"bins: the stored spectra have {bins}, not {self.bins}")
            slots = self.extend(len(batch))
            new = slice(self.count - len(batch), self.count)
            if batch.dtype in (STATE, self._tabulated_state):
                self.hot[:, new], self.cold[new], self.status[new] = _parts(batch)
            else:
                for name in set(STATE.names or ()) & set(batch.dtype.names or ()):
                    self[name][new] = batch[name]
            if tabulated:
                self._take_tables(slots, batch["fractions"])

    def remove(self, slots: Integers) -> None:
        """Drop these particles, given in rising order, and fill the gaps from the end."""
        self._release_tables(slots)
        self.count -= len(slots)
        _fill_gaps(slots, self.count, self.hot, self.cold, self.status)

    def reorder(self, order: Integers) -> None:
        """Permute the particles, a few fields at a time so as to need little extra memory."""
        for row in (*self.hot, self.status):
            row[: self.count] = row[order]
        for first in range(0, _COLD_WIDTH, 8):
            part = self.cold[: self.count, first : first + 8]
            part[...] = part[order]


@kernel
def _fill_gaps(
    gaps: Integers, count: int, hot: Floats, cold: Floats, status: NDArray[np.uint8]
) -> None:
    """Those of the rising ``gaps`` below ``count`` take the particles that lie beyond it."""
    mover, last = count + len(gaps), len(gaps) - 1
    for gap in gaps:
        if gap >= count:
            break
        mover -= 1
        while gaps[last] == mover:
            mover, last = mover - 1, last - 1
        status[gap] = status[mover]
        for row in range(_HOT_ROWS):
            hot[row, gap] = hot[row, mover]
        for word in range(_COLD_WIDTH):
            cold[gap, word] = cold[mover, word]
