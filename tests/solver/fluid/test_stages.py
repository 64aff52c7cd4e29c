"""Whole stages on a periodic, stretched grid, against the scheme written out on whole arrays.

Arrays are [variable, x, y, z], with one cell on an inactive axis.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.fluid import tiles, update
from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.simd import LANES

pytestmark = pytest.mark.uncompiled

# Of Shu & Osher: the weight of the step's first state, and the time at which the rate is taken.
STAGES = {"rk2": [(0, 0), (1 / 2, 1)], "rk3": [(0, 0), (3 / 4, 1), (1 / 3, 1 / 2)]}
START = 0.7


def waves(x, y, z, count, seed):
    """Functions of period 1, below 1 in size."""
    phases = np.random.default_rng(seed).uniform(0, 7, (count, 3))
    point = [2 * np.pi * s for s in (x, y, z)]
    return [
        sum(np.sin(s + phase) for s, phase in zip(point, each, strict=True)) / 3 for each in phases
    ]


def initial(x, y, z):
    rho, p, vx, vy, vz, tracer = waves(x, y, z, 6, seed=1)
    flow = {"vx": 0.5 * vx, "vy": 0.5 * vy, "vz": 0.5 * vz}
    return {"rho": 1.3 + 0.5 * rho, "p": 0.7 + 0.3 * p, "tracer": 0.5 + 0.4 * tracer} | flow


def magnetized(x, y, z):
    return initial(x, y, z) | {"Bx": 0.4, "By": -0.3, "Bz": 0.2}


def potential(x, y, z):
    return [0.3 * a * b for a, b in zip(waves(x, y, z, 3, 2), waves(x, y, z, 3, 3), strict=True)]


def gravity(x, y, z):
    return 0.9 * x * x + 0.7 * y * (1 + x) - 0.8 * z * (1 + z + y)


def sources(x, y, z, t, gas):
    return [t * gas["rho"], gas["p"] * x, gas["vx"], gas["vy"] + y, gas["vz"] - z, gas["tracer"]]


def below(q, axis):
    return np.roll(q, 1, axis - 3)


def above(q, axis):
    return np.roll(q, -1, axis - 3)


def at_lower_faces(q, axis):
    """Left and right, by the monotonized central limiter."""
    down, up = q - below(q, axis), above(q, axis) - q
    slope = np.abs([2 * down, 2 * up, (down + up) / 2]).min(0) * (np.sign(down) + np.sign(up)) / 2
    return below(q + slope / 2, axis), q - slope / 2


class Reference:
    def __init__(self, fluid, laws, side_of, enthalpy):
        self.fluid, self.physics, grid = fluid, fluid.physics, fluid.domain.grid
        self.laws, self.side_of, self.enthalpy = laws, side_of, enthalpy
        self.axes, self.from_below = range(grid.dimensions), {}
        edges = [grid.edges(a) if a in self.axes else np.array([-0.5, 0.5]) for a in range(3)]
        self.widths = np.ix_(*map(np.diff, edges))
        self.centres = np.ix_(*((at[1:] + at[:-1]) / 2 for at in edges))
        self.shape = tuple(len(at) - 1 for at in edges)

    def read(self):
        """The primitives with the tracer, and the conserved variables with the field on faces."""
        saved, cells = self.fluid.checkpoint(), tuple(map(slice, self.fluid.domain.cells))
        found = {name: values[cells].reshape(self.shape) for name, values in saved.items()}
        names = "rho", "p", "vx", "vy", "vz", "Bx", "By", "Bz", "tracer"
        w = np.array([found.get(f"primitive_{name}", np.zeros(self.shape)) for name in names])
        state = self.laws(self.physics, w)[0]
        for a in range(3):
            state[5 + a] = found.get(f"face_{names[5 + a]}", w[5 + a])
            assert_allclose(w[5 + a], (state[5 + a] + above(state[5 + a], a)) / 2, atol=1e-14)
        return w, np.array([*state, state[0] * w[8]])

    def speeds(self, w, axis):
        turned = [*w[:2], *np.roll(w[2:5], -axis, 0), *np.roll(w[5:8], -axis, 0)]
        return self.side_of(self.physics, turned)[-2:]

    def signal_rate(self, w):
        return max((np.abs(self.speeds(w, a)) / self.widths[a]).max() for a in self.axes)

    def flux(self, w, state, axis):
        left, right = at_lower_faces(w, axis)
        left[5 + axis] = right[5 + axis] = state[5 + axis]
        speeds = [*self.speeds(left, axis), *self.speeds(right, axis), 0 * w[0]]
        low, high = np.min(speeds, axis=0), np.max(speeds, axis=0)
        (UL, FL), (UR, FR) = (self.laws(self.physics, side, axis) for side in (left, right))
        flux = (high * FL - low * FR + low * high * (UR - UL)) / (high - low)
        still = 1e-3 * (UL[0] + UR[0]) / 2 * (speeds[1] - speeds[0] + speeds[3] - speeds[2]) / 2
        self.from_below[axis] = np.clip(0.5 + flux[0] / still, 0, 1)
        return np.array([*flux, flux[0] * np.where(flux[0] > 0, left[8], right[8])])

    def rates(self, w, state):
        """∂U/∂t, with the edges of Gardiner & Stone (2005), equations 41 and 50; and the fluxes."""
        fluxes = [self.flux(w, state, axis) for axis in range(3)]
        rates = sum((F - above(F, a)) / self.widths[a] for a, F in enumerate(fluxes))
        rates[5:8] = 0
        for a, b in ((0, 1), (1, 2), (2, 0)):
            centre, edge = self.laws(self.physics, w, a)[1][5 + b], 0
            on_faces = {a: fluxes[a][5 + b], b: -fluxes[b][5 + a]}
            for n, t in ((a, b), (b, a)):
                for face_row, rise in ((below, below(centre, t)), (lambda q, _: q, centre)):
                    rise = on_faces[t] - rise
                    upwind = rise + face_row(self.from_below[n], t) * (below(rise, n) - rise)
                    edge = edge + (face_row(on_faces[n], t) + upwind) / 4
            rates[5 + b] += (edge - above(edge, a)) / self.widths[a]
            rates[5 + a] -= (edge - above(edge, b)) / self.widths[b]
        return rates, fluxes

    def forced(self, w, state, fluxes, time):
        """What gravity and the user's sources add."""
        lorentz, rates = state[0] / w[0], np.zeros_like(state)
        gas = dict(zip(("rho", "p", "vx", "vy", "vz"), [*w[:2], *w[2:5] / lorentz], strict=True))
        rates[[0, 1, 2, 3, 4, 8]] = sources(*self.centres, time, gas | {"tracer": w[8]})
        inertia = w[0]
        if self.physics.relativistic:
            inertia = self.enthalpy(self.physics, *w[:2]) * lorentz**2
        for a in self.axes:
            lower, middle, upper = (
                gravity(
                    *(at + step * self.widths[a] * (a == n) for n, at in enumerate(self.centres))
                )
                for step in (-0.5, 0, 0.5)
            )
            rates[2 + a] -= inertia * (upper - lower) / self.widths[a]
            lifted = fluxes[a][0] * (middle - lower) + above(fluxes[a][0], a) * (upper - middle)
            rates[1] -= inertia / state[0] * lifted / self.widths[a]
        return rates


@pytest.mark.parametrize(
    ("physics", "cells", "integrator", "is_forced"),
    [
        ("hd", (2 * LANES + 1,), "rk3", True),
        ("rhd", (LANES + 2,), "rk2", False),
        ("mhd", (LANES + 1,), "rk3", False),
        ("rmhd-taub-mathews", (LANES,), "rk2", True),
        ("hd", (3, 4), "rk2", False),
        ("mhd", (2 * LANES, 3), "rk2", True),
        ("rmhd", (3, 4), "rk2", False),
        ("rhd", (3, 2, 3), "rk2", True),
        ("rmhd", (3, 3, 4), "rk2", False),
    ],
    indirect=["physics"],
)
def test_every_stage_is_the_documented_scheme(
    physics, cells, integrator, is_forced, make_fluid, laws, side_of, enthalpy, monkeypatch
):
    largest = {1: (LANES, 1, 1), 2: (LANES, 2, 1), 3: (LANES, 3, 2)}
    monkeypatch.setattr(tiles, "_LARGEST", largest)
    monkeypatch.setattr(update, "bracketed_root", None)  # Newton's method alone must do
    fluid = make_fluid(
        physics,
        magnetized if physics.magnetic else initial,
        [list(np.linspace(0, 1, count + 1) ** 1.2) for count in cells],
        "periodic",
        scheme=Scheme(integrator=integrator, cfl=0.27),
        vector_potential=potential if physics.magnetic else None,
        forcing=Forcing(gravity, sources) if is_forced else None,
    )
    reference = Reference(fluid, laws, side_of, enthalpy)
    w, first = reference.read()
    state, dt, courant = first, 0.5 * fluid.stable_step(START), 0.27
    if not is_forced:
        assert 2 * dt == pytest.approx(courant / reference.signal_rate(w), rel=1e-13)
    for index, (keep, delay) in enumerate(STAGES[integrator]):
        rates, fluxes = reference.rates(w, state)
        if is_forced:
            rates += reference.forced(w, state, fluxes, START + delay * dt)
        expected = keep * first + (1 - keep) * (state + dt * rates)
        fluid.advance_stage(index, dt, START)
        w, state = reference.read()
        assert_allclose(state, expected, rtol=0, atol=1e-13)

    volumes = np.prod(np.broadcast_arrays(*reference.widths), axis=0)
    names = "mass", "energy", "momentum_x", "momentum_y", "momentum_z", "tracer"
    totals = (state[[0, 1, 2, 3, 4, 8]] * volumes).sum(axis=(1, 2, 3))
    assert fluid.totals() == pytest.approx(dict(zip(names, totals, strict=True)), abs=1e-13)
    assert fluid.counts() == {"first_order_cells": 0, "floored_cells": 0, "flux_fallbacks": 0}
    assert fluid.skipped_zone_cycles == 0
    if not is_forced:
        assert fluid.stable_step() == pytest.approx(courant / reference.signal_rate(w), rel=1e-13)
    for axis in range(3 * physics.magnetic):
        stored = fluid.domain.interior(fluid._conserved[0][5 + axis]).T
        assert_allclose(stored, state[5 + axis], rtol=0, atol=1e-14)
