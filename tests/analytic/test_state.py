"""States and equations of state."""

import dataclasses

import numpy as np
import pytest

from ntverify.analytic import Ideal, State, TaubMathews, wave_speed
from ntverify.analytic.eos import enthalpy, enthalpy_at, enthalpy_slope, stiffness, thermal_enthalpy


def test_scalars_become_floats_and_compare_equal():
    state = State(1, 2, v=np.array([0, 1, 0]))
    assert state == State(1.0, 2.0, (0.0, 1.0, 0.0), (0.0, 0.0, 0.0))
    assert type(state.v[1]) is float
    with pytest.raises(dataclasses.FrozenInstanceError):
        state.rho = 3


def test_arrays_are_broadcast_together():
    state = State(np.ones((4, 1)), 1, B=(0, np.arange(3), 0))
    assert np.shape(state.p) == (4, 3)
    assert np.shape(state.v) == (3, 4, 3)
    assert state.B[1][2, 2] == 2
    assert state == State(np.ones((4, 3)), 1, B=(0, [0, 1, 2], 0)) != State(np.ones((4, 3)), 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rho": -1}, "rho: must not be negative"),
        ({"p": [1, -1]}, "p: must not be negative"),
        ({"p": np.nan}, "p: must be finite"),
        ({"rho": "dense"}, "rho: must be a number"),
        ({"v": (0, 1)}, "v: give three components"),
        ({"v": "123"}, "vx: must be a number"),
        ({"v": {0.1, 0.2, 0.3}}, "v: give three components"),
        ({"rho": np.array([1j])}, "rho: must be a number"),
        ({"B": 1}, "B: give three components"),
        ({"B": (0, np.inf, 0)}, "By: must be finite"),
        ({"rho": np.ones(2), "p": np.ones(3)}, r"rho \(2,\), p \(3,\)"),
    ],
)
def test_bad_values_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        State(**{"rho": 1, "p": 1} | change)


@pytest.mark.parametrize("gamma", [1, 0.5, np.nan])
def test_bad_adiabatic_index(gamma):
    with pytest.raises(ValueError, match="gamma"):
        Ideal(gamma)


@pytest.mark.parametrize(("theta", "gamma"), [(1e-14, 5 / 3), (1e14, 4 / 3)])
def test_taub_mathews_limits(theta, gamma):
    gas = TaubMathews()
    assert thermal_enthalpy(gas, theta) / theta == pytest.approx(gamma / (gamma - 1), rel=1e-12)
    expected = np.sqrt(gamma * theta / (1 + gamma / (gamma - 1) * theta))
    sound = wave_speed(State(1, theta), "fast", eos=gas, relativistic=True)
    assert sound / expected == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("gas", [Ideal(1.4), TaubMathews()])
@pytest.mark.parametrize("p", [0.01, 1, 30])
def test_a_sound_wave_obeys_the_first_law(gas, p):
    rho = 1 + 1e-5 * np.array([-1, 1])  # central differences are good to the step squared
    pressure = p + stiffness(gas, p) * (rho - 1)
    assert np.diff(enthalpy(gas, pressure / rho)) == pytest.approx(np.diff(pressure), rel=1e-7)


@pytest.mark.parametrize("gas", [Ideal(1.4), TaubMathews()])
def test_enthalpy_along_a_shock_adiabat(gas):
    theta = np.array([0.03, 20])
    h = enthalpy(gas, theta)
    assert [enthalpy_at(gas, work) for work in theta * h] == pytest.approx(h, rel=1e-14)
    slope = np.diff(h**2) / np.diff(theta * h)
    assert [enthalpy_slope(gas, *theta * h, relativistic=True)] == pytest.approx(slope, rel=1e-14)


def test_a_state_equals_nothing_but_a_state_and_may_hold_no_point():
    assert State(1, 2) != (1, 2)
    assert repr(State([], 2)) == "<State of shape (0,)>"


def test_only_relativity_limits_the_adiabatic_index_to_two():
    assert wave_speed(State(3, 4), "fast", eos=Ideal(3)) == pytest.approx(2)
    stiffest = wave_speed(State(3, 4), "fast", eos=Ideal(2), relativistic=True)
    assert stiffest == pytest.approx(np.sqrt(8 / 11))  # γp/(ρ + 2p)
    with pytest.raises(ValueError, match=r"sound can outrun light, but got 2\.01"):
        wave_speed(State(3, 4), "fast", eos=Ideal(2.01), relativistic=True)
