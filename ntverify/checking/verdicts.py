"""From a problem and somebody's output to results: what `ntverify check` does."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ntverify import progress
from ntverify.errors import BadInput, unreadable_as_bad_input
from ntverify.formats.other_codes import discovery
from ntverify.formats.other_codes.columns import FLUID, SHOCK, SPECTRUM, Columns, from_arrays, key
from ntverify.formats.other_codes.named_arrays import open_columns, time_of, to_snapshot
from ntverify.formats.other_codes.naming import UNNAMED, Naming
from ntverify.formats.other_codes.output import Output, Stated
from ntverify.problems import Problem
from ntverify.problems._plane_wave import PlaneWave
from ntverify.problems.planar_shock import PlanarShock
from ntverify.snapshot import FIELDS, Snapshot
from ntverify.verification import Findings, wording
from ntverify.verification.environment import environment
from ntverify.verification.results import CaseResult, Results

from . import flows, spectra, tables
from .comparison import compare
from .conventions import adopt
from .light_verdicts import check_light
from .runs import Run, measure
from .source_problems import SourceProblem
from .subjects import Subject
from .symmetry import placed
from .table_problems import ShellPolarization
from .trimming import trimmed

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Snapshot


@dataclass(frozen=True)
class Request:
    """``time`` is for files that hold none; ``tolerance`` and ``order`` are further gates."""

    subject: Subject
    time: float | None = None
    tolerance: float | None = None
    order: float | None = None
    format: str | None = None
    point_values: bool = False
    naming: Naming = UNNAMED

    def __post_init__(self) -> None:
        for name in ("time", "tolerance", "order"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise BadInput(f"{name}: give a finite number above 0, not {value}")


@unreadable_as_bad_input()
def check_all(request: Request, sources: Sequence[Source]) -> list[CaseResult]:
    """One case for each table, each lone run, and each set of resolutions of one run."""
    if not isinstance(request.subject, SourceProblem):
        return _cases(request, _verdicts(request, sources))
    given = {
        "format": request.format is not None,
        "columns": request.naming,
        "point-values": request.point_values,
    }
    if option := next((name for name, value in given.items() if value), None):
        raise BadInput(f"--{option}: does not apply to {request.subject.name}; leave it out")
    return _cases(request, check_light(request.subject, sources, request.tolerance, request.order))


def _verdicts(request: Request, sources: Sequence[Source]) -> list[tuple[str, Findings, str]]:
    verdicts: list[tuple[str, Findings, str]] = []
    snapshots: list[tuple[int, Snapshot]] = []
    items = list(_items(request, sources))
    with progress.task("Checking", len(items)) as update:
        for done, (origin, item) in enumerate(items, 1):
            found = _read(request, item)
            if isinstance(found, Findings):
                verdicts.append((item.source, found, _table_reason(found)))
            else:
                snapshots.append((origin, found))
            update(done)
    studies = _studies(list(_runs(request, snapshots)))
    if not verdicts and not studies:
        raise BadInput("the output holds only the initial state, t = 0; give a later one")
    if request.order is not None and min(map(len, studies), default=0) < 2:
        raise BadInput("order: needs each run at two or more resolutions, at the same time")
    for study in studies:
        title = ", ".join(run.found.snapshot.source for run in study)
        verdicts.append((title, *flows.judge(study, request.tolerance, request.order)))
    return verdicts


def _runs(request: Request, snapshots: list[tuple[int, Snapshot]]) -> Iterator[tuple[int, Run]]:
    """A wave is judged by the initial state of its own grid, or else by the finest one given."""
    if not snapshots:
        return
    assert isinstance(request.subject, Problem)
    problem = request.subject
    marked = {"point_values": True} if request.point_values else {}
    snapshots = [
        (origin, trimmed(problem, replace(snapshot, metadata=snapshot.metadata | marked)))
        for origin, snapshot in snapshots
    ]
    starts = [snapshot for _, snapshot in snapshots if snapshot.time == 0]
    for origin, snapshot in snapshots:
        if snapshot.time > 0:
            own = flows.solvable(placed(problem, snapshot))
            if starts and isinstance(problem, PlaneWave):
                initial = max(
                    starts, key=lambda start: (start.cells == snapshot.cells, start.cells)
                )
                own, snapshot = adopt(problem, initial, snapshot)
            yield origin, measure(compare(own, snapshot))


def _cases(request: Request, verdicts: list[tuple[str, Findings, str]]) -> list[CaseResult]:
    name = "".join(c for c in request.subject.name if (c.isascii() and c.isalnum()) or c == "-")
    return [
        CaseResult(
            name=(name.strip("-") or "problem") + (f"-{number}" if len(verdicts) > 1 else ""),
            title=f"{request.subject.name}: {title}",
            proves=reason,
            checks=findings.checks,
            comparisons=findings.comparisons,
            figures=findings.figures,
        )
        for number, (title, findings, reason) in enumerate(verdicts, 1)
    ]


def as_results(cases: Sequence[CaseResult]) -> Results:
    title = "Output checked against exact solutions"
    return Results(title=title, environment=environment(), cases=list(cases))


def _items(
    request: Request, sources: Sequence[Source]
) -> Iterator[tuple[int, Output | Columns | Snapshot]]:
    """Each output once, though the files of all its blocks or variables may have been named."""
    if not sources:
        raise BadInput("give at least one file, folder or set of arrays to check")
    seen = set()
    for origin, source in enumerate(sources):
        if isinstance(source, Snapshot):
            yield origin, source
        elif isinstance(source, str | os.PathLike):
            outputs = discovery.final_outputs(Path(source), request.format)
            if isinstance(request.subject, PlaneWave) and Path(source).is_dir():
                outputs += [start for output in outputs for start in _starts(output)]
            for output in outputs:
                if (place := Path(output.source).resolve()) not in seen:
                    seen.add(place)
                    yield origin, output
        elif hasattr(source, "keys"):
            name = f"arrays {origin + 1}" if sources[1:] else "arrays"
            yield origin, from_arrays(source, name, request.naming)
        else:
            raise BadInput(
                f"give a path, or arrays by name as in dict(x=x, rho=rho), not {type(source)}"
            )


def _starts(final: Output) -> list[Output]:
    """The output at t = 0 of the same run, if that lies beside it."""
    if final.format == discovery.COLUMNS:  # these are all read anyway
        return []
    series = discovery.find_series(Path(final.source).parent)
    same = (each for outputs in series for each in outputs if each.format == final.format)
    return [each for each in same if each.time == 0 and each.run == final.run]


def _read(request: Request, item: Output | Columns | Snapshot) -> Snapshot | Findings:
    """A flow to measure, or the findings on a table of another kind."""
    subject = request.subject
    if isinstance(item, Columns):
        return _read_columns(request, item)
    if isinstance(item, Output) and item.format == discovery.COLUMNS:
        with open_columns(Path(item.source), request.naming) as columns:
            return _read_columns(request, columns)
    if isinstance(item, Output) and item.format == discovery.PARTICLES:
        return spectra.check_pluto_spectra(subject, Path(item.source), request.tolerance)
    if not isinstance(subject, Problem):
        raise BadInput(f"{item.source}: holds a flow, and {subject.name} needs a table")
    return _timed(
        request, item if isinstance(item, Snapshot) else item.read(_stated(request, subject))
    )


def _read_columns(request: Request, columns: Columns) -> Snapshot | Findings:
    subject = request.subject
    if isinstance(subject, ShellPolarization):
        return tables.check_polarization(subject, columns, request.tolerance)
    offered, fluid = columns.offers(SPECTRUM), columns.offers(FLUID)
    is_flow = fluid & {"x", "y", "z"} and fluid & {*FIELDS, "u", "v"}
    if "number" in offered and offered & {"gamma", "energy"} and not is_flow:
        time = time_of(columns, columns.pick(SPECTRUM)[0])
        if request.time is not None and time != 0:  # an initial state stays one, as in `_timed`
            time = request.time
        return spectra.check_spectrum(subject, columns, time, request.tolerance)
    if not isinstance(subject, Problem):
        raise BadInput(f"{columns.source}: {subject.name} needs the columns gamma and number")
    is_shock = not is_flow or "compression" in map(key, columns.headings)
    if isinstance(subject, PlanarShock) and is_shock and columns.offers(SHOCK) - {"set_speed"}:
        return tables.check_shocks(subject, columns, request.tolerance)
    return _timed(request, to_snapshot(columns, _stated(request, subject)))


def _stated(request: Request, problem: Problem) -> Stated:
    return Stated(problem.relativistic, problem.eos, problem.geometry, request.naming)


def _timed(request: Request, snapshot: Snapshot) -> Snapshot:
    if snapshot.time == 0:  # an initial state, which may lie beside the outputs of --time
        return snapshot
    if not math.isnan(snapshot.time):
        if request.time is not None and not math.isclose(request.time, snapshot.time, rel_tol=1e-5):
            raise BadInput(
                f"time: is {request.time:g}, but {snapshot.source} says {snapshot.time:g}; "
                "leave it out, or name the output of that time"
            )
        return snapshot
    if request.time is not None:
        return replace(snapshot, time=request.time)
    assert isinstance(request.subject, Problem)
    time = request.subject.end_time
    note = f"The file holds no time, so the problem's end_time, {time:g}, is taken; see --time."
    return replace(
        snapshot,
        time=time,
        metadata=snapshot.metadata | {"notes": [*snapshot.metadata.get("notes", ()), note]},
    )


def _studies(runs: list[tuple[int, Run]]) -> list[list[Run]]:
    """Runs of one box and time form a study, unless a resolution comes twice: then by argument."""
    alike: list[list[tuple[int, Run]]] = []
    for entry in runs:
        group = next((g for g in alike if _same_setting(g[0][1], entry[1])), None)
        if group is None:
            alike.append(group := [])
        group.append(entry)
    studies = []
    for group in alike:
        parts = [[run for _, run in group]]
        if not _all_differ(parts[0]):
            origins = dict.fromkeys(origin for origin, _ in group)
            parts = [[run for own, run in group if own == origin] for origin in origins]
        for part in parts:
            ordered = sorted(part, key=lambda run: run.resolution)
            studies += [ordered] if _all_differ(part) else [[run] for run in part]
    return studies


def _all_differ(runs: list[Run]) -> bool:
    return len({run.resolution for run in runs}) == len(runs)


def _same_setting(first: Run, second: Run) -> bool:
    """Times may differ by a step of the coarser run, and the grid's ends by one of its cells."""
    a, b = first.found.snapshot, second.found.snapshot
    if a.geometry != b.geometry or len(a.cells) != len(b.cells):
        return False
    slack = 1 / min(first.resolution, second.resolution)
    same_box = all(
        np.allclose(one[[0, -1]], other[[0, -1]], rtol=0, atol=slack * np.ptp(one))
        for axis, (one, other) in enumerate(zip(a.edges, b.edges, strict=True), 1)
        if np.ptp(first.found.exact, axis).any()
    )
    return same_box and math.isclose(a.time, b.time, rel_tol=max(2 * slack, 0.01))


def _table_reason(findings: Findings) -> str:
    failed = [wording.sentence(check) for check in findings.checks if not check.passed]
    return (
        f"Differs from the exact answer: {failed[0]}."
        if failed
        else "Agrees with the exact answer."
    )
