"""Fitting a run's errors in windows as what its grid does plus what a rival would do."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import estimates
from ntverify.checking.estimates import Effect, Evidence, Fit, evidence_of, exact_share
from ntverify.checking.rivals import FIELD, INDEX, TIME, Rival
from ntverify.checking.runs import measure
from ntverify.errors import BadInput

# Three errors in windows that are at right angles, each of size 1.
A, B, C = np.array([[1.0, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1]])
WINDOWS = SimpleNamespace(one_cell=lambda _: 0.3, blur=lambda _: 2 * A, between=lambda _: 0.2 * C)
SLOPE = np.array([2.0, -8, 10, 0, 0, 0, 0, 0])  # of the totals: 1, −2 and 2 cells


@pytest.fixture(scope="module")
def tube(contact):
    return measure(contact())


@pytest.fixture(scope="module")
def sphere(blast):
    return measure(blast())


@pytest.fixture
def given(assuming):
    """A run whose comparison takes these values as its own."""
    return lambda run, **values: run._replace(found=assuming(run.found, **values))


def test_a_rivals_effect_is_the_derivative_of_errors_totals_and_measures(contact):
    evidence = evidence_of([None, *(measure(contact(cells)) for cells in (10, 20, 40, 80))])
    effect = evidence.effect(TIME, 0.125)
    assert effect.totals[:3] == approx([0.3, 0.0375, 0.15])
    assert effect.coarse_totals == approx(effect.totals)
    assert effect.measures["mass: mean over the grid"] == approx(0.3)
    assert effect.measures["position of the contact"] == approx(0.4)
    # The middle window's mass gains cell 38, which is Δx/2 from its middle.
    gained = 0.05 * math.exp(-1 / 128) / (0.2 * math.sqrt(2 * math.pi))
    assert effect.windows[8 * 3] == approx(gained / 0.125)


def test_the_coarser_runs_own_error_is_no_part_of_an_effect(contact, plus):
    runs = [measure(plus(contact(n), rho={3: n / 100})) for n in (10, 20, 40)]
    runs[1] = measure(plus(contact(20), rho={3: 0.9}))
    assert evidence_of(runs).effect(TIME, 0.125).coarse_totals[0] == approx(0.3)


def test_only_a_study_of_a_flow_through_the_ends_has_an_effect_on_two_grids(tube, implosion):
    assert evidence_of([tube]).effect(TIME, 0.02).coarse_totals is None
    study = evidence_of([measure(implosion(cells)) for cells in (10, 20)])
    assert study.effect(TIME, 0.02).coarse_totals is None


def test_an_effect_is_taken_2_percent_below_or_else_above_and_must_show(tube, monkeypatch):
    def effect(_, rival, step):
        if rival == FIELD or (rival == INDEX and step < 0):
            raise BadInput("no solution")
        return Effect(A * (0.9e-6 if rival.name == "faint" else 1.1e-6), step, {}, None)

    monkeypatch.setattr(Evidence, "effect", effect)
    monkeypatch.setattr(estimates, "rivals_of", lambda found: [*found])
    run = SimpleNamespace(found=[TIME, INDEX, FIELD, Rival("faint")])
    effects = Evidence([None, None, run], WINDOWS).effects
    assert {rival: each.totals for rival, each in effects.items()} == {TIME: -0.02, INDEX: 0.02}


def study(run, *errors, resolutions=(3, 20, 40, 80)):
    runs = [
        SimpleNamespace(**run._asdict(), resolution=n, error=error)
        for n, error in zip(resolutions[-len(errors) :], errors, strict=True)
    ]
    for coarser in runs[:-1]:
        del coarser.found, coarser.totals
    return Evidence(runs, SimpleNamespace(**vars(WINDOWS), errors=lambda each: each.error))


@pytest.mark.parametrize(
    ("order", "taken"), [(0.2, 0.25), (0.75, 0.6), (1.5, 0.75), (2.4, 0.75), (2.6, 0.5)]
)
def test_the_reach_is_that_of_0_8_of_the_order_at_which_runs_approach(tube, order, taken):
    errors = [B + A * n**-order for n in (20, 40, 80)]
    assert study(tube, 99 * C, *errors).reach == approx(1 / (2**taken - 1))


def test_the_reach_of_uneven_grids_of_two_runs_and_of_runs_that_agree(tube):
    uneven = study(tube, 6 * A, 2 * A, A, resolutions=(10, 40, 80))
    assert uneven.reach == approx(1 / (2 ** (0.8 / 1.5) - 1))
    assert study(tube, 2 * A, A, resolutions=(10, 90)).reach == approx(1 / 2)
    assert study(tube, 2 * A, A, A).reach == approx(1 / (math.sqrt(2) - 1))
    assert study(tube, A, A, 2 * A).reach == approx(1 / (math.sqrt(2) - 1))


@pytest.mark.parametrize(("along", "left"), [(0.6, 0), (1.3, 0.3), (-0.4, -0.4)])
def test_a_study_explains_up_to_its_reach_of_the_last_change(tube, along, left):
    errors = along * A + 0.4 * B
    evidence = study(tube, errors + 2 * A, errors, resolutions=(10, 90))
    assert evidence.residual(errors, evidence.change) == approx(left * A + 0.4 * B)
    assert evidence.residual(errors, 0 * A) == approx(errors)
    assert evidence.unexplained(errors) == approx((math.hypot(left, 0.4), 0))


def test_one_run_explains_any_diffusion_and_the_way_to_another_solution(tube, given):
    assert study(tube, A).unexplained(70 * A + 0.4 * B)[0] == approx(0.4)
    assert study(tube, A).unexplained(-0.3 * A + 0.4 * B)[0] == approx(0.5)
    doubtful = study(given(tube, other=tube.found), A)
    assert [doubtful.unexplained(c * C)[0] for c in (0.15, 0.5, -0.1)] == approx([0, 0.3, 0.1])
    assert doubtful.unexplained(0.15 * C + 0.8 * B, 2 * B) == approx((0, 0.4))


@pytest.mark.parametrize(("fault", "share"), [((), 0.2), ((-0.7,), -0.5)])
def test_a_fit_finds_the_share_of_an_effect_with_any_fault_on_top(tube, fault, share):
    fit = study(tube, A + 0.4 * B + 0.3 * C).fit(Effect(2 * B, None, {}, None), *fault)
    assert fit == approx((share, math.hypot(2 * share, 0.3), 0.3))


def test_the_floor_holds_the_reference_the_rounding_and_the_ends(contact, shock, plus, given):
    run = measure(plus(contact(rounding=1e-3), rho={0: 0.06, 1: 0.5, 79: -0.12}, p={0: 0.9}))
    run = given(run, is_sampled=False, inexact=0.07, other=run.found)
    run = run._replace(totals=run.totals._replace(known=[7]))
    assert study(run, A).floor == approx(0.007 + 4e-3 / 0.6 + 0.2 / 4 + 0.12 / 3 / 2)
    run = given(measure(plus(shock(), rho={0: 0.6}, p={0: 0.6})), is_sampled=False)
    run = run._replace(totals=run.totals._replace(known=[7]))
    assert study(run, A).floor == approx(0.1 / (48 / 52.8) / 2)


def test_without_exact_totals_a_jump_may_lie_anywhere_in_its_width(contact, given, ledger):
    found = measure(contact(keys={"position": 1.51}))

    def cells(totals, smearing=1, is_sampled=False, **values):
        run = given(found, is_sampled=is_sampled, **values)
        return study(run._replace(totals=totals, smearing=smearing), A).floor / 0.3

    assert cells(ledger((0, 0, 9))) == approx(0, abs=1e-9)
    assert cells(ledger((0, 9), known=(0, 1))) == approx(0.5)
    assert (cells(ledger(), is_sampled=True), cells(ledger(late=0.01))) == approx((0.5, 0.5))
    assert cells(ledger(known=()), 4, is_complete=False) == approx(0.2 + 0.35 * 4)


def test_a_radial_floor_is_half_a_cell_of_points_and_what_was_heated(sphere, given, monkeypatch):
    def floor(*heated, run=sphere, is_sampled=False):
        monkeypatch.setattr(estimates, "_heated", lambda each: each.error)
        run = given(run, is_sampled=is_sampled, inexact=0)
        return study(run, *heated, resolutions=(5, 10, 30)).floor

    assert floor(0.05, is_sampled=True) == approx(0.15)
    assert floor(9, 0.08, 0.06) == approx(0.05)
    floors = [floor(9, 0.01, 0.06), floor(9, 0.3, 0.3), floor(9, 0.3, 0.06)]
    assert floors == approx([0.06, 0.1, 0], abs=1e-9)
    assert floor(0.3, 0.06) == approx(0.7 * 0.3)  # two grids in a sphere; a cell makes 0.3
    assert floor(9, 0.06, 0.06, run=given(sphere, problem=None)) == approx(0, abs=1e-9)


def test_the_heated_mass_is_the_exact_mass_below_the_runs_lowest_density():
    found = SimpleNamespace(
        positions=np.arange(4),
        overlay=SimpleNamespace(fronts=[SimpleNamespace(end=2.5)]),
        exact=np.array([[0.1, 0.2, 0.6, 0.1]]),
        volumes=np.array([0.1, 0.2, 0.25, 0.45]),
    )
    run = SimpleNamespace(found=found, profile=SimpleNamespace(data=np.array([[0.3, 0.3, 4, 1]])))
    assert estimates._heated(run) == approx(0.05 / 0.2)
    found.overlay.fronts[0].end = -1
    assert estimates._heated(run) == 0


@pytest.fixture
def estimate(tube, given, assuming, ledger, monkeypatch):
    """The gate on a rival whose effect has the size 2, given the fit and the totals' share."""

    def gate(fit, rival=INDEX, run=tube, change=None, floor=0, theirs=0, twice=0, cell=0, **more):
        monkeypatch.setattr(estimates, "exact_share", lambda *_: theirs)
        run = given(run, is_complete=more.pop("is_complete", True))
        run = run._replace(totals=ledger(last_step=0.007), **more)
        errors = [0 * A] if change is None else [change * A, 0 * A]
        evidence = assuming(
            Evidence(
                [*[None] * (2 * len(errors) - 2), run], SimpleNamespace(one_cell=lambda _: cell)
            ),
            errors=errors,
            floor=floor,
            effects={rival: Effect(2 * B, None, {}, None)},
            fit=lambda *_: Fit(*fit),
            on_both_grids=lambda *_: twice,
        )
        return evidence.estimate(rival)[1:4]

    return gate


def test_a_rival_must_halve_the_unexplained_error(estimate):
    assert estimate((-0.08, 0.2, 0.1)) == approx((0.92, 1, 0.08))
    assert estimate((0, 0.1, 0.1))[2] == approx(math.sqrt(3) * 0.1 / 0.02)


def test_a_rival_must_exceed_1_2_percent_and_a_time_the_last_step(estimate):
    clean = 0.05, 0.025, 0
    assert estimate(clean) == approx((1.05, 1, 0.012))
    assert estimate(clean, TIME)[2] == approx(0.019)
    assert estimate(clean, TIME, twice=0.05)[2] == approx(0.012)


def test_a_rival_must_exceed_what_the_grid_can_do(estimate, sphere):
    clean = 0.05, 0.025, 0  # the grid can mimic all but 0.5 of the effect
    assert estimate(clean, change=0.1)[2] == approx(0.4 * 0.1 / 0.5)
    assert estimate(clean, change=0.1, run=sphere)[2] == approx(1.1 * 0.1 / 0.5)
    assert estimate(clean, cell=0.3)[2] == approx(0.25 * 0.3 / 2)
    assert estimate(clean, cell=0.3, run=sphere, smearing=1)[2] == approx(1.2 * 0.3 / 2)
    assert estimate(clean, cell=0.3, run=sphere, smearing=5)[2] == approx(3 * 0.3 / 2)
    assert estimate(clean, floor=0.3)[2] == approx(0.3 / 2)
    assert estimate(clean, floor=0.3, is_complete=False)[2] == approx(0.3 / 0.5)


@pytest.mark.parametrize(
    ("share", "theirs", "twice", "decides"),
    [
        (0.021, 0.04, 0, True),
        (0.019, 0.04, 0, False),
        (-0.099, -0.04, 0, True),
        (0.101, 0.04, 0, False),
        (-0.1, 0.013, 0.013, True),
        (0.011, 0.011, 0.011, False),
    ],
)
def test_exact_totals_decide_if_the_windows_or_two_grids_agree(
    estimate, share, theirs, twice, decides
):
    gate = estimate((share, 0.1, 0), floor=0.3, theirs=theirs, twice=twice)
    assert gate == approx((1 + theirs, 1, 0.012) if decides else (1 + share, 1, 0.15))


@pytest.fixture
def with_totals(tube, given, ledger):
    def make(misses, misplacement=0, is_sampled=False, **more):
        overlay = replace(tube.found.overlay, misplacement=misplacement)
        run = given(tube, is_sampled=is_sampled, overlay=overlay)
        return run._replace(totals=ledger(misses, **more))

    return make


@pytest.mark.parametrize(("factor", "share"), [(0.98, 0.03), (1.02, 0)])
def test_a_share_must_leave_a_twentieth_of_the_misses(with_totals, factor, share):
    across = np.array([4.0, 8, 5, 0, 0, 0, 0, 0])  # 2, 2 and 1 cells
    assert exact_share(with_totals(0.03 * (SLOPE + factor / 20 * across)), SLOPE) == approx(share)
    assert exact_share(with_totals(0.03 * SLOPE, slack=0.003 * factor * across), SLOPE) == approx(
        share
    )
    least = 0.002 / math.sqrt(3) / factor  # an rms miss of 0.002 cells counts as none
    assert exact_share(with_totals(least * SLOPE), SLOPE) == approx(least * bool(share))


def test_a_share_needs_totals_that_flow_and_a_run_that_is_not_sampled(with_totals):
    assert exact_share(with_totals(0.03 * SLOPE), SLOPE, 0.04) == approx(0.07)
    for options in ({"known": ()}, {"change": ()}, {"is_sampled": True}):
        assert exact_share(with_totals(0.03 * SLOPE, **options), SLOPE) == 0
    assert exact_share(with_totals(0.03 * SLOPE), 0 * SLOPE) == 0


@pytest.mark.parametrize(("misplacement", "share"), [(1.1e-3, 0.03), (0.9e-3, 0)])
def test_what_a_misplaced_start_explains_is_taken_out_first(with_totals, misplacement, share):
    shift = np.array([6.0, 0, 5, 0, 0, 0, 0, 0])
    run = with_totals(0.03 * SLOPE + 0.2 * shift, misplacement, shift=shift)
    assert exact_share(run, SLOPE) == approx(share)


@pytest.mark.parametrize(("ratio", "share"), [(1.009, 0.03), (0.991, 0.03), (1.011, 0)])
def test_two_grids_agree_on_a_share_to_1_percent(with_totals, assuming, ratio, share):
    runs = [None, None, with_totals(0.06 * ratio * SLOPE), with_totals(0.03 * SLOPE)]
    effects = {TIME: Effect(A, SLOPE, {}, 2 * SLOPE), INDEX: Effect(A, SLOPE, {}, None)}
    evidence = assuming(Evidence(runs, WINDOWS), effects=effects)
    assert (evidence.on_both_grids(TIME), evidence.on_both_grids(INDEX)) == approx((share, 0))
    assert evidence.on_both_grids(TIME, 0.03) == approx(0.06)
    assert evidence.on_both_grids(TIME, -0.03) == 0
