"""Synchrotron light of a bounded, aged power law, against sums of Bessel functions."""

import numpy as np
import pytest
from scipy.special import kv

from ntverify.analytic import AgedPowerLaw, PowerLaw, synchrotron
from ntverify.analytic.cgs import CHARGE, MASS, REST_ENERGY, C

FIELD = 3e-4
CRITICAL = 3 * CHARGE * FIELD / (4 * np.pi * MASS * C)
POWER = np.sqrt(3) * CHARGE**3 * FIELD / (4 * np.pi * REST_ENERGY)


@pytest.fixture
def kernels(synchrotron_f):
    return lambda x: np.array([synchrotron_f(x), x * kv(2 / 3, x)])


def test_the_kernels_hold_below_their_table_and_far_into_their_tail(kernels):
    x, step = np.array([1e-15, 3e-10, 1e-4, 0.29, 7, 600]), 1e-6
    slopes = (kernels(x * (1 + step)) - kernels(x * (1 - step))) / (2 * step)
    for absorbing, expected in ((False, kernels(x)), (True, kernels(x) - slopes)):
        found = synchrotron._kernels(x, absorbing=absorbing)
        np.testing.assert_allclose(found, expected, rtol=5e-6)  # linear, in steps of 0.005


@pytest.mark.parametrize("x_top", [1e-9, 1e-4, 0.1, 5, 500])
@pytest.mark.parametrize("ageing", [(), (0.4, 3e-5), (3, 2e-6), (1, 0.02)])
def test_emission_and_absorption_are_sums_over_the_present_spectrum(kernels, x_top, ageing):
    """α is Einstein's: ∫ (N/γ²) ∂(γ² P)/∂γ dγ/(2mν²), with P the emission of one electron."""
    law = PowerLaw(2.6, 300, 1e5)
    aged = AgedPowerLaw(law, *(ageing or (1, 0)))
    nodes, weights = np.polynomial.legendre.leggauss(60)
    span, depth = np.log(aged.gamma_max / aged.gamma_min), (nodes + 1) / 2
    gamma = aged.gamma_max * np.exp(-span * depth**3)
    counts = aged.spectrum(gamma) / aged.adiabatic**3 * gamma * 1.5 * span * depth**2 * weights
    nu, step = x_top * CRITICAL * aged.gamma_max**2, 1e-6

    def emitted(factor):
        return POWER * factor**2 * kernels(nu / (CRITICAL * (factor * gamma) ** 2))

    absorbed = (emitted(1 + step) - emitted(1 - step)) / (4 * step * gamma * MASS * nu**2)
    electrons = synchrotron.Electrons(2.6, law.spectrum(300) * 300**2.6, 300, 1e5, *ageing)
    for ours, each in ((synchrotron.emissivity, emitted(1)), (synchrotron.absorption, absorbed)):
        # Twelve nodes to a panel are good to 1e-4, as for the layer's documented limits.
        np.testing.assert_allclose(ours(electrons, nu, FIELD), each @ counts, rtol=1e-4)


def test_there_is_no_light_without_a_field_or_far_beyond_the_cutoff():
    electrons = synchrotron.Electrons(2.6, 5.0, 300, 1e5)
    with np.errstate(divide="raise", invalid="raise"):
        light = synchrotron.emissivity(electrons, [[1e9], [1e30]], [0, FIELD])
    assert (light > 0).tolist() == 2 * [[[False, True], [False, False]]]
    assert np.isfinite(light).all()
