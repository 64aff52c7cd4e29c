"""The check of the conservation laws that stands between a solution and its caller."""

import numpy as np
import pytest

from ntverify.analytic import Ideal, Isothermal, State
from ntverify.analytic.riemann_problem.conservation import conserved_and_flux, jump_residual

ISOTHERMAL_SHOCK = State(2, 2, (2, 0, 0)), State(8, 8, (0.5, 0, 0))  # at rest, with c = 1


def test_densities_and_fluxes_are_those_of_the_laws(medium, conservation_laws):
    values = [1.7, 0.6, 0.3, -0.4, 0.2, 0.8, -1.3, 0.5]
    expected = np.array(conservation_laws(values, medium.eos, medium.relativistic))
    expected[:, 4] -= medium.relativistic * expected[:, 0]
    state = State(*values[:2], values[2:5], values[5:])
    found = conserved_and_flux(state, medium.eos, relativistic=medium.relativistic)
    np.testing.assert_allclose(found, np.delete(expected, 5, axis=1), rtol=1e-13)


# The stress is the largest flux of momentum plus the larger pressure, and the signal speed is
# |speed| + √(stress/ρ). A law is measured against its larger flux + signal × its larger density.
BROKEN = {
    # Stress 4 and signal 1.5.
    "mass": (State(4, 2), State(1, 2), -0.5, 0.5 * 3 / (1.5 * 4)),
    # No momentum is measured against less than the stress, here 6.
    "normal momentum": (State(2, 1), State(2, 3), 0, 2 / 6),
    "normal momentum, mirrored": (State(2, 3), State(2, 1), 0, 2 / 6),
    # Stress 8 and signal 2.5, beside a momentum of 12 that is the same on both sides.
    "y momentum": (State(2, 4, (0, 1, 6)), State(2, 4, (0, -1, 6)), 0.5, 0.5 * 4 / (2.5 * 12)),
    "z momentum": (State(2, 4, (0, 6, 1)), State(2, 4, (0, 6, -1)), 0.5, 0.5 * 4 / (2.5 * 12)),
    # Stress 40 and signal 4. The flux is 32.8, and the normal momentum 8.
    "momentum in a fast flow": (
        State(2.5, 7.2, (3.2, 1, 0)),
        State(2.5, 7.2, (3.2, -1, 0)),
        0,
        16 / (32.8 + 4 * 8),
    ),
    # Stress 18 and signal 1.5. The fluxes are 20 and 12.5, and the densities 8 and 17.
    "energy": (*ISOTHERMAL_SHOCK, 0, 7.5 / (20 + 1.5 * 17)),
    # Stress 9 and signal 2. No field is measured against less than √stress.
    "B_y": (State(4, 4.25, B=(0, 1, 0)), State(4, 4.25, B=(0, -1, 0)), 0.5, 0.5 * 2 / (2 * 3)),
    "B_z": (State(4, 4.25, B=(0, 0, 1)), State(4, 4.25, B=(0, 0, -1)), 0.5, 0.5 * 2 / (2 * 3)),
    # Its flux B_x v_t is 20 along one axis, and ±10 along the other.
    "flux of B_y": (*(State(1, 2, (0, v, 10), (2, 0, 0)) for v in (5, -5)), 0, 1),
    "flux of B_z": (*(State(1, 2, (0, 10, v), (2, 0, 0)) for v in (5, -5)), 0, 1),
    # The tension is ±12, and the stress 12.5.
    "tension along y": (*(State(2, 0.5, B=(4, b, 0)) for b in (3, -3)), 0, 24 / 12.5),
    "tension along z": (*(State(2, 0.5, B=(4, 0, b)) for b in (3, -3)), 0, 24 / 12.5),
    "tension on the left": (State(2, 0.5, B=(4, 0, 3)), State(2, 0.5, B=(4, 0, 0)), 0, 12 / 12.5),
    "tension on the right": (State(2, 0.5, B=(4, 0, 0)), State(2, 0.5, B=(4, 0, 3)), 0, 12 / 12.5),
}


@pytest.mark.parametrize("law", BROKEN)
def test_a_broken_law_is_measured_against_its_own_terms(law):
    *jump, residual = BROKEN[law]
    assert jump_residual(*jump, Ideal(1.5), relativistic=False) == pytest.approx(residual)


def test_no_signal_is_faster_than_light():
    residual = jump_residual(State(4, 50), State(1, 50), 0.5, Ideal(1.5), relativistic=True)
    assert residual == pytest.approx(0.5 * 3 / 4)


def test_isothermal_gas_keeps_its_temperature_in_place_of_its_energy():
    assert jump_residual(*ISOTHERMAL_SHOCK, 0, Isothermal(), relativistic=False) == 0
    sides = (State(rho, 3, (0, 0.1, 0)) for rho in (8, 2))
    contact = jump_residual(*sides, 0, Isothermal(), relativistic=False)
    assert contact == pytest.approx(0.75)
