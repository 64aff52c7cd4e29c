"""Checks, verdicts and changes in words."""

import math

import pytest

from ntverify.verification import wording
from ntverify.verification.changes import changes
from ntverify.verification.results import CaseResult, Check, Equation, Results

THIRDS = 2 / 3


def check(measured=1.0, expected=1.0, tolerance=0.0, relation="relative", **more):
    numbers = {"measured": measured, "expected": expected, "tolerance": tolerance}
    return Check(**{"name": "r", "reason": "", **more}, **numbers, relation=relation)


def case(name, *checks, **more):
    return CaseResult(name=name, title="", proves="", checks=list(checks), **more)


def results(*cases, **more):
    return Results(environment={}, cases=list(cases), **more)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, ""),
        ("about 3", "about 3"),
        (-0.0, "0"),
        (THIRDS, "0.666667"),
        (-2.5e-7, "-2.5e-7"),
        (3e11, "3e11"),
        (-math.inf, "not finite"),
    ],
)
def test_numbers_are_short(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(
    ("relation", "value", "uncertainty", "text"),
    [
        ("relative", THIRDS, None, "0.666667"),
        ("below", THIRDS, math.nan, "0.6667"),
        ("absolute", THIRDS, 0.01234, "0.666667 ± 0.012"),
        ("above", THIRDS, 0.01234, "0.667 ± 0.013"),  # an order: its bar is rounded up
        ("above", -0.1, 0.99999, "-0.100 ± 1.000"),
        ("above", 99.5, 1e-9, "99.500 ± 0.001"),
        ("above", 0.099, 0.01234, "0.099 ± 0.012"),
        ("above", 100, 0.01234, "100 ± 0.012"),
    ],
)
def test_a_measurement_has_the_digits_that_its_gate_needs(relation, value, uncertainty, text):
    assert wording.measured(check(value, relation=relation, uncertainty=uncertainty)) == text


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ((0.7, THIRDS, 0.12345), "0.7, expected 0.666667 within 12.3%, off by 5%"),
        ((4.38, 1, 1e-3), "4.38, expected 1 within 0.1%, off by 340%"),
        ((1.000123, 1, 9.876e-4), "1.00012, expected 1 within 9.88e-4 rel., off by 1.2e-4 rel."),
        ((2, 2, 1e-10), "2, expected 2 within 1e-10 rel., off by 0 rel."),
        ((2, 0, 0.5), "2, expected 0 within 50%, off by not finite"),
        ((2, THIRDS, THIRDS, "absolute"), "2, expected 0.666667 within 0.667, off by 1.3"),
        ((2, THIRDS, 0, "below"), "2, expected ≤ 0.6667"),
        ((2, THIRDS, 0, "above"), "2, expected ≥ 0.6667"),
    ],
)
def test_a_check_on_one_line(given, text):
    assert wording.sentence(check(*given)) == f"r: measured {text}"


def test_a_repeated_reason_points_to_where_it_was_given():
    both = case("a", *(check(name=f"c{n}", reason=why) for n, why in enumerate("XYYXXZY")))
    assert [wording.reason(both, row) for row in range(7)] == [
        *("X", "Y", "As above.", "As for “c0”.", "As above.", "Z", "As for “c1”."),
    ]


GOOD, BAD = case("good", check(), check(name="s")), case("bad", check(2), check(name="s"))


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (results(case("a", check())), "Passed: 1 case with 1 check."),
        (results(GOOD, level="paper"), "Passed: 1 case with 2 checks at the paper level."),
        (results(GOOD, BAD, case("empty")), "FAILED: 2 of 3 cases."),
    ],
)
def test_the_summary_counts_cases_and_checks(found, text):
    assert wording.summary(found) == text


def test_every_cause_of_a_failure_is_listed():
    missed = wording.sentence(check(2))
    assert [wording.failures(each) for each in (GOOD, BAD)] == [[], [missed]]
    assert wording.failures(case("a", check(2), error="why")) == [missed, "stopped early: why"]
    assert wording.failures(case("a")) == ["the case made no checks"]
    assert (wording.tally(BAD), BAD.seconds) == ("1/2", 0)


def test_the_matrix_gives_a_case_its_equations_and_marks_those_that_did_not_pass():
    rows = [("7", ["good"]), ("8", ["other"]), ("A1", ["other", "good"])]
    matrix = [Equation(number=number, subject="", code=[], cases=cases) for number, cases in rows]
    found = results(GOOD, BAD, matrix=matrix)
    assert wording.equations(found, GOOD.model_copy(update={"equations": ["eq:a"]})) == "7, A1"
    assert wording.equations(found, case("bad", equations=["eq:a"])) == "eq:a"
    standings = [wording.standing(found, name) for name in ("good", "bad", "other")]
    assert standings == ["", " (FAIL)", " (not run)"]


def moved(before, after):
    return changes(results(case("a", before)), results(case("a", after)), 0.01)


@pytest.mark.parametrize(
    ("before", "after", "relative"),
    [(-4, -3, 0.25), (4, 3.9, -0.025), (0, 3, math.inf), (1, 2, 1), (4, 3.99, None), (0, 0, None)],
)
def test_a_move_is_relative_to_the_size_before(before, after, relative):
    found = moved(check(before, 9, relation="below"), check(after, 9, relation="below"))
    assert [change.relative for change in found] == pytest.approx([relative] if relative else [])


def test_what_is_not_finite_moves_only_if_it_becomes_so():
    lost = check(math.nan)
    assert moved(lost, lost) == []
    assert [change[3:] for change in moved(check(THIRDS), lost) + moved(lost, check(THIRDS))] == [
        ("0.66666667", "not finite", math.inf),
        ("not finite", "0.66666667", math.inf),
    ]


@pytest.mark.parametrize(
    ("after", "gate"),
    [
        (check(1, 1, 0.5, "absolute"), "1 within 0.5"),
        (check(1, 0.9, 0.5), "0.9 within 50%"),
        (check(1, 1, 0.4), "1 within 40%"),
    ],
)
def test_a_changed_gate_is_shown_before_and_after(after, gate):
    (change,) = moved(check(1, 1, 0.5), after)
    assert change[:5] == ("gate changed", "a", "r", "1 within 50%", gate)


def test_whole_cases_come_go_and_turn():
    mended = GOOD.model_copy(update={"name": "bad"})
    found = changes(results(GOOD, BAD), results(mended, case("new")), 0.01)
    assert [change[:5] for change in found] == [
        ("removed", "good", "", "pass", ""),
        ("now passes", "bad", "", "FAIL", "pass"),
        ("now passes", "bad", "r", "2", "1"),
        ("added", "new", "", "", "FAIL"),
    ]
