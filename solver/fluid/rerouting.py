"""Taking magnetic flux off chosen faces without making divergence.

The flux through each face changes by the circulation C e of values e on its edges, as in
constrained transport. The least e that removes the excess d from the chosen faces is

    e = −W Cᵀ λ,   with   C W Cᵀ λ = d,

a Poisson equation on the surface that they form. Its flux goes round through the faces that
touch that surface. The weight W is 1, but tiny on an open surface's border, so that only the net
excess crosses that: beside a nozzle no flow would carry it away. Every rank solves the same small
system, so results do not depend on ranks.
"""

import itertools
from collections.abc import Collection, Iterator

import numpy as np
import scipy  # its parts load when first used

from ..arrays import Floats, Integers
from ..grid import Grid

_REGULAR = 1e-9  # a closed surface has a constant λ that does nothing, and this tames it
_ON_BORDER = 1e-3


def numbers(grid: Grid, axis: int, indices: Integers) -> Integers:
    """A number for each face across, or edge along, ``axis`` at the global ``indices[xyz, n]``."""
    wrapped = np.array(indices)
    for along, kinds in enumerate(grid.boundaries):
        if kinds[0] == "periodic":
            wrapped[along] %= grid.cells[along]
    return np.asarray(
        np.ravel_multi_index((np.full(wrapped.shape[1], axis), *wrapped), _shape(grid))
    )


class Rerouting:
    """For the ``faces``, by their rising numbers. No flux may cross the ``walls``, (axis, side)."""

    def __init__(self, grid: Grid, faces: Integers, walls: Collection[tuple[int, int]]) -> None:
        from scipy.sparse.linalg import splu

        self._grid, self.faces, self._walls = grid, faces, walls
        self._edges = np.unique(np.concatenate([edges for _, edges, _ in self._rims(faces)]))
        circulation = self.circulation(faces)
        weights = np.where(abs(circulation).sum(axis=0) == 1, _ON_BORDER, 1.0)
        self._spread = scipy.sparse.diags_array(weights) @ circulation.T
        self._laplacian = (circulation @ self._spread).tocsc()
        regular = scipy.sparse.csc_array(
            self._laplacian + _REGULAR * scipy.sparse.eye_array(len(faces))
        )
        self._solve = splu(regular, permc_spec="MMD_AT_PLUS_A").solve
        self._areas = self.areas(faces)

    def on_edges(self, excess: Floats) -> Floats:
        """e, for this ``excess`` of the field on each face."""
        flux = excess * self._areas
        potential = self._solve(flux)
        potential += self._solve(flux - self._laplacian @ potential)
        return np.asarray(-(self._spread @ potential))

    def circulation(self, faces: Integers) -> "scipy.sparse.csr_array[np.float64]":
        """[face, edge]: turns e into the change of flux through any faces."""
        rows, edges, signs = map(np.concatenate, zip(*self._rims(faces), strict=True))
        known = np.isin(edges, self._edges)
        entries = signs[known], (rows[known], np.searchsorted(self._edges, edges[known]))
        return scipy.sparse.csr_array(entries, shape=(len(faces), len(self._edges)))

    def neighbours(self, axis: int) -> Integers:
        """[xyz, n]: the faces across ``axis`` that e changes, with both ends of a periodic axis."""
        grid, found = self._grid, []
        along, *indices = np.unravel_index(self._edges, _shape(grid))
        for b in set(range(grid.dimensions)) - {axis}:
            for step in (-1, 0):
                face = np.array(indices)[:, along == 3 - axis - b]
                face[b] += step
                if grid.boundaries[b][0] == "periodic":
                    face[b] %= grid.cells[b]
                found.append(face[:, (face[b] >= 0) & (face[b] < grid.cells[b])])
        faces = np.unique(np.hstack(found), axis=1)
        if grid.boundaries[axis][0] != "periodic":
            return faces
        twins = faces[:, faces[axis] == 0]
        twins[axis] = grid.cells[axis]
        return np.hstack([faces, twins])

    def areas(self, faces: Integers) -> Floats:
        grid = self._grid
        axes, *indices = np.unravel_index(faces, _shape(grid))
        areas = grid.girth(grid.position(0, indices[0] + 0.5 * (axes != 0)))
        for along in range(grid.dimensions):
            areas = areas * np.where(axes == along, 1, grid.widths(along, indices[along]))
        return areas

    def _rims(self, faces: Integers) -> Iterator[tuple[Integers, Integers, Floats]]:
        """Places in ``faces``, one edge of each, and its sign. Edges in walls are left out."""
        grid = self._grid
        axes, *indices = np.unravel_index(faces, _shape(grid))
        for a, b in itertools.permutations(range(grid.dimensions), 2):
            chosen, c = np.flatnonzero(axes == a), 3 - a - b
            for step in (0, 1):
                edge = np.array(indices)[:, chosen]
                edge[b] += step
                free = np.ones(len(chosen), bool)
                for axis, side in self._walls:
                    free &= (axis == c) | (edge[axis] != side * grid.cells[axis])
                sign = (2 * step - 1) * (1.0 if b == (a + 1) % 3 else -1.0)
                yield chosen[free], numbers(grid, c, edge[:, free]), np.full(free.sum(), sign)


def _shape(grid: Grid) -> tuple[int, ...]:
    return 3, *(count + 1 for count in (*grid.cells, 0, 0)[:3])
