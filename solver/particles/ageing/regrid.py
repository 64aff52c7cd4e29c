"""Moving a spectrum onto another log-uniform grid, keeping every electron."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...jit import kernel
from ..records import Records
from ..spectrum_data import SpectrumData
from .birth import fraction_above, sum_from_top
from .distribution import gauss_rule


def regrid(spectra: SpectrumData, low: Floats, high: Floats, bins: int) -> Floats:
    """[particle, bin]: the fraction of the electrons now in each bin from ``low`` to ``high``.

    Exact for a power law, however it has cooled, and second order for a table. With a spread of
    ages or Klein-Nishina losses it is a quadrature, good to 1e-3, or some 3e-3 for a ragged table.
    The grid must cover them all.
    """
    fractions = np.empty((len(spectra), bins))
    tables, above = np.ascontiguousarray(spectra.tables), np.empty(spectra.bins + 1)
    _regrid(spectra.records(), np.array([low, high], float), tables, above, fractions)
    if (general := (spectra.spread > 0) | (spectra.compton > 0)).any():
        edges = np.linspace(0, 1, bins + 1)
        share = gauss_rule(spectra[general], low[general], high[general], edges)[1]
        fractions[general] = share[:, ::2] + share[:, 1::2]
    return fractions


def compile_kernels() -> None:
    """Load or compile them, by moving one spectrum that needs them all."""
    one = np.ones(1)
    spectra = replace(SpectrumData.power_law(1, 2, 1, 2, bins=2), radiative=one, compton=one)
    regrid(spectra, one / 4, 2 * one, 2)


@kernel
def _regrid(spectra: Records, ends: Floats, tables: Floats, above: Floats, out: Floats) -> None:
    bins = out.shape[1]
    for n in range(len(spectra)):
        spectrum, gamma, high = spectra[n], ends[0, n], ends[1, n]
        decay, bottom, top = spectrum["index"] - 1, spectrum["gamma_min"], spectrum["gamma_max"]
        adiabatic, radiative, row = spectrum["adiabatic"], spectrum["radiative"], spectrum["table"]
        span, growth = math.log(top / bottom), (high / gamma) ** (1 / bins)
        beyond = math.exp(-decay * span)
        if row >= 0:
            sum_from_top(tables[row], above)
        left = 1.0
        for j in range(bins - 1):
            gamma *= growth
            room = adiabatic - radiative * gamma  # an electron now at γ was born at γ/room
            if gamma >= top * room:
                rest = 0.0
            elif gamma <= bottom * room:
                rest = 1.0
            else:
                depth = math.log(gamma / (bottom * room))
                if row >= 0:
                    rest = fraction_above(tables[row], above, depth / span * tables.shape[1])
                elif abs(decay * span) < 1e-7:
                    rest = 1 - depth / span
                else:
                    rest = (math.exp(-decay * depth) - beyond) / (1 - beyond)
            rest = max(0.0, min(rest, left))  # against round-off
            out[n, j], left = left - rest, rest
        out[n, bins - 1] = left
