"""The verdict on one run of a flow, or on the same run at several resolutions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.problems.shock_tube import ShockTube
from ntverify.snapshot import FIELDS, Snapshot
from ntverify.verification import Findings, plot

from .comparison import Comparison, compare
from .diagnosis import diagnose
from .gates import Verdict, gate
from .measures import SMALLEST_FAULT
from .power import ruled_out, whole_periods
from .runs import Run, measure


def judge(
    runs: Sequence[Run], tolerance: float | None = None, order: float | None = None
) -> tuple[Findings, str]:
    """The findings and the reason for their verdict. ``runs`` go from coarse to fine."""
    verdicts = []
    for candidate in _solutions(runs):
        verdicts.append(gate(candidate))
        if not verdicts[-1].failed:
            break
    verdict = (
        verdicts[0]
        if verdicts[-1].failed and not verdicts[-1].runs[-1].found.other
        else verdicts[-1]
    )
    meaning = (
        [diagnose(verdict), _fixed_deposit(verdict)]
        if verdict.failed
        else [ruled_out(verdict), whole_periods(verdict)]
    )
    if tolerance is not None or order is not None:
        verdict = gate(verdict.runs, tolerance, order, verdict.evidence)
    findings, finest = verdict.findings, verdict.runs[-1]
    _draw_overlay(findings, verdict.runs)
    findings.figures.reverse()
    if verdict.failed and not verdicts[-1].failed:  # only in what was asked for
        meaning = []
    parts = [verdict.reason, *meaning, _which(finest.found), *_notes(finest, findings)]
    return findings, " ".join(filter(None, parts))


def solvable(problem: Problem) -> Problem:
    """A tube that has only its other solution is judged by that."""
    if isinstance(problem, ShockTube):
        try:
            _ = problem.solution
        except BadInput:
            if problem.alternative is None or problem.twist:
                raise
            return problem.alternative
    return problem


def _solutions(runs: Sequence[Run]) -> Iterator[Sequence[Run]]:
    """The runs beside each solution that a correct code may find, the nearest first."""
    tube = runs[-1].found.problem
    other = _alternative(tube)
    if other is None:
        yield runs
        return
    assert isinstance(tube, ShockTube)
    if tube.twist:
        yield runs
        yield [measure(replace(r.found, other=compare(other, r.found.snapshot))) for r in runs]
        return
    theirs = [measure(compare(other, run.found.snapshot)) for run in runs]
    weights = 1 / runs[-1].found.scales
    yield from sorted([runs, theirs], key=lambda each: float(each[-1].found.errors @ weights))


def _fixed_deposit(verdict: Verdict) -> str:
    """Sedov's solution is that of a point, which a right code with a wide deposit never reaches."""
    share = verdict.evidence.deposit if verdict.evidence else 0.0
    if share < SMALLEST_FAULT / 2 or getattr(verdict.runs[-1].found.problem, "radius", None):
        return ""
    return (
        f"On any grid, {share:.1%} of the swept-up mass or more seems to have been heated at the "
        "start. If the deposit has a fixed size, give that as --set radius=..., or shrink it with "
        "the cells."
    )


def _alternative(problem: Problem) -> ShockTube | None:
    return problem.alternative if isinstance(problem, ShockTube) else None


def _which(found: Comparison) -> str:
    tube = found.problem
    if not isinstance(tube, ShockTube):
        return ""
    if found.other:
        return (
            f"The fields miss one plane by only {tube.twist:.2g} rad, so a correct code moves from "
            "a compound wave to the regular solution only on very fine grids. The run may lie "
            "between the two; where they differ, it is judged loosely."
        )
    if not tube.regular and any(wave.family == "intermediate" for wave in tube.solution.waves):
        return "The run is nearest to the non-regular solution, with an intermediate shock."
    if tube.alternative is not None and not tube.twist:
        return "Of this tube's two solutions, the run is nearest to the regular one."
    return ""


def _notes(run: Run, findings: Findings) -> list[str]:
    found = run.found
    notes = [*found.snapshot.metadata.get("notes", ()), *found.overlay.notes]
    absent = [FIELDS[index] for index in found.absent if found.ranges[index]]
    if absent:
        notes.append(f"Not in the file, so not checked: {', '.join(absent)}, and conservation.")
    if unread := found.snapshot.metadata.get("unread"):
        mend = "; if they hold those fields, name them with --columns" * bool(absent)
        notes.append(f"Columns that were not read: {', '.join(unread)}{mend}.")
    low, high = run.profile.position[[0, -1]]
    if outside := [f.name for f in found.overlay.fronts if f.start < low or f.end > high]:
        notes.append(f"The data span {low:.4g} to {high:.4g}, which cuts off the {outside[-1]}.")
    if all(check.passed for check in findings.checks):
        return notes
    index = max(found.varying, key=lambda i: found.errors[i] / found.ranges[i])
    miss = np.abs(found.overlay.data[index] - found.exact[index])
    cell = np.unravel_index(miss.argmax(), miss.shape)
    place = ", ".join(f"{x[i]:.6g}" for x, i in zip(found.snapshot.centres, cell, strict=True))
    notes.append(
        f"{FIELDS[index]} differs most at ({place}): {found.overlay.data[index][cell]:.9g} "
        f"for {found.exact[index][cell]:.9g}."
    )
    return [*notes, *_disagreements(found.snapshot, found.problem)]


def _disagreements(snapshot: Snapshot, problem: Problem) -> Iterator[str]:
    """Where the files record other physics than the problem's; our own record every key."""
    stated = {"relativistic": snapshot.relativistic, "eos": snapshot.eos}
    ours, recorded = problem.model_dump(mode="json"), snapshot.metadata.get("problem", {})
    if recorded.get("name") == problem.name:
        physical = ours.keys() - Problem.model_fields.keys()
        stated |= {key: value for key, value in recorded["keys"].items() if key in physical}
    elif recorded:
        yield f"The run's own files say that it is {recorded['name']}, not {problem.name}."
    for key, theirs in stated.items():
        if theirs is not None and ours[key] is not None and theirs != ours[key]:
            yield f"The run's own files say {key} = {theirs}, and the problem {ours[key]}."


def _draw_overlay(findings: Findings, runs: Sequence[Run]) -> None:
    found, profile = runs[-1].found, runs[-1].profile
    position, exact = profile.position, profile.exact
    if found.overlay.profile is not None:
        position = np.linspace(position[0], position[-1], plot.MOST_POINTS)
        exact = found.overlay.profile(position)
    panels = [
        plot.panel(
            *(plot.line(run.profile.position, run.profile.data[index], run.label) for run in runs),
            plot.reference(position, exact[index], "exact"),
            x="r" if found.overlay.radial else "x",
            y=FIELDS[index],
        )
        for index in found.varying
    ]
    caption = f"The output and the exact solution at t = {found.snapshot.time:g}."
    findings.figure("overlay", caption, panels)
