"""The gate on the L1 error, and how a measure becomes a check."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking.budgets import gate_errors
from ntverify.checking.measures import Measure
from ntverify.verification import Findings


def gated(found, tolerance=None):
    gate_errors(findings := Findings(), found, tolerance)
    return {check.name: (check.measured, check.expected) for check in findings.checks}


def test_a_jump_may_be_blurred_twice_as_much_as_at_first_order(contact, plus):
    blurred = math.sqrt(2 / math.pi) * math.sqrt(2 * 0.05 * 0.8) * 3 / 4
    checks = gated(plus(contact(), rho=0.1, vy=0.03))
    assert checks["rho: L1 error"] == approx((0.1, 2 * blurred))
    assert checks["vy: L1 error"] == approx((0.03, 2 * blurred * 2 / 5))
    assert "vz: L1 error" not in checks


@pytest.mark.parametrize(("crossed", "cells"), [(0.6, 1.2), (0.3, 1)])
def test_a_young_jump_may_be_off_by_its_diffusion_or_by_a_cell(contact, assuming, crossed, cells):
    found = assuming(contact(), speed=crossed * 0.05 / 0.8)
    assert gated(found)["rho: L1 error"][1] == approx(cells * 3 / 80)


def test_a_smooth_part_between_fronts_has_the_error_of_its_narrow_youth(contact, assuming):
    found = contact()
    exact = found.exact.copy()
    exact[0] = 2 + 0.3 * found.positions**2
    diffused = 2 * 0.05 * 0.8 * 0.6 / 2 * 78 / 80  # σ²u″/2, in all cells but two
    allowed = gated(assuming(found, exact=exact, speed=2))["rho: L1 error"][1]
    assert allowed == approx(2 * (1 + math.log(32)) * diffused)


def test_a_wave_may_be_damped_twice_as_much_as_at_first_order(wave):
    found = wave()
    damping = 4 * math.sin(math.pi / 16) ** 2 * found.speed * 0.3 / (3 / 32) / 2
    height = np.abs(found.exact[6:, 1:-1]).sum(axis=1).max() / 32
    assert gated(found)["By: L1 error"][1] == approx(2 * damping * height)


def test_the_distance_to_another_solution_is_allowed_on_top(contact):
    found = contact()
    doubtful = replace(found, other=contact(keys={"left.rho": 5.4}))
    more = gated(doubtful)["rho: L1 error"][1] - gated(found)["rho: L1 error"][1]
    assert more == approx(0.4 * 38 / 80)


def test_a_tolerance_that_is_asked_for_is_a_share_of_the_range(contact, plus):
    checks = gated(plus(contact(), rho=0.12, p=0.01), 0.07)
    assert checks["rho: L1 error over its range"] == approx((0.04, 0.07))
    assert "p: L1 error over its range" not in checks


@pytest.mark.parametrize(
    ("conserves", "leeway", "tolerance"), [(True, 0.5, 0.7), (False, 0.5, 0.2), (True, 0, 0.2)]
)
def test_only_a_conservative_run_gets_the_leeway(conserves, leeway, tolerance):
    Measure("p", 3.4, 4, 0.2, "Why.", leeway).gate(findings := Findings(), conserves)
    (check,) = findings.checks
    assert (check.deviation, check.tolerance) == approx((0.6, tolerance))
    assert check.reason.startswith("Why.") and ("Widened" in check.reason) == (tolerance > 0.2)


def test_a_measure_has_no_leeway_unless_given_and_no_gate_unless_resolved():
    measure, findings = Measure("p", 3.4, 4, 0.2, "Why."), Findings()
    assert measure.deviation == approx(0.6)
    measure.gate(findings, True)
    measure._replace(resolved=False).gate(findings, True)
    assert [check.tolerance for check in findings.checks] == [0.2]
    assert [(c.measured, c.note) for c in findings.comparisons] == [
        (3.4, "Exactly 4; too smeared to judge.")
    ]
