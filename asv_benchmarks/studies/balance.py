"""How evenly a run shares its work among many ranks, by their CPU times, and what the work costs.

There may be far more ranks than cores. A rank sleeps while it waits, and its time inside MPI is not
counted; messages are priced instead. Each rank needs some 250 MB.
"""

import argparse
import sys
import time
from collections import defaultdict
from functools import partial
from types import SimpleNamespace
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

_SETTLING, _WINDOW = 5, 9  # steps. New blocks claim their memory and find still gas in the first.
_MESSAGES = 11 * 8 * GHOST * 2 / 2.5  # ns for a face of 3-D RMHD, at the rate in docs/clusters.md
_NAP = 0.003  # s


class _Patient:
    """A communicator that sleeps while it waits. ``spent`` is the CPU time in its calls, in ns."""

    def __init__(self, comm):
        self._comm, self.rank, self.size, self.spent = comm, comm.rank, comm.size, 0

    def _when(self, is_ready, call, *given, **named):
        began = time.thread_time_ns()
        while not (is_ready() or is_ready()):  # the first look only moves messages on
            time.sleep(_NAP)
        result = call(*given, **named)
        self.spent += time.thread_time_ns() - began
        return result

    def _post(self, call, *given, **named):
        request = self._when(lambda: True, call, *given, **named)
        wait = partial(
            self._when,
            request.Get_status,
            request.wait if call == self._comm.isend else request.Wait,
        )
        return SimpleNamespace(Wait=wait, wait=wait)

    def recv(self, source, tag):
        return self._when(
            partial(self._comm.Iprobe, source, tag), self._comm.recv, None, source, tag
        )

    def Recv(self, buffer, source, tag):
        self.Irecv(buffer, source, tag).Wait()

    def Allreduce(self, *given):
        self._post(self._comm.Iallreduce, *given).Wait()

    def Alltoall(self, *given):
        self._post(self._comm.Ialltoall, *given).Wait()

    def Alltoallv(self, *given):
        self._post(self._comm.Ialltoallv, *given).Wait()

    def __getattr__(self, name):
        call = getattr(self._comm, name)
        if name in ("Irecv", "Isend", "isend"):
            return partial(self._post, call)
        return lambda *given: self._when(self._comm.Ibarrier().Test, call, *given)


def _exact_census(run, comm):
    """With a bin for each cell, and the rises of the last window."""
    seen = outlook(run, steps_ahead=0)
    if run._swarm is not None:
        recent = run._swarm.recent.rows(run.steps)
        rises = recent["position"][recent["step"] > run.steps - _WINDOW]
        seen = seen._replace(rises=rises, window=_WINDOW)
    return Census(run.problem, seen, np.prod(run.problem.cells), comm)


def _windows(run, comm):
    """On the first rank: the steps since the last review, each rank's time a step, and a census."""
    balancer, taken = Balancer(run), []
    while run.time < run.problem.end_time:
        balancer.review()
        since, began = run.steps % STEPS_BETWEEN_REVIEWS + 1, time.thread_time_ns() - comm.spent
        run._step(run.problem.end_time)
        taken.append(time.thread_time_ns() - comm.spent - began)
        if since > _SETTLING and (since - _SETTLING) % _WINDOW == 0:
            times, census = comm.gather(np.mean(taken[-_WINDOW:])), _exact_census(run, comm)
            if comm.rank == 0:
                yield since, np.array(times), census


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


def study(problem, comm):
    with patch("ntverify.running.in_memory.world", lambda: comm):
        run = start(problem)
    run.simulation.compile()
    prices = prices_of(run._physics, len(problem.cells))
    equal = equal_blocks(problem.cells, comm.size, GHOST).boxes
    found, works, times = defaultdict(list), [], []
    for since, taken, census in _windows(run, comm):
        boxes = run._domain.layout.boxes
        works.append(census.work(boxes))
        times.append(taken + _MESSAGES * works[-1].halo_face)
        priced, plain = census.costs(prices, boxes), census.costs(prices, equal)
        row = (
            _imbalance(times[-1]),
            _imbalance(priced),
            _imbalance(plain),
            plain.max() / priced.max(),
        )
        found[f"to {since} after a review"].append(row)
        found["all"].append(row)
        print(f"step {run.steps:5}", *(f"{each:.2f}" for each in row), flush=True)
    if comm.rank == 0:
        print("The busiest over the mean: by the clock, by its price, and by that of equal blocks;")
        print("then the speed over theirs. Each as the least, the median and the most.")
        for name, rows in found.items():
            columns = np.percentile(rows, (0, 50, 100), axis=0).T
            print(f"  {name:22}", *(" {:.2f} {:.2f} {:.2f} ".format(*each) for each in columns))
        _fit(np.hstack(works), np.hstack(times), prices)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="as for `run`")
    parser.add_argument("--ranks", type=int, default=64)
    given = parser.parse_args()
    if (everyone := world()) is None:
        relaunch(given.ranks, __spec__.name, *sys.argv[1:])
    else:
        study(problems.load(given.problem, given.set), _Patient(everyone))
