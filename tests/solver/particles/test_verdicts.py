"""Which measured rises count as shocks, on both sides of each limit, and the heat they make."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.particles import adiabat, verdicts
from ntverify.solver.particles.attributes import RISE
from ntverify.solver.particles.estimators import Measured
from ntverify.solver.particles.records import CROSSING, FAST_SHOCK, VERDICTS, Fallback
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

GAS = Physics(True, False, gamma=1.4)
OWN, FLUID, AHEAD, SAMPLED, SOLVED = 1.3, 2.1, 0.5, 10.0, 11.0  # two densities, three pressures
REACHED, ADIABATIC = np.log([SAMPLED / AHEAD, SOLVED / AHEAD]) / 1.4
WIDE = {"steepest": 0.3}


@pytest.fixture
def judge(monkeypatch):
    """A rise whose fitted shock has a ln ρ that lies ``gap`` below the adiabat's.

    The fluid's density shows the ``share`` of that gap, and the flow's convergence ``moved``.
    """

    def run(gap=0.5, share=1.0, moved=None, steepest=1.5, ratio=20.0, **fit):
        rises, shocks = np.zeros(1, RISE.dtype), np.zeros(1, CROSSING)
        sampled = FLUID * np.exp(REACHED - share * gap)
        rises["ends"][0, :, :3] = [FLUID, AHEAD, 0.75], [sampled, SAMPLED, 2.4]  # Γ = 1.25, 2.6
        crowding = np.exp(REACHED - (share if moved is None else moved) * gap) * 2.6 / 1.25
        rises["crowding_ahead"], rises["crowding_behind"] = 0.7, 0.7 * crowding
        rises["pressure_ahead"], rises["pressure_behind"] = 0.6, 0.6 * ratio
        rises["root_ahead"], rises["steepest"] = np.cbrt(OWN), steepest
        shocks["misfit"], verdict = fit.pop("misfit", 0), fit.pop("verdict", FAST_SHOCK)
        behind = rises["ends"][:, 1].copy()
        if verdict == FAST_SHOCK:
            behind[0, :3] = OWN * np.exp(ADIABATIC - gap), SOLVED, 2.5
        slip, found = fit.pop("slip", 1.0), Measured(shocks, np.zeros(1, int), behind, None)
        monkeypatch.setattr(verdicts, "measure_shock", lambda *_: (verdict, slip))
        limits = verdicts.limits_of(ParticleSettings(**fit))
        found.verdicts[0] = verdicts.judge_rise(rises[0], None, GAS, limits, None, *shocks, *behind)
        return found

    return run


def convergence(part):
    """The ``moved`` at which the flow shows this part of the shock's ln ρ, for a gap of 0.5."""
    return (REACHED - part * (ADIABATIC - 0.5)) / 0.5


@pytest.mark.parametrize(
    ("rise", "limit", "below", "above"),
    [
        (lambda x: {"share": x}, 0.15, "smooth", "unresolved"),
        (lambda x: {"share": x}, 0.6, "unresolved", "shock"),
        (lambda x: {"share": x, **WIDE}, 0.6, "smooth", "shock"),
        (lambda x: {"share": 0, "moved": x}, 0.15, "smooth", "unresolved"),
        (lambda x: {"share": x, "moved": 0}, 0.15, "smooth", "unresolved"),
        # A narrow rise with a shock's change in speed is given 0.2 in ln ρ.
        (lambda x: {"share": x, "slip": 0}, 0.6 - 0.2 / 0.5, "unresolved", "shock"),
        (lambda x: {"share": x, "slip": 0, **WIDE}, 0.6, "smooth", "shock"),
        (lambda x: {"share": 0.3, "slip": x}, 0.6, "shock", "unresolved"),
        # Where the gap is too small to be seen, the width alone decides.
        (lambda x: {"gap": x, "share": 0}, 0.1, "shock", "smooth"),
        (lambda x: {"gap": x, **WIDE}, 0.1, "smooth", "shock"),
        (lambda x: {"gap": 0, "steepest": x}, 2 * np.log(20) / 8, "smooth", "shock"),
        (lambda x: {"gap": 0, "steepest": x, "ratio": 1e4}, 1, "smooth", "shock"),
        (lambda x: {"gap": 0, "steepest": x, "threshold": 1.3}, 1.3, "smooth", "shock"),
        (lambda x: {"ratio": x}, 1.3, "weak", "shock"),
        (lambda x: {"misfit": x, "max_misfit": 0.1}, 0.1, "shock", "unresolved"),
        (lambda x: {"misfit": x, "max_misfit": 0.8}, 0.3, "shock", "unresolved"),
        (lambda x: {"moved": convergence(x), "misfit": 0.4}, 0.4, "no compression", "unresolved"),
        (lambda x: {"moved": convergence(0.1), "misfit": x}, 0.3, "shock", "no compression"),
    ],
)
def test_the_verdict_changes_at_each_limit(judge, rise, limit, below, above):
    for factor, expected in ((0.99, below), (1.01, above)):
        found = judge(**rise(factor * limit))
        accepted = {0: "shock", Fallback.UNRESOLVED: "unresolved"}[found.shocks["fallback"][0]]
        assert (VERDICTS[found.verdicts[0]].decode() or accepted) == expected
        if expected in ("smooth", "no compression"):
            assert found.shocks["dissipated"] == 0
        elif rise(1).get("gap") != 0:
            assert found.shocks["dissipated"] > 0


def heat_made(rho, p):
    return (p - AHEAD * (rho / OWN) ** 1.4) / (0.4 * rho)


def test_a_resolved_shock_keeps_its_solved_state(judge):
    found, rho = judge(), OWN * np.exp(ADIABATIC - 0.5)
    assert_allclose(found.behind[0, :3], [rho, SOLVED, 2.5])
    assert_allclose(found.shocks["dissipated"], heat_made(rho, SOLVED))


@pytest.mark.parametrize(("share", "counted"), [(0.2, 0.25), (0.4, 0.4), (1.5, 1)])
def test_an_unresolved_rise_has_between_two_weak_shocks_entropy_and_ones(judge, share, counted):
    found, rho = judge(share=share, misfit=0.4), OWN * np.exp(REACHED - counted * 0.5)
    assert_allclose(found.behind[0, :3], [rho, SAMPLED, 2.4])
    assert_allclose(found.shocks["dissipated"], heat_made(rho, SAMPLED))


@pytest.mark.parametrize("reason", [b"slow", b"misfit"])
def test_what_is_no_fast_shock_keeps_its_reason_and_heats_the_own_gas(judge, reason):
    found = judge(verdict=VERDICTS.index(reason), ratio=1.1, misfit=0.5, moved=9, **WIDE)
    assert VERDICTS[found.verdicts[0]] == reason and not found.shocks["fallback"]
    assert_allclose(found.shocks["dissipated"], heat_made(OWN * np.exp(REACHED - 0.5), SAMPLED))


def test_less_heat_than_an_adiabats_is_no_dissipation():
    assert verdicts.dissipated(GAS, 1.0, 1.0, 2.0, 2.0) == 0


@pytest.mark.parametrize("ratio", [1e-6, 0.3, 50.0])
def test_taub_mathews_heat_follows_its_enthalpy_and_its_adiabat(ratio):
    """h = 5θ/2 + √(9θ²/4 + 1), and p/ρ^(5/3) × (h − θ) is constant (Mignone et al. 2005)."""
    gas, rho, p = Physics(True, False, True), np.array([1.7]), np.array([0.9])
    heat = adiabat.heat(gas, rho, p)
    assert_allclose(1 + heat + p / rho, 2.5 * p / rho + np.hypot(1.5 * p / rho, 1))
    after = adiabat.heat_after(gas, heat, ratio)
    pressure = rho * ratio * ((1 + after) - 1 / (1 + after)) / 3
    assert_allclose(pressure * (1 + after) / ratio ** (5 / 3), p * (1 + heat), rtol=1e-10)
    assert_allclose(adiabat.compression(gas, rho, p, pressure), ratio, rtol=1e-10)
