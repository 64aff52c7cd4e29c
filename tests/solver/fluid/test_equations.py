"""States, fluxes and signal speeds, and the way back from conserved variables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.fluid import eos, inversion
from ntverify.solver.fluid.equations import Primitive, Vector

pytestmark = [pytest.mark.uncompiled, pytest.mark.filterwarnings("ignore::RuntimeWarning")]

WITHOUT_BN = [0, 1, 2, 3, 4, 6, 7]
STEP = 1e-30j  # a complex step gives a derivative to round-off
relativistic = pytest.mark.parametrize(
    "physics", ["rhd", "rmhd", "rmhd-taub-mathews"], indirect=True
)


def test_state_and_flux_are_those_of_the_stress_tensor(physics, gas, laws, side_of, in_lanes):
    side = side_of(physics, in_lanes(gas))
    state, flux = laws(physics, gas)
    assert_allclose(side.state, state[WITHOUT_BN], atol=1e-13)
    assert_allclose(side.flux, flux[WITHOUT_BN], atol=1e-13)
    assert_allclose(side.v, gas[2:5] * gas[0] / state[0], atol=1e-14)


@pytest.mark.parametrize("physics", ["hd", "mhd", "rhd"], indirect=True)
def test_signal_speeds_are_the_outermost_eigenvalues(physics, gas, laws, side_of, in_lanes):
    side = side_of(physics, in_lanes(gas))
    for lane, w in enumerate(gas.T):
        nudged = w[:, None] + STEP * np.eye(8)[:, WITHOUT_BN]
        state, flux = (each.imag[WITHOUT_BN] for each in laws(physics, nudged))
        speeds = np.linalg.eigvals(np.linalg.solve(state, flux)).real
        assert_allclose([side.slowest[lane], side.fastest[lane]], [min(speeds), max(speeds)], 1e-11)


@relativistic
def test_the_gas_sees_both_fronts_at_its_largest_fast_speed(
    physics, gas, enthalpy, side_of, in_lanes
):
    rho, p, u, B = gas[0], gas[1], gas[2:5], gas[5:]
    inertia, by_p = enthalpy(physics, rho, p), enthalpy(physics, rho, p + STEP).imag / STEP.imag
    sound2 = p * by_p / (inertia * (by_p - 1))
    lorentz = np.sqrt(1 + (u * u).sum(0))
    b2 = ((B * B).sum(0) + (u * B).sum(0) ** 2) / lorentz**2
    alfven2 = b2 / (inertia + b2)
    side = side_of(physics, in_lanes(gas))
    for speed, sign in ((side.slowest, -1), (side.fastest, 1)):
        frequency = lorentz * speed - u[0]  # in the fluid frame; ω² − k² is invariant
        seen = frequency / np.sqrt(frequency**2 + 1 - speed**2)
        assert_allclose(seen, sign * np.sqrt(sound2 + alfven2 - sound2 * alfven2), 1e-12)


@relativistic
def test_pressure_and_its_slopes_invert_the_enthalpy(physics, gas, enthalpy, in_lanes):
    rho, p = gas[:2]
    chi = enthalpy(physics, rho, p) - rho
    by_rho = enthalpy(physics, rho + STEP, p).imag / STEP.imag - 1
    by_p = enthalpy(physics, rho, p + STEP).imag / STEP.imag
    assert_allclose(eos.thermal_enthalpy(physics, *in_lanes([rho, p])), chi, 1e-13)
    found = eos.pressure_and_slopes(physics, *in_lanes([rho, chi]))
    assert_allclose(found, [p, -by_rho / by_p, 1 / by_p], 1e-12, 1e-14)


@pytest.fixture
def cell_of(physics, laws, in_lanes):
    """The conserved variables of w."""

    def of(w):
        mass, energy, *rest = in_lanes(laws(physics, w)[0])
        return inversion.Cell(mass, energy, Vector(*rest[:3]), Vector(*rest[3:]))

    return of


@pytest.fixture
def root_of(physics, enthalpy):
    """Z = ρhΓ² − D"""

    def of(w):
        lorentz = np.sqrt(1 + (w[2:5] ** 2).sum(0))
        return (enthalpy(physics, *w[:2]) * lorentz - w[0]) * lorentz

    return of


def rows(w):
    return np.array([w.rho, w.p, *w.u, *w.B])


def test_conserved_variables_give_back_their_primitives(physics, gas, cell_of, root_of):
    cell = cell_of(gas)
    if physics.relativistic:
        known = inversion.invariants(physics, cell)
        Z = inversion.bracketed_root(physics, known)
        assert_allclose(Z, root_of(gas), 1e-13)
        found = inversion.relativistic_primitive(physics, cell, Z)
    else:
        found = inversion.classical_primitive(physics, cell)
    assert_allclose(rows(found), gas, 1e-12)


@relativistic
@pytest.mark.parametrize(("heat", "boost"), [(1e-4, 20.0), (1e3, 1e-3)])
def test_bisection_holds_from_cold_beams_to_hot_gas(physics, gas, cell_of, root_of, heat, boost):
    gas[1] *= heat
    gas[2:5] *= boost
    found = inversion.bracketed_root(physics, inversion.invariants(physics, cell_of(gas)))
    assert_allclose(found, root_of(gas), 1e-11)


@relativistic
def test_newtons_slope_is_the_derivative_of_the_residual(physics, gas, cell_of, root_of):
    known, Z = inversion.invariants(physics, cell_of(gas)), 1.3 * root_of(gas)
    derivative = inversion.trial(physics, known, Z + STEP).residual.imag / STEP.imag
    assert_allclose(inversion.trial(physics, known, Z).slope, derivative, 1e-12)


@relativistic
def test_the_first_guess_is_right_to_first_order_in_the_magnetic_energy(
    physics, gas, cell_of, root_of
):
    gas[5:] *= 1e-2
    guess = inversion.first_guess(physics, inversion.invariants(physics, cell_of(gas)), gas[1])
    assert_allclose(guess, root_of(gas), rtol=0, atol=1e-7)  # B⁴, where B² is 10⁻⁴


@pytest.mark.parametrize("boost", [0.1, 5.0])
def test_a_floor_keeps_mass_momentum_and_field_whatever_the_energy(physics, gas, cell_of, boost):
    gas[2:5] *= boost
    cell = cell_of(gas)
    found = inversion.floored_primitive(
        physics, cell._replace(energy=-cell.energy), gas[1] / gas[0]
    )
    assert_allclose(rows(found), gas, 1e-11)


@pytest.mark.parametrize(
    ("rho", "p", "u", "is_physical"),
    [
        (1e-200, 1e-200, 0.0, True),
        (0.0, 1.0, 0.0, False),
        (1.0, 0.0, 0.0, False),
        (np.nan, 1.0, 0.0, False),
        (1.0, 1.0, np.nan, False),
        (1.0, np.inf, 0.0, False),
        (1.0, 1.0, np.inf, False),
        (3e299, 3e299, 5e149, True),
        (4e299, 4e299, 5e149, False),
    ],
)
def test_a_physical_state_is_positive_and_far_from_overflow(rho, p, u, is_physical):
    w = Primitive(rho, p, Vector(0.0, u, 0.0), Vector(0.0, 0.0, 0.0))
    assert inversion.is_physical(w) == is_physical
