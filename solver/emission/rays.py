"""Parallel rays through the cells, with the exact length of each ray in each cell."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Floats, Integers
from ..jit import inline, kernel
from ..simd import pointer
from .camera import Camera, Strips
from .transfer import advance
from .volume import Volume
from .workers import ALONE, Workers

# What a cell holds for each frequency. An optically thin medium stops after the first THIN.
J_I, J_Q, J_U, J_COMPTON, ALPHA_I, ALPHA_Q, ALPHA_U, ROTATION = range(8)
THIN, THICK = 4, 8
# What comes out of a ray.
COMPTON, TOTAL_ROTATION = 3, 4  # the rows after I, Q and U
OUTPUTS = 5

Vector: TypeAlias = tuple[float, float, float]
Cell: TypeAlias = tuple[int, int, int]


class _Sheets(NamedTuple):
    """The layers of cells along the first axis: each blends two layers of the medium."""

    edges: Floats
    starts: Integers  # [layer, 2], as flat indices
    shares: Floats  # [layer, 2]


class Fan(NamedTuple):
    """One column of rays: the `_Sheets`, y, z and strides that it meets, and its points at s = 0.

    s is the distance towards the observer from the middle of the grid.
    """

    column: int
    grid: tuple[Floats, Integers, Floats, Floats, Floats, Integers]
    origins: Floats


FanAt: TypeAlias = Callable[[int], Fan | None]  # None for a column that misses the grid


def render(volume: Volume, medium: Floats, camera: Camera, workers: Workers = ALONE) -> Floats:
    """[frequency, row, column, OUTPUTS] from ``medium[cell, azimuth, frequency, THIN or THICK]``.

    A revolved volume needs a `Sky.meridional`; any other has one azimuth.
    """
    return render_slabs(volume, [volume], lambda _: medium, camera, workers)


def render_slabs(
    volume: Volume,
    slabs: Sequence[Volume],
    medium_of: Callable[[int], Floats],
    camera: Camera,
    workers: Workers = ALONE,
) -> Floats:
    """`render`, holding the medium of one of the ``slabs`` at a time. Collective.

    They divide the volume along its last axis, in rising order, and are taken from the far side.
    """
    toward = camera.sky.toward[0]
    rises = toward[1 if len(volume.cells) == 2 and not volume.revolved else 2] >= 0
    order = range(len(slabs))[:: 1 if rises else -1]
    under_way: dict[int, Floats] = {}  # the light of each column of rays
    rows, columns = camera.strips(volume)

    def follow(number: int, medium: Floats, image: Floats, fan_at: FanAt, pixel: int) -> None:
        _, _, frequencies, width = medium.shape
        for column, grid, origins in fans(fan_at, columns, pixel):
            is_new = number == order[0]
            rays = np.empty((len(origins), frequencies, OUTPUTS)) if is_new else under_way[column]
            _trace(*grid, medium.ravel(), width, origins, toward, is_new, rays)
            if number != order[-1]:
                under_way[column] = rays
                continue
            image[:, :, pixel] += columns.shares[column] * rows.means(rays).swapaxes(0, 1)

    for number in order:
        medium = medium_of(number)
        image = np.zeros((medium.shape[2], *camera.shape, OUTPUTS))
        fan_at = fans_through(slabs[number], medium.shape, camera, volume)
        workers.each(
            partial(follow, number, medium, image, fan_at), workers.mine(range(camera.shape[1]))
        )
        del medium  # before the next is made
    workers.add_up(image)
    return image


def fans(fan_at: FanAt, columns: Strips, pixel: int) -> list[Fan]:
    """Those of one column of pixels."""
    return [fan for fan in map(fan_at, columns.of_pixel(pixel)) if fan is not None]


def fans_through(volume: Volume, shape: tuple[int, ...], camera: Camera, whole: Volume) -> FanAt:
    """For a medium of this ``shape``, in a part of the ``whole`` that the camera sees."""
    _, azimuths, frequencies, width = shape
    _, north, east = (axis[0] for axis in camera.sky)
    x, y, z = volume.box()
    if volume.revolved:
        y = np.array([-math.inf, math.inf])  # each ray keeps its y, and has its own layers in x
    cell = azimuths * frequencies * width
    strides = np.array([len(z) - 1, 1]) * cell
    layers = np.arange(len(x) - 1) * (len(y) - 1) * strides[0]
    flat = _Sheets(x, np.stack([layers, layers], 1), np.tile([1.0, 0.0], (len(layers), 1)))
    rows, columns = camera.strips(whole)
    spine = whole.centre() + rows.offsets[:, None] * north

    def fan_at(column: int) -> Fan | None:
        sheets, west = flat, columns.offsets[column]
        if volume.revolved:
            rings = _half_chords(volume.edges[0], west, camera.pixel * columns.shares[column])
            if not rings[-1] > 0:
                return None
            sheets = _cut(rings, west, azimuths, int(strides[0]), cell // azimuths)
        return Fan(column, (*sheets, y, z, strides), spine - west * east)

    return fan_at


def _half_chords(radii: Floats, y: float, width: float) -> Floats:
    """√(r² − y²) averaged over a strip, so that the strips of a ring add up to its area."""
    sine = np.clip((y + np.array([[-0.5], [0.5]]) * width) / np.maximum(radii, 1e-9 * width), -1, 1)
    area = radii**2 * (sine * np.sqrt(1 - sine**2) + np.arcsin(sine)) / 2
    return np.asarray((area[1] - area[0]) / width)


def _cut(rings: Floats, y: float, azimuths: int, ring_stride: int, wedge_stride: int) -> _Sheets:
    """The plane at ``y``, which meets the ring edges at x = ±``rings``. Linear between wedges."""
    wedges = abs(y) / np.tan(np.pi * np.arange(1, azimuths) / azimuths)
    edges = np.unique(np.concatenate([-rings, rings, wedges[np.abs(wedges) < rings[-1]]]))
    middle = (edges[1:] + edges[:-1]) / 2
    ring = np.searchsorted(rings[:-1], np.abs(middle), side="right")[:, None] - 1
    wedge, way = np.divmod(np.arctan2(y, middle)[:, None] * azimuths / (2 * np.pi), 1)
    pair = (wedge.astype(np.int64) + np.arange(2)) % azimuths
    starts = np.maximum(ring, 0) * ring_stride + pair * wedge_stride
    return _Sheets(edges, starts, np.abs(way - [1, 0]) * (ring >= 0))


@inline
def _within(edges: Floats, origin: float, direction: float) -> tuple[float, float]:
    """The distances along a ray between which it is inside the edges of one axis."""
    if direction == 0:
        return (-math.inf, math.inf) if edges[0] <= origin < edges[-1] else (math.inf, -math.inf)
    first, last = (edges[0] - origin) / direction, (edges[-1] - origin) / direction
    return min(first, last), max(first, last)


@inline
def _cell_at(edges: Floats, place: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if place >= edges[middle] else (low, middle)
    return low


@inline
def _exit(edges: Floats, cell: int, origin: float, direction: float) -> float:
    return (edges[cell + (direction > 0)] - origin) / direction if direction != 0 else math.inf


@inline
def entry(
    x: Floats, y: Floats, z: Floats, origin: Vector, toward: Vector
) -> tuple[float, int, int, int]:
    """The distance at which a ray enters the box, and its cell there: −1 if it misses."""
    (x0, y0, z0), (nx, ny, nz) = origin, toward
    in_x, in_y, in_z = _within(x, x0, nx), _within(y, y0, ny), _within(z, z0, nz)
    here = max(in_x[0], in_y[0], in_z[0])
    if here >= min(in_x[1], in_y[1], in_z[1]):
        return 0.0, -1, -1, -1
    i, j = _cell_at(x, x0 + here * nx), _cell_at(y, y0 + here * ny)
    return here, i, j, _cell_at(z, z0 + here * nz)


@inline
def wall_distances(
    x: Floats, y: Floats, z: Floats, cell: Cell, origin: Vector, toward: Vector
) -> Vector:
    """Where a ray meets the cell's last wall along each axis."""
    return (
        _exit(x, cell[0], origin[0], toward[0]),
        _exit(y, cell[1], origin[1], toward[1]),
        _exit(z, cell[2], origin[2], toward[2]),
    )


@inline
def next_cell(cell: Cell, walls: Vector, toward: Vector) -> Cell:
    """The one behind the first of these walls."""
    i, j, k = cell
    if walls[0] <= min(walls[1], walls[2]):
        return i + (1 if toward[0] > 0 else -1), j, k
    if walls[1] <= walls[2]:
        return i, j + (1 if toward[1] > 0 else -1), k
    return i, j, k + (1 if toward[2] > 0 else -1)


@inline
def cross(light: Floats, first: Floats, second: Floats, a: float, b: float, width: int) -> None:
    """Carry ``light`` through a cm of the cell at ``first`` mixed with b cm of ``second``."""
    emitted = (
        a * first[J_I] + b * second[J_I],
        a * first[J_Q] + b * second[J_Q],
        a * first[J_U] + b * second[J_U],
    )
    light[COMPTON] += a * first[J_COMPTON] + b * second[J_COMPTON]
    if width == THIN:
        for k in range(3):
            light[k] += emitted[k]
        return
    depths = (
        a * first[ALPHA_I] + b * second[ALPHA_I],
        a * first[ALPHA_Q] + b * second[ALPHA_Q],
        a * first[ALPHA_U] + b * second[ALPHA_U],
    )
    rotation = a * first[ROTATION] + b * second[ROTATION]
    light[TOTAL_ROTATION] += rotation
    light[0], light[1], light[2] = advance(
        (light[0], light[1], light[2]), emitted, depths, rotation
    )


@kernel
def _trace(
    x: Floats,
    starts: Integers,
    shares: Floats,
    y: Floats,
    z: Floats,
    strides: Integers,
    medium: Floats,
    width: int,
    origins: Floats,
    toward: Floats,
    is_new: bool,
    rays: Floats,
) -> None:
    """Follow each ray from the far side of the box to the observer. New ones start dark."""
    direction = toward[0], toward[1], toward[2]
    frequencies = rays.shape[1]
    for ray in range(len(origins)):
        light = pointer(rays) + ray * frequencies * OUTPUTS
        if is_new:
            for k in range(frequencies * OUTPUTS):
                light[k] = 0
        origin = origins[ray, 0], origins[ray, 1], origins[ray, 2]
        here, i, j, k = entry(x, y, z, origin, direction)
        while 0 <= i < len(x) - 1 and 0 <= j < len(y) - 1 and 0 <= k < len(z) - 1:
            walls = wall_distances(x, y, z, (i, j, k), origin, direction)
            length = max(min(walls[0], walls[1], walls[2]) - here, 0.0)
            a, b = length * shares[i, 0], length * shares[i, 1]
            for f in range(frequencies):
                row = pointer(medium) + (j * strides[0] + k * strides[1] + f * width)
                cross(light + OUTPUTS * f, row + starts[i, 0], row + starts[i, 1], a, b, width)
            here += length
            i, j, k = next_cell((i, j, k), walls, direction)
