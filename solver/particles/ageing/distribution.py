"""Where a particle's electrons are now, when their ages are spread.

Cooling adds b to the exposure ψ. With b even between b₀ and b₁, the share per unit ψ is

    n(ψ) = [Q(ψ − b₀) − Q(ψ − b₁)]/(b₁ − b₀)

where Q is the share born with less exposure, so with more energy. For b₀ = 0 this is the spectrum
of continuous injection (Kardashev 1962). The ``depth`` below is ψ from the highest energy now.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...jit import inline, kernel, routine
from ..records import Records
from ..spectrum_data import SpectrumData
from .birth import power_law_density, sum_from_top, table_density
from .exposure import (
    History,
    exposure_at,
    history_of,
    place_at,
    workspace,
)

_DYNAMIC_RANGE = 200.0  # e-folds in number after which a steep power law is left out
_PIECE, _PIECE_FALL = 0.5, 0.7  # the most that ln g and ln N change within a piece of a power law
_MOST_PIECES = 512
_OFFSET = 0.5 / math.sqrt(3)  # of two Gauss points from the middle


class _Inputs(NamedTuple):
    spectra: Records
    tables: Floats
    suppression: Floats  # this and the next are the `workspace`
    knots: Floats
    above: Floats  # room for `sum_from_top`


class _Birth(NamedTuple):
    high: float  # g at the top
    span: float  # in ln g, down from there
    decay: float  # m − 1
    peak: float  # the largest share of a power law per unit ln g
    table: Floats  # empty for a power law
    above: Floats
    top: float  # ψ at ``high``
    extent: float  # in ψ


def gauss_rule(
    spectra: SpectrumData, low: Floats, high: Floats, edges: Floats
) -> tuple[Floats, Floats]:
    """ln γ and the share of the electrons at two nodes in each panel, as [particle, node].

    The panels' ``edges`` rise from 0 to 1 along ln γ, from ``low`` to ``high``, which must cover
    the spectrum. The nodes are Gauss's for the electrons' own distribution in the panel, so they
    hold its first four moments however sharply it is piled up.
    """
    log_gamma, share = np.empty((2, len(spectra), 2 * (len(edges) - 1)))
    marks = np.empty(max(spectra.bins, _MOST_PIECES) + 2)
    _rule(_inputs(spectra), np.log([low, high]), edges, marks, log_gamma, share)
    return log_gamma, share


def share_per_gamma(spectra: SpectrumData, gamma: Floats) -> Floats:
    """dN/dγ over N, at ``gamma[particle, any]``."""
    values = np.array(gamma, float, order="C")
    _sample(_inputs(spectra), values)
    return values


def _inputs(spectra: SpectrumData) -> _Inputs:
    tables, above = np.ascontiguousarray(spectra.tables), np.empty(spectra.bins + 1)
    return _Inputs(spectra.records(), tables, *workspace(spectra), above)


@routine
def _particle(inputs: _Inputs, n: int) -> tuple[History, _Birth]:
    spectrum, tables, above = inputs.spectra[n], inputs.tables, inputs.above
    history = history_of(spectrum, inputs.suppression, inputs.knots)
    low, high, decay = spectrum["gamma_min"], spectrum["gamma_max"], spectrum["index"] - 1
    span, table = math.log(high / low), above[:0]
    if spectrum["table"] >= 0:
        table = tables[spectrum["table"]]
        sum_from_top(table, above)
    elif abs(decay) * span > _DYNAMIC_RANGE:
        span = _DYNAMIC_RANGE / abs(decay)
        low, high = (low, low * math.exp(span)) if decay > 0 else (high * math.exp(-span), high)
    peak = power_law_density(decay, span, 0.0 if decay > 0 else span)
    top = exposure_at(history, 1 / high)
    extent = exposure_at(history, 1 / low) - top
    return history, _Birth(high, span, decay, peak, table, above, top, extent)


@inline
def _born_density(birth: _Birth, below: float, width: float) -> float:
    """The mean share per unit ln g over ``width``, centred ``below`` the top."""
    if len(birth.table):
        scale = len(birth.table) / birth.span
        place = (birth.span - below) * scale
        return scale * table_density(birth.table, birth.above, place, width * scale)
    half = birth.decay * width / 2
    mean = math.sinh(half) / half if abs(half) > 0.03 else 1 + half * half / 6
    return birth.peak * mean * math.exp(birth.decay * below - max(birth.decay, 0.0) * birth.span)


@routine
def _density(history: History, birth: _Birth, depth: float) -> float:
    """n(ψ)."""
    spread, extent = history.spread, birth.extent
    if not 0 < depth < extent + spread:
        return 0.0
    first, last = birth.top + max(depth - spread, 0.0), birth.top + min(depth, extent)
    overlap = min(min(spread, extent), min(depth, extent + spread - depth))  # last − first
    x, rate, _ = place_at(history, (first + last) / 2)
    width = overlap * rate / x
    if width < 0.01:  # a difference would lose its digits, and the middle is good to 1e-5
        below, scale = math.log(x * birth.high), rate / x * (overlap / spread if spread else 1.0)
    else:
        upper = math.log(place_at(history, first)[0] * birth.high)
        width = math.log(place_at(history, last)[0] * birth.high) - upper
        below, scale = upper + width / 2, width / spread
    return scale * _born_density(birth, below, width)


@routine
def _mark_pieces(history: History, birth: _Birth, marks: Floats) -> int:
    """The depths at birth between which the spectrum is smooth, then infinity. Gives the last."""
    pieces = len(birth.table)
    if not pieces:
        wanted = birth.span * max(1 / _PIECE, abs(birth.decay) / _PIECE_FALL)
        pieces = 1 + int(wanted) if wanted < _MOST_PIECES else _MOST_PIECES
    x, growth = 1 / birth.high, math.exp(birth.span / pieces)
    for k in range(1, pieces):
        x *= growth
        marks[k] = exposure_at(history, x) - birth.top
    marks[0], marks[pieces], marks[pieces + 1] = 0.0, birth.extent, math.inf
    return pieces


@inline
def _next_mark(marks: Floats, pieces: int, k: int, shift: float, depth: float, step: float) -> int:
    """The first from ``k`` on beyond ``depth``, but for inner ones that ``step`` resolves."""
    while k <= pieces and marks[k] + shift <= depth:
        k += 1
    while 0 < k < pieces and marks[k] + shift < depth + step and step < marks[k + 1] - marks[k]:
        k += 1
    return k


@inline
def _two_nodes(m0: float, m1: float, m2: float, m3: float) -> tuple[float, float, float]:
    """The two places that have these moments, and the weight of the first."""
    if not m0 > 0:
        return 0.0, 0.0, 0.0
    mean = m1 / m0
    variance = m2 / m0 - mean**2
    if variance < 1e-10:
        return mean, mean, m0
    lean = (m3 / m0 - mean * (3 * variance + mean**2)) / (2 * variance)
    half = math.sqrt(lean**2 + variance)
    first, second = max(mean + lean - half, -0.5), min(mean + lean + half, 0.5)
    return first, second, m0 * (half + lean) / (2 * half)


@kernel
def _rule(
    inputs: _Inputs, ends: Floats, edges: Floats, marks: Floats, log_gamma: Floats, share: Floats
) -> None:
    for n in range(len(share)):
        history, birth = _particle(inputs, n)
        pieces, spread = _mark_pieces(history, birth, marks), history.spread
        log_adiabatic, origin = math.log(inputs.spectra[n]["adiabatic"]), birth.top + history.young
        depth, total, young, old = 0.0, 0.0, 0, 0
        for j in range(len(edges) - 2, -1, -1):
            start, stop = depth, birth.extent + spread
            if j > 0:
                edge = ends[0, n] + edges[j] * (ends[1, n] - ends[0, n])
                reached = exposure_at(history, math.exp(log_adiabatic - edge)) - origin
                stop = max(start, min(reached, stop))
            middle, width = (start + stop) / 2, stop - start
            m0 = m1 = m2 = m3 = 0.0
            while depth < stop:
                # Every edge of a table is a kink, for the youngest electrons and for the oldest.
                step = 0.0 if len(birth.table) else stop - depth
                young = _next_mark(marks, pieces, young, 0.0, depth, step)
                old = _next_mark(marks, pieces, old, spread, depth, step)
                reached = min(stop, min(marks[young], marks[old] + spread))
                for side in range(2):
                    at = depth + (reached - depth) * (0.5 + (2 * side - 1) * _OFFSET)
                    weight = _density(history, birth, at) * (reached - depth) / 2
                    z = (at - middle) / width
                    m0, m1 = m0 + weight, m1 + weight * z
                    m2, m3 = m2 + weight * z * z, m3 + weight * z * z * z
                depth = reached
            first, second, weight = _two_nodes(m0, m1, m2, m3)
            for side in range(2):
                x = place_at(history, origin + middle + width * (first if side else second))[0]
                log_gamma[n, 2 * j + side] = log_adiabatic - math.log(x)
            share[n, 2 * j], share[n, 2 * j + 1] = max(m0 - weight, 0.0), weight
            total += m0
        for node in range(share.shape[1] if total > 0 else 0):
            share[n, node] /= total


@kernel
def _sample(inputs: _Inputs, values: Floats) -> None:
    for n in range(len(values)):
        history, birth = _particle(inputs, n)
        for k in range(values.shape[1]):
            x = inputs.spectra[n]["adiabatic"] / values[n, k]
            exposure = exposure_at(history, x)
            density = _density(history, birth, exposure - history.young - birth.top)
            rate = place_at(history, exposure)[1]
            values[n, k] = density * x / (values[n, k] * rate) if density > 0 else 0.0
