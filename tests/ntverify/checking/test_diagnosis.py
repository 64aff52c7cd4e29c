"""Which cause a failure is given, and in which words."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify.checking import diagnosis
from ntverify.checking.diagnosis import Cause
from ntverify.checking.estimates import Effect, Fit
from ntverify.checking.local import ENTROPY, SOURCE
from ntverify.checking.measures import Measure
from ntverify.checking.rivals import ENERGY, FIELD, INDEX, SOUND, TIME
from ntverify.checking.runs import measure
from ntverify.checking.totals import BLAST
from ntverify.errors import BadInput

ROOT = math.sqrt(4 * math.pi)


@pytest.fixture(scope="module")
def tube(contact):
    return measure(contact())


@pytest.fixture(scope="module")
def sphere(blast):
    return measure(blast())


@pytest.fixture
def causes(monkeypatch):
    """The causes that are named, given what each leaves of an unexplained error of 10."""

    def diagnose(run, slips=(), fitted=(), totals=()):
        monkeypatch.setattr(diagnosis, "_slips", lambda _: map(Cause, slips, slips))
        monkeypatch.setattr(diagnosis, "_fitted", lambda _, left: Cause(left, left))
        monkeypatch.setattr(diagnosis, "_by_totals", lambda _: map(Cause, totals, totals))
        monkeypatch.setattr(diagnosis, "_left", lambda _, cause: float(cause.rival))
        monkeypatch.setattr(diagnosis, "_wrong_term", lambda _: "")
        monkeypatch.setattr(diagnosis, "_symptom", lambda *_: "a symptom")
        evidence = SimpleNamespace(effects=fitted, errors=[0, 10], unexplained=lambda e: (e, 0))
        words = diagnosis.diagnose(
            SimpleNamespace(evidence=evidence, runs=[None, None, run], failed=[])
        )
        return words.removeprefix("Likely cause: ").partition(". With that undone")[0]

    return diagnose


def test_slips_come_before_fits_and_those_before_totals(causes, tube):
    assert causes(tube, ["2.9"], ["1"], ["0"]) == "2.9"
    assert causes(tube, ["3.1"], ["2.9"], ["0"]) == "2.9"
    assert causes(tube, ["3.1"], ["3.1"], ["50", "inf"]) == "50"
    assert causes(tube, totals=["inf"]) == "a symptom"
    assert diagnosis.diagnose(SimpleNamespace(evidence=None, runs=[tube])) == ""


def test_causes_within_twice_the_best_are_all_given_and_in_a_blast_all(causes, tube, sphere):
    assert causes(tube, ["1.3", "0.6", "1.1"]) == "0.6; or 1.1"
    assert causes(tube, ["0", "9e-10", "1.1e-9"]) == "0; or 9e-10"
    assert causes(sphere, ["1.3", "0.6", "1.1"]) == "0.6; or 1.1; or 1.3"


@pytest.fixture
def left(monkeypatch, assuming):
    """What a cause leaves, if undoing it multiplies the L1 error by ``rise``."""

    def undo(run, rise, conserves=True, failed=()):
        run = run._replace(found=assuming(run.found, errors=np.full(8, 0.3)))
        undone = run._replace(found=assuming(run.found, errors=rise * run.found.errors))
        after = SimpleNamespace(errors=[9, 9, 0.25], unexplained=lambda errors: (errors, 0))
        monkeypatch.setattr(diagnosis, "rival_run", lambda *_: undone._replace(conserves=conserves))
        monkeypatch.setattr(diagnosis, "Evidence", lambda *_: after)
        monkeypatch.setattr(diagnosis, "gate", lambda _: SimpleNamespace(failed=failed))
        return diagnosis._left(SimpleNamespace(runs=[run], windows=None), Cause("", TIME))

    return undo


def test_a_cause_must_pass_keep_the_totals_and_hardly_raise_the_error(left, tube, sphere):
    assert left(tube, 1.09) == left(sphere, 1.59) == 0.25
    assert left(tube, 1.11) == left(sphere, 1.61) == math.inf
    assert left(tube, 1, conserves=False) == left(tube, 1, failed=["a"]) == math.inf
    unknown = tube._replace(totals=tube.totals._replace(known=[]))
    assert left(unknown, 1, conserves=False) == 0.25


def test_a_cause_without_a_solution_explains_nothing(tube):
    evidence = SimpleNamespace(runs=[tube], windows=None)
    assert diagnosis._left(evidence, Cause("", INDEX, 0.5)) == math.inf


def test_the_error_of_a_run_sums_its_fields_in_their_natural_sizes(contact, plus):
    run = measure(plus(contact(fields=("rho", "vx")), rho=0.5, vx=0.6))
    assert diagnosis._error(run) == approx(0.1 + 0.3)


@pytest.fixture
def fitted(monkeypatch):
    """The factor that fits, if each step finds the next of these shares; and the slopes taken."""

    def fit(run, rival, *shares, after=0.5, miss=None):
        steps, slopes, afters = iter(shares), [], iter(np.resize(after, 20))
        effect = Effect(None, np.array([0, 4.0]), {}, None)
        evidence = SimpleNamespace(runs=[None, None, run], windows=None, effects={rival: effect})
        evidence.effect = lambda _, step: slopes.append(step) or effect

        def step(_):
            if (share := next(steps, None)) is None:
                raise BadInput("no solution")
            totals = run.totals._replace(misses=np.array([0, 4 * share if miss is None else miss]))
            evidence.runs[-1] = run._replace(totals=totals)
            return Fit(share, 2, 2 * next(afters))

        evidence.fit = step
        monkeypatch.setattr(diagnosis, "rival_run", lambda *_: run)
        monkeypatch.setattr(diagnosis, "Evidence", lambda *_: evidence)
        cause = diagnosis._fitted(evidence, rival)
        return cause and cause.factor, slopes

    return fit


def test_a_fit_ends_with_a_step_below_half_a_percent(fitted, tube):
    assert fitted(tube, TIME, 0.041, -0.039, 0.0051, 0.0049, 0.3) == (
        approx(1.041 * 0.961 * 1.0051 * 1.0049),
        [-0.02],
    )
    assert fitted(tube, TIME, 0.9, -0.9, 0)[0] == approx(1.5 * 0.7)
    assert fitted(tube, TIME, -0.0051, 0)[0] == approx(0.9949)
    assert fitted(tube, TIME, 0.0049)[0] is fitted(tube, TIME, 0.1)[0] is None


def test_a_fit_that_explains_less_than_a_tenth_is_given_up_but_in_a_blast(fitted, tube, sphere):
    assert fitted(tube, TIME, 0.1, 0.0049, after=0.89)[0] == approx(1.1 * 1.0049)
    assert fitted(tube, TIME, 0.1, 0.0049, after=(0.5, 0.95))[0] == approx(1.1 * 1.0049)
    assert fitted(tube, TIME, 0.0051, 0, after=0.91)[0] is None
    assert fitted(sphere, TIME, 0.1, 0, after=0.91)[0] == approx(1.1)


@pytest.mark.parametrize(
    ("rival", "shares", "factor"),
    [
        (INDEX, [0.5, 0.06], 1.59),
        (INDEX, [0.5, 0.07], None),
        (INDEX, [-0.3, -0.14], 0.602),
        (INDEX, [-0.3, -0.15], None),
        (TIME, [0.5] * 5 + [0.31], 1.5**5 * 1.31),
        (TIME, [0.5] * 5 + [0.32], None),
        (TIME, [-0.3] * 6 + [-0.14], 0.7**6 * 0.86),
        (TIME, [-0.3] * 6 + [-0.16], None),
    ],
)
def test_an_index_may_be_off_by_a_factor_1_6_and_all_else_by_ten(
    fitted, tube, rival, shares, factor
):
    assert fitted(tube, rival, *shares, 0)[0] == approx(factor)


def test_an_enclosed_blasts_energy_is_taken_from_its_total(fitted, sphere):
    assert fitted(sphere, ENERGY, 0.2, 0)[0] == approx(1.2)
    assert fitted(sphere, ENERGY, 0.2, 0, miss=0)[0] is None
    left_the_grid = replace(sphere.found, overlay=replace(sphere.found.overlay, enclosed=False))
    assert fitted(sphere._replace(found=left_the_grid), ENERGY, 0.2, 0, miss=0)[0] == approx(1.2)


@pytest.mark.parametrize(
    ("share", "is_named"), [(0.0119, False), (0.0121, True), (-0.049, True), (-0.051, False)]
)
def test_exact_totals_name_a_cause_between_1_2_and_5_percent(tube, share, is_named):
    evidence = SimpleNamespace(effects=[TIME], runs=[0, 0, tube], on_both_grids=lambda _: share)
    causes = list(diagnosis._by_totals(evidence))
    assert [cause.factor for cause in causes] == approx([1 + share] * is_named)
    assert all(f"time {0.8 * (1 + share):.3g}," in cause.words for cause in causes)


def test_each_rival_is_put_in_words_with_its_value(tube, sphere, wave):
    words = diagnosis._words
    assert words(TIME, 1.25, tube) == "the output is of the time 1, 25.0% above 0.8"
    assert words(TIME, 0.9, measure(wave())).endswith(
        "0.27, 10.0% below 0.3, or the wave's speed is off by as much"
    )
    assert words(INDEX, 0.9, tube) == "the adiabatic index is 1.35, 10.0% below 1.5"
    assert words(SOUND, 1.1, tube) == "the sound speed is 10.0% above the problem's"
    assert words(FIELD, 1.1, tube).startswith("the field in the force is 10.0% above")
    assert words(ENERGY, 1.1, sphere).startswith("the blast's energy is 3.3, 10.0% above 3,")


def undone(found):
    """By the words of each slip, the problem and the snapshot without it."""
    return {
        words: (rival.problem(found.problem, factor), rival.snapshot(found.snapshot, factor))
        for words, rival, factor in diagnosis._slips(measure(found))
    }


def test_a_root_of_4_pi_may_be_in_the_file_the_force_or_the_set_up(contact):
    slips = undone(contact(keys={"left.B": (3, 0, 0), "right.B": (3, 0, 0)}))
    assert {
        words.partition("which ")[2].partition(" (")[0]: (
            tube.left.B[0] / 3,
            run.fluid["Bx"][0] / 3,
        )
        for words, (tube, run) in slips.items()
    } == {
        "is written too large": approx((1, 1 / ROOT)),
        "is written too small": approx((1, ROOT)),
        "is too large in the force": approx((ROOT, ROOT)),
        "is too small in the force": approx((1 / ROOT, 1 / ROOT)),
        "was set up too large": approx((ROOT, 1)),
        "was set up too small": approx((1 / ROOT, 1)),
    }
    assert not undone(contact())


def test_lab_density_and_four_velocity_are_undone(contact):
    keys = {"relativistic": True, "left.v": (0.36, 0.48, 0), "right.v": (0.36, 0.48, 0)}
    (_, proper), (_, three) = undone(contact(keys=keys)).values()
    assert [proper.fluid[name][0] for name in ("rho", "p", "vy")] == approx([4, 3, 0.48])
    assert [three.fluid[name][0] for name in ("rho", "vy")] == approx([5, 0.48 / math.sqrt(1.36)])
    assert not undone(contact(keys=keys, fields=("rho",)))


@pytest.mark.parametrize(("share", "is_tried"), [(0.68, True), (0.65, False)])
def test_two_columns_are_swapped_if_that_halves_their_error(contact, plus, share, is_tried):
    found = plus(contact(), p=-2.5 * share, vx=2.5 * share)
    slip = undone(found).get("the columns p and vx are swapped")
    assert bool(slip) == is_tried
    if slip:
        assert [slip[1].fluid[name][0] for name in ("p", "vx")] == approx([2.2, 1.3])
    assert diagnosis._swapped(found.snapshot, ("p", "tracer")) is found.snapshot


def test_turned_components_are_always_tried(contact):
    found = contact(8, 8, keys={"normal": (3, 4, 0), "cells": (8, 8)})
    assert "the columns vx and vz are swapped" in undone(found)


def test_without_geometric_terms_a_blast_is_a_slab_with_the_energy_of_the_run(blast, implosion):
    found, words = blast(), "the geometric terms are missing, so that the flow is planar"
    slab, flat = undone(found)[words]
    rho, p, v = found.overlay.data[:3]
    assert slab.energy == approx(4 * np.mean(1.5 * p + rho * v**2 / 2))
    assert (flat.geometry, flat.metadata["radial"]) == ("cartesian", False)
    assert undone(implosion())[words][0] == implosion().problem
    assert words not in undone(implosion(keys={"geometry": "cartesian"}))


def symptom(run, *failed, index=None):
    evidence = SimpleNamespace(effects={} if index is None else {INDEX: 0})
    evidence.fit = lambda _: Fit(0, 2, 2 * index)
    return diagnosis._symptom(SimpleNamespace(runs=[0, 0, run], failed=failed), evidence)


def test_undisturbed_fields_are_listed_once_each(tube):
    names = (f"{name} of the undisturbed gas" for name in ("p", "rho", "p"))
    assert "differs from the problem's in p, rho:" in symptom(tube, "vx: L1 error", *names)
    assert symptom(tube, "vx: L1 error") == symptom(tube) == ""


def test_a_geometric_source_is_given_by_its_share_if_that_is_over_half(sphere):
    def words(share, conserves=True):
        strict = [Measure("other", 0, 0, 0, ""), Measure(SOURCE, share, 1, 0, "")]
        return symptom(sphere._replace(strict=strict, conserves=conserves), SOURCE)

    assert "is 0.51 times what it should be" in words(0.51)
    assert "missing or far too weak" in words(0.49)
    assert not words(0.51, conserves=False)


def test_gas_piles_up_if_it_falls_onto_a_centre_at_twice_the_peak_pressure(implosion, plus):
    def piles_up(p, vx, **options):
        return "piles up" in symptom(measure(plus(implosion(**options), p=p, vx=vx)), "a")

    assert piles_up({0: 97}, {1: -0.1})
    assert not piles_up({0: 95}, {1: -0.1})
    assert not piles_up({0: 97, 1: 98}, {1: -0.1})
    assert not piles_up({0: 97}, {0: -0.1, 1: 0.1, 2: -0.1})
    assert not piles_up({0: 97}, {1: -0.1}, keys={"geometry": "cartesian"})


def test_an_expansion_shock_is_a_step_in_the_velocity_of_a_conservative_run(tube):
    step = f"{ENTROPY}: step of vx in the fan"
    assert "an expansion shock" in symptom(tube, "other", step)
    assert not symptom(tube._replace(conserves=False), step)
    assert not symptom(tube, step.replace("vx", "rho"), "a vx b")


def leaking(run, change):
    totals = run.totals._replace(
        exact=np.full(8, 4.0), misses=np.full(8, -0.1), change=change * run.totals.one_cell
    )
    return run._replace(totals=totals)


def test_a_loss_of_conservation_needs_ends_that_let_nothing_through(tube, sphere):
    failed = "other", "mass: mean over the grid"
    assert "The mass is off by -2.50%" in symptom(leaking(tube, 1.9e-3), *failed)
    assert not symptom(leaking(tube, -2.1e-3), *failed)
    assert not symptom(leaking(tube, 1.9e-3), "x momentum: mean over the grid")
    assert not symptom(leaking(tube, 0), *failed)
    assert "The mass is off" in symptom(leaking(sphere, 0), *failed)


def test_lost_energy_is_named_only_if_another_index_explains_little(tube, sphere):
    run, failed = leaking(tube, 1e-3), "energy: mean over the grid"
    assert "The energy is off" in symptom(run, failed, index=0.71)
    assert symptom(run, failed, index=0.69) == symptom(run, failed) == ""
    assert not symptom(leaking(sphere, 0), failed, index=0.71)


def test_a_blast_that_fails_only_by_its_energy_is_told_so(sphere):
    run = sphere._replace(measures=[Measure("other", 0, 0, 0, ""), Measure(BLAST, 1.07, 1, 0, "")])
    assert "energy is 1.07 times the problem's" in symptom(run, BLAST, f"limit of the {BLAST}")
    assert not symptom(run, BLAST, "other")
