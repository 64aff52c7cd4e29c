"""The global grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .stretching import StretchedAxis

Geometry: TypeAlias = Literal["cartesian", "axisymmetric", "cylindrical", "spherical"]
Boundary: TypeAlias = Literal["periodic", "outflow", "reflecting", "inflow", "nozzle"]

# A "nozzle" is a reflecting wall with an inflow in it.
WALLS, INFLOWS = ("reflecting", "nozzle"), ("inflow", "nozzle")

_DIMENSIONS = {"cartesian": (1, 2, 3), "axisymmetric": (2,), "cylindrical": (1,), "spherical": (1,)}


@dataclass(frozen=True)
class Grid:
    """One entry per active axis in each tuple; ``boundaries`` holds (lower, upper) pairs.

    Coordinates and vector components (x, y, z) stand for (r, z, φ) on axisymmetric and
    cylindrical grids, and x for r on spherical ones. The axis r = 0 is a reflecting boundary.
    ``stretching`` holds the cell edges of the first axes, with None for an even one.
    """

    cells: tuple[int, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    boundaries: tuple[tuple[Boundary, Boundary], ...]
    geometry: Geometry = "cartesian"
    stretching: tuple[tuple[float, ...] | None, ...] = ()

    def __post_init__(self) -> None:
        if self.dimensions not in _DIMENSIONS[self.geometry]:
            allowed = " or ".join(map(str, _DIMENSIONS[self.geometry]))
            raise ValueError(
                f"cells: give a list of {allowed} for the geometry {self.geometry}, "
                f"not {list(self.cells)}"
            )
        for name in ("lower", "upper", "boundaries"):
            if len(getattr(self, name)) != self.dimensions:
                raise ValueError(f"{name}: give one entry for each of the {self.dimensions} axes")
        if not all(low < high for low, high in zip(self.lower, self.upper, strict=True)):
            raise ValueError(f"upper: {self.upper} must exceed lower, {self.lower}, on each axis")
        if any(pair.count("periodic") == 1 for pair in self.boundaries):
            raise ValueError("boundaries: make an axis periodic on both sides or on neither")
        if self.geometry != "cartesian":
            if self.lower[0] < 0:
                raise ValueError(f"lower: the radius starts at 0 or more, not {self.lower[0]}")
            if self.boundaries[0][0] == "periodic":
                raise ValueError("boundaries: the radius cannot be periodic; use outflow")
            if self.lower[0] == 0 and self.boundaries[0][0] != "reflecting":
                raise ValueError("boundaries: make the side at r = 0 reflecting")

    @property
    def dimensions(self) -> int:
        return len(self.cells)

    @cached_property
    def stretched(self) -> tuple[StretchedAxis | None, ...]:
        """For each active axis; None where it is even."""
        given = zip((*self.stretching, None, None, None), self.boundaries, strict=False)
        return tuple(
            None if edges is None else StretchedAxis(edges, kinds[0] == "periodic")
            for edges, kinds in given
        )

    @cached_property
    def spacing(self) -> tuple[float, ...]:
        """The width of each axis's narrowest cell."""
        sides = zip(self.lower, self.upper, self.cells, self.stretched, strict=True)
        return tuple(
            stretched.narrowest if stretched else (high - low) / count
            for low, high, count, stretched in sides
        )

    @cached_property
    def _even_widths(self) -> Floats:
        return np.array([self.spacing], float)

    @property
    def has_axis(self) -> bool:
        """Whether the lower x side is r = 0, across which v_φ and B_φ change sign too."""
        return self.geometry != "cartesian" and self.lower[0] == 0

    def girth(self, x: Floats, width: Floats | float = 0.0) -> Floats:
        """Volume over Δx Δy Δz, for a cell of this ``width`` around x: 1, 2πr or 4π⟨r²⟩."""
        if self.geometry == "spherical":
            return np.asarray(4 * np.pi * (x**2 + width**2 / 12))
        return np.ones_like(x) if self.geometry == "cartesian" else 2 * np.pi * x

    def edges(self, axis: int) -> Floats:
        return self.position(axis, np.arange(self.cells[axis] + 1.0))

    def position(self, axis: int, index: Floats) -> Floats:
        """At a continuous cell index, where i + ½ is a centre. Ghost cells have one too."""
        if stretched := self.stretched[axis]:
            return stretched.position(index)
        return self.lower[axis] + index * self.spacing[axis]

    def index(self, axis: int, position: Floats) -> Floats:
        """The inverse of ``position``, rounded just as the particle kernels do."""
        if stretched := self.stretched[axis]:
            return stretched.index(position)
        return (position - self.lower[axis]) * (1 / self.spacing[axis])

    def widths(self, axis: int, index: ArrayLike | None = None) -> Floats:
        """Of the cells at these indices; by default, of all."""
        index = np.arange(self.cells[axis], dtype=float) if index is None else np.asarray(index)
        if stretched := self.stretched[axis]:
            return stretched.width(index)
        return np.full(index.shape, self.spacing[axis])

    def widths_at(self, position: Floats) -> Floats:
        """[point, active axis]: of the cells that hold ``position[point, axis]``."""
        if not any(self.stretched):
            return self._even_widths.repeat(len(position), axis=0)
        axes = range(self.dimensions)
        return np.stack([self.widths(a, self.index(a, position[:, a])) for a in axes], axis=1)
