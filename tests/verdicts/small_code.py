"""One-dimensional MHD by finite volumes or by WENO5 differences, with terms that can be wrong.

Fields are (ρ, p, v, B), and conserved variables (ρ, E, ρv, B). An index of 1 is isothermal.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

CONSTANT, MINMOD, VAN_LEER, MC, WENO = range(5)
RUSANOV, HLL, NO_ENTROPY_FIX = range(3)
OPEN, PERIODIC, WALL = range(3)
GHOSTS = 3
compiled = njit(cache=True, error_model="numpy")


class Scheme(NamedTuple):
    """``force``, ``work`` and ``source`` multiply the pressure in the flux of momentum, in that of
    energy and in the geometric source. A leak is the share of each change that is lost."""

    slopes: int
    flux: int
    cfl: float
    force: float = 1.0
    work: float = 1.0
    source: float = 1.0
    mass_leak: float = 0.0
    energy_leak: float = 0.0


@compiled
def _describe(w, gamma, scheme, u, flux):
    """Fills in the conserved variables and the flux, and returns the fast speed."""
    rho, p, v = w[0], w[1], w[2]
    magnetic = (w[5] ** 2 + w[6] ** 2 + w[7] ** 2) / 2
    u[0], flux[0] = rho, rho * v
    u[1] = rho * (v**2 + w[3] ** 2 + w[4] ** 2) / 2 + magnetic
    u[1] += p / (gamma - 1) if gamma > 1 else 0
    flux[1] = (u[1] + scheme.work * p + magnetic) * v
    for k in range(3):
        u[2 + k], u[5 + k] = rho * w[2 + k], w[5 + k]
        flux[1] -= w[5] * w[2 + k] * w[5 + k]
        flux[2 + k] = u[2 + k] * v - w[5] * w[5 + k]
        flux[5 + k] = w[5 + k] * v - w[5] * w[2 + k]
    flux[2] += scheme.force * p + magnetic
    both = (gamma * p + 2 * magnetic) / rho
    return np.sqrt((both + np.sqrt(abs(both**2 - 4 * gamma * p * (w[5] / rho) ** 2))) / 2)


@compiled
def _slope(a, b, kind):
    if kind == CONSTANT or a * b <= 0:
        return 0.0
    if kind == VAN_LEER:
        return 2 * a * b / (a + b)
    least = min(abs(a), abs(b))
    return np.sign(a) * (least if kind == MINMOD else min(2 * least, abs(a + b) / 2))


@compiled
def _weno(a, b, c, d, e):
    """Jiang & Shu's value at the face after c."""
    w0 = 1 / (1e-12 + 13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4) ** 2
    w1 = 6 / (1e-12 + 13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4) ** 2
    w2 = 3 / (1e-12 + 13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4) ** 2
    total = w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)
    return total / (6 * (w0 + w1 + w2))


@compiled
def _split_fluxes(w, gamma, scheme, faces):
    u, f, top = np.empty_like(w), np.empty_like(w), 0.0
    for i in range(len(w)):
        top = max(top, abs(w[i, 2]) + _describe(w[i], gamma, scheme, u[i], f[i]))
    up, down = (f + top * u) / 2, (f - top * u) / 2
    for i in range(len(faces)):
        for k in range(8):
            a, b = up[i:, k], down[i + 1 :, k]
            faces[i, k] = _weno(a[0], a[1], a[2], a[3], a[4]) + _weno(b[4], b[3], b[2], b[1], b[0])


@compiled
def _riemann_fluxes(w, gamma, scheme, faces):
    side, u, f = np.empty((2, 8)), np.empty((2, 8)), np.empty((2, 8))
    for i in range(len(faces)):
        for s in range(2):
            j = i + GHOSTS - 1 + s
            for k in range(8):
                slope = _slope(w[j, k] - w[j - 1, k], w[j + 1, k] - w[j, k], scheme.slopes)
                side[s, k] = w[j, k] + (0.5 - s) * slope
        a = _describe(side[0], gamma, scheme, u[0], f[0])
        b = _describe(side[1], gamma, scheme, u[1], f[1])
        left, right = side[0, 2], side[1, 2]
        low, high = min(left - a, right - b, 0.0), max(left + a, right + b, 0.0)
        if scheme.flux == RUSANOV:
            low, high = min(low, -high), max(high, -low)
        elif scheme.flux == NO_ENTROPY_FIX:
            low = min((left - a + right - b) / 2, 0.0)
        for k in range(8):
            mixed = high * f[0, k] - low * f[1, k] + low * high * (u[1, k] - u[0, k])
            faces[i, k] = mixed / (high - low)


@compiled
def _fields(u, gamma, temperature, w):
    for i in range(len(u)):
        own, heat = w[i + GHOSTS], u[i, 1]
        for k in range(3):
            own[2 + k], own[5 + k] = u[i, 2 + k] / u[i, 0], u[i, 5 + k]
            heat -= (u[i, 2 + k] * own[2 + k] + own[5 + k] ** 2) / 2
        own[0], own[1] = u[i, 0], (gamma - 1) * heat if gamma > 1 else temperature * u[i, 0]


@compiled
def evolve(start, edges, curved, gamma, time, ends, scheme):
    """From the fields ``start[cell, field]``, by Shu & Osher's Runge-Kutta steps. NaN on failure.

    A `WALL` is at the lower end. The areas of the faces go as r^``curved``.
    """
    n, temperature = len(start), start[0, 1] / start[0, 0]
    areas, volumes = edges**curved, np.diff(edges ** (curved + 1)) / (curved + 1)
    w, u, faces = np.empty((n + 2 * GHOSTS, 8)), np.empty((n, 8)), np.empty((n + 1, 8))
    w[GHOSTS:-GHOSTS] = start
    kept = np.array([0, 3 / 4, 1 / 3]) if scheme.slopes == WENO else np.array([0, 1 / 2])
    leaks, t = np.zeros(8), 0.0
    leaks[0], leaks[1] = scheme.mass_leak, scheme.energy_leak
    while t < time:
        top = 0.0
        for i in range(n):
            own = w[i + GHOSTS]
            if not (own[0] > 0 and own[1] > 0):
                return start * np.nan
            top = max(top, abs(own[2]) + _describe(own, gamma, scheme, u[i], faces[0]))
        dt, before = min(scheme.cfl * (edges[1] - edges[0]) / top, time - t), u.copy()
        for share in kept:
            for g in range(GHOSTS):
                w[g] = w[n + g] if ends == PERIODIC else w[2 * GHOSTS - 1 - g]
                w[g, 2] *= -1 if ends == WALL else 1
                w[n + GHOSTS + g] = w[GHOSTS + g] if ends == PERIODIC else w[n + GHOSTS - 1]
            if scheme.slopes == WENO:
                _split_fluxes(w, gamma, scheme, faces)
            else:
                _riemann_fluxes(w, gamma, scheme, faces)
            for i in range(n):
                for k in range(8):
                    gain = areas[i] * faces[i, k] - areas[i + 1] * faces[i + 1, k]
                    gain -= leaks[k] * abs(gain)
                    if k == 2:
                        push = scheme.source * scheme.force * w[i + GHOSTS, 1]
                        gain += push * (areas[i + 1] - areas[i])
                    u[i, k] = share * before[i, k] + (1 - share) * (
                        u[i, k] + dt * gain / volumes[i]
                    )
            _fields(u, gamma, temperature, w)
        t += dt
    return w[GHOSTS:-GHOSTS].copy()
