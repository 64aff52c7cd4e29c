"""What two threads and two ranks gain over one core.

A shared machine's speed drifts within seconds, and its load within minutes. So the runs on one core
and on two take short turns, and each problem's turns are spread over the whole study.
"""

import sys
import time
from statistics import quantiles
from typing import Any
from unittest import mock

from ntverify import problems, running
from ntverify.solver.parallel.mpi import world

from ..workloads import steps
from .ranks import relaunch

_TURNS = 80
# The steps in a turn. The 2-D blast wave, whose particles cost most late, gets to its end.
_STEPS = {"blast-wave-3d": 1, "sn1006": 3}
_RUNS = steps.RUNS | {name: (name, {}) for name in ("slab-jet", "sn1006")}


def _start(name: str, threads: int = 1) -> running.Run:
    run = running.start(problems.load(*_RUNS[name]), threads=threads)
    run.simulation.compile()
    return run


def _seconds(run: running.Run | None, length: int, comm: Any) -> float:
    """A rank without the run waits for the turn to end."""
    began = time.perf_counter()
    if run:
        for _ in range(length):
            run.step()
    if comm:
        comm.Barrier()
    return time.perf_counter() - began


def compare(comm: Any) -> None:
    """Two ranks of ``comm``, or without it two threads."""
    is_first = not comm or comm.rank == 0
    with mock.patch("ntverify.running.in_memory.world", return_value=None):
        alone = {name: _start(name) if is_first else None for name in _RUNS}
    shared = {name: _start(name, 1 if comm else 2) for name in _RUNS}
    turns: dict[str, list[list[float]]] = {name: [] for name in _RUNS}
    for _ in range(_TURNS):
        for name, times in turns.items():
            length = _STEPS.get(name, 10)
            times.append([_seconds(runs[name], length, comm) for runs in (alone, shared)])
    for name, times in turns.items() if is_first else ():
        low, middle, high = quantiles(one / two for one, two in times)
        one, two = map(sum, zip(*times, strict=True))
        print(
            f"{name}: 2 {'ranks' if comm else 'threads'} {middle:.2f} ×"
            f" (quartiles {low:.2f} and {high:.2f}; by total time {one / two:.2f})",
            flush=True,
        )


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["threads", "ranks"]
    if world() is not None:
        compare(world())
    else:
        if "threads" in wanted:
            compare(None)
        if "ranks" in wanted:
            relaunch(2, __spec__.name)
