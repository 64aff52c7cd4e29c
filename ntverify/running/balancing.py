"""When a run on several ranks is cut into other blocks."""

import math
import sys
from functools import partial

import numpy as np

from ntverify.errors import BadInput
from ntverify.formats.pieces import on_first_rank
from ntverify.running.costs import Census, Seen, prices_of
from ntverify.running.footprint import require_room
from ntverify.running.in_memory import Run
from ntverify.solver.fluid.stirred import uneven_box
from ntverify.solver.parallel.balance import BlockCosts, best_layout
from ntverify.solver.parallel.domain import GHOST
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.parallel.migration import within
from ntverify.solver.particles.recent import RECENT_STEPS

STEPS_BETWEEN_REVIEWS = 50
_WORTH_MOVING = 1.05  # the least gain in speed; moving takes about as long as setting up
_STEPS_AHEAD = 24  # over which particles are followed. Further on, a straight path misleads.
_FRONT_SPEED, _SWEPT_MARGIN = 0.25, 8  # in cells a step; and by which sweeps pass the front
_GOLDEN = (math.sqrt(5) - 1) / 2
_SEARCH_PRICE = 1e8  # about that of `best_layout`, in the units of the other prices


def horizon_at(steps: int) -> float:
    """The steps within which a search must be able to pay for itself.

    Every second review looks twice as far, every fourth four times, and so on. So a small waste is
    mended in the end, but searches never take much of the time.
    """
    reviews, rest = divmod(steps, STEPS_BETWEEN_REVIEWS)
    return math.inf if rest or not reviews else STEPS_BETWEEN_REVIEWS * (reviews & -reviews)


def better_layout(layout: Layout, costs: BlockCosts, horizon: float = math.inf) -> Layout | None:
    """The one to move to, if any is worth it."""
    now = costs(layout.boxes)
    if now.max() < max(_WORTH_MOVING * now.mean(), now.mean() + _SEARCH_PRICE / horizon):
        return None
    best = best_layout(layout.cells, layout.size, GHOST, costs)
    return best if best and now.max() >= _WORTH_MOVING * costs(best.boxes).max() else None


def outlook(run: Run, steps_ahead: int = _STEPS_AHEAD) -> Seen:
    """What the steps to come will find. Collective."""
    swarm, step = run._swarm, run.time / max(run.steps, 1)
    positions = rises = np.empty((0, 3))
    if swarm is not None:
        store, rises = swarm.store, swarm.recent.rows(run.steps)["position"]
        lead = store["id"] * _GOLDEN % 1 * (steps_ahead * step)  # spread evenly
        positions = within(run.problem.grid, store["position"] + lead[:, None] * store["ahead"])
    stirred = None
    if run._fluid.may_be_still:
        margin = _SWEPT_MARGIN + round(_FRONT_SPEED * steps_ahead)
        stirred = uneven_box(run._domain, run._fluid.primitives) + np.array([[-margin], [margin]])
    return Seen(step, positions, rises, min(run.steps, RECENT_STEPS), run._hooks.is_steady, stirred)


class Balancer:
    """Decides from the run's state alone, so that a resumed run moves when the first one did."""

    def __init__(self, run: Run) -> None:
        self._run, self._is_due, self._has_warned = run, not run._has_stored_cuts, False

    def review(self) -> None:
        """Before each step. Collective."""
        run = self._run
        if run._domain.comm is None or (run.steps % STEPS_BETWEEN_REVIEWS and not self._is_due):
            return
        self._is_due = False
        layout = self._proposal()
        if layout is not None and self._fits(layout):
            run._recut(layout)

    def _proposal(self) -> Layout | None:
        run, domain = self._run, self._run._domain
        census = Census(run.problem, outlook(run), domain.size, domain.comm)
        costs = partial(census.costs, prices_of(run._physics, domain.grid.dimensions))
        search = partial(better_layout, domain.layout, costs, horizon_at(run.steps))
        return on_first_rank(domain.comm, search)

    def _fits(self, layout: Layout) -> bool:
        """Whether every machine could hold the blocks of its ranks."""
        run, refusal = self._run, None
        try:
            require_room(run.problem, run._physics, run._domain, layout)
        except BadInput as error:
            refusal = str(error)
        refusal = run._domain.first(refusal)
        if refusal and not self._has_warned and run._domain.rank == 0:
            print(f"warning: the blocks stay unbalanced. Balanced, {refusal}", file=sys.stderr)
            self._has_warned = True
        return refusal is None
