"""Inverse-Compton losses on black bodies, with the Klein-Nishina cross section."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...jit import inline, routine
from ...photons import BlackBody
from ...units import BOLTZMANN, ELECTRON_REST_ENERGY, LIGHT_SPEED, THOMSON_CROSS_SECTION
from ..ageing.birth import fraction_above, sum_from_top
from ..records import Records
from ..spectrum_data import LEAST_SPAN

_STEP, _LOWEST, _HIGHEST = 0.005, -10.0, 50.0  # the table's ln γ, in the lab frame
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
DIRECTIONS = len(_NODES)


def loss_table(fields: Sequence[BlackBody], time_unit: float) -> Floats:
    """k in dγ/dt = −kγ² for an electron in the lab frame, against ln γ, per unit of code time.

    k = (4σ_T/3m_e c) ∫ u(ε) F(4γε/m_e c²) dε, with Planck's u(ε) and the F of `_suppression`.
    """
    log_seed = np.arange(-12, 4, _STEP)  # of ε/kT
    planck = _STEP * 15 / math.pi**4 * np.exp(4 * log_seed) / np.expm1(np.exp(log_seed))
    entries = round((_HIGHEST - _LOWEST) / _STEP)
    products = np.exp(_LOWEST + log_seed[0] + _STEP * np.arange(entries + len(planck) - 1))
    table = np.zeros(entries)
    for temperature, energy_density in fields:
        recoil = 4 * products * BOLTZMANN * temperature / ELECTRON_REST_ENERGY
        table += energy_density * np.correlate(_suppression(recoil), planck)
    return table * 4 / 3 * THOMSON_CROSS_SECTION * LIGHT_SPEED / ELECTRON_REST_ENERGY * time_unit


def mean_suppression(energies: Floats, speeds: Floats) -> Floats:
    """The fluid frame's loss rate on a black body over Thomson's, as [β, Γγ kT/m_e c²].

    It is ⟨d² k(dΓγ)⟩/⟨d² k(0)⟩ over μ, with d = 1 + βμ, and holds up to β = 1.
    """
    log_theta = -15.0  # any that puts the energies inside the table
    rates = loss_table([BlackBody(math.exp(log_theta) * ELECTRON_REST_ENERGY / BOLTZMANN, 1)], 1)
    log_energies = log_theta + _LOWEST + _STEP * np.arange(len(rates))
    nodes, weights = np.polynomial.legendre.leggauss(24)
    ahead, behind = np.sqrt(1 + speeds[:, None]), np.sqrt(1 - speeds[:, None])
    root = (ahead + behind + (ahead - behind) * nodes) / 2
    shares = weights * root**5 / np.sum(weights * root**5, axis=1, keepdims=True)
    seen = np.interp(np.log(root[..., None] ** 2 * energies), log_energies, rates / rates[0])
    return np.asarray(np.einsum("sd,sde->se", shares, seen))


def _dilogarithm_of_minus(b: Floats) -> Floats:
    """Li₂(−b) = −u²/2 − ∫₀ᵘ t dt/(eᵗ − 1), with u = ln(1 + b). Loading scipy's takes longer."""
    u, (nodes, weights) = np.log1p(b), np.polynomial.legendre.leggauss(32)
    half = np.minimum(u, 40) / 2  # what lies beyond is round-off
    t = half[..., None] * (1 + nodes)
    return np.asarray(-u * u / 2 - half * (t / np.expm1(t) @ weights))


def _suppression(recoil: Floats) -> Floats:
    """The loss on isotropic photons of one energy over Thomson's, at b = 4γε/m_e c².

        F = (9/b³) [(b/2 + 6 + 6/b) ln(1 + b) − (11b³/12 + 6b² + 9b + 4)/(1 + b)² − 2 + 2 Li₂(−b)]

    It is the kernel of Jones (1968), integrated in closed form. That cancels to nothing as b → 0,
    where F = 1/(1 + 63b/40) takes over.
    """
    b = np.maximum(recoil, 3e-3)
    rational = (11 / 12 * b**3 + 6 * b**2 + 9 * b + 4) / (1 + b) ** 2
    bracket = (b / 2 + 6 + 6 / b) * np.log1p(b) - rational - 2 + 2 * _dilogarithm_of_minus(b)
    return np.where(recoil < b, 1 / (1 + 63 / 40 * recoil), 9 * bracket / b**3)


@routine
def incidence_directions(four_speed: float, directions: Floats) -> int:
    """A quadrature over the electron's direction: fills in ln D and the weights, and counts them.

    An electron at cosine μ to the flow has the lab energy Dγ, with D = Γ + uμ, and its loss rate
    is the same in both frames. So the fluid frame's k is the mean of D² k(Dγ) over μ.
    """
    if four_speed == 0:
        directions[0, 0], directions[1, 0] = 0.0, 1.0
        return 1
    # Gauss nodes in √D resolve the slow electrons, which see the largest cross section.
    forward = math.sqrt(math.sqrt(1 + four_speed**2) + four_speed)
    total, difference = forward + 1 / forward, forward - 1 / forward
    for i in range(DIRECTIONS):
        root = (total + difference * _NODES[i]) / 2
        directions[0, i], directions[1, i] = 2 * math.log(root), _WEIGHTS[i] * root**5 / total
    return DIRECTIONS


@inline
def loss_rate(losses: Floats, directions: Floats, count: int, log_gamma: float) -> float:
    """k in the fluid frame, per unit of proper time."""
    rate = 0.0
    for i in range(count):
        place = (log_gamma + directions[0, i] - _LOWEST) * (1 / _STEP)
        place = min(place, len(losses) - 2.0) if place > 0 else 0.0
        j = int(place)
        rate += directions[1, i] * (losses[j] + (place - j) * (losses[j + 1] - losses[j]))
    return rate


@routine
def cool_tables(
    steps: Records, tables: Floats, losses: Floats, directions: Floats, work: Floats
) -> None:
    """One step of all losses, for the ``tables`` of these TABLE_STEP, which get their new ends.

    Each edge follows d(1/γ)/dτ = k(γ) by the midpoint rule, which is stable at any step. The
    electrons are then shared out over equal bins between the two moved ends.
    """
    bins, moved, above, new = tables.shape[1], work[0], work[1], work[2]
    for n in range(len(steps)):
        step = steps[n]
        low, high = step["gamma_min"], step["gamma_max"]
        adiabatic, radiative = step["adiabatic"], step["radiative"]
        exposure = step["proper_time"] * math.sqrt(adiabatic)
        count, table = incidence_directions(step["four_speed"], directions), tables[step["table"]]
        width, start = math.log(high / low) / bins, math.log(low * math.sqrt(adiabatic))
        shrink, inverse = math.exp(-width), 1 / low
        for j in range(bins + 1):
            at = start + j * width
            gain = radiative + exposure * loss_rate(losses, directions, count, at)
            at -= math.log(1 + gain / (2 * inverse))
            moved[j] = inverse + radiative + exposure * loss_rate(losses, directions, count, at)
            inverse *= shrink

        sum_from_top(table, above)
        ratio = min(moved[bins] / moved[0], 1 - LEAST_SPAN)
        spacing, edge, source, left = ratio ** (1 / bins), moved[0], 0, above[0]
        for j in range(bins - 1):
            edge *= spacing
            while source < bins - 1 and moved[source + 1] > edge:
                source += 1
            # Linear in 1/γ, which is exact in the Thomson regime.
            gap, passed = moved[source] - moved[source + 1], moved[source] - edge
            along = passed / gap if passed < gap else 1.0
            place = source - math.log(1 - along * (1 - shrink)) / width
            rest = max(0.0, min(fraction_above(table, above, place), left))
            new[j], left = left - rest, rest
        new[bins - 1] = left
        for j in range(bins):
            table[j] = new[j]
        step["gamma_min"], step["gamma_max"] = adiabatic / moved[0], adiabatic / (moved[0] * ratio)
