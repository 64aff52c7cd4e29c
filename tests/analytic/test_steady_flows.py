"""Steady flows against Bondi's accretion rates, the tables of nozzles, and their invariants."""

import numpy as np
import pytest

from ntverify.analytic.steady_flows import SteadyFlow


@pytest.mark.parametrize(("gamma", "rate"), [(4 / 3, 0.5**0.5), (1.4, 0.625), (1.5, 0.5)])
def test_bondis_flow_has_his_rate_and_passes_its_sonic_point(gamma, rate):
    flow, sonic = SteadyFlow.bondi(gamma), (5 - 3 * gamma) / 4
    r = np.array([0.999 * sonic, 1.001 * sonic, 1e9])
    rho, v, p = flow.at(r**2, -1 / r, r < sonic)
    assert rho * v * r**2 == pytest.approx([-rate] * 3)
    sound = np.sqrt(gamma * p / rho)
    assert 1.002 > -v[0] / sound[0] > 1 > -v[1] / sound[1] > 0.998  # the slope is below 2
    assert (rho[2], sound[2]) == pytest.approx((1, 1))


def test_a_nozzle_has_the_isentropic_table_of_air():
    """At Mach 0.5 and 2, A/A* is 1.33984 and 1.6875, and ρ/ρ₀ is 0.88517 and 0.23005."""
    sonic = 3 * 1.2**-2.5
    flow = SteadyFlow(1.4, 0.7, 0, 0).through(sonic, np.sqrt(0.98 * sonic**0.4), 2, 0.3)
    rho, v, p = flow.at([2 * 1.33984, 2 * 1.6875], 0.3, [False, True])
    assert v / np.sqrt(1.4 * p / rho) == pytest.approx([0.5, 2], abs=1e-5)  # the table's digits
    assert rho / 3 == pytest.approx([0.88517, 0.23005], abs=1e-5)


@pytest.mark.parametrize("rho", [1e-15, 3, 1e15])
def test_an_atmosphere_has_a_temperature_that_falls_with_the_potential(rho):
    flow = SteadyFlow(1.4, 2 * rho**-0.4, 0, 0).through(rho, 0, 1, 1)
    density, v, p = flow.at(1, [-2.5, 1, 4.5], False)
    assert p / density == pytest.approx([3, 2, 1])  # by (γ − 1)/γ = 2/7 of it
    assert density / rho == pytest.approx(np.array([1.5, 1, 0.5]) ** 2.5)
    assert not v.any()


@pytest.mark.parametrize("mach", [0.3, 0.999, 1.001, 1.6])
def test_a_relativistic_flow_keeps_its_invariants_and_its_side_of_the_sonic_point(mach):
    pressure = 0.7 * 3**1.4
    speed = mach * np.sqrt(1.4 * pressure / (3 + 3.5 * pressure))
    flow = SteadyFlow(1.4, 0.7, 0, 0, relativistic=True).through(3, speed, 2, 0.1)
    area, potential = np.array([2, 5]), np.array([0.1, -0.2])
    rho, v, p = flow.at(area, potential, mach > 1)
    assert (rho[0], v[0], p[0]) == pytest.approx((3, speed, pressure))
    lorentz = 1 / np.sqrt(1 - v**2)
    for first, second in (
        rho * lorentz * v * area,
        (1 + 3.5 * p / rho) * lorentz * np.exp(potential),
    ):
        assert second == pytest.approx(first)
    assert (v[1] > v[0]) == (mach > 1)


@pytest.mark.parametrize("supersonic", [False, True])
@pytest.mark.parametrize("relativistic", [False, True])
def test_a_flow_reaches_its_sonic_throat_and_nothing_narrower_or_higher(relativistic, supersonic):
    pressure = 0.7 * 3**1.4
    sound = np.sqrt(1.4 * pressure / (3 + relativistic * 3.5 * pressure))
    flow = SteadyFlow(1.4, 0.7, 0, 0, relativistic).through(3, sound, 2, 0.3)
    # At a double root, round-off grows to its square root.
    assert flow.at(2, 0.3, supersonic) == pytest.approx((3, sound, pressure), rel=1e-6)
    for area, potential in (([2, 2 - 1e-6, 3], 0.3), (2, [0.3, 0.3 + 1e-6, 0])):
        with pytest.raises(ValueError, match=r"no steady flow .* 1 of the 3 place"):
            flow.at(area, potential, supersonic)


@pytest.mark.parametrize(("potential", "supersonic"), [(8.1, False), (2, True), (np.nan, False)])
def test_an_atmosphere_has_no_gas_above_its_top_and_no_supersonic_branch(potential, supersonic):
    flow = SteadyFlow(1.4, 2, 0, 0).through(1, 0, 1, 1)  # its enthalpy of 7 is spent at φ = 8
    with pytest.raises(ValueError, match="no steady flow"):
        flow.at(1, potential, supersonic)
