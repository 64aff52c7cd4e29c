"""Mass, energy, momentum and field summed over the grid, which no smearing changes."""

from typing import NamedTuple

import numpy as np

from ntverify.problems._planar import Planar
from ntverify.problems.sedov import Sedov
from ntverify.solver.arrays import Floats

from . import gas
from .comparison import NOISE, Comparison
from .measures import SMALLEST_FAULT, Measure

# In cells: a total this close is kept by the scheme's form, as no truncation error is so small.
KEPT = 2e-3
BLAST = "energy of the blast over the problem's"
DEPOSIT = 1.5 * SMALLEST_FAULT  # by which a set-up may miss the blast's energy
# The cells that a small sphere covers miss its volume by a few per cent, differently on each grid.
ROUND_DEPOSIT = 0.025


class Totals(NamedTuple):
    """Arrays are in the order of `gas.CONSERVED`, and ``known`` lists the totals that count.

    ``one_cell`` is what moving every jump by a cell would change, and ``slack`` what rounding and
    the ends of the grid leave open. ``beyond_start`` is the miss less what a jump that could not
    start in its place, or a last step that overshot, explains. ``change`` is what has come in
    since t = 0.
    """

    known: list[int]
    exact: Floats
    misses: Floats
    one_cell: Floats
    slack: Floats
    beyond_start: Floats
    change: Floats
    shift: Floats  # what moving the initial jump by a cell adds
    moved: float  # in cells, from where the jump should have started
    last_step: float  # the share of the time by which a code's last step may overshoot
    late: float = 0.0  # the share by which it did, where two totals agree on that

    @property
    def in_cells(self) -> Floats:
        """The misses that neither the start nor the slack explains, with their signs."""
        left = np.maximum(np.abs(self.beyond_start) - self.slack, 0) * np.sign(self.beyond_start)
        return np.asarray(left[self.known] / self.one_cell[self.known])

    @property
    def kept(self) -> list[int]:
        """The totals that the run has exactly."""
        return [i for i, miss in zip(self.known, self.in_cells, strict=True) if abs(miss) < KEPT]


def totals_of(found: Comparison) -> Totals:
    laid, exact = found.overlay, found.exact_conserved
    difference = found.conserved - exact
    if not found.is_complete:
        difference = np.zeros_like(difference)
    one_cell = found.variation(exact)
    if not laid.radial:
        one_cell = found.with_leaks(one_cell, found.conserved_scales)
    # Rounding a velocity changes Γ² by 2Γ² times as much.
    top = np.sum(found.exact[2:5] ** 2, axis=0).max() if found.problem.relativistic else 0
    slack = 4 * found.rounding / (1 - top) * found.conserved_scales
    slack = slack + _through_ends(found, difference)
    curved = laid.radial or found.snapshot.geometry != "cartesian"
    filled = np.abs(exact).reshape(8, -1).max(axis=1) > NOISE * found.conserved_scales
    known = [i for i in range(2 if curved else 8) if found.is_complete and filled[i]]
    totals, misses = found.mean(exact), found.mean(difference)
    change, shift, moved = np.zeros(8), np.zeros(8), 0.0
    last_step = 0.0
    if isinstance(problem := found.problem, Planar) and laid.coordinate is not None:
        left, right = (gas.conserved(gas.stack(side), problem) for side in problem.sides)
        behind = np.clip((problem.position - found.positions) / found.cell + 0.5, 0, 1)
        change = totals - right - (left - right) * found.mean(behind)
        shift = (left - right) * found.cell / (np.ptp(found.positions) + found.cell)
        last_step = found.cell / (found.speed * found.snapshot.time)
        # The median fits all totals but a faulty one.
        cells = [misses[i] / shift[i] for i in known if abs(shift[i]) > 1e-3 * one_cell[i]] or [0]
        moved = min(cells, key=lambda each: np.abs(np.subtract(cells, each)).sum())
        moved = float(np.clip(moved, -laid.misplacement, laid.misplacement))
    beyond = misses - moved * shift
    return _without_overshoot(
        Totals(known, totals, misses, one_cell, slack, beyond, change, shift, moved, last_step)
    )


def _without_overshoot(totals: Totals) -> Totals:
    """Any one total can be made exact by another time, so it takes two to show an overshoot."""
    for index in totals.known:
        miss, change = totals.beyond_start[index], totals.change[index]
        if abs(miss) < totals.last_step * abs(change):
            beyond = totals.beyond_start - miss / change * totals.change
            on_time = totals._replace(beyond_start=beyond, late=float(miss / change))
            if len(on_time.kept) >= len(totals.kept) + 2:
                return on_time
    return totals


def is_round(found: Comparison) -> bool:
    """Whether a radial flow runs across the axes of the grid."""
    exact = found.exact_conserved
    return bool(found.overlay.radial and exact.ndim > 2 and np.ptp(exact, axis=-1).any())


def conserves(found: Comparison, totals: Totals) -> bool:
    """To a tenth of a cell, beyond the jump's start and the last step; or the file cannot tell."""
    sharp = (found.overlay.misplacement + 0.1) * totals.one_cell + totals.slack
    late = np.linspace(-totals.last_step, totals.last_step, 41)[:, None] * totals.change
    within = np.abs(totals.misses - late) <= sharp
    return bool(within[:, totals.known].all(axis=1).any())


def measure_totals(found: Comparison, totals: Totals) -> list[Measure]:
    # Sampling can misplace a flat jump by half a cell; around a round one that averages out.
    cells = 0.2 if is_round(found) else 0.6
    if found.snapshot.metadata.get("scattered"):  # points have no faces, so a cell more
        cells += 1
    measures = [
        Measure(
            f"{gas.CONSERVED[index]}: mean over the grid",
            totals.exact[index] + totals.misses[index],
            totals.exact[index],
            cells * totals.one_cell[index] + totals.slack[index],
            f"What misplacing every jump by {cells} cells, or an error at the ends, would add.",
        )
        for index in totals.known
    ]
    return [*measures, *_blast_energy(found, totals), *_balances(found, totals)]


def _blast_energy(found: Comparison, totals: Totals) -> list[Measure]:
    """A blast inside the grid keeps its energy at any resolution."""
    if not isinstance(found.problem, Sedov) or not totals.known or not found.overlay.enclosed:
        return []
    if found.snapshot.metadata.get("scattered"):
        return []
    blast = totals.exact[1] - found.problem.pressure / (float(found.problem.eos) - 1)
    sampling = 3 * abs(totals.misses[0]) / totals.one_cell[0] * totals.one_cell[1]
    return [
        Measure(
            BLAST,
            1 + totals.misses[1] / blast,
            1,
            DEPOSIT + ROUND_DEPOSIT * is_round(found) + (sampling + totals.slack[1]) / blast,
            "1.5% for the deposit, or 4% if that is round, plus three times the run's own error "
            "in mass, with each counted in cells of the shock.",
        )
    ]


def held_energy(found: Comparison) -> float | None:
    """The energy of a round blast over the problem's, if the grid holds all, or 1/2, 1/4 or 1/8.

    Cell means of the exact shell only tell which: on a coarse grid they are off by a few per cent.
    """
    problem, snapshot = found.problem, found.snapshot
    assert isinstance(problem, Sedov)
    axes = [a for a in range(len(snapshot.cells)) if np.ptp(found.exact, a + 1).any()]
    reaches = np.abs([snapshot.edges[a][[0, -1]] - found.overlay.centre[a] for a in axes])
    if np.any((reaches > 1e-3 * found.cell) & (reaches < found.overlay.fronts[0].end)):
        return None
    sides = [np.ptp(edges) for edges in snapshot.edges]
    if snapshot.geometry == "axisymmetric":
        sides[0] = np.pi * np.ptp(snapshot.edges[0] ** 2)
    volume = np.prod(np.take(sides, axes))
    means = found.mean(np.array([found.conserved[1], found.exact_conserved[1]]))
    held, exact = (means - problem.pressure / (float(problem.eos) - 1)) * volume / problem.energy
    return float(held / 2 ** np.round(np.log2(exact)))


def _balances(found: Comparison, totals: Totals) -> list[Measure]:
    """Schemes give up the energy first, so one that keeps it exactly must keep all else."""
    if not totals.change.any() or 1 not in totals.kept or len(totals.kept) < 2 or found.is_sampled:
        return []
    why = "The run keeps its energy exactly, so it is conservative"
    return [balance(totals, index, why) for index in totals.known if index != 1]


def balance(
    totals: Totals, index: int, why: str, cells: float = 0.1, share: float = SMALLEST_FAULT
) -> Measure:
    """The sharp gate on a total, for a run that is known to be in conservation form."""
    return Measure(
        f"{gas.CONSERVED[index]}: gain since the start",
        totals.change[index] + totals.beyond_start[index],
        totals.change[index],
        max(share * abs(totals.change[index]), cells * totals.one_cell[index])
        + totals.slack[index],
        f"{why}: {100 * share:g}% of what the ends let in, or {cells:g} cells.",
    )


def _through_ends(found: Comparison, difference: Floats) -> Floats:
    """What the error in the outermost cells of a planar flow could have carried in or out."""
    if found.overlay.coordinate is None or found.overlay.radial:
        return np.zeros(8)
    s = found.positions
    ends = sum(np.abs(difference[:, s == end]).mean(axis=1) for end in (s.min(), s.max()))
    return np.asarray(ends * found.speed * found.snapshot.time / np.ptp(s))
