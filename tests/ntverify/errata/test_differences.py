"""The numbers in the errata that a closed form or a quadrature of its own can give."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import kv

from ntverify.analytic import Ideal, State, fast_shock
from ntverify.errata import method, radiation, shocks
from ntverify.errata.entry import erratum


def test_only_a_hyphen_that_begins_a_number_becomes_a_minus():
    entry = erratum("a", "b", printed="c", right="d")(lambda: "3-D is -2, or - x").computed()
    assert (entry.subject, entry.where, entry.printed, entry.right) == tuple("abcd")
    assert entry.difference == "3-D is −2, or - x"


def test_the_upstream_state_is_the_papers():
    state = shocks._upstream(8, 30)
    assert (state.rho, state.p, state.v) == (1, 1e-4, (0, 0.01, 0))
    assert pytest.approx((0.005 * 0.75**0.5, 0.0025, 0)) == state.B


def test_the_remnant_is_ionized_hydrogen():
    shock = shocks._remnant_shock(3000)
    expected = (0.05 * 1.67262192e-24, 2 * 0.05 * 1.380649e-12)
    assert (shock.upstream.rho, shock.upstream.p) == pytest.approx(expected, rel=1e-8, abs=0)
    assert shock.downstream.v[0] == pytest.approx(0.75 * 3e8, rel=1e-4)  # 1/M² = 3e-5


@pytest.mark.parametrize("field", [(0, 0, 0), (0.3, -0.2, 0.4)])
def test_the_printed_normal_is_exact_in_a_classical_flow(field):
    upstream = State(1, 0.1, (0.1, 0.3, -0.2), field)
    assert shocks._tilt(fast_shock(upstream, speed=2, eos=Ideal(1.4))) < 1e-10


def test_the_degree_below_a_cut_off_is_that_of_the_synchrotron_kernels():
    """∫G dx/x over ∫F dx/x, above x = ν/ν_c. The cyclotron frequency is 2.7992490 MHz/G."""
    least = 1e19 / (1.5 * 2.7992490e6 * 0.03 * (100 / 8.1871058e-7) ** 2)
    polarized, _ = quad(lambda x: kv(2 / 3, x), least, 60)
    total, _ = quad(lambda x: (x - least) * kv(5 / 3, x), least, 60)
    assert radiation.cut_off_degree(1e19, 0.03) == pytest.approx(polarized / total, rel=1e-7)
    assert f"to {polarized / total:.3f} with half" in radiation.frequency_of_the_test.difference()


def jump(mach):
    """Of density and pressure, for an index of 5/3."""
    return 4 * mach**2 / (mach**2 + 3), (5 * mach**2 - 1) / 4


def test_the_internal_energy_against_the_dissipated_one():
    r, rise = jump(np.array([1.2, 2, 10]))
    weak, middling, strong = 1 / (1 - r ** (5 / 3) / rise)
    assert (
        f"is {weak:.0f}, {middling:.1f} and {strong:.2f} times" in method.weak_shocks.difference()
    )
