"""Laying a problem's exact solution over another code's grid.

Planar and radial problems are measured in their own components, x being the normal or the radius.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ntverify import problems
from ntverify.errors import BadInput
from ntverify.formats.other_codes.output import grid_keys
from ntverify.problems import Problem
from ntverify.problems._planar import Planar
from ntverify.problems.sedov import Sedov
from ntverify.snapshot import FIELDS, Snapshot
from ntverify.solver.arrays import Floats

from .exact import NO_PARTICLES, Front, fronts_of, is_radial, reference
from .trimming import MOST_GHOSTS

Field = Callable[[Floats, Floats, Floats], Floats]


@dataclass
class Overlay:
    """``data`` is [field, cells…]; ``present`` marks the fields that the file determines.

    A problem with a symmetry has ``coordinate``, the position along its one ``profile``.
    """

    data: Floats
    present: list[int]
    exact: Field
    coordinate: Field | None = None
    profile: Callable[[Floats], Floats] | None = None
    fronts: list[Front] = field(default_factory=list)
    radial: bool = False
    misplacement: float = 0.0  # in cells, of an initial jump that is not on a face
    notes: list[str] = field(default_factory=list)
    centre: Floats = field(default_factory=lambda: np.zeros(3))
    enclosed: bool = False  # whether a radial shock is yet to reach the sides
    wavevector: tuple[float, ...] = ()  # of a plane wave
    dimensions: int = 1  # in which a radial flow spreads

    def places(self, axis: int, position: float) -> Floats:
        """Where a flow that depends on this axis alone may have its coordinate at ``position``."""
        return np.asarray(self.centre[axis] + np.array([-position, position]))


def overlay(problem: Problem, snapshot: Snapshot) -> Overlay:
    data = _stacked(snapshot)
    present = [index for index, name in enumerate(FIELDS) if name in snapshot.fluid]
    if isinstance(problem, Planar):
        return _planar(problem, snapshot, data, present)
    # Whether a file holds a strip of a problem with fewer dimensions shows in the data alone.
    axes = [a for a in range(data.ndim - 1) if _variation(data, a) > 1e-3 * _variation(data)]
    if is_radial(problem):
        return _radial(problem, snapshot, data, present, axes or [0])
    count = min(len(snapshot.cells), max([len(problem.cells), *(axis + 1 for axis in axes)]))
    grid = grid_keys(snapshot) | {"cells": snapshot.cells[:count]}
    if snapshot.geometry != problem.geometry:
        raise BadInput(
            f"{snapshot.source}: has a {snapshot.geometry} grid, and {problem.name} a "
            f"{problem.geometry} one; add --set geometry={snapshot.geometry} if that is meant"
        )
    fitted = problems.load(problem, grid | NO_PARTICLES)

    def exact(x: Floats, y: Floats, z: Floats) -> Floats:
        return reference(fitted, *(x, y, z)[:count], *[0 * y, 0 * z][count - 1 :], snapshot.time)

    return Overlay(data, present, exact, wavevector=getattr(fitted, "wavevector", ()))


def _variation(data: Floats, axis: int | None = None) -> float:
    """The largest range along an axis (or all), with each kind of field in its own unit."""
    along = tuple(range(1, data.ndim)) if axis is None else axis + 1
    kinds = filter(len, (data[:1], data[1:2], data[2:5], data[5:]))
    return max(float(np.ptp(kind, along).max() / (np.abs(kind).max() or 1)) for kind in kinds)


def _stacked(snapshot: Snapshot) -> Floats:
    return np.array([snapshot.fluid.get(name, np.zeros(snapshot.cells)) for name in FIELDS])


def _main_axis(data: Floats) -> tuple[int, Floats]:
    """The axis along which the flow varies most, and its mean over the others."""
    means = [
        data.mean(tuple(other for other in range(1, data.ndim) if other != axis + 1))
        for axis in range(data.ndim - 1)
    ]
    # Vectors count for little, since they may be nothing but noise.
    axis = int(np.argmax([_variation(mean[:2]) + 1e-3 * _variation(mean) for mean in means]))
    return axis, means[axis]


def placed(problem: Problem, snapshot: Snapshot) -> Problem:
    """A standard tube is published on more than one box, so its plane follows that of the file."""
    if not isinstance(problem, Planar) or problem.normal != (1, 0, 0):
        return problem
    low, high = snapshot.edges[_main_axis(_stacked(snapshot))[0]][[0, -1]]
    position = problem.position_between(float(low), float(high))
    return (
        problem if position == problem.position else problems.load(problem, {"position": position})
    )


def _planar(problem: Planar, snapshot: Snapshot, data: Floats, present: list[int]) -> Overlay:
    line: Problem = problem  # whose solution is then found only once
    if problem.normal != (1, 0, 0):
        line = problems.load(problem, {"normal": (1, 0, 0)} | NO_PARTICLES)
    assert isinstance(line, Planar)
    time, frame, notes = snapshot.time, np.array(problem.frame), []
    axis, mean = _main_axis(data)

    def profile(s: Floats) -> Floats:
        return reference(line, s, 0.0, 0.0, time)

    if axis and problem.normal == (1, 0, 0):
        frame = _best_frame(axis, mean, profile(snapshot.centres[axis]))
        notes.append(f"The waves run along {'xyz'[axis]}, which is called x below.")
    elif problem.normal != (1, 0, 0):
        notes.append("Below, x stands for the normal.")
    along_axis = snapshot.geometry in ("axisymmetric", "cylindrical") and abs(frame[0, 1]) == 1
    if snapshot.geometry != "cartesian" and not along_axis:
        raise BadInput(
            f"{snapshot.source}: has a {snapshot.geometry} grid, on which {problem.name} has no "
            "exact solution; run it on a Cartesian one"
        )
    if np.any(frame[0, len(snapshot.cells) :]):
        raise BadInput(f"normal: {problem.normal} points out of the grid of {snapshot.source}")
    turned = [np.tensordot(frame, data[first : first + 3], 1) for first in (2, 5)]
    known = [index for index in present if index < 2] + [
        first + row
        for first in (2, 5)
        for row in range(3)
        if all(first + column in present for column in np.flatnonzero(frame[row]))
    ]

    def coordinate(x: Floats, y: Floats, z: Floats) -> Floats:
        return np.asarray(sum(n * part for n, part in zip(frame[0], (x, y, z), strict=True) if n))

    fronts = fronts_of(line, time)
    exact = _tabulated(profile, coordinate, fronts, snapshot)
    own = np.concatenate([data[:2], *turned])
    faces, off = snapshot.edges[axis] * frame[0, axis], 0.5
    if np.count_nonzero(frame[0]) == 1:
        off = min(np.abs(faces - line.position).min() / np.abs(np.diff(faces)).min(), 0.5)
    return Overlay(own, known, exact, coordinate, profile, fronts, False, off, notes)


def _best_frame(axis: int, mean: Floats, exact: Floats) -> Floats:
    """Codes turn the tangential components in different ways, all of them symmetries."""
    unit, others = np.eye(3), [other for other in range(3) if other != axis]
    frames = [
        np.array([unit[axis], signs[0] * unit[order[0]], signs[1] * unit[order[1]]])
        for order in itertools.permutations(others)
        for signs in itertools.product((1, -1), repeat=2)
    ]
    return min(
        frames, key=lambda f: sum(abs(f @ mean[i : i + 3] - exact[i : i + 3]).sum() for i in (2, 5))
    )


def _radial(
    problem: Problem, snapshot: Snapshot, data: Floats, present: list[int], axes: list[int]
) -> Overlay:
    geometry, notes = snapshot.geometry, []
    if geometry == "cartesian" and snapshot.metadata.get("radial") and len(snapshot.cells) == 1:
        raise BadInput(
            f"{snapshot.source}: its radius could be that of a cylinder or of a sphere; "
            "add --set geometry=cylindrical or --set geometry=spherical"
        )
    if geometry != "cartesian":  # angles never count, and z does if the flow depends on it
        axes = [0, 1] if geometry != "spherical" and 1 in axes else [0]
    dimensions = {"cartesian": len(axes), "spherical": 3}.get(geometry, len(axes) + 1)
    centre = np.zeros(3)
    if isinstance(problem, Sedov) and 0 in present and not getattr(problem, "omega", 0):
        emptiest = np.unravel_index(data[0].argmin(), snapshot.cells)
        for axis in axes[geometry != "cartesian" :]:
            low, high = snapshot.edges[axis][[0, -1]]
            row = data[0][(*emptiest[:axis], slice(None), *emptiest[axis + 1 :])]
            # The middle of the hollow, whose floor may be flat, lies at a side if it touches one.
            hollow = row <= row.min() + (min(np.median(row), problem.density) - row.min()) / 4
            near = (
                low if hollow[0] else high if hollow[-1] else snapshot.centres[axis][hollow].mean()
            )
            best = min((0, (low + high) / 2, low, high), key=lambda place: abs(place - near))
            ghosts = MOST_GHOSTS * (high - low) / snapshot.cells[axis]
            centre[axis] = 0 if abs(best) <= min(ghosts, (high - low) / 8) else best
    if centre.any():
        notes.append(f"The centre is taken at {centre[: len(snapshot.cells)].tolist()}.")
    notes.append(f"The flow is {('planar', 'cylindrical', 'spherical')[dimensions - 1]}; x is r.")
    line_geometry = ("cartesian", "cylindrical", "spherical")[dimensions - 1]
    grid = {"cells": (8,), "lower": 0, "upper": 1, "geometry": line_geometry}
    line: Any = problems.load(problem, grid | NO_PARTICLES)
    shock = float(line.solution.shock_radius(snapshot.time))

    def coordinate(*point: Floats) -> Floats:
        return np.asarray(np.sqrt(sum((point[axis] - centre[axis]) ** 2 for axis in axes)))

    def profile(r: Floats) -> Floats:
        off_centre = np.maximum(r, 1e-9 * shock)  # where the density may be infinite
        return reference(line, off_centre, 0.0, 0.0, snapshot.time)

    point = snapshot.coordinates()
    radius, outward = coordinate(*point), np.zeros_like(data[2:5])
    for axis in axes:
        outward[axis] = (point[axis] - centre[axis]) / np.where(radius > 0, radius, 1)
    speed = np.sum(data[2:5] * outward, axis=0)
    sideways = np.linalg.norm(data[2:5] - speed * outward, axis=0)
    known = [index for index in present if index < 2]
    if all(2 + axis in present for axis in axes):
        known += [2, 3] if len(axes) > 1 else [2]
    own = np.array([data[0], data[1], speed, sideways, 0 * speed, *data[5:]])
    fronts = [Front("shock", shock, shock)]
    exact = _tabulated(profile, coordinate, fronts, snapshot)
    sides = [abs(end - centre[axis]) for axis in axes for end in snapshot.edges[axis][[0, -1]]]
    enclosed = not any(fronts[0].end / 4 < side < fronts[0].end for side in sides)
    radial = coordinate, profile, fronts, True, 0, notes, centre, enclosed
    return Overlay(own, known, exact, *radial, dimensions=dimensions)


def _tabulated(
    profile: Callable[[Floats], Floats], coordinate: Field, fronts: list[Front], snapshot: Snapshot
) -> Field:
    """The profile at any point, from a table that is far finer than the grid and keeps jumps."""
    edges: list[Any] = [*snapshot.edges, [0.0], [0.0]][:3]
    reach = coordinate(*np.ix_(*edges))
    low, high = reach.min() - np.ptp(reach) / 8, reach.max()
    low = max(low, 0.0) if reach.min() >= 0 else low
    gap = 1e-10 * (high - low)
    jumps = [at + side for front in fronts for at in front[1:] for side in (-gap, gap)]
    nodes = np.unique([*np.linspace(low, high, 4096 + 4 * max(snapshot.cells)), *jumps])
    table = profile(nodes)

    def exact(x: Floats, y: Floats, z: Floats) -> Floats:
        s = coordinate(x, y, z)
        return np.array([np.interp(s, nodes, row) if row.any() else 0 * s for row in table])

    return exact
