"""The public calls at their edges: the kinds of value that users pass, and the ends of ranges."""

import numpy as np
import pytest

from ntverify import analytic
from ntverify.analytic import Ideal, Noh, PowerLaw, Sedov, State
from ntverify.analytic.arguments import finite, numbers, real, require_choice

LAW, GAS, COLD = PowerLaw(2, 1, 10), Ideal(5 / 3), State(1, 0)
SHOCK = analytic.fast_shock(COLD, speed=2, eos=GAS)


def test_flows_are_classical_unless_told_otherwise():
    assert SHOCK.downstream == State(4, 3, (1.5, 0, 0))
    assert analytic.wave_speed(State(1, 2.4), "fast", eos=GAS) == pytest.approx(2)
    assert analytic.LinearWave(State(1, 2.4), "fast", eos=GAS).speed == pytest.approx(2)
    assert analytic.AlfvenWave(rho=1, p=1, field=2, amplitude=1, eos=GAS).speed == 2


def test_single_precision_arguments_are_computed_with_in_double():
    def results(kind):
        shock = analytic.fast_shock(COLD, speed=kind(0.75), eos=Ideal(kind(1.5)), relativistic=True)
        return shock.downstream, Sedov(gamma=kind(1.375)).profile(0.5, 1)

    assert results(np.float32) == results(float)


def test_numbers_give_floats():
    electrons = analytic.PowerLawElectrons(2)
    aged = analytic.kardashev(LAW, 1, density=2, cooling=0.1)
    values = (
        *Noh().profile(0.1, 1),
        *Sedov().profile(0.1, 1),
        *Sedov().element(0.1, 1),
        *(LAW.spectrum(2), aged.spectrum(2), aged.count(1, np.inf), aged.lorentz_factor(2)),
        *(electrons.synchrotron(1e9, 1), electrons.inverse_compton(1e18, 3)),
        analytic.shell_polarization(10, 3, 0.5),
    )
    assert all(isinstance(value, float) for value in values)


def test_sedov_before_the_explosion_and_at_its_centre():
    blast = Sedov(density=2)
    assert np.array(blast.profile([0, 0.5], 0)).tolist() == [[2, 2], [0, 0], [0, 0]]
    assert np.array(blast.element([0, 0.5], 0)).tolist() == [[0, 0.5], [2, 2]]
    assert blast.element(0, 1) == (0, 0)
    assert blast.profile(0.5, [0, 1])[0].tolist() == [2, blast.profile(0.5, 1)[0]]


@pytest.mark.parametrize(("flow", "rho"), [(Sedov(), 4), (Noh(), 64)])
def test_the_radius_of_a_shock_is_behind_it(flow, rho):
    assert flow.profile(flow.shock_radius(0.6), 0.6)[0] == pytest.approx(rho)


def test_a_steeply_rising_power_law_does_not_overflow():
    law = PowerLaw(-60, 1, 1e9)  # its lower end holds nothing
    assert law.energy == pytest.approx(1e9 * 61 / 62, rel=1e-13)
    assert law.spectrum(1e9) == pytest.approx(61e-9, rel=1e-13)
    assert law.count(0, 5e8) == pytest.approx(0.5**61, rel=1e-13, abs=0)


def test_the_shell_broadcasts():
    degree = analytic.shell_polarization([10, 50], [3, 2], [0.5, 0.1])
    assert degree == pytest.approx([0.55622, 0.42858], abs=1e-5)


def test_a_steep_shell_shows_only_the_element_that_comes_straight_at_the_observer():
    # The beam narrows as 1/√m, and its spread of angles depolarizes at second order: by about 1/m.
    assert analytic.shell_polarization(100, 400, 0.5) == pytest.approx(
        401 / (400 + 7 / 3), abs=3e-3
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ideal([1.4, 1.6]), "gamma: give one number"),
        (lambda: Sedov(gamma="1.4"), "gamma: must be a number"),
        (lambda: Sedov().shock_radius(None), "t: must be a number"),
        (lambda: Sedov().profile([1, 2], [1, 2, 3]), r"r \(2,\), t \(3,\)"),
        (lambda: Sedov().element_spectrum(LAW, [1, 2], 1), "r0: give one number"),
        (lambda: analytic.fast_shock((1, 1), speed=2, eos=GAS), "upstream: give a State"),
        (lambda: analytic.fast_shock(COLD, speed=0.5, eos=GAS, relativistic="no"), "relativistic:"),
        (lambda: analytic.wave_speed(State(0, 0), "fast", eos=GAS), r"state\.rho"),
        (lambda: analytic.riemann(State(1, 1, B=(1, 0, 0)), State(0, 0), eos=GAS), "B_x must be 0"),
        (lambda: SHOCK.lambda_eff(light_speed=1), "light_speed: the gas enters at 2"),
        (lambda: analytic.shell_polarization(10, 3, 0.5, pitch=90), "pitch: must be 3.14"),
        (lambda: analytic.shell_polarization(1e9, 3, 0.5), "lorentz: must be 10000 or less"),
        (lambda: analytic.kardashev((2, 1, 10), 1), "initial: give a PowerLaw"),
        (lambda: analytic.kardashev(LAW, [1, 2]), "t: give one number"),
        (lambda: analytic.kardashev(LAW, 1, cooling=lambda t: 1 / t), "does not converge"),
        (lambda: analytic.kardashev(LAW, 1, cooling=lambda t: t**-2), "does not converge"),
        (lambda: LAW.count(np.nan, 2), "low: must be finite"),
    ],
)
@pytest.mark.filterwarnings("error::scipy.integrate.IntegrationWarning")
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_least_and_most_are_allowed_and_an_empty_array_breaks_no_bound():
    assert finite("x", [2, 3, 5], above=1.999, least=2, most=5).tolist() == [2, 3, 5]
    assert finite("x", [], above=1, most=0).shape == (0,)
    assert real("x", [-np.inf, True]).tolist() == [-np.inf, 1]
    assert numbers("x", np.array([-3, 4]), 2) == (-3.0, 4.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: finite("x", [3, 2, 5], above=2), "must be above 2, but got 2"),
        (lambda: finite("x", [3, 1.99, 5], least=2), "must be 2 or more, but got 1.99"),
        (lambda: finite("x", [3, 5.01, 2], most=5), "must be 5 or less, but got 5.01"),
        (lambda: finite("x", [1, np.inf]), "must be finite, but got inf"),
        (lambda: finite("x", [1, -np.inf]), "must be finite, but got -inf"),
        (lambda: real("x", [1, np.nan]), "must be finite, but got nan"),
        (lambda: real("x", [[1], [1, 2]]), "must be a number or an array, but got [[1], [1, 2]]"),
        (lambda: numbers("x", [1, 2], 3), "give 3 numbers, not [1, 2]"),
        (lambda: require_choice("x", 3, (1, 2)), "choose from 1, 2, not 3"),
        (lambda: require_choice("x", np.array([1]), (1, 2)), "choose from 1, 2, not array([1])"),
    ],
)
def test_a_refusal_gives_the_rule_and_the_value_that_breaks_it(call, message):
    with pytest.raises(ValueError) as refusal:
        call()
    assert str(refusal.value) == f"x: {message}"
