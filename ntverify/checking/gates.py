"""Every gate on one run of a flow, or on a study, against one exact solution."""

from collections.abc import Sequence
from typing import NamedTuple

from ntverify.verification import Findings, wording
from ntverify.verification.results import Check

from .budgets import gate_errors
from .estimates import Evidence, evidence_of
from .implosion import measure_implosion
from .limits import measure_limits
from .local import tightened
from .rivals import ENERGY
from .runs import Run
from .study import gate_limits, gate_orders
from .terms import measure_terms
from .virial import measure_virial


class Verdict(NamedTuple):
    """``runs`` go from coarse to fine."""

    runs: Sequence[Run]
    findings: Findings
    reason: str
    evidence: Evidence | None

    @property
    def failed(self) -> list[str]:
        return [check.name for check in self.findings.checks if not check.passed]


def gate(
    runs: Sequence[Run],
    tolerance: float | None = None,
    order: float | None = None,
    evidence: Evidence | None = None,
) -> Verdict:
    """``evidence`` saves work, where that of these runs is at hand."""
    finest, findings, evidence = runs[-1], Findings(), evidence or evidence_of(runs)
    findings.compare("smearing in cells", finest.smearing)
    gate_errors(findings, finest.found, tolerance)
    first, strict = len(findings.checks), list(finest.strict)
    if runs[1:]:
        ratio = finest.resolution / runs[-2].resolution
        strict = [tightened(measure, runs[-2].strict, ratio) for measure in strict]
    if evidence:
        for measures in (measure_limits, measure_terms, measure_virial, measure_implosion):
            strict += measures(evidence)
    if evidence and finest.found.overlay.fronts:  # a blast's energy has a sharper gate of its own
        strict += [evidence.estimate(rival) for rival in evidence.effects if rival != ENERGY]
    for measure in strict:
        measure.gate(findings, False)
    reason = _study(findings, runs, order, first) if runs[1:] else _alone(findings, finest)
    return Verdict(runs, findings, reason, evidence)


def _alone(findings: Findings, run: Run) -> str:
    for measure in run.measures:
        measure.gate(findings, run.conserves)
    if failed := _failed(findings.checks):
        lost = "" if run.conserves else " Its totals are not those that this problem conserves."
        return (
            f"Differs from the exact solution by more than is allowed at {run.label}: {failed}."
            f"{lost} Add finer runs to tell a wrong answer from a coarse one."
        )
    blurred = sum(not measure.resolved for measure in run.measures)
    coarse = f" Values too smeared to judge without finer runs: {blurred}." if blurred else ""
    return f"Agrees with the exact solution as closely as {run.label} allow.{coarse}"


def _study(findings: Findings, runs: Sequence[Run], order: float | None, first: int) -> str:
    """The checks from ``first`` on are about the limit."""
    pending = gate_limits(findings, runs)
    settled = _failed(findings.checks[first:])
    rate, stalls = gate_orders(findings, runs, order)
    if settled:
        return (
            f"Converges to the wrong answer ({rate}): refining the grid does not close the gap. "
            f"At {runs[-1].label}, {settled}."
        )
    if failed := _failed(findings.checks):
        return f"Does not converge as it should ({rate}): {failed}."
    if stalls:
        return f"Merely coarse: within what these grids allow, but not yet converging ({rate})."
    pending += [measure.name for measure in runs[-1].measures if not measure.resolved]
    if pending:
        return f"Merely coarse: the errors fall ({rate}), but {pending[0]} is not yet resolved."
    return f"Converges to the exact solution ({rate})."


def _failed(checks: Sequence[Check]) -> str:
    failed = sorted((check for check in checks if not check.passed), key=_excess, reverse=True)
    if not failed:
        return ""
    return wording.sentence(failed[0]) + (f" (and {len(failed) - 1} more)" if failed[1:] else "")


def _excess(check: Check) -> float:
    return check.deviation / (check.tolerance or abs(check.expected) or 1)
