"""How evenly a run shares its work among many ranks, by their CPU times, and what the work costs.

There may be far more ranks than cores: each is timed alone, as replay.py explains. Its time inside
MPI is not counted; messages are priced instead. Each rank needs some 300 MB.
"""

import argparse
import math
import sys
from collections import defaultdict
from copy import deepcopy
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls

from ntverify import problems
from ntverify.running import start
from ntverify.running.balancing import STEPS_BETWEEN_REVIEWS, Balancer, outlook
from ntverify.running.costs import Census, Work, prices_of
from ntverify.solver.parallel.decomposition import equal_blocks
from ntverify.solver.parallel.domain import GHOST
from ntverify.solver.parallel.mpi import world

from .ranks import relaunch
from .replay import Patient, Taped, time_alone

_SETTLING, _WINDOW = 5, 9  # steps. New blocks claim their memory and find still gas in the first.
_MESSAGES = 11 * 8 * GHOST * 2 / 2.5  # ns for a face of 3-D RMHD, at the rate in docs/clusters.md


def _exact_census(run, comm):
    """With a bin for each cell, and the rises of the last window."""
    seen = outlook(run, steps_ahead=0)
    if run._swarm is not None:
        recent = run._swarm.recent.rows(run.steps)
        rises = recent["position"][recent["step"] > run.steps - _WINDOW]
        seen = seen._replace(rises=rises, window=_WINDOW)
    return Census(run.problem, seen, np.prod(run.problem.cells), comm)


def _windows(run, comm, rounds):
    """On the first rank: the steps since the last review, a census, and times [rank, round, step].

    Only the first window after a review is timed.
    """
    balancer, end = Balancer(run), run.problem.end_time
    while run.time < end:
        balancer.review()
        times = None
        if run.steps % STEPS_BETWEEN_REVIEWS:
            run._step(end)
        else:
            rewind = partial(run._take_up, run._domain.layout, *deepcopy(run._state()))
            step = partial(run._step, math.inf)
            taken = time_alone(comm, rewind, step, _SETTLING + _WINDOW, rounds)
            times = comm.gather(taken[:, _SETTLING:])
        since = (run.steps - 1) % STEPS_BETWEEN_REVIEWS + 1
        if since > _SETTLING and (since - _SETTLING) % _WINDOW == 0:
            census = _exact_census(run, comm)
            if comm.rank == 0:
                yield since, census, times


def _least(times):
    """For each rank, the mean over the steps of the least among the rounds."""
    return np.min(times, axis=1).mean(axis=1)


def _noise(times):
    """The relative scatter of a rank's time, from the odd rounds against the even ones."""
    odd, even = (_least(np.array(times)[:, first::2]) for first in (0, 1))
    return np.log(odd / even).std() / math.sqrt(2)


def _imbalance(costs):
    return costs.max() / costs.mean()


def _fit(works, times, prices):
    """The last column is what every block pays alike, and so needs no price."""
    columns = np.vstack([works, np.ones(len(times))]) / times
    scales = np.where(columns.any(axis=1), columns.max(axis=1), 1)
    fitted, residual = nnls(columns.T / scales, np.ones(len(times)))
    print(f"Nanoseconds, fitted to {residual / np.sqrt(len(times)):.0%} rms, and in use:")
    names = *Work._fields, "a step"
    for name, found, used in zip(names, fitted / scales, (*prices, 0), strict=True):
        print(f"  {name:12} {found:10.3g} {used:10.3g}")


def study(problem, comm, rounds):
    with patch("ntverify.running.in_memory.world", lambda: comm):
        run = start(problem)
    run.simulation.compile()
    prices = prices_of(run._physics, len(problem.cells))
    equal = equal_blocks(problem.cells, comm.size, GHOST).boxes
    found, works, times = defaultdict(list), [], []
    for since, census, taken in _windows(run, comm, rounds):
        boxes = run._domain.layout.boxes
        priced, plain = census.costs(prices, boxes), census.costs(prices, equal)
        row = {
            f"by price, to {since} steps after a review": _imbalance(priced),
            "by price, in all windows": _imbalance(priced),
            "by price, in equal blocks": _imbalance(plain),
            "speed over that of equal blocks": plain.max() / priced.max(),
        }
        if taken is not None:
            works.append(census.work(boxes))
            times.append(_least(taken) + _MESSAGES * works[-1].halo_face)
            row[f"by the clock, to {since} steps after a review"] = _imbalance(times[-1])
            row["the clock's noise in half the rounds"] = _noise(taken)
        for name, value in row.items():
            found[name].append(value)
        print(f"step {run.steps:5}", *(f"{x:.2f}" for x in list(row.values())[1:]), flush=True)
    if comm.rank == 0:
        print("The busiest block over the mean: the least, the median and the most")
        for name, values in sorted(found.items()):
            print(f"  {name:42}", *(f"{x:.2f}" for x in np.percentile(values, (0, 50, 100))))
        _fit(np.hstack(works), np.hstack(times), prices)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="as for `run`")
    parser.add_argument("--ranks", type=int, default=64)
    parser.add_argument("--rounds", type=int, default=6, help="in which each is timed: 2 or more")
    given = parser.parse_args()
    if (everyone := world()) is None:
        relaunch(given.ranks, __spec__.name, *sys.argv[1:])
    else:
        study(problems.load(given.problem, given.set), Taped(Patient(everyone)), given.rounds)
