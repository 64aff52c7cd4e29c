"""The flag of every cell: shocks found, widened into bands, and shared between ranks."""

from typing import Any

import numpy as np

from ..parallel.domain import GHOST, Domain
from ..parallel.ghosts import GhostCopies
from ..simd import LANES
from .block import Field, Mesh, describe_field
from .flagging import flag_rows, widen_rows

_TASK = 8192  # cells that a thread takes at a time, in whole rows


class Flags:
    """The paper's search for shocks. ``cells`` holds a byte for each."""

    def __init__(self, domain: Domain, mesh: Mesh, threshold: float, widening: int) -> None:
        self._domain, self._mesh = domain, mesh
        self._threshold, self._widening = float(threshold), widening
        shape = [n + 2 * ghosts for n, ghosts in zip(domain.extent, domain.ghosts, strict=True)]
        self.cells: Any = np.zeros((1, *shape[::-1]), np.uint8)
        # Widening passes between these two. Beyond a real edge, their ghost cells stay zero.
        self._drafts: tuple[Any, Any] = np.zeros_like(self.cells), np.zeros_like(self.cells)
        self._ghosts = GhostCopies(domain, self.cells, range(mesh.dimensions), domain.fill_locally)
        self.field = describe_field(domain, self.cells)
        self._centres = domain.coordinates(
            0, np.arange(0.5, domain.cells[0] + LANES, dtype=np.float64)
        ).ravel()
        self._rows = domain.team, mesh.cells[1] * mesh.cells[2], max(1, _TASK // mesh.cells[0])

    def compile(self) -> None:
        no_rows = self._domain.team, 0, 1
        flag_rows(*no_rows, self._mesh, self.field, self.field, self.cells, self._centres, 1.0)
        widen_rows(*no_rows, self._mesh, self.field, self.cells, self.cells, 0, 1)
        self._ghosts.compile(self.cells)

    def update(self, fluid: Field) -> None:
        """Flag the shocks of these primitives, and ``widening`` cells around them. Collective."""
        domain, mesh, field, widening = self._domain, self._mesh, self.field, self._widening
        depths = [min(GHOST, widening - done) for done in range(0, widening, GHOST)]
        passes = [(axis, depth) for axis in range(mesh.dimensions) for depth in depths]
        arrays = [*(self._drafts[n % 2] for n in range(len(passes))), self.cells]
        flag_rows(*self._rows, mesh, fluid, field, arrays[0], self._centres, self._threshold)
        for (axis, depth), source, target in zip(passes, arrays, arrays[1:], strict=False):
            domain.exchange(source, axis)
            widen_rows(*self._rows, mesh, field, source, target, axis, depth)
        self._ghosts.fill(self.cells)
