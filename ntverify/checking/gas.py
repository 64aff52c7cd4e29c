"""Quantities derived from a stack of primitive variables, in the order of `snapshot.FIELDS`."""

import numpy as np

from ntverify.analytic import State
from ntverify.analytic.eos import thermal_enthalpy
from ntverify.problems import Problem
from ntverify.solver.arrays import Floats

CONSERVED = ("mass", "energy", "x momentum", "y momentum", "z momentum", "Bx", "By", "Bz")
ISOTHERMAL = 1.0  # as an adiabatic index


def stack(state: State, *points: Floats) -> Floats:
    """The state at these points as [field, …]."""
    return np.array(np.broadcast_arrays(state.rho, state.p, *state.v, *state.B, *points)[:8], float)


def conserved(fields: Floats, problem: Problem) -> Floats:
    """Lab-frame densities in the order of `CONSERVED`; the energy is without rest mass.

    Isothermal gas conserves no energy, so that is 0.
    """
    rho, p, v, field = fields[0], fields[1], fields[2:5], fields[5:]
    v2, b2 = np.sum(v**2, axis=0), np.sum(field**2, axis=0)
    if problem.eos == ISOTHERMAL:
        return np.array([rho, 0 * rho, *(rho * v), *field])
    if not problem.relativistic:
        energy = p / (float(problem.eos) - 1) + (rho * v2 + b2) / 2
        return np.array([rho, energy, *(rho * v), *field])
    lorentz, along = 1 / np.sqrt(1 - v2), np.sum(v * field, axis=0)
    heat = rho * thermal_enthalpy(problem.equation_of_state, _temperature(fields)) * lorentz**2
    kinetic = rho * lorentz**3 * v2 / (1 + lorentz)
    energy = kinetic + heat - p + (b2 * (1 + v2) - along**2) / 2
    momentum = (rho * lorentz**2 + heat + b2) * v - along * field
    return np.array([rho * lorentz, energy, *momentum, *field])


def flux(fields: Floats, problem: Problem) -> Floats:
    """The flux along x of each of the `conserved` densities (Mignone & Bodo 2006, section 2)."""
    held, p, v, field = conserved(fields, problem), fields[1], fields[2:5], fields[5:]
    along, pull = np.sum(v * field, axis=0), field
    if problem.relativistic:
        pull = field * (1 - np.sum(v**2, axis=0)) + along * v
    total = p + np.sum(pull * field, axis=0) / 2
    work = (total * v[0] - field[0] * along) * (problem.eos != ISOTHERMAL)
    stresses = np.array([0 * p, work, *(-field[0] * pull), *(-field[0] * v)])
    stresses[2] += total
    return np.asarray(held * v[0] + stresses)


def signal_speed(fields: Floats, problem: Problem) -> float:
    """A bound on the fastest wave: |v| + √(c_s² + v_A²), and at most c if relativistic."""
    gamma = 5 / 3 if problem.eos == "taub-mathews" else problem.eos
    rho = np.where(fields[0] > 0, fields[0], np.inf)
    waves = np.sqrt(gamma * _temperature(fields) + np.sum(fields[5:] ** 2, axis=0) / rho)
    speed = float(np.max(np.sqrt(np.sum(fields[2:5] ** 2, axis=0)) + waves))
    return min(speed, 1.0) if problem.relativistic else speed


def _temperature(fields: Floats) -> Floats:
    return np.asarray(fields[1] / np.where(fields[0] > 0, fields[0], np.inf))
