"""Describe a figure from arrays. Nothing is drawn here, and large arrays are thinned.

Labels are Unicode text with the unit in brackets, such as "ν [Hz]" or "ρ/ρ₀". The only markup
is ``_{sub}`` and ``^{super}``.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..solver.arrays import Floats
from .convergence import fit_order
from .figures import (
    ColourScale,
    Contours,
    Guide,
    Image,
    Layer,
    Limits,
    Panel,
    Scatter,
    Series,
    Vectors,
)

MOST_POINTS = 2000
MOST_PIXELS = 160 * 160
MOST_VECTORS_ACROSS = 24


def panel(
    *layers: Layer,
    x: str,
    y: str,
    title: str = "",
    log: Literal["", "x", "y", "xy"] = "",
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    equal: bool | None = None,
) -> Panel:
    """Layers on one pair of axes. Maps get ``equal`` scales in x and y unless told otherwise."""
    if equal is None:
        equal = not log and any(isinstance(layer, Image | Contours | Vectors) for layer in layers)
    return Panel(
        layers=list(layers), x=x, y=y, title=title, log=log, xlim=xlim, ylim=ylim, equal=equal
    )


def line(x: ArrayLike, y: ArrayLike, label: str = "", *, colour: int | None = None) -> Series:
    """A solid curve. Layers with the same ``colour`` index share a colour."""
    return Series(style="line", label=label, colour=colour, **_columns(x=x, y=y))


def points(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    *,
    colour: int | None = None,
    error: ArrayLike | None = None,
) -> Series:
    """Markers, with optional error bars in y."""
    columns = _columns(x=x, y=y) if error is None else _columns(x=x, y=y, error=error)
    return Series(style="points", label=label, colour=colour, **columns)


def reference(x: ArrayLike, y: ArrayLike, label: str = "", *, colour: int | None = None) -> Series:
    """The exact answer: a thin dashed curve on top of the others, black by default."""
    return Series(style="reference", label=label, colour=colour, **_columns(x=x, y=y))


def histogram(
    values: ArrayLike,
    label: str = "",
    *,
    bins: ArrayLike = 30,
    weights: ArrayLike | None = None,
    density: bool = False,
    colour: int | None = None,
) -> Series:
    """The outline of a histogram; ``bins`` is a number or the edges."""
    shares = None if weights is None else np.asarray(weights, float)
    heights, edges = np.histogram(np.asarray(values, float), bins, weights=shares, density=density)
    columns = _columns(x=edges, y=np.append(heights, heights[-1]))
    return Series(style="steps", label=label, colour=colour, **columns)


def horizontal(y: float, label: str = "") -> Guide:
    """A dotted line at constant y."""
    return Guide(axis="y", at=y, label=label)


def vertical(x: float, label: str = "") -> Guide:
    """A dotted line at constant x."""
    return Guide(axis="x", at=x, label=label)


def scatter(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    label: str,
    *,
    log: bool = False,
    limits: Limits | None = None,
) -> Scatter:
    """Points coloured by ``values``, with a colour bar."""
    columns = _columns(x=x, y=y, values=values)
    return Scatter(label=label, scale=ColourScale(log=log, limits=limits), **columns)


def image(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    label: str,
    *,
    log: bool = False,
    diverging: bool = False,
    limits: Limits | None = None,
) -> Image:
    """A map of ``values[x, y]``. ``x`` and ``y`` are cell edges, or (low, high)."""
    scale = ColourScale(log=log, diverging=diverging, limits=limits)
    return Image(
        x=_ends(x), y=_ends(y), values=_pixels(_evened(values, x, y)), label=label, scale=scale
    )


def contours(
    x: ArrayLike, y: ArrayLike, values: ArrayLike, levels: ArrayLike, label: str = ""
) -> Contours:
    """Lines on which ``values[x, y]`` equals ``levels``; coordinates as for `image`."""
    heights = np.unique(np.asarray(levels, float)).tolist()
    return Contours(
        x=_ends(x), y=_ends(y), values=_pixels(_evened(values, x, y)), levels=heights, label=label
    )


def vectors(x: ArrayLike, y: ArrayLike, u: ArrayLike, v: ArrayLike, label: str = "") -> Vectors:
    """Arrows (u, v)[x, y] on a grid; coordinates as for `image`. NaN leaves one out."""
    parts = np.broadcast_arrays(np.asarray(u, float), np.asarray(v, float))
    along_x, along_y = (_evened(part, x, y) for part in parts)
    nx, ny = along_x.shape
    stride = math.ceil(max(nx, ny) / MOST_VECTORS_ACROSS)
    grid = np.meshgrid(centres(_ends(x), nx), centres(_ends(y), ny), indexing="ij")
    shown = np.zeros((nx, ny), bool)
    shown[min(stride, nx) // 2 :: stride, min(stride, ny) // 2 :: stride] = True
    shown &= np.isfinite(along_x) & np.isfinite(along_y)
    columns = _columns(x=grid[0][shown], y=grid[1][shown], u=along_x[shown], v=along_y[shown])
    return Vectors(label=label, heads=True, **columns)


def ticks(
    x: ArrayLike, y: ArrayLike, angle: ArrayLike, length: ArrayLike = 1.0, label: str = ""
) -> Vectors:
    """Polarization ticks at ``angle[x, y]``, in radians from +x towards +y."""
    size, turn = np.asarray(length, float), np.asarray(angle, float)
    arrows = vectors(x, y, size * np.cos(turn), size * np.sin(turn), label)
    return arrows.model_copy(update={"heads": False})


def errors(
    resolutions: ArrayLike,
    series: Mapping[str, ArrayLike],
    *,
    order: float,
    x: str = "cells",
    y: str = "L₁ error",
    title: str = "",
) -> Panel:
    """Errors against resolution, each labelled with its fitted order, beside the design slope."""
    n = np.asarray(resolutions, float)
    layers = []
    for label, values in series.items():
        try:
            note = f"order {fit_order(n, values).order:.2f}"
        except ValueError:
            note = "no order"
        layers.append(points(n, values, f"{label}, {note}" if label else note))
    finest = np.asarray(next(iter(series.values())), float)[n.argmax()]
    layers.append(reference(n, finest * (n / n.max()) ** -order, f"slope −{order:.3g}"))
    shown = [value for layer in layers for value in layer.y if 0 < value < math.inf] or [1.0]
    low, high = min(shown) / 1.5, max(shown) * 1.5
    headroom = (high / low) ** min(0.12 * len(layers), 1)  # for the legend
    return panel(*layers, x=x, y=y, title=title, log="xy", ylim=(low, high * headroom))


def centres(ends: Limits, cells: int) -> Floats:
    """The centres of equal cells between two ends."""
    return ends[0] + (np.arange(cells, dtype=np.float64) + 0.5) * (ends[1] - ends[0]) / cells


def _ends(edges: ArrayLike) -> Limits:
    values = np.asarray(edges, float).ravel()
    return float(values[0]), float(values[-1])


def _rounded(values: Floats, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values.tolist()]


def _columns(**columns: ArrayLike) -> dict[str, Any]:
    """Equally long columns of at most MOST_POINTS rows, evenly picked, to eight digits."""
    arrays = np.broadcast_arrays(*(np.asarray(column, float) for column in columns.values()))
    size = arrays[0].size
    rows = np.linspace(0, size - 1, min(size, MOST_POINTS)).round().astype(int)
    return {name: _rounded(a.ravel()[rows], 8) for name, a in zip(columns, arrays, strict=True)}


def _evened(values: ArrayLike, *axes: ArrayLike) -> Floats:
    """``values`` of stretched cells, sampled on equal ones."""
    even = np.asarray(values, float)
    for axis, edges in enumerate(np.asarray(each, float) for each in axes):
        widths = np.diff(edges) if edges.ndim == 1 else np.zeros(0)
        if (
            even.ndim == 2
            and len(widths) == even.shape[axis]
            and np.ptp(widths) > 1e-3 * widths[0] > 0
        ):
            count = min(math.ceil(np.ptp(edges) / widths.min()), 4 * len(widths))
            centres = edges[0] + np.ptp(edges) * (np.arange(count) + 0.5) / count
            even = even.take(edges.searchsorted(centres) - 1, axis)
    return even


def _pixels(values: ArrayLike) -> list[list[float]]:
    """At most MOST_PIXELS, to four digits. Each is the mean over the area that it covers."""
    pixels = np.asarray(values, float)
    if pixels.ndim != 2 or not pixels.size:
        raise ValueError(f"a map needs a 2-D array indexed [x, y], not shape {pixels.shape}")
    shrink = math.sqrt(MOST_PIXELS / pixels.size)
    if shrink < 1:
        for _ in range(2):
            count = min(max(1, int(len(pixels) * shrink)), MOST_PIXELS)
            pixels = _shrunk(pixels, count).T
    return [_rounded(row, 4) for row in pixels]


def _shrunk(rows: Floats, count: int) -> Floats:
    edges = np.arange(count + 1) * len(rows) / count
    means = np.empty((count, rows.shape[1]))
    for i in range(count):
        covered = np.arange(math.floor(edges[i]), math.ceil(edges[i + 1]))
        overlap = np.minimum(covered + 1, edges[i + 1]) - np.maximum(covered, edges[i])
        means[i] = overlap @ rows[covered] / overlap.sum()
    return means
