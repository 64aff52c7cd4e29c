"""The gates on the limit of a study, and the words of a verdict."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import gates, limits, totals
from ntverify.checking.estimates import Evidence
from ntverify.checking.local import ENTROPY
from ntverify.checking.measures import Measure
from ntverify.checking.rivals import ENERGY, TIME
from ntverify.checking.runs import measure
from ntverify.verification import Findings

# Three errors in windows that are at right angles, each of size 1.
A, B, C = np.array([[1.0, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1]])
WIDE = "all fields: error in wide windows that refinement does not remove"
SETTLED = "all fields: limit of the error in wide windows"
GROWTH, OTHERS = "limit of the wave's growth", "limit of the share of other waves"
REACH, PER_CELL = 1 / (2 ** (2 / 3) - 1), math.pi / 8


@pytest.fixture(scope="module")
def tube(contact):
    return measure(contact(20))


@pytest.fixture(scope="module")
def sphere(blast):
    return measure(blast(10))


@pytest.fixture
def smeared(assuming, ledger):
    """A run with these totals that is not a sample of the exact solution."""

    def make(run, *misses, found=None, **totals):
        values = {"is_sampled": False} | (found or {})
        return run._replace(found=assuming(run.found, **values), totals=ledger(misses, **totals))

    return make


def halved(run):
    """The same measures from half the cells."""
    same = {name: getattr(run, name) for name in ("totals", "measures", "profile")}
    return SimpleNamespace(resolution=run.resolution / 2, **same)


@pytest.fixture
def windowed(assuming):
    def gate(run, *errors, reach=2, effects=(ENERGY,)):
        runs = [halved(halved(run)), halved(run), run][-len(errors) :]
        evidence = Evidence(runs, None)
        evidence = assuming(evidence, errors=errors, reach=reach, floor=0.05, effects=effects)
        return {each.name: each[1:4] for each in limits.measure_limits(evidence)}

    return gate


@pytest.mark.parametrize(("reach", "changes"), [(2, 1.25), (5, 2.5)])
def test_the_error_that_is_left_may_be_1_25_changes_or_more(windowed, tube, sphere, reach, changes):
    errors = 9 * C, 0.7 * A + 0.4 * B, 0.5 * A + 0.4 * B
    assert windowed(tube, *errors, reach=reach)[WIDE] == approx(
        (math.hypot(0.4, max(0.5 - 0.2 * reach, 0)), 0, 0.2 * changes + 0.0512)
    )
    assert windowed(sphere, *errors, reach=reach)[WIDE][2] == approx(0.3 * changes + 0.0512)
    assert not windowed(tube, A)


def test_a_conservative_blasts_two_limits_show_how_far_it_can_still_move(windowed, smeared, sphere):
    errors = 1.4 * A + 0.5 * B, 0.4 * A + 0.5 * B, 0.4 * A + 0.2 * B
    run = smeared(sphere, known=(0, 1))
    assert windowed(run, *errors)[SETTLED] == approx((0.4, 0, math.hypot(0.4, 0.5) + 0.0512))
    assert SETTLED not in windowed(run, *errors[1:])
    assert SETTLED not in windowed(run, *errors, effects=())
    strip = replace(run.found.snapshot, edges=run.found.snapshot.edges * 2)
    for other in (
        smeared(sphere, 0, 9, known=(0, 1)),
        smeared(sphere, found={"is_sampled": True}),
        smeared(sphere, found={"overlay": replace(run.found.overlay, enclosed=False)}),
        smeared(sphere, found={"snapshot": strip}),
    ):
        assert SETTLED not in windowed(other, *errors)


def test_a_blasts_age_may_still_move_as_far_as_its_limit_did(windowed, smeared, sphere):
    """The ages 9%, 4% and 3% have the limits −1% and 2% at order 1."""
    name, run = "limit of the blast's age, over the problem's", smeared(sphere, known=(0, 1))
    effects = {ENERGY: None, TIME: SimpleNamespace(windows=2 * A)}
    errors = 0.18 * A + B, 0.08 * A - C, 0.06 * A
    assert windowed(run, *errors, effects=effects)[name] == approx((1.02, 1, 0.036 + 0.05 / 2))
    assert name not in windowed(run, *errors[1:], effects=effects)
    for other in (
        smeared(sphere, 0, 9, known=(0, 1)),
        smeared(sphere, found={"is_sampled": True}),
        smeared(sphere, found={"overlay": replace(run.found.overlay, enclosed=False)}),
    ):
        assert name not in windowed(other, *errors, effects=effects)


def test_a_leak_beside_an_exact_total_is_gated_by_its_share(smeared, tube, sphere):
    def gated(run, coarse, fine, **options):
        options = {"exact": (20, 50), "slack": (0.1, 0.2)} | options
        runs = halved(smeared(run, *coarse, **options)), smeared(run, *fine, **options)
        return {each.name.split(":")[0]: each[1:4] for each in limits._leaks(*runs)}

    assert gated(tube, (0, -1.3), (0, -1)) == {"energy": approx((-0.02, 0, 0.5 / 50 + 0.005))}
    assert gated(sphere, (0.5, 0), (0.8, 0)) == {"mass": approx((0.04, 0, 0.4 / 20 + 0.005))}
    assert not gated(tube, (1, 1), (1, 1)) and not gated(sphere, (0, 1), (0, 1))
    assert not gated(tube, (0, 1), (0, 1), found={"is_sampled": True})
    left = {"overlay": replace(sphere.found.overlay, enclosed=False)}
    assert not gated(sphere, (1, 0), (1, 0), found=left)


def test_totals_that_the_ends_blunt_must_still_converge(smeared, tube, contact):
    def gated(run, slack, **options):
        options |= {"slack": slack, "last_step": 0.02}
        runs = halved(smeared(run, 3, 5, 1, **options)), smeared(run, 2, 4, 0, **options)
        return {each.name.split(":")[0]: each[1:4] for each in limits._lasting_misses(*runs)}

    # The mass changes most, by half a cell; 70 of the energy has left.
    allowed = 4 * (0.5 + 0.5 / (4 ** (1 / 3) - 1)) + 0.03 * 70
    assert gated(tube, (1.1, 2.5, 2.9)) == {"energy": approx((4, 0, allowed))}
    assert not gated(tube, (9, 9, 9), found={"is_sampled": True})
    swept = tube.profile._replace(exact=tube.profile.exact[:, :5])  # the contact has left
    assert not gated(tube._replace(profile=swept), (9, 9, 9))
    assert not gated(measure(contact(20, rounding=0.01)), (9, 9, 9))


def test_a_total_that_misses_alike_beside_an_exact_energy_is_gated(smeared, tube):
    def gated(coarse, fine=(0, 0, 2), **options):
        runs = smeared(tube, *coarse), smeared(tube, *fine, **options)
        return {each.name: each[1:4] for each in limits._other_totals(*runs)}

    name = "limit of the x momentum: gain since the start"
    assert gated((0, 0, 2.39)) == {name: approx((82, 80, 0.8))}
    assert gated((0, 0, 1.61), change=(1, 1, 1)) == {name: approx((3, 1, 0.05))}
    assert len(gated((-2, 0.001, 0), (-2, 0.001, 0))) == 1
    assert not gated((0, 0, 2.41)) and not gated((0, 1, 2))
    assert not gated((0, 0, 2), (0, 1, 2), known=(0, 1, 2, 3), one_cell=(2, 4, 5, 1))
    assert not gated((1, 0, 2), (1, 0, 2))
    assert not gated((0, 0, 2), change=()) and not gated((0, 0, 2), found={"is_sampled": True})


def test_an_energy_that_misses_alike_beside_exact_totals_is_gated(smeared, tube):
    def gated(coarse=2, fine=(0, 2), **options):
        runs = smeared(tube, 9, coarse, 9), smeared(tube, *fine, **options)
        return [each[1:4] for each in limits._energy(*runs)]

    assert gated(2.0079) == [approx((-68, -70, 0.0025 * 70))]
    assert gated(change=(30, 1))[0][2] == approx(0.01 * 4)
    assert not gated(2.0081) and not gated(fine=(0, 2, 1)) and not gated(known=(0, 2))
    assert not gated(change=()) and not gated(found={"is_sampled": True})
    # The mass proves the time if 0.25% of its gain exceeds 0.002 cells and its slack.
    for gain, share in ((-4.1, 0.0025), (3.9, 0.01)):
        assert gated(change=(gain, -70), slack=(0.006,))[0][2] == approx(share * 70)


@pytest.mark.parametrize(("geometry", "volume"), [("cartesian", 16), ("axisymmetric", 16 * np.pi)])
def test_a_round_deposit_must_settle_within_1_2_percent(blast, plus, sphere, geometry, volume):
    """The grid is a quarter of a square of side 4, or half of a cylinder as high."""

    def holding(cells, share):
        found = blast(cells, cells, keys={"geometry": geometry, "cells": (8, 8)})
        pressure = 1e-3 + share * 3 / volume * (2 / 3)
        fluid = found.snapshot.fluid
        return measure(plus(found, p=pressure - fluid["p"], vx=-fluid["vx"], vy=-fluid["vy"]))

    (gate,) = limits._deposit(holding(8, 1.028), holding(16, 1.03))
    assert gate[1:4] == approx((1.03, 1, 0.012 + 5 * 0.002))
    assert not limits._deposit(holding(8, 1.03)._replace(measures=[]), holding(16, 1.03))
    assert not limits._deposit(sphere, sphere)
    keys, below = {"geometry": geometry, "cells": (8, 8)}, np.linspace(-0.2, 2, 12)
    cropped = measure(plus(blast(8, below, keys=keys), p=1.0))  # a sliver more than that share
    assert cropped.found.overlay.enclosed and totals.held_energy(cropped.found) is None


@pytest.fixture
def waves(wave, assuming, ledger):
    """The gates on waves of 8, 16 and 32 cells with these errors, whose floor is 0.002."""

    def gate(*errors, time=1.0, left=(1, 1), coarse=16, misses=((), ())):
        runs, found = [], wave(time=time)
        mean = found.exact.mean(axis=1, keepdims=True)
        for share, cells, miss in zip(left, (coarse, 32), misses, strict=True):
            overlay = replace(found.overlay, data=mean + share * (found.exact - mean))
            own = assuming(found, overlay=overlay, inexact=0.0015)
            runs.append(SimpleNamespace(found=own, totals=ledger(miss), resolution=cells))
        rows = [np.r_[e, np.zeros(9, complex)][:9] for e in errors]
        parts = [np.r_[row.real, row.imag] for row in rows]
        evidence = SimpleNamespace(runs=[None] * (len(errors) - 2) + runs, errors=parts)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(limits, "noise_of", lambda _: 0.0005)
            return {each.name: each[1:4] for each in limits.measure_limits(evidence)}

    return gate


def test_a_waves_growth_and_other_waves_may_be_what_is_left_to_lose(waves):
    gated = waves([9, 9], [-0.3, 0.04j, 0, 0.03 + 0.06j], [-0.1, 0.01j, 0, 0.02j], left=(0.5, 0.9))
    assert gated[GROWTH] == approx((-0.1, 0, REACH * 0.2 + 0.012))
    assert gated[OTHERS] == approx((0.02, 0, REACH * 0.05 + 0.007 + 0.1 * PER_CELL / 2))
    assert waves([0], [0], left=(1, 1.1))[OTHERS][2] == approx(0.007)


@pytest.mark.parametrize(
    ("before", "lag"),
    [(2.9, 1), (3.1, 0.5), (5.9, 0.5), (6.1, 1), (-4, 1), (12, 1.5)],
)
def test_a_waves_phase_is_credited_with_its_last_change_or_half_at_second_order(waves, before, lag):
    gated = waves([0.01j * (1.3 + before)], [0.013j], [0.003j])[limits.PHASE]
    assert gated == approx((0.003, 0, REACH * 0.01 * lag + 0.01 / 3 * 2 * math.pi + 0.002))


def test_the_phase_of_two_runs_of_a_short_run_and_of_distant_grids(waves):
    unseen = 2 * math.pi * PER_CELL**2 / 12
    assert waves([0], [0])[limits.PHASE][2] == approx(0.02 * math.pi / 3 + 0.002 + unseen)
    least = 0.01 * math.pi / 3 + 0.002
    assert waves([0], [0], [0], time=0.3)[limits.PHASE][2] == approx(least)
    for reach, lag in ((1.49, 0.01), (1.51, 0.005)):
        gated = waves([0.05j], [0.01j], [0], time=0.3, coarse=32 / (1 + 1 / reach) ** 1.5)
        assert gated[limits.PHASE][2] == approx(reach * lag + least)


def test_a_waves_totals_may_drift_by_half_a_percent_of_its_height(waves):
    drift = waves([0], [0], misses=((0, 0.5), (0, 0.2)))
    height = 4 / PER_CELL
    assert drift["limit of the drift in energy, over the wave's height"] == approx(
        (0.2 / height, 0, REACH * 0.3 / height + 0.007)
    )


def test_a_wave_that_died_on_the_coarser_grid_has_only_its_totals_gated(waves):
    alive, dead = (
        waves([0], [0], left=(left, 1), misses=((0, 0.5), (0, 0.2))) for left in (0.011, 0.009)
    )
    assert limits.PHASE in alive and dead == {n: m for n, m in alive.items() if "drift" in n} != {}


def plain(run, *measures, **more):
    return run._replace(measures=list(measures), strict=more.pop("strict", []), **more)


@pytest.fixture
def no_windows(monkeypatch):
    monkeypatch.setattr(gates, "evidence_of", lambda _: None)


def test_one_run_is_told_its_worst_failure_and_what_was_too_smeared(tube, no_windows):
    good, blurred = Measure("a", 4, 4, 1, "Why."), Measure("b", 9, 4, 1, "Why.", resolved=False)
    reason = gates.gate([plain(tube, good)]).reason
    assert reason == "Agrees with the exact solution as closely as 20 cells allow."
    reason = gates.gate([plain(tube, good, blurred, blurred)]).reason
    assert reason.endswith("too smeared to judge without finer runs: 2.")
    bad = [
        Measure("c", 9, 4, 2, "Why."),
        Measure("d", 5, 4, 0.1, "Why."),
        Measure("e", 6, 4, 1, "Why."),
    ]
    verdict = gates.gate([plain(tube, good, *bad, conserves=False)])
    assert verdict.failed == ["c", "d", "e"]
    assert "cells: d: measured" in verdict.reason and "(and 2 more). Its totals" in verdict.reason
    assert "(and 1 more). Add finer" in gates.gate([plain(tube, *bad[:2])]).reason
    assert "(and" not in gates.gate([plain(tube, bad[0])]).reason


def test_a_limit_without_a_tolerance_is_ranked_by_its_own_size():
    (findings := Findings()).below("a", 12, 8, reason="Why.")
    findings.below("b", 0.7, 0, reason="Why.")
    assert [gates._excess(check) for check in findings.checks] == approx([0.5, 0.7])


def test_strict_measures_get_no_leeway_and_a_fan_must_improve(contact, tube, no_windows, named):
    step = Measure(ENTROPY, 3, 0, 5, "Why.", leeway=9)
    coarse = plain(measure(contact(10)), strict=[step._replace(value=7)])
    runs = [plain(measure(contact(5))), coarse, plain(measure(contact(80)), strict=[step])]
    assert named(gates.gate(runs).findings.checks)[ENTROPY].tolerance == approx(3.5)
    assert named(gates.gate(runs[1:]).findings.checks)[ENTROPY].tolerance == approx(3.5)
    assert named(gates.gate(runs[2:]).findings.checks)[ENTROPY].tolerance == 5


def test_every_rival_but_the_energy_is_estimated_where_there_are_fronts(tube, wave, named):
    evidence = SimpleNamespace(runs=[tube], effects=(TIME, ENERGY))
    evidence.estimate = lambda rival: Measure(rival.name, 1, 1, 1, "Why.")
    for run, names in ((tube, {"time"}), (measure(wave()), set())):
        checks = named(gates.gate([run], evidence=evidence).findings.checks)
        assert checks.keys() & {"time", "energy"} == names


@pytest.mark.parametrize(
    ("values", "resolved", "errors", "words"),
    [
        ((4, 4), True, (0.2, 0.1), "Converges to the exact solution (order 1.00 in rho)."),
        ((6, 5), True, (0.2, 0.1), "Merely coarse: the errors fall (order 1.00 in rho), but m is"),
        ((4, 4), False, (0.2, 0.1), "Merely coarse: the errors fall (order 1.00 in rho), but m is"),
        ((4, 4), True, (0.1, 0.1), "Merely coarse: within what these grids allow"),
        ((4, 4), True, (2, 1), "Does not converge as it should (order 1.00 in rho): rho: L1"),
        ((5, 5), True, (2, 1), "the gap. At 40 cells, m: measured"),
    ],
)
def test_the_words_of_a_study(contact, tube, assuming, no_windows, values, resolved, errors, words):
    runs = [
        plain(
            run._replace(found=assuming(run.found, errors=np.eye(8)[0] * error)),
            Measure("m", value, 4, 0.1, "Why.", resolved=resolved),
        )
        for run, value, error in zip((tube, measure(contact(40))), values, errors, strict=True)
    ]
    assert words in gates.gate(runs).reason


def test_a_study_is_worded_by_its_finest_run(contact, assuming, no_windows):
    def reason(value, resolved):
        runs = []
        for cells in (10, 20, 40):
            run = measure(contact(cells))
            found = assuming(run.found, errors=np.eye(8)[0] / cells)
            own = Measure("m", value, 4, 0.1, "Why.", resolved=resolved or cells == 40)
            runs.append(plain(run._replace(found=found), own))
        return gates.gate(runs).reason

    assert reason(4, resolved=False).startswith("Converges to the exact")
    assert "At 40 cells, m:" in reason(5, resolved=True)


def test_a_blast_is_settled_by_its_finest_run(smeared, sphere, assuming, named):
    runs = [None, smeared(sphere, 9, 9, known=(0, 1)), smeared(sphere, known=(0, 1))]
    evidence = assuming(Evidence(runs, None), errors=[A, B, C], reach=2, floor=0, effects=[ENERGY])
    assert SETTLED in named(limits._settled_blast(evidence))
