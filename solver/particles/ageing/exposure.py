"""Cooling as a translation, also where the CMB's losses are Klein-Nishina's.

In the fluid frame, with x = A/γ (1/g at birth), the losses are

    dx/db = κ(x) = 1 − f + f K(θγ, u)

f is the CMB's share of b, θ = kT/m_e c², and K the Klein-Nishina rate over Thomson's, averaged
over the electron's directions in gas of four-speed u. f, u and θA are taken as constant, at their
means over the history. Then the exposure ψ(x) = ∫ dx/κ of every electron grows by b. Without the
CMB ψ = x, which is γ = A g/(1 + b g). docs/observing.md gives the error of those means.

√κ is taken as linear in x between knots, which makes ψ and its inverse ratios of linear functions.
That is within 0.25% of κ, and the two undo each other exactly, however small the loss.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...jit import inline, kernel, routine
from ...simd import Pointer, pointer
from ..options.klein_nishina import mean_suppression
from ..records import Records
from ..spectrum_data import SpectrumData

_THOMSON = 3e-5  # Γθγ below which K is 1, to 0.1%
_STEP, KNOTS = 0.2, 180  # in ln γ, up to Γθγ = 1e11
_SPEEDS = 32  # intervals in 1/Γ
_GROWTH = math.exp(_STEP)
_UNSEEN = 1e-3  # a share of the CMB in the losses that keeps κ as close to 1 at any energy


class History(NamedTuple):
    """One particle's knots in rising x. From knot ``last`` on, the losses are Thomson's."""

    x: Pointer
    exposure: Pointer
    root: Pointer  # √κ
    slope: Pointer  # d√κ/dx, up to the next knot
    last: int
    young: float  # b of the youngest electrons
    spread: float


def workspace(spectra: SpectrumData) -> tuple[Floats, Floats]:
    """The table of K, if any of these spectra needs it, and room for one particle's knots."""
    table = suppression_table() if spectra.compton.any() else np.empty((0, KNOTS))
    return table, np.empty(4 * KNOTS)


@cache
def suppression_table() -> Floats:
    """K as [1/Γ, Γθγ]."""
    speeds = np.sqrt(1 - np.linspace(0, 1, _SPEEDS + 1) ** 2)
    return mean_suppression(_THOMSON * _GROWTH ** np.arange(KNOTS), speeds)


@routine
def history_of(spectrum: np.void, suppression: Floats, knots: Floats) -> History:
    """Of one of `SpectrumData.records`. It lives in ``knots`` until the next call."""
    x = pointer(knots)
    exposure, root, slope = x + KNOTS, x + 2 * KNOTS, x + 3 * KNOTS
    radiative, compton = spectrum["radiative"], spectrum["compton"]
    spread = min(spectrum["spread"], radiative)
    young = radiative - spread
    x[0], exposure[0], root[0], last = 0.0, 0.0, 1.0, 0
    if compton > _UNSEEN * radiative > 0:
        lorentz = math.sqrt(1 + (spectrum["compton_speed"] / compton) ** 2)
        share, place = compton / max(radiative, compton), _SPEEDS / lorentz
        # 1 − K grows no faster than γ. So at the share f, κ is as close to 1 up to 1/f times the γ.
        skipped = int(-math.log(share) / _STEP)
        scale = spectrum["compton_scale"] / compton * lorentz
        thomson = scale / _THOMSON * math.exp(-_STEP * skipped)  # x where that limit begins
        if thomson * spectrum["gamma_max"] > 1:
            needed = math.log(thomson * spectrum["gamma_max"]) / _STEP + 1
            last = int(min(needed, KNOTS - 1 - skipped))
            row = int(place) if place < _SPEEDS else _SPEEDS - 1
            faster = pointer(suppression) + (row * KNOTS + skipped)
            slower, way = faster + KNOTS, place - row
            for k in range(last + 1):
                rate = faster[k] + way * (slower[k] - faster[k]) if k else 1.0
                x[last - k], root[last - k] = thomson, math.sqrt(1 - share + share * rate)
                thomson *= 1 / _GROWTH
            x[0] = min(x[0], 1 / spectrum["gamma_max"])
            for i in range(last):
                exposure[i + 1] = exposure[i] + (x[i + 1] - x[i]) / (root[i] * root[i + 1])
                slope[i] = (root[i + 1] - root[i]) / (x[i + 1] - x[i])
    return History(x, exposure, root, slope, last, young, spread)


@inline
def knot_below(values: Pointer, count: int, value: float) -> int:
    """The last of ``count`` rising values that is at most ``value``, or the first."""
    first = 0
    while count > 1:
        half = count >> 1
        first += half * (values[first + half] <= value)
        count -= half
    return first


@inline
def exposure_at(history: History, x: float) -> float:
    """ψ(x), from an origin above the particle's highest energy."""
    last = history.last
    if x >= history.x[last] or last == 0:
        return float(history.exposure[last] + (x - history.x[last]))
    i = knot_below(history.x, last, x)
    way, root = max(x - history.x[i], 0.0), history.root[i]
    return float(history.exposure[i] + way / (root * (root + history.slope[i] * way)))


@inline
def place_at(history: History, exposure: float) -> tuple[float, float, float]:
    """x(ψ), and κ and dκ/dx there."""
    last = history.last
    if exposure >= history.exposure[last] or last == 0:
        return history.x[last] + (exposure - history.exposure[last]), 1.0, 0.0
    i = knot_below(history.exposure, last, exposure)
    gain = (exposure - history.exposure[i]) * history.root[i]
    root = history.root[i] / (1 - gain * history.slope[i])
    return history.x[i] + gain * root, root * root, 2 * root * history.slope[i]


def aged(spectra: SpectrumData, born: Floats, radiative: Floats) -> tuple[Floats, Floats]:
    """γ now and dγ/dg, of electrons ``born[particle, any]`` that have the b of ``radiative``."""
    now, stretch = np.array(born, float, order="C"), np.empty(born.shape)
    _age(spectra.records(), *workspace(spectra), np.array(radiative, float), now, stretch)
    return now, stretch


@kernel
def _age(
    spectra: Records,
    suppression: Floats,
    knots: Floats,
    radiative: Floats,
    gamma: Floats,
    stretch: Floats,
) -> None:
    for n in range(len(gamma)):
        spectrum = spectra[n]
        history = history_of(spectrum, suppression, knots)
        for k in range(gamma.shape[1]):
            exposure = exposure_at(history, 1 / gamma[n, k])
            born, first_rate, _ = place_at(history, exposure)
            x, rate, _ = place_at(history, exposure + radiative[n])
            gamma[n, k] = spectrum["adiabatic"] / x
            stretch[n, k] = spectrum["adiabatic"] * (born / x) ** 2 * rate / first_rate
