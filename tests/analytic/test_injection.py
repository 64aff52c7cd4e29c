"""The power law that a shock injects: its two budgets, and the limits on its ends."""

import math

import numpy as np
import pytest

from ntverify.analytic import Ideal, PowerLaw, State, fast_shock, shock_cutoff
from ntverify.analytic.cgs import PROTON_MASS, REST_ENERGY
from ntverify.analytic.injection import Injection, dissipated_energy

FIELD = 3e-4


def inject(recipe, energy, cutoff, index=2.5):
    """Its electrons where ``energy`` mc² per proton is dissipated, and γ₁ is ``cutoff``."""
    efficiency = (shock_cutoff(FIELD, 1) / np.asarray(cutoff)) ** 2
    return recipe._inject(index, np.asarray(energy) * REST_ENERGY / PROTON_MASS, FIELD, efficiency)


def held(electrons):
    """Their number and energy."""
    m, scale, least, most = electrons[:4]
    return [scale * (most ** (k - m) - least ** (k - m)) / (k - m) for k in (1, 2)]


def test_the_dissipated_energy_is_the_heat_beyond_the_adiabat():
    """In air at Mach 2, the density rises by 8/3 and the pressure by 9/2."""
    shock = fast_shock(State(2.8, 8), speed=4, eos=Ideal(1.4))
    before = 8 / 2.8 / 0.4
    expected = before * (4.5 * 3 / 8 - (8 / 3) ** 0.4)
    assert dissipated_energy(shock, Ideal(1.4)) == pytest.approx(expected)


def test_the_default_shares_are_a_hundredth_of_the_protons_and_a_twentieth_of_the_heat():
    electrons = inject(Injection(), 30, 1e5)
    assert held(electrons) == pytest.approx([0.01, 1.5])
    assert (electrons.slope, electrons.gamma_max) == pytest.approx((2.5, 1e5))
    assert Injection() == Injection(eta=4.25)


def test_both_budgets_are_spent_only_while_the_lower_end_is_from_one_to_half_the_cutoff():
    lowest, highest = (PowerLaw(2.5, end, 400).energy for end in (1, 200))
    inside = [PowerLaw(2.5, end, 400).energy for end in (1.01, 30, 199)]
    means = np.array([0.99 * lowest, *inside, 1.01 * highest])
    electrons = inject(Injection(delta_n=0.2, delta_e=0.4), means / 2, 400)
    assert electrons.gamma_min == pytest.approx([1, 1.01, 30, 199, 200])
    number, energy = held(electrons)
    assert number / 0.2 == pytest.approx([0.99, 1, 1, 1, 1])
    assert energy / (0.2 * means) == pytest.approx([1, 1, 1, 1, 1 / 1.01])


def test_a_cutoff_below_two_leaves_no_electrons():
    electrons = inject(Injection(), 30, [0.5, 1.99, 2.01])
    assert held(electrons)[0] == pytest.approx([0, 0, 0.01])
    assert (electrons.gamma_min[2], electrons.gamma_max[2]) == pytest.approx((1.005, 2.01))


def test_with_a_fixed_lower_end_the_energy_alone_sets_the_number():
    electrons = inject(Injection(gamma_min=40, index=3.2, delta_n=1e-9), 30, [20, 39, 41, 1e4])
    assert (electrons.slope, electrons.gamma_min) == (3.2, 40)
    assert held(electrons)[1] == pytest.approx([0, 0, 1.5, 1.5])
    assert electrons.gamma_max[2:] == pytest.approx([41, 1e4])
    assert (electrons.gamma_max > 40).all()  # so that an empty spectrum still has a range


def test_a_fixed_cutoff_replaces_the_shocks():
    electrons = inject(Injection(gamma_max=math.e**9), 30, 1.5)
    assert [electrons.gamma_max, *held(electrons)] == pytest.approx([math.e**9, 0.01, 1.5])
