"""The spectra that particles are born with."""

from dataclasses import replace

import numpy as np

from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.running import hooks
from ntverify.solver.arrays import Floats
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.units import PROTON_MASS

_ELECTRONS_PER_PROTON = 1e-6  # where a problem gives no amount


def newborn(problem: Problem, positions: Floats) -> Spectra:
    """Spectra of one electron per proton: a power law, or ``particle_spectrum`` in bins."""
    setup = problem.particles
    bins, limits = setup.settings.bins, (setup.gamma_min, setup.gamma_max)
    if not (problem.defines("particle_spectrum") and len(positions)):
        return Spectra.power_law(1.0, setup.index, *limits, bins, len(positions))
    x, y, z = positions.T[..., None]
    counts = np.zeros((len(positions), bins))
    # Gauss-Legendre quadrature of γ dN/dγ over ln γ in each bin.
    for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True):
        gamma = limits[0] * (limits[1] / limits[0]) ** ((np.arange(bins) + (node + 1) / 2) / bins)
        shape = hooks.values(problem, "particle_spectrum", gamma[None, :], x, y, z)
        if np.any(shape < 0):
            raise BadInput(f"particle_spectrum: must be 0 or more, but gave {shape.min():g}")
        counts += weight * gamma * shape
    totals = counts.sum(axis=1, keepdims=True)
    if not totals.all():
        raise BadInput(
            "particle_spectrum: is 0 from particles.gamma_min to particles.gamma_max; move them"
        )
    return Spectra.tabulated(counts / totals, *limits, setup.index)


def normalised(problem: Problem, spectra: Spectra, density: Floats) -> Spectra:
    """With the problem's amount of electrons, for particles whose gas has this density."""
    setup = problem.particles
    if setup.number_density is None:
        given = setup.electrons_per_proton
        number = np.full(len(spectra), _ELECTRONS_PER_PROTON if given is None else given)
        return replace(spectra, number=number)
    protons = density * problem.code_units.density / PROTON_MASS
    return replace(spectra, number=setup.number_density / protons)
