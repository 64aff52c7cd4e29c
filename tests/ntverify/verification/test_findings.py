import json
import math

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.verification import Findings, plot
from ntverify.verification.results import CaseResult, Results, load_results


def verdicts(findings):
    return [check.passed for check in findings.checks]


def test_each_gate_passes_inside_and_fails_outside():
    findings = Findings()
    for name, off in (("in", 0.9), ("out", 1.1)):
        findings.close(f"relative {name}", -100 - off, -100, tolerance=0.01, reason="r")
        findings.close(f"absolute {name}", 100 - off, 100, tolerance=1, absolute=True, reason="r")
        findings.below(f"below {name}", [0, off], 1, reason="r")
        findings.above(f"above {name}", [0, -off], -1, reason="r")
    assert verdicts(findings) == [True] * 4 + [False] * 4


def test_an_array_is_judged_by_its_worst_element():
    findings = Findings()
    findings.close("a", [101, 1.5], [100, 1], tolerance=0.1, reason="r")
    assert (findings.checks[0].measured, findings.checks[0].expected) == (1.5, 1)


@pytest.mark.parametrize(
    "value", [math.nan, math.inf, -math.inf, [1, math.nan], [1, -math.inf], [1, math.inf], []]
)
def test_what_is_not_finite_fails(value):
    findings = Findings()
    findings.close("a", value, 1, tolerance=1e300, reason="r")
    findings.below("b", value, 2, reason="r")
    findings.above("c", value, 0, reason="r")
    assert verdicts(findings) == [False] * 3


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        ([16e-4, 4e-4, 1e-4], [True, True]),
        ([4e-4, 2e-4, 1e-4], [False, True]),
        ([16, 4, 1], [True, False]),
        ([math.nan, 4e-4, 1e-4], [False, True]),
    ],
)
def test_convergence_gates_order_and_size(errors, expected):
    findings = Findings()
    findings.converges("a", [8, 16, 32], errors, order=2, error=1e-3, reason="r")
    assert verdicts(findings) == expected


def test_a_check_needs_a_reason_a_new_name_and_a_scale():
    findings = Findings()
    findings.below("a", 0, 1, reason="r")
    with pytest.raises(ValueError, match="more than one check"):
        findings.below("a", 0, 1, reason="r")
    with pytest.raises(ValueError, match="reason"):
        findings.below("b", 0, 1, reason=" ")
    with pytest.raises(ValueError, match="absolute=True"):
        findings.close("c", 0, 0, tolerance=1, reason="r")


def test_nothing_checked_is_a_failure():
    assert not CaseResult(name="a", title="", proves="").passed
    assert not Results(environment={}, cases=[]).passed


def test_stored_results_are_strict_json_and_come_back_equal(sample_results, tmp_path):
    text = sample_results.model_dump_json()
    stored = json.loads(text, parse_constant=pytest.fail)
    check = stored["cases"][1]["checks"][0]
    assert stored["passed"] is False
    assert [case["passed"] for case in stored["cases"]] == [True, False, False]
    wanted = {"name": "flux", "measured": None, "expected": 1, "tolerance": 1e-10, "passed": False}
    assert wanted.items() <= check.items()
    (tmp_path / "results.json").write_text(text, "utf-8")
    assert load_results(tmp_path).model_dump_json() == text


def test_version_1_is_read_and_its_verdicts_are_worked_out_afresh(tmp_path):
    (tmp_path / "results.json").write_text("""
        {"format_version": 1, "passed": true, "environment": {}, "cases": [
            {"name": "a", "title": "A", "proves": "", "passed": true, "checks": [
                {"name": "r", "measured": 3.9, "expected": 4, "tolerance": 0.01,
                 "relation": "relative", "reason": "", "passed": true}]}]}""")
    results = load_results(tmp_path)
    assert results.cases[0].checks[0].deviation == pytest.approx(0.025)
    assert results.cases[0].checks[0].evidence is None
    assert not results.passed


def test_unknown_evidence_is_refused_with_the_choices():
    with pytest.raises(ValueError, match=r"r: evidence must be one of .*'transcription'"):
        Findings().above("r", 2, 1, reason="A bound.", evidence="proof")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot read"),
        ("{", "not JSON"),
        ("[]", "no format_version"),
        ('{"format_version": 2}', "upgrade ntverify"),
        ('{"format_version": 1, "environment": {}, "cases": [{"name": "../a"}]}', "cases.0.name"),
    ],
)
def test_unusable_results_are_refused(tmp_path, text, message):
    if text:
        (tmp_path / "results.json").write_text(text)
    with pytest.raises(BadInput, match=message):
        load_results(tmp_path)


@pytest.mark.parametrize("shape", [(30_000, 1), (2, 30_000)])
def test_a_thin_map_is_thinned_like_any_other(shape):
    pixels = np.array(plot.image((0, 2), (0, 1), np.full(shape, 0.7), "").values)
    assert plot.MOST_PIXELS / 2 < pixels.size <= plot.MOST_PIXELS
    assert np.all(pixels == 0.7)


def test_thinning_keeps_a_map_in_place_and_a_curve_end_to_end():
    ramp = np.add.outer(plot.centres((0, 2), 701), 10 * plot.centres((0, 1), 333))
    pixels = np.array(plot.image((0, 2), (0, 1), ramp, "").values)
    nx, ny = pixels.shape
    assert plot.MOST_PIXELS / 2 < pixels.size <= plot.MOST_PIXELS
    exact = np.add.outer(plot.centres((0, 2), nx), 10 * plot.centres((0, 1), ny))
    np.testing.assert_allclose(pixels, exact, atol=0.01)  # four digits
    curve = plot.line(np.arange(10**5), 1)
    assert (len(curve.x), curve.x[0], curve.x[-1]) == (plot.MOST_POINTS, 0, 99999)


def test_a_gate_passes_at_its_limit_and_a_limit_has_no_tolerance():
    findings = Findings()
    findings.close("a", 3, 2, tolerance=0.5, reason="r")
    findings.below("b", 2, 2, reason="r")
    findings.above("c", 2, 2, reason="r")
    assert verdicts(findings) == [True] * 3
    assert [check.tolerance for check in findings.checks] == [0.5, 0, 0]
    assert not findings.paper


def test_the_worst_element_of_an_absolute_check_is_the_farthest():
    findings = Findings()
    findings.close("a", [101, 1.5, 200], [100, 1, 200], tolerance=2, absolute=True, reason="r")
    assert findings.checks[0].measured == 101


@pytest.mark.parametrize(
    ("measured", "expected", "tolerance", "message"),
    [
        (1, [1, 1], 0.1, r"measured has shape \(\), expected \(2,\)"),
        (1, 1, -0.1, "finite and not negative"),
        (1, 1, math.inf, "finite and not negative"),
        ([1, 1], [1, 0], 0.1, "absolute=True"),
    ],
)
def test_a_senseless_comparison_is_refused(measured, expected, tolerance, message):
    with pytest.raises(ValueError, match=message):
        Findings().close("a", measured, expected, tolerance=tolerance, reason="r")


@pytest.mark.parametrize(("order", "passes"), [(1.86, True), (1.84, False)])
def test_an_order_may_fall_short_by_0_15(order, passes):
    findings, n = Findings(), np.array([32, 8, 16])
    fit = findings.converges("a", n, n**-order, order=2, error=1, reason="r")
    slope, finest = findings.checks
    assert (slope.passed, slope.tolerance, slope.evidence) == (passes, 0, None)
    assert (fit.order, finest.measured) == pytest.approx((order, 32**-order))


@pytest.mark.parametrize("errors", [[4, 1, 0], [math.inf, 4, 1]])
def test_errors_of_zero_or_infinity_have_no_order(errors):
    assert math.isnan(Findings().converges("a", [1, 2, 4], errors, order=2, error=1, reason="r")[0])
