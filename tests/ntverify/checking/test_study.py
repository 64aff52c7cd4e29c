"""The gates on several resolutions, and what a pass rules out."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import power, study
from ntverify.checking.estimates import Effect
from ntverify.checking.limits import PHASE
from ntverify.checking.measures import Measure
from ntverify.checking.rivals import ENERGY, FIELD, INDEX, SOUND, TIME
from ntverify.checking.runs import measure
from ntverify.verification import Findings

REACH = 1 / (2**0.25 - 1)
TOTAL = "mass: mean over the grid"


@pytest.fixture(scope="module")
def exact_runs(contact):
    return {cells: measure(contact(cells)) for cells in (20, 40, 80)}


@pytest.fixture
def limited(exact_runs):
    """The check on a measure that is exactly 4, within 0.2, and has these values."""

    def gate(*values, conserves=False, resolved=(True,) * 3):
        runs = [
            run._replace(measures=[Measure("m", value, 4, 0.2, "Why.", 7, ok)], conserves=conserves)
            for run, value, ok in zip(
                [*exact_runs.values()][-len(values) :], values, resolved, strict=False
            )
        ]
        pending = study.gate_limits(findings := Findings(), runs)
        return next((check.tolerance for check in findings.checks if check.name == "m"), 0), pending

    return gate


def test_a_measure_is_credited_with_what_it_could_still_gain(limited):
    assert limited(3.2, 3.5) == (approx(0.2 + REACH * 0.3), ["m"])
    assert limited(3.2, 3.85) == (approx(0.2 + REACH * 0.65), [])
    assert limited(1, 3.4, 3.5)[0] == approx(0.2 + 2.5 / (4**0.25 - 1))


def test_a_measure_that_moves_away_is_credited_with_its_last_move(limited):
    assert limited(4.1, 3.9, 3.5)[0] == approx(0.2 + 0.4)


def test_the_leeway_of_a_conservative_run_needs_a_falling_error(limited):
    assert limited(3.2, 3.5, conserves=True)[0] == approx(7.2 + REACH * 0.3)
    assert limited(3.4, 3.9, 3.5, conserves=True)[0] == approx(0.6)


def test_a_run_that_was_too_coarse_gives_no_credit(limited):
    assert limited(3.2, 3.5, resolved=(False, True)) == (0.2, [])
    assert limited(3.2, 3.5, resolved=(True, False)) == (0, [])


def test_the_distance_from_the_exact_solution_is_what_is_left_to_lose(contact, plus, exact_runs):
    runs = [exact_runs[20], *(measure(plus(contact(n), rho=e)) for n, e in ((40, 0.3), (80, 0.1)))]
    study.gate_limits(findings := Findings(), runs)
    (check,) = (each for each in findings.checks if "distance" in each.name)
    assert (check.measured, check.expected) == approx((0.1 / 5, (REACH * 0.2 + 1.5 / 80) / 5))


def test_errors_are_averaged_onto_cells_that_do_not_nest():
    values, old = np.array([[[2.0], [6], [3], [9]]]), np.array([0, 1, 3, 4, 6.0])
    rebinned = study._rebinned(values, 1, old, np.array([0, 2, 5, 6.0]))
    assert rebinned.ravel() == approx([4, 6, 9])


def test_the_floor_is_rounding_half_a_cell_and_what_is_unknown(contact, implosion, wave, assuming):
    found = assuming(contact(rounding=1e-3), other=contact(keys={"left.rho": 5.8}), inexact=0.5)
    mean = (5 * 38 + 2 * 42) / 80
    assert study._floor(found)[:2] == approx([2e-3 * mean + 0.8 * 38 / 80 + 1.5 / 80, 6e-3])
    found = implosion()
    more = study._floor(assuming(found, inexact=0.01)) - study._floor(found)
    assert more[1] == approx(0.01 * 96 * 0.6**3)
    assert study._floor(wave()) == approx(0, abs=1e-11)


@pytest.mark.parametrize(("speed", "ripple"), [(59, 0), (61, 0.005 * 48)])
def test_a_shock_ten_times_slower_than_the_signals_may_shed_ripples(shock, assuming, speed, ripple):
    assert study._floor(assuming(shock(), speed=speed))[1] == approx(24 / 80 + ripple)


@pytest.fixture
def orders(exact_runs, assuming):
    def gate(*errors, order=None, runs=None):
        runs = [
            run._replace(found=assuming(run.found, errors=np.full(8, error)))
            for run, error in zip(
                runs or [*exact_runs.values()][-len(errors) :], errors, strict=True
            )
        ]
        return *study.gate_orders(findings := Findings(), runs, order), findings

    return gate


def test_the_summed_error_must_fall_at_order_a_quarter(orders, named):
    words, stalls, findings = orders(0.9, 0.3, 0.1)
    assert (words, stalls) == ("order 1.58 in rho", False)
    (check,) = findings.checks
    assert (check.measured, check.expected) == approx((0.02, (0.9 / math.sqrt(2) + 1.5 / 80) / 5))
    assert {name: each.measured for name, each in named(findings.comparisons).items()} == approx(
        {"rho: L1 error at 20 cells": 0.9, "rho: L1 error at 40 cells": 0.3}
        | {"rho: order": math.log2(3)}
    )


def test_the_order_is_fitted_to_all_runs_and_stalls_below_a_quarter(orders, contact, exact_runs):
    assert orders(0.3 * 2**0.26, 0.3)[:2] == ("order 0.26 in rho", False)
    assert orders(0.3 * 2**0.24, 0.3)[:2] == ("order 0.24 in rho", True)
    runs = [measure(contact(10)), exact_runs[20], exact_runs[80]]
    assert orders(0.8, 0.1, 0.1, runs=runs)[0] == f"order {6 / 7:.2f} in rho"


def test_an_order_that_is_asked_for_is_gated_and_drawn(orders, named, wave):
    findings = orders(0.4, 0.1, order=3)[2]
    check = named(findings.checks)["rho: order"]
    assert (check.measured, check.expected, check.relation) == (approx(2), approx(2.85), "above")
    waves = [measure(wave(cells)) for cells in (8, 16)]
    drawn = findings, orders(0.4, 0.1)[2], orders(0.4, 0.1, runs=waves)[2]
    slopes = [each.figures[0].panels[0].layers[-1].label for each in drawn]
    assert slopes == ["slope −3", "slope −1", "slope −2"]


def test_errors_at_the_level_of_rounding_have_no_order(orders):
    words, stalls, findings = orders(0.1, 1e-13)
    assert (words, stalls, findings.figures) == ("errors at the level of rounding", False, [])


def test_only_fields_that_vary_in_every_run_are_summed(shock):
    runs = [measure(shock(20, fields=("p",))), measure(shock(40))]
    assert study._weights(runs) == approx(np.eye(8)[1] / 52.8)


def passed(*measures, slope=0.0, fronts=True, fitted=(1, 1), checks=(), lag=0.0):
    """A verdict on runs of these measures; a fit sees a fault beyond either of ``fitted``."""
    found = SimpleNamespace(overlay=SimpleNamespace(fronts=[0] * fronts))
    runs = [
        SimpleNamespace(measures=own, found=found, resolution=ratio**n)
        for n, own in enumerate(measures or [[]])
        for ratio in [2 if len(measures) < 3 else 81]
    ]
    effect = Effect(lag * np.eye(18)[9], None, {TOTAL: slope, "rho upstream": 1e9}, None)
    evidence = SimpleNamespace(
        effects=dict.fromkeys((TIME, ENERGY), effect),
        estimate=lambda _, fault: Measure("", fault, 0, fitted[fault > 0], ""),
    )
    return SimpleNamespace(runs=runs, evidence=evidence, findings=SimpleNamespace(checks=checks))


def smallest(verdict, rival=TIME):
    return power._smallest(verdict, verdict.evidence, rival)


@pytest.mark.parametrize(
    ("size", "larger"),
    list(
        zip(PERCENT := (0.5, 0.8, 1, 1.5, 2, 2.5, 3, 4, 5, 7, 10), (*PERCENT[1:], 0), strict=True)
    ),
)
def test_a_fault_is_ruled_out_with_a_margin_of_a_quarter(size, larger):
    for share, expected in ((0.99, size), (1.01, larger)):
        limit = share * size / 125
        firm = passed([Measure(TOTAL, 4, 4, 3 * limit, "")], slope=-3)
        for verdict in (firm, passed(fitted=(limit, 0)), passed(fitted=(0, limit))):
            assert (smallest(verdict) or 0) == approx(expected / 100)


def test_a_fit_rules_nothing_out_for_a_wave_or_a_blasts_energy():
    assert smallest(passed(fitted=(0, 0), fronts=False)) is None
    assert smallest(passed(fitted=(0, 0)), ENERGY) is None


def test_a_fault_must_overcome_the_runs_own_error_and_its_credit():
    def limit(*measures, **options):
        verdict = passed(*measures, slope=5, **options)
        return power._firm_limit(verdict, verdict.evidence, TIME)

    def run(value, exact=4):
        return [Measure(TOTAL, value, exact, 0.2, ""), Measure("rho upstream", 99, 0, 0, "")]

    assert limit(run(3.9)) == approx(0.3 / 5)
    assert limit(run(3.3, 3.7), run(3.9)) == approx((0.3 + 0.3 * REACH) / 5)
    assert limit(run(4.5), run(3.6), run(3.9)) == approx((0.3 + 0.6) / 5)
    checks = [Measure(PHASE, -0.01, 0, 0.05, ""), Measure("other", 0, 0, 0, "")]
    assert limit(run(3.9), checks=checks, lag=-3) == approx(0.06 / 3)


def test_what_is_ruled_out_is_said_in_two_sentences(monkeypatch):
    sizes = {TIME: 0.015, INDEX: 0.04, SOUND: 0.1, ENERGY: None, FIELD: None}
    monkeypatch.setattr(power, "_smallest", lambda *given: sizes[given[-1]])
    assert power.ruled_out(SimpleNamespace(evidence=SimpleNamespace(effects=sizes))) == (
        "A time error above 1.5%, an index error above 4% or a sound speed error above 10% would "
        "have failed. An energy error or a field error of 10% might have passed."
    )
    assert "not known" in power.ruled_out(SimpleNamespace(evidence=None))


def test_a_pass_proves_little_if_no_field_has_moved_by_a_cell(wave, contact, assuming):
    def warns(found):
        return bool(power.whole_periods(SimpleNamespace(runs=[None, SimpleNamespace(found=found)])))

    assert warns(wave(time=1 + 0.8 / 16)) and not warns(wave(time=1 + 1.2 / 16))
    found = wave(time=1 + 0.8 / 16)
    assert not warns(assuming(found, steps=found.steps * (np.arange(8) != 6)))
    assert not warns(contact(time=1e-3))
    assert not warns(replace(found, snapshot=replace(found.snapshot, fluid={})))
