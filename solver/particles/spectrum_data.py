"""Electron spectra of macro-particles: a spectrum at birth, and a few numbers for its history."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, Integers

LEAST_SPAN = 1e-6  # in ln γ: cooling can press all electrons onto one energy


def _left_out() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class SpectrumData:
    """One entry per particle in each column, all in the fluid frame.

    An electron born with Lorentz factor g now has A·g/(1 + b·g). This is the Lagrangian scheme of
    Vaidya et al. (2018, section 2.3.2), whose steps compose to that form. Each bin keeps its
    electrons while its edges move.
    """

    number: Floats  # electrons per fluid proton; the fluid holds ρ/m_p protons per volume
    index: Floats  # m in N ∝ g^−m at birth; only a label for a tabulated spectrum
    gamma_min: Floats  # at birth
    gamma_max: Floats
    adiabatic: Floats  # A
    radiative: Floats  # b
    table: Integers  # row of ``tables``, or −1 for a power law
    bins: int
    tables: Floats  # [row, bin]: the fraction of ``number`` in each log-uniform birth bin
    # The gas was shocked over a span of time: its b lie evenly in [radiative − spread, radiative].
    spread: Floats = field(default_factory=_left_out)
    compton: Floats = field(default_factory=_left_out)  # the CMB's part of b, as if Thomson
    compton_speed: Floats = field(default_factory=_left_out)  # ∫ Γβ d(compton)
    compton_scale: Floats = field(default_factory=_left_out)  # ∫ A kT/(m_e c²) d(compton)

    def __post_init__(self) -> None:
        for name in LATER_COLUMNS:
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self)))

    @classmethod
    def power_law(
        cls,
        number: ArrayLike,
        index: ArrayLike,
        gamma_min: ArrayLike,
        gamma_max: ArrayLike,
        bins: int,
        count: int = 1,
    ) -> Self:
        """Newborn power laws. The arguments broadcast against each other and against ``count``."""
        given = number, index, gamma_min, gamma_max
        shape = np.broadcast(*given, np.empty(count)).shape
        total, slope, low, high = (np.full(shape, column, float) for column in given)
        if not np.all(np.isfinite(total) & (total >= 0)):
            raise ValueError("number: give a finite number of electrons, 0 or more")
        if not np.all(np.isfinite(slope)):
            raise ValueError("index: give a finite power-law index")
        if not np.all((low > 0) & (low < high) & np.isfinite(high)):
            raise ValueError("gamma_min, gamma_max: give finite limits, 0 < gamma_min < gamma_max")
        size = len(total)
        history = np.ones(size), np.zeros(size)
        return cls(total, slope, low, high, *history, np.full(size, -1), bins, np.empty((0, bins)))

    @classmethod
    def tabulated(
        cls, counts: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike, index: ArrayLike = 0.0
    ) -> Self:
        """Newborn spectra from ``counts[particle, bin]``, electrons per proton in log bins."""
        rows = np.atleast_2d(np.asarray(counts, dtype=float))
        if not np.all(np.isfinite(rows) & (rows >= 0)):
            raise ValueError("counts: give finite numbers of electrons, 0 or more in every bin")
        number = rows.sum(axis=1)
        born = cls.power_law(number, index, gamma_min, gamma_max, rows.shape[1], len(rows))
        return born.with_tables(rows / np.where(number > 0, number, 1)[:, None])

    @classmethod
    def of_records(cls, records: NDArray[np.void], bins: int, tables: Floats) -> Self:
        """The inverse of `records`, as a copy that has only its own rows of ``tables``."""
        columns = {name: records[name] for name in (*COLUMNS, "table")}
        return cls(**columns, bins=bins, tables=tables)[np.arange(len(records))]

    def with_tables(self, fractions: Floats) -> Self:
        """These spectra, each with its row of ``fractions`` in place of its power law."""
        return replace(self, table=np.arange(len(self)), tables=fractions)

    @classmethod
    def concatenate(cls, parts: Sequence["SpectrumData"]) -> Self:
        offsets = np.cumsum([0, *(len(part.tables) for part in parts)])
        rows = [
            np.where(part.table < 0, -1, part.table + offset)
            for part, offset in zip(parts, offsets[:-1], strict=True)
        ]
        return cls(
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS},
            table=np.concatenate(rows),
            bins=parts[0].bins,
            tables=np.concatenate([part.tables for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, which: int | slice | Sequence[int] | NDArray[Any]) -> Self:
        """The chosen spectra, with their own tables only, in order. An integer gives length 1."""
        chosen = which if isinstance(which, slice) else np.atleast_1d(which)
        rows, tables = np.array(self.table[chosen], np.int64), self.tables
        if len(tables):
            tabulated = rows >= 0
            tables, rows[tabulated] = tables[rows[tabulated]], np.arange(tabulated.sum())
        columns = {name: getattr(self, name)[chosen] for name in COLUMNS}
        return type(self)(**columns, table=rows, bins=self.bins, tables=tables)

    def records(self) -> NDArray[np.void]:
        """For kernels: one SPECTRUM for each particle, with its COLUMNS and its ``table``."""
        records = np.empty(len(self), SPECTRUM)
        for name in (*COLUMNS, "table"):
            records[name] = getattr(self, name)
        return records


# The numbers that each particle has, and those of them that are zero if left out.
COLUMNS = tuple(f.name for f in fields(SpectrumData) if f.name not in ("table", "bins", "tables"))
LATER_COLUMNS = tuple(f.name for f in fields(SpectrumData) if f.default_factory is _left_out)
SPECTRUM = np.dtype([*((name, "f8") for name in COLUMNS), ("table", "i8")])
