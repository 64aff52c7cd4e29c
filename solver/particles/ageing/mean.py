"""The mean Lorentz factor of each particle's electrons, in the fluid frame."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...jit import inline, kernel, routine
from ...simd import LANES, broadcast, load, pointer, store
from ..records import Records
from ..spectrum_data import SpectrumData
from ..vector_math import small_exprel
from .birth import exprel, power_law_density, power_law_share
from .exposure import (
    KNOTS,
    History,
    exposure_at,
    history_of,
    knot_below,
    place_at,
    suppression_table,
)


def _gauss(order: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


_ORDER = 8
_NODES, _WEIGHTS = _gauss(_ORDER)
_FEW_NODES, _FEW_WEIGHTS = _gauss(4)
_BIN_NODES, _BIN_WEIGHTS = _gauss(3)
_DEPTH = 32.0  # e-folds after which a steep power law is left out
_LOSS_DEPTH = 14.0  # likewise of g² N, which weighs the losses


class Room(NamedTuple):
    """The table and the scratch that `mean_of` needs, for one thread."""

    suppression: Floats
    knots: Floats
    integrals: Floats
    work: Floats


def make_room() -> Room:
    return Room(suppression_table(), np.empty(4 * KNOTS), np.empty(KNOTS), np.empty(_ORDER))


def mean_gamma(spectra: SpectrumData) -> Floats:
    """See `Spectra.mean_gamma`."""
    mean = np.empty(len(spectra))
    _mean(spectra.records(), np.ascontiguousarray(spectra.tables), make_room(), mean)
    return mean


@inline
def _thomson_mean(x: float, young: float, spread: float) -> float:
    """The mean of 1/(x + b) over the spread of b."""
    return math.log1p(spread / (x + young)) / spread if spread > 0 else 1 / (x + young)


@inline
def _panels(decay: float, start: float, stop: float, widest: float) -> tuple[float, float, int]:
    """The part of this range of t that holds the energy, and how many panels resolve it.

    None is wider than ``widest``, or than three e-folds in number.
    """
    if decay > 1:
        stop = min(stop, start + _DEPTH / (decay - 1))
    elif decay < 0:
        start = max(start, stop + _DEPTH / decay)
    return start, stop, 1 + int((stop - start) * max(1 / widest, abs(decay) / 3))


@routine
def _thomson_power_law(
    history: History, low: float, decay: float, span: float, work: Floats
) -> float:
    """⟨γ⟩/A, integrated by parts so that no node needs a logarithm:

        ⟨γ⟩/A = γ̄(g_min) + ∫ Q(g) dg/((1 + b₀g)(1 + b₁g))

    Q is the share born above g, and γ̄(g) the mean of g/(1 + bg) from b₀ to b₁.
    """
    start, stop, panels = _panels(decay, 0.0, span, 2.0)
    width, young, old = (stop - start) / panels, history.young, history.young + history.spread
    shrink, gain = math.exp(-width), width * exprel(decay * width)
    growth, highest = 1 + decay * gain, low * math.exp(stop)
    at_top = power_law_density(decay, span, stop)
    beyond = power_law_share(decay, span, stop, span) if stop < span else 0.0
    for k in range(0, _ORDER, LANES):  # a node of every panel in each lane
        depth = width * load(pointer(_NODES) + k)
        g, within = (
            highest * (1 - depth * small_exprel(-depth)),
            depth * small_exprel(decay * depth),
        )
        above, density, sums = beyond, at_top, broadcast(0.0)
        for _ in range(panels):
            sums += (above + density * within) * g / ((1 + young * g) * (1 + old * g))
            g, above, density = g * shrink, above + density * gain, density * growth
        store(pointer(work) + k, sums)
    total = 0.0
    for k in range(_ORDER):
        total += _WEIGHTS[k] * work[k]
    return _thomson_mean(math.exp(-start) / low, young, history.spread) + width * total


@inline
def _piece(history: History, i: int, x: float) -> float:
    """∫ dψ/x from knot ``i`` to ``x``, by Simpson's rule."""
    first, root = history.x[i], history.root[i]
    rise = history.slope[i] * (x - first)
    a, b, c = first * root**2, (first + x) * (root + rise / 2) ** 2, x * (root + rise) ** 2
    return float((x - first) * (b * (a + c) + 8 * a * c) / (6 * a * b * c))


@routine
def _integral(history: History, integrals: Floats, exposure: float) -> float:
    """∫ dψ/x from the first knot, given its ``integrals`` to every knot."""
    x, last = place_at(history, exposure)[0], history.last
    if x >= history.x[last]:
        return float(integrals[last] + math.log(x / history.x[last]))
    i = knot_below(history.x, last, x)
    return float(integrals[i] + _piece(history, i, x))


@inline
def _mean_of_one(history: History, integrals: Floats, x: float) -> float:
    """⟨γ⟩/A over the spread of ages, of electrons born at g = 1/x."""
    spread = history.spread
    if x >= history.x[history.last]:
        return _thomson_mean(x, history.young, spread)
    first = exposure_at(history, x) + history.young
    middle, rate, slope = place_at(history, first + spread / 2)
    per_x = 1 / middle
    reach = spread * rate * per_x
    if reach < 0.1:  # its Taylor series in ψ is good to 1e-6, and to 1e-5 across a knot
        return per_x * (1 + reach * (2 * reach - spread * slope) / 24)
    whole = _integral(history, integrals, first + spread)
    return (whole - _integral(history, integrals, first)) / spread


@routine
def _power_law(
    history: History, integrals: Floats, low: float, decay: float, span: float, work: Floats
) -> float:
    split = span
    if history.last:
        split = max(0.0, min(-math.log(history.x[history.last] * low), span))
    total = _thomson_power_law(history, low, decay, split, work) if split > 0 else 0.0
    if split == span:
        return total
    # The rule gives only the share of the energy that is kept, so a slight loss keeps its digits.
    # It must resolve both the energy at birth and the number, to which a great loss reduces it.
    start, stop, panels = _panels(decay, split, span, 2 / max(abs(decay), abs(1 - decay), 1.0))
    width, first, kept, born = (stop - start) / panels, low * math.exp(start), 0.0, 0.0
    if decay > 2:  # the panels beyond hold too little of the loss to move that share
        panels = min(panels, 1 + int(max(_LOSS_DEPTH / (decay - 2) - start, 0.0) / width))
    shrink, fall = math.exp(-width), math.exp((1 - decay) * width)
    for k in range(len(_FEW_NODES)):
        x = math.exp(-width * _FEW_NODES[k]) / first
        energy = _FEW_WEIGHTS[k] * math.exp((1 - decay) * width * _FEW_NODES[k])
        for _ in range(panels):
            kept, born = kept + energy * x * _mean_of_one(history, integrals, x), born + energy
            x, energy = x * shrink, energy * fall
    upper = first * (stop - start) * exprel((1 - decay) * (stop - start))
    upper *= power_law_density(decay, span, start) * kept / born
    return total * power_law_share(decay, span, 0.0, split) + upper


@routine
def mean_of(spectrum: np.void, tables: Floats, room: Room) -> float:
    """⟨γ⟩ of one of `SpectrumData.records`."""
    history, integrals = history_of(spectrum, room.suppression, room.knots), room.integrals
    if history.spread > 0:
        integrals[0] = 0.0
        for i in range(history.last):
            integrals[i + 1] = integrals[i] + _piece(history, i, history.x[i + 1])
    low = spectrum["gamma_min"]
    span, total = math.log(spectrum["gamma_max"] / low), 0.0
    if spectrum["table"] < 0:
        total = _power_law(history, integrals, low, spectrum["index"] - 1, span, room.work)
    else:
        width = span / tables.shape[1]
        shrink = math.exp(-width)
        for k in range(len(_BIN_NODES)):
            x = math.exp(-width * _BIN_NODES[k]) / low
            for fraction in tables[spectrum["table"]]:
                total += _BIN_WEIGHTS[k] * fraction * _mean_of_one(history, integrals, x)
                x *= shrink
    return float(spectrum["adiabatic"] * total)


@kernel
def _mean(spectra: Records, tables: Floats, room: Room, mean: Floats) -> None:
    for n in range(len(spectra)):
        mean[n] = mean_of(spectra[n], tables, room)
