"""The electrons' energy budget, and warnings that say when a run's light is not to be trusted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ntverify.solver.arrays import Floats
    from ntverify.solver.fluid.fluid import Fluid
    from ntverify.solver.particles.audit import Audit
    from ntverify.solver.particles.swarm import Swarm

_SOME, _MUCH = 0.1, 0.25  # shares of an energy
_NEGLIGIBLE = 1e-3  # of the gas's internal energy
_OPEN_BUDGET = 0.02
_TOO_MUCH_GAS = 1.2  # leaves room for the noise of sampling
_ABRUPT = 1.2  # between neighbouring cells
_STRONG_GRAVITY = 0.05  # of c²
_MANY_FLOORS = 0.01  # in the whole run, for each cell


def assess(swarm: Swarm, primitives: Floats) -> dict[str, Any]:
    """The ``energy_budget`` and ``warnings`` of a summary or a snapshot. Collective."""
    from ntverify.solver.particles.audit import take_audit

    audit = take_audit(swarm, primitives)
    warnings = [*_of_electrons(audit, swarm), *_of_injection(audit, swarm.counts())]
    if swarm.settings.acceleration:
        warnings += _of_shocks(audit, swarm)
    return {"energy_budget": audit.budget, "warnings": warnings}


def of_the_flow(fluid: Fluid) -> Iterator[str]:
    grid = fluid.domain.grid
    for axis, stretched in enumerate(grid.stretched):
        ratio = np.exp(np.abs(np.diff(np.log(stretched.widths))).max()) if stretched else 1
        if ratio > _ABRUPT:
            yield (
                f"neighbouring cells along {'xyz'[axis]} differ in width by up to {ratio:.3g} "
                f"times. Gradients there are wrong by about {(ratio - 1) / (ratio + 1):.0%}, at "
                "first order; let the cells grow by 10% or less"
            )
    if fluid.physics.relativistic and fluid.gravity and fluid.gravity.depth > _STRONG_GRAVITY:
        yield (
            f"the potential spans {fluid.gravity.depth:.2g} c², and gravity is in its weak-field "
            "limit: rates and redshifts are wrong by about that share"
        )


def of_floors(floored: int, cells: int) -> Iterator[str]:
    if floored > _MANY_FLOORS * cells:
        yield (
            f"{floored} times, or {floored / cells:.2g} times for each cell, a cell had "
            "less energy than its motion and field need, and was given heat. The pressure there is "
            "not to be trusted. That happens where it is below some 1/1000 of the magnetic or ram "
            "pressure: raise it, or try riemann = 'hll' and reconstruction = 'minmod'"
        )


def _of_electrons(audit: Audit, swarm: Swarm) -> Iterator[str]:
    budget = audit.budget
    if audit.outweighing > _SOME:
        yield (
            f"electrons outweigh the gas's internal energy where {audit.outweighing:.0%} of their "
            f"energy is, and in all they hold {budget['held'] / budget['gas']:.2g} times that of "
            "their gas. They do not act back on it, so the light is too bright. Lower "
            "particles.delta_e or the electrons at birth, or set particles.shared_budget"
            + ("" if swarm.settings.corrected else ", and use particles.method = 'corrected'")
        )
    if audit.recoiling > _SOME:
        yield (
            f"in {audit.recoiling:.0%} of the gas, electrons above γ = 1e8 cooled on the CMB while "
            "the density changed much, and their energies may be off by 10% to 30%. A faint entry "
            "in particles.photon_fields makes the losses follow every step"
        )
    if abs(budget.get("closure", 0)) > _OPEN_BUDGET:
        yield (
            f"the electrons' energy budget is open by {budget['closure']:+.1%}: their spectra do "
            "not hold what they were given. Raise particles.bins"
        )


def _of_shocks(audit: Audit, swarm: Swarm) -> Iterator[str]:
    if audit.unresolved > _MUCH:
        yield (
            f"{audit.unresolved:.0%} of the dissipation is in unresolved shocks, each taken as one "
            "shock, so their index and cut-off are uncertain. Use more cells, and compare"
        )
    if audit.mixed > _MUCH:
        yield (
            f"the grid has mixed {audit.mixed:.0%} of the particles' gas with other gas. That adds "
            "no electrons, but it slows a jet and changes its shocks: from 8 to 32 cells to a "
            "jet's radius, twice as many gave 2 to 22 times the flux. Try more cells, and "
            "riemann = 'hllc' or 'hlld'"
        )
    if audit.mixed > _MUCH and swarm.physics.taub_mathews:
        # Heat holds up p = e/3 in hot gas, and 2e/3 once cold gas has taken it up.
        yield (
            "with taub-mathews, mixing gas of p ≫ ρc² with cold gas up to doubles its pressure. "
            "That drives weak shocks, which accelerate electrons. Compare with a constant eos"
        )
    if audit.ignored > _MUCH and _ignored_heat(swarm) > _NEGLIGIBLE * audit.budget["gas"]:
        yield (
            f"{audit.ignored:.0%} of the dissipation is in shocks that were ignored, and lights "
            "nothing. The snapshot's rejections give the reasons: for 'weak' lower "
            "particles.min_pressure_jump, for 'misfit' use more cells; slow shocks never accelerate"
        )
    if audit.extrapolated > _MUCH:
        yield (
            f"{audit.extrapolated:.0%} of the shocks' heat is in those whose index comes from the "
            "perpendicular fit far outside its range (ηβ above 2). Their mean index is "
            f"{audit.extrapolated_index:.1f}, which takes away light at high frequencies. "
            f"particles.eta = 1, for {swarm.settings.eta:g}, stays within the fit"
        )


def _ignored_heat(swarm: Swarm) -> float:
    """What the rejected rises dissipated, in erg. Collective."""
    rows, units = swarm.rejections(), swarm.units
    heat = swarm.domain.total(float(rows["mass"] @ rows["dissipated"]))
    return float(heat * units.pressure * units.length**3)


def _of_injection(audit: Audit, counts: dict[str, int]) -> Iterator[str]:
    still, massless = counts["injected_into_still_gas"], counts["injected_without_gas"]
    if still > _MUCH * counts["added"]:
        yield (
            f"{still} particles were injected into gas that stays in the injection box, and that "
            "has all its electrons only at end_time. Fit particles.injection.lower and "
            "particles.injection.upper to the nozzle, or place particles at the start"
        )
    if massless > _MUCH * counts["added"]:
        yield (
            f"{massless} injected particles give no light, since placed ones already carry their "
            "gas. Place none upstream of the injection box (particles.lower, particles.upper)"
        )
    if audit.carried > _TOO_MUCH_GAS:
        yield (
            f"the particles stand for {audit.carried:.2g} times the gas on the grid, and the light "
            "is too bright by as much. Inject only into gas that has no particles yet, or use more"
        )
