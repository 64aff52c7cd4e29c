"""The likely cause of a failure. A cause is named only if the run passes once it is undone."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ntverify import problems
from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.problems._plane_wave import PlaneWave
from ntverify.problems.sedov import Sedov
from ntverify.snapshot import FIELDS, Snapshot
from ntverify.solver.arrays import Floats

from . import gas
from .conventions import describe_wave
from .estimates import STEP, Evidence, rival_run
from .gates import Verdict, gate
from .implosion import shares_of
from .local import ENTROPY, SOURCE
from .measures import LEAST_FITTED
from .rivals import ENERGY, FIELD, INDEX, SOUND, TIME, Rival, scaled_field, with_field
from .runs import Run
from .terms import BY_TOTALS, FORCE, TERMS
from .totals import BLAST
from .virial import VIRIAL, extrapolated, forces_of

ROOT = math.sqrt(4 * math.pi)
# A cause must leave at most this share of what was unexplained.
LEFT = 0.3


class Cause(NamedTuple):
    words: str
    rival: Rival
    factor: float = 1.0


def diagnose(verdict: Verdict) -> str:
    """One or two sentences; none if nothing fits."""
    evidence, finest = verdict.evidence, verdict.runs[-1]
    if evidence is None:
        return ""
    before = evidence.unexplained(evidence.errors[-1])[0]
    causes = [
        (left, c.words) for c in _slips(finest) if (left := _left(evidence, c)) < LEFT * before
    ]
    if not causes:
        fitted = filter(None, (_fitted(evidence, rival) for rival in evidence.effects))
        causes = [(left, c.words) for c in fitted if (left := _left(evidence, c)) < LEFT * before]
    if not causes:  # too small to show in the windows beside the error of the grid
        causes = [(x, c.words) for c in _by_totals(evidence) if (x := _left(evidence, c)) < np.inf]
    push = _wrong_push(verdict, evidence)
    if not causes:
        return (
            f"Likely cause: {push}."
            if push
            else _wrong_term(verdict) or _symptom(verdict, evidence)
        )
    # In a blast, another index and another energy are too alike to be ranked.
    best = math.inf if finest.found.overlay.radial else min(causes)[0]
    alike = [words for left, words in sorted(causes) if left <= 2 * best + 1e-9]
    other = f" Or else {push}." if push else ""
    return f"Likely cause: {'; or '.join(alike)}. With that undone, the run passes.{other}"


def _left(evidence: Evidence, cause: Cause) -> float:
    """What is unexplained once the cause is undone; infinite unless the run then passes."""
    *coarse, finest = evidence.runs
    try:
        undone = rival_run(finest, cause.rival, cause.factor)
        # A blast's L1 error is that of its smeared peak, which the true cause may raise.
        rise = 1.6 if finest.found.overlay.radial else 1.1
        if _error(undone) > rise * _error(finest) or (finest.totals.kept and not undone.conserves):
            return math.inf
        runs = [*(rival_run(run, cause.rival, cause.factor) for run in coarse), undone]
        after = Evidence(runs, evidence.windows)
        return math.inf if gate(runs).failed else after.unexplained(after.errors[-1])[0]
    except BadInput:
        return math.inf


def _error(run: Run) -> float:
    found = run.found
    return float(np.sum((found.errors / found.scales)[found.overlay.present]))


def _fitted(evidence: Evidence, rival: Rival) -> Cause | None:
    """Gauss-Newton on the errors in windows, with the slope taken anew while the steps are long."""
    *coarse, finest = evidence.runs
    factor, here, effect = 1.0, evidence, evidence.effects[rival]
    with suppress(BadInput):
        for _ in range(10):
            share, before, after = here.fit(effect)
            totals = here.runs[-1].totals
            if rival == ENERGY and totals.known and finest.found.overlay.enclosed:
                share = totals.misses[1] / effect.totals[1]
            elif after > 0.9 * before and abs(share) > STEP / 4 and not finest.found.overlay.radial:
                return None
            factor *= 1 + float(np.clip(share, -0.3, 0.5))
            if not (0.6 < factor < 1.6 or (rival != INDEX and 0.1 < factor < 10)):
                return None
            if abs(share) < STEP / 4:
                return (
                    Cause(_words(rival, factor, finest), rival, factor)
                    if abs(factor - 1) > 0.005
                    else None
                )
            here = Evidence(
                [rival_run(run, rival, factor) for run in (*coarse[-2:], finest)], evidence.windows
            )
            if abs(share) > 2 * STEP:
                effect = here.effect(rival, -STEP)
    return None


def _by_totals(evidence: Evidence) -> Iterator[Cause]:
    """Rivals that make the totals exact on two grids, within the linear range of their effect."""
    shares = {rival: evidence.on_both_grids(rival) for rival in evidence.effects}
    shares |= {rival: share for rival, (share, _) in shares_of(evidence).items()}
    for rival, share in shares.items():
        if LEAST_FITTED < abs(share) < 2.5 * STEP:
            yield Cause(_words(rival, 1 + share, evidence.runs[-1]), rival, 1 + share)


def _words(rival: Rival, factor: float, run: Run) -> str:
    problem, time = run.found.problem, run.found.snapshot.time
    off = f"{abs(factor - 1):.1%} {'above' if factor > 1 else 'below'}"
    if rival == TIME:
        also = ", or the wave's speed is off by as much" * isinstance(problem, PlaneWave)
        return f"the output is of the time {factor * time:.3g}, {off} {time:g}{also}"
    if rival == INDEX:
        return f"the adiabatic index is {factor * float(problem.eos):.3g}, {off} {problem.eos:.4g}"
    if rival == SOUND:
        return f"the sound speed is {off} the problem's"
    if rival == FIELD:
        return f"the field in the force is {off} the one that is written"
    assert isinstance(problem, Sedov)
    return (
        f"the blast's energy is {factor * problem.energy:.3g}, {off} {problem.energy:g}, "
        "from the start or for want of conservation"
    )


def _slips(run: Run) -> Iterator[Cause]:
    """Mistakes that have no size to fit."""
    found = run.found
    fluid = found.snapshot.fluid

    def written(words: str, undo: Callable[[Snapshot], Snapshot]) -> Cause:
        return Cause(words, Rival(words, snapshot=lambda snapshot, _: undo(snapshot)))

    if np.any(found.exact[5:]):
        for factor, size_of, other in ((ROOT, "large", "small"), (1 / ROOT, "small", "large")):
            units = "a factor √4π in the field, which {} (here the magnetic pressure is B²/2)"
            undo = partial(scaled_field, factor=1 / factor)
            yield written(units.format(f"is written too {size_of}"), undo)
            yield Cause(units.format(f"is too {size_of} in the force"), FIELD, factor)
            yield Cause(units.format(f"was set up too {other}"), Rival("", with_field), 1 / factor)
    if found.problem.relativistic and "vx" in fluid:
        lab = "rho is the lab density Γρ, not the proper density"
        four = "the velocity is the four-velocity Γv, not the three-velocity"
        if "rho" in fluid:
            yield written(lab, _proper_density)
        yield written(four, _three_velocity)
    for pair in itertools.combinations([name for name in FIELDS if name in fluid], 2):
        if _fit_better_swapped(run, *pair):
            yield written(
                "the columns {} and {} are swapped".format(*pair), partial(_swapped, pair=pair)
            )
    if found.overlay.radial and found.snapshot.geometry != "cartesian":
        words = "the geometric terms are missing, so that the flow is planar"
        yield Cause(words, Rival(words, partial(_planar, run=run), _flat))


def _fit_better_swapped(run: Run, first: str, second: str) -> bool:
    """A quick look, since there are up to 28 pairs. Turned components are all tried."""
    found = run.found
    data, exact = found.overlay.data, found.exact
    i, j = FIELDS.index(first), FIELDS.index(second)
    if not np.array_equal(data[i], found.snapshot.fluid[first]):
        return True
    swapped = found.mean(np.abs(data[[j, i]] - exact[[i, j]])).sum()
    return bool(swapped < found.errors[[i, j]].sum() / 2)


def _swapped(snapshot: Snapshot, pair: tuple[str, str]) -> Snapshot:
    fluid = snapshot.fluid
    if not fluid.keys() >= set(pair):
        return snapshot
    return replace(snapshot, fluid=fluid | {pair[0]: fluid[pair[1]], pair[1]: fluid[pair[0]]})


def _speed_squared(snapshot: Snapshot) -> Floats:
    return np.asarray(sum(u**2 for name, u in snapshot.fluid.items() if name[0] == "v"))


def _proper_density(snapshot: Snapshot) -> Snapshot:
    factor = np.sqrt(1 - _speed_squared(snapshot))
    return replace(
        snapshot, fluid={n: u * factor if n == "rho" else u for n, u in snapshot.fluid.items()}
    )


def _three_velocity(snapshot: Snapshot) -> Snapshot:
    lorentz = np.sqrt(1 + _speed_squared(snapshot))
    return replace(
        snapshot, fluid={n: u / lorentz if n[0] == "v" else u for n, u in snapshot.fluid.items()}
    )


def _flat(snapshot: Snapshot, _: float) -> Snapshot:
    return replace(snapshot, geometry="cartesian", metadata=snapshot.metadata | {"radial": False})


def _planar(problem: Problem, _: float, run: Run) -> Problem:
    """A blast gets the energy that the run holds as a slab."""
    if not isinstance(problem, Sedov) or len(run.found.snapshot.cells) > 1:
        return problem
    energy = 2 * run.found.conserved[1] @ np.diff(run.found.snapshot.edges[0])
    return problems.load(problem, {"energy": float(energy)})


def _wrong_term(verdict: Verdict) -> str:
    """Only where the totals show it, or are known to be exact: other slips may fit its law too."""
    totals = verdict.runs[-1].totals
    checks = [c for c in verdict.findings.checks if c.name.startswith(TERMS) and not c.passed]
    checks = [c for c in checks if c.name.endswith(BY_TOTALS) or totals.kept == totals.known]
    checks = [c for c in checks if c.name != VIRIAL]
    if not checks or np.any(totals.slack[totals.known] > 0.1 * totals.one_cell[totals.known]):
        return ""
    term, excess = checks[0].name.partition(",")[0], checks[0].measured - 1
    return f"Likely cause: {term} is {abs(excess):.1%} too {'large' if excess > 0 else 'small'}."


def _wrong_push(verdict: Verdict, evidence: Evidence) -> str:
    """A failed virial theorem, unless the time or the source alone could have failed it."""
    if VIRIAL not in verdict.failed or SOURCE in verdict.failed:
        return ""
    given, own = extrapolated(evidence, forces_of)[0] - 1
    if abs(own) < max(LEAST_FITTED, abs(given) / 2) or given * own < 0:
        return ""
    is_curved = verdict.runs[-1].found.snapshot.geometry != "cartesian"
    return (
        f"{FORCE}{', or its geometric source,' * is_curved} makes the push on the gas "
        f"{abs(given + own) / 2:.1%} too {'large' if own > 0 else 'small'}"
    )


def _symptom(verdict: Verdict, evidence: Evidence) -> str:
    """Causes that cannot be undone, each told by a sign that is its own."""
    run, failed = verdict.runs[-1], verdict.failed
    found, totals = run.found, run.totals
    if isinstance(found.problem, PlaneWave):
        return describe_wave(found)
    if wrong := [name for name in failed if "undisturbed" in name]:
        fields = ", ".join(dict.fromkeys(name.split()[0] for name in wrong))
        return (
            f"Gas that no wave has reached differs from the problem's in {fields}: compare the "
            "set-up and the output's variables with it."
        )
    if SOURCE in failed and run.conserves:
        share = next(measure.value for measure in run.strict if measure.name == SOURCE)
        # Without most of it the gas is not at rest, and the measure is only rough.
        how = "missing or far too weak" if share < 0.5 else f"{share:.3g} times what it should be"
        return (
            "Likely cause: the geometric source of momentum, p/r for each curved direction, "
            f"is {how}."
        )
    if found.overlay.radial and found.snapshot.geometry != "cartesian" and 1 in found.varying:
        p = run.profile.data[1]
        if p.argmax() == 0 and p[0] > 2 * found.peaks[1] and run.profile.data[2, 1] < 0:
            return (
                "Likely cause: the geometric source of momentum, p/r for each curved direction, "
                "is missing or too weak. Gas falls inwards and piles up at r = 0."
            )
    if any(name.startswith(ENTROPY) and " vx " in name for name in failed) and run.conserves:
        return "Likely cause: an expansion shock, as from a Riemann solver without an entropy fix."
    # Where nothing comes in, only another index could change a total without a loss.
    closed_blast = isinstance(found.problem, Sedov) and found.overlay.enclosed
    index = evidence.fit(evidence.effects[INDEX]) if INDEX in evidence.effects else None
    for total in totals.known[:2] if closed_blast or totals.change.any() else ():
        name, closed = (
            gas.CONSERVED[total],
            abs(totals.change[total]) < 2e-3 * totals.one_cell[total],
        )
        if total == 1 and (
            found.overlay.radial or index is None or index.after < 0.7 * index.before
        ):
            continue
        if closed and any(each.startswith(f"{name}: ") for each in failed):
            return (
                f"Likely cause: a loss of conservation. The {name} is off by "
                f"{totals.misses[total] / totals.exact[total]:+.2%}, though none crosses the ends."
            )
    if failed and all(BLAST in name for name in failed):
        share = next(measure.value for measure in run.measures if measure.name == BLAST)
        return (
            f"Likely cause: the blast's energy is {share:.3g} times the problem's, from the start, "
            "for want of conservation, or because another index relates it to the pressure."
        )
    return ""
