"""One snapshot beside the exact solution averaged over its cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ntverify.errors import BadInput
from ntverify.formats.other_codes.output import DOUBLE_ROUNDING, refuse_cells, require_usable
from ntverify.memory import require_doubles
from ntverify.problems import Problem
from ntverify.problems.linear_wave import LinearWave
from ntverify.problems.sedov import Sedov
from ntverify.snapshot import Snapshot
from ntverify.solver.arrays import Floats
from ntverify.verification.convergence import cell_average

from . import gas
from .symmetry import Overlay, overlay

# The mean |x| of a unit Gaussian: a jump J smeared over σ has the L1 error BLUR·σ·J.
BLUR = math.sqrt(2 / math.pi)
# Of a field's natural size: the exact Riemann solver holds its jumps to 1e-8, and no closer.
NOISE = 1e-8


@dataclass
class Comparison:
    """Arrays are [field, cells…] in the order of `FIELDS`; means are over volume.

    A correct run may lie anywhere between this solution and the ``other``, if there is one.
    """

    problem: Problem
    snapshot: Snapshot
    overlay: Overlay
    exact: Floats
    exact_conserved: Floats
    volumes: Floats
    other: "Comparison | None" = None

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.tensordot(values, self.volumes, self.volumes.ndim))

    @cached_property
    def errors(self) -> Floats:
        """The L1 error of each field."""
        return self.mean(np.abs(self.overlay.data - self.exact))

    @cached_property
    def ranges(self) -> Floats:
        return np.asarray(np.ptp(self.exact.reshape(8, -1), axis=1))

    @cached_property
    def speed(self) -> float:
        """The fastest signal; for a blast, whose centre is infinitely hot, the shock's mean."""
        if self.overlay.radial:
            flow = float(np.abs(self.exact[2]).max())
            return self.overlay.fronts[0].end / self.snapshot.time + flow
        return gas.signal_speed(self.exact, self.problem)

    @cached_property
    def scales(self) -> Floats:
        """The natural size of each field, for those whose exact value is constant or zero."""
        rho, p = self.exact[:2].reshape(2, -1).max(axis=1)
        p = p or rho * self.speed**2  # of gas that stays cold
        magnetic = float(np.sum(self.exact[5:] ** 2, axis=0).max()) / 2
        field = math.sqrt(2 * (magnetic or p))
        return np.array([rho, p + magnetic, *[self.speed] * 3, *[field] * 3])

    @property
    def rounding(self) -> float:
        """That of the file, or else what a thousand steps in double precision leave."""
        return max(float(self.snapshot.metadata.get("rounding", 0)), 1000 * DOUBLE_ROUNDING)

    @cached_property
    def varying(self) -> list[int]:
        """The fields in the file whose exact values vary by much more than its rounding."""
        largest = np.abs(self.exact).reshape(8, -1).max(axis=1)
        visible = self.ranges > np.maximum(10 * self.rounding * largest, 1e-11 * self.scales)
        return [index for index in self.overlay.present if visible[index]]

    @cached_property
    def steps(self) -> Floats:
        """The L1 error that moving the exact solution by one cell along each axis would make."""
        return self.variation(self.exact)

    def variation(self, values: Floats, order: int = 1, travel: float = 0) -> Floats:
        """Σ over axes of the mean |difference| between cells, times (travel/Δx)^(order/2)."""
        total = np.zeros(len(values))
        for axis, edges in enumerate(self.snapshot.edges):
            if len(edges) > order + 1:
                along = np.moveaxis(values, axis + 1, -1)
                weights = np.moveaxis(self.volumes, axis, -1)
                if travel:
                    weights = weights * (travel / np.diff(edges)) ** (order / 2)
                changes = np.abs(np.diff(along, order)) * weights[..., order:]
                total += changes.reshape(len(values), -1).sum(axis=1)
        return total

    def with_leaks(self, allowed: Floats, scales: Floats) -> Floats:
        """Errors leak between fields, so each gets the loosest tolerance, in its natural size."""
        return np.asarray(scales * (np.max(allowed / scales) + 2 * self.rounding))

    @cached_property
    def blur(self) -> float:
        """In cells: the σ of the Gaussian blur that would explain the whole error."""
        weights = 1 / self.scales[self.varying]
        return float(
            self.errors[self.varying] @ weights / (BLUR * self.steps[self.varying] @ weights)
        )

    @cached_property
    def is_sampled(self) -> bool:
        """Whether it is points, scattered or with jumps as sharp as the exact solution's, whose
        totals are good to half a cell at best."""
        if self.overlay.profile is None or self.snapshot.metadata.get("scattered"):
            return self.overlay.profile is not None
        points = self.overlay.exact(*self.snapshot.coordinates())
        miss = self.mean(np.abs(self.overlay.data - points))
        return bool(np.all(miss[self.varying] < 0.01 * self.steps[self.varying]))

    @cached_property
    def is_complete(self) -> bool:
        """Whether the conserved variables follow from the file."""
        return not self.absent

    @cached_property
    def absent(self) -> list[int]:
        """The fields that the file lacks and the others do not imply."""
        implied = [1] * (self.problem.eos == gas.ISOTHERMAL) + [5] * self._implies_normal_field
        filled = np.abs(self.exact).reshape(8, -1).max(axis=1) > NOISE * self.scales
        return [i for i in range(8) if filled[i] and i not in self.overlay.present + implied]

    @property
    def _implies_normal_field(self) -> bool:
        """A one-dimensional code keeps Bx as a parameter, and need not write it."""
        is_constant = self.ranges[5] <= NOISE * self.scales[5]
        return bool(is_constant and 5 not in self.overlay.present)

    @cached_property
    def conserved(self) -> Floats:
        fields = self.overlay.data.copy()
        if self._implies_normal_field:
            fields[5] = self.exact[5]
        return gas.conserved(fields, self.problem)

    @cached_property
    def conserved_scales(self) -> Floats:
        mass, energy = np.abs(self.exact_conserved[:2]).reshape(2, -1).max(axis=1)
        momentum = max(mass * self.speed, float(np.abs(self.exact_conserved[2:5]).max()))
        return np.array([mass, energy or self.scales[1], *[momentum] * 3, *self.scales[5:]])

    @cached_property
    def positions(self) -> Floats:
        """Of each cell along the normal or the radius, in a problem that has one."""
        assert self.overlay.coordinate is not None
        along = self.overlay.coordinate(*self.snapshot.coordinates())
        return np.broadcast_to(along, self.snapshot.cells)

    @cached_property
    def cell(self) -> float:
        """The largest step in ``positions`` from a cell to its neighbour."""
        s = self.positions
        return max(float(np.abs(np.diff(s, axis=a)).max(initial=0)) for a in range(s.ndim))

    @cached_property
    def peaks(self) -> Floats:
        """The largest exact value of each field, in a shell too thin for the grid too."""
        assert self.overlay.profile is not None
        edges = np.array([front[1:] for front in self.overlay.fronts]).ravel()
        beside = np.abs(np.r_[edges * (1 - 1e-9), edges * (1 + 1e-9)]) * np.sign([*edges, *edges])
        return np.asarray(
            np.c_[self.overlay.profile(beside), self.exact.reshape(8, -1)].max(axis=1)
        )

    @cached_property
    def doubt(self) -> Floats:
        """How far a correct run may lie from the exact fields, whatever its grid."""
        if self.other is None:
            return np.zeros_like(self.exact)
        return np.asarray(np.abs(self.other.exact - self.exact))

    @cached_property
    def inexact(self) -> float:
        """The share by which the reference itself is off, through what it neglects."""
        problem, time = self.problem, self.snapshot.time
        if isinstance(problem, LinearWave):  # it steepens
            turned = math.hypot(*problem.wavevector) * self.speed * time
            return float(np.max(self.ranges / self.scales) * (1 + turned))
        if not self.overlay.radial:
            return 0.0
        # The ambient pressure, against that behind the shock; and a deposit of fixed size, which
        # in a plane heats much of the mass.
        ambient = getattr(problem, "pressure", 0) / self.peaks[1]
        deposit = (getattr(problem, "radius", 0) or 0) / self.overlay.fronts[0].end
        return float(10 * ambient + max(deposit / 10, deposit**self.overlay.dimensions))


def compare(problem: Problem, snapshot: Snapshot) -> Comparison:
    require_usable(snapshot, ())
    require_doubles(
        100 * math.prod(snapshot.cells), f"{snapshot.source}: checking {snapshot.cells} cells"
    )
    laid = overlay(problem, snapshot)
    if problem.relativistic:
        too_fast = np.sum(laid.data[2:5] ** 2, axis=0) >= 1
        mend = "check the columns, and give the three-velocity in units of c, not the four-velocity"
        refuse_cells(snapshot, too_fast, "the speed is c or more", mend)
    exact, conserved = np.split(_averages(laid, snapshot, problem), 2)
    if snapshot.metadata.get("point_values"):
        points = snapshot.metadata.get("positions", snapshot.centres)
        event: list[Any] = [*points, [0.0], [0.0]][: max(3, len(points))]
        values = laid.exact(*np.ix_(*event))
        exact = np.broadcast_to(values.reshape(values.shape[: exact.ndim]), exact.shape)
    volumes = _volumes(snapshot)
    found = Comparison(problem, snapshot, laid, exact, conserved, volumes / volumes.sum())
    if not found.varying:
        raise BadInput(
            f"{snapshot.source}: at t = {snapshot.time:g} the exact solution is uniform, to the "
            f"file's precision ({found.rounding:.0e}), in all that it holds "
            f"({', '.join(snapshot.fluid) or 'nothing'}); write more fields or more digits, or "
            "check the problem's position and the time"
        )
    return found


def _averages(laid: Overlay, snapshot: Snapshot, problem: Problem) -> Floats:
    """Primitive, then conserved variables. Axes that the solution ignores cost nothing."""
    zero, count = np.zeros(1), len(snapshot.cells)
    probe = laid.exact(*snapshot.coordinates())
    used = [axis for axis in range(count) if probe.shape[axis + 1] > 1]
    power = {"cartesian": 0, "spherical": 2}.get(snapshot.geometry, 1)

    def weighted(*coordinates: Floats) -> Floats:
        given = dict(zip(used, coordinates, strict=True))
        point = [given.get(axis, zero) for axis in range(3)]
        fields = laid.exact(*point)
        values = np.array([*fields, *gas.conserved(fields, problem), 1 + 0 * fields[0]])
        if isinstance(problem, Sedov):  # the solution leaves out the heat that was swept up
            assert laid.coordinate is not None
            values[9] += (
                (laid.coordinate(*point) < laid.fronts[0].end)
                * problem.pressure
                / (float(problem.eos) - 1)
            )
        return np.asarray(values * given.get(0, zero + 1) ** power)

    # Many cells average the quadrature's error out, so large grids need few points.
    points = int(np.clip((4e6 / probe[0].size) ** (1 / max(len(used), 1)), 2, 4))
    if len(used) == 1:
        points = 8
    if not used:
        return np.broadcast_to(weighted()[:16].reshape(16, *[1] * count), (16, *snapshot.cells))
    if len(used) == 1 and laid.coordinate is not None:
        sums = _between_fronts(weighted, laid, snapshot.edges[used[0]], used[0])
    else:
        sums = cell_average(weighted, *(snapshot.edges[axis] for axis in used), points=points)
    shape = [cells if axis in used else 1 for axis, cells in enumerate(snapshot.cells)]
    return np.broadcast_to((sums[:16] / sums[16]).reshape(16, *shape), (16, *snapshot.cells))


def _between_fronts(
    function: Callable[[Floats], Floats], laid: Overlay, edges: Floats, axis: int
) -> Floats:
    """Means over cells that are cut at every front, so that the totals are exact."""
    cuts = [laid.places(axis, at) for front in laid.fronts for at in front[1:]]
    pieces = np.unique(np.clip(np.concatenate([edges, *cuts]), edges[0], edges[-1]))
    sums = cell_average(function, pieces, points=6) * np.diff(pieces)
    return np.asarray(
        np.add.reduceat(sums, np.searchsorted(pieces, edges[:-1]), 1) / np.diff(edges)
    )


def _volumes(snapshot: Snapshot) -> Floats:
    measures = list(snapshot.edges)
    if snapshot.geometry != "cartesian":
        measures[0] = np.maximum(measures[0], 0) ** (3 if snapshot.geometry == "spherical" else 2)
    if snapshot.geometry == "spherical" and len(measures) > 1:
        measures[1] = -np.cos(measures[1])
    return np.asarray(math.prod(np.ix_(*map(np.diff, measures))))
