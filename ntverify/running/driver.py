"""A run into a folder: snapshots, checkpoints, signals and the summary."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ntverify import progress
from ntverify.errors import BadInput, RunFailed
from ntverify.formats import checkpoints
from ntverify.formats.pieces import on_first_rank
from ntverify.formats.snapshots import write_snapshot
from ntverify.problems import Problem, load
from ntverify.running.balancing import Balancer
from ntverify.running.folder import Folder
from ntverify.running.history import Recorder
from ntverify.running.identity import identity
from ntverify.running.in_memory import Run
from ntverify.solver.errors import Breakdown
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.mpi import world

SUMMARY_VERSION = 1


def run(
    problem: Problem | type[Problem] | str | Path,
    out: str | Path,
    *,
    steps: int | None = None,
    threads: int = 1,
    resume: bool = False,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Run to ``end_time``, or until there have been ``steps`` in all, and return the summary.

    Raises BadInput before anything is written, and RunFailed if the run breaks down, cannot
    write, or is stopped by SIGTERM or Ctrl-C. Under mpiexec, every rank must call it.
    """
    began, problem, comm = time.perf_counter(), load(problem), world()
    if steps is not None and steps < 0:
        raise BadInput(f"steps: give 0 or more, not {steps}")
    if resume and overwrite:
        raise BadInput(
            "--resume, --overwrite: one keeps the results and one replaces them; pick one"
        )
    with closing(Folder(Path(out))) as folder:
        if resume:
            folder.check_checkpoints(comm)
        if resume and "method" not in problem.particles.model_fields_set:
            method = on_first_rank(comm, folder.stored_method)
            problem = problem._with({"particles.method": method}) if method else problem
        checkpoint = on_first_rank(
            comm, lambda: folder.inspect(identity(problem), resume, overwrite)
        )
        state = Run(problem, threads, checkpoint)
        if state.time > problem.end_time:
            raise BadInput(f"end_time: the run is already at t = {state.time:g}; give a later one")
        on_first_rank(comm, lambda: folder.prepare(overwrite))
        if resume:
            on_first_rank(comm, lambda: folder.drop_histories(state.steps if checkpoint else -1))
        driver = _Driver(state, folder, math.inf if steps is None else steps, began)
        if checkpoint is not None:
            header = on_first_rank(comm, lambda: checkpoints.read_header(checkpoint))
            driver.step_seconds = header["wall_seconds"]
        if resume and (comm is None or comm.rank == 0):
            origin = checkpoint or f"t = 0, as {folder.path} has no checkpoint"
            print(f"resuming from {origin}", file=sys.stderr)
        state.simulation.compile()
        try:
            return driver.finish(is_new=checkpoint is None)
        except OSError as error:
            raise RunFailed(f"{error}. Mend that, and continue with --resume") from error


class _Driver:
    def __init__(self, state: Run, folder: Folder, last_step: float, began: float) -> None:
        self.state, self.folder, self.last_step, self.began = state, folder, last_step, began
        self.problem, self.balancer = state.problem, Balancer(state)
        self.step_seconds, self.first_step = 0.0, state.steps
        self.latest_snapshot: Path | None = None
        self.assessed: tuple[int, dict[str, Any]] | None = None  # with its step
        self.history = Recorder(state, folder.path)

    @property
    def domain(self) -> Domain:
        return self.state._domain

    def finish(self, is_new: bool) -> dict[str, Any]:
        with noting_signals() as received:
            if is_new:
                self.history.record()
                self._snapshot()
            try:
                stopped_by = self._loop(received)
            except Breakdown as error:
                raise RunFailed(self._explain(error)) from error
            if not stopped_by:
                self._snapshot()
            checkpoint = self._checkpoint()
            summary = self._summary("interrupted" if stopped_by else "finished")
        if stopped_by:
            raise RunFailed(
                f"stopped by {signal.Signals(stopped_by).name} at step {self.state.steps}, "
                f"t = {self.state.time:.6g}; saved {checkpoint}. Continue with --resume"
            )
        return summary

    @property
    def _done(self) -> float:
        """From 0 to 1."""
        if self.state.time >= self.problem.end_time or self.state.steps >= self.last_step:
            return 1.0
        fraction = max(self.state.time / self.problem.end_time, self.state.steps / self.last_step)
        return min(fraction, 0.9999)

    def _loop(self, received: list[int]) -> int:
        """Step until done, or return the signal that came first."""
        saved_at = time.monotonic()
        bar = progress.task(self.problem.name, 1.0) if self.domain.rank == 0 else nullcontext()
        with bar as update:
            while self._done < 1:
                until, before = self._next_output_time(), time.perf_counter()
                self.balancer.review()
                self.state._step(until)
                self.history.record()
                is_due = time.monotonic() - saved_at >= self.problem.checkpoint_seconds
                stop, is_due = self.domain.maximum([max(received, default=0), is_due])
                self.step_seconds += time.perf_counter() - before
                if self._done == 1:
                    break
                if self.state.time >= until:
                    self._snapshot()
                if stop:
                    return int(stop)
                if is_due:
                    self._checkpoint()
                    saved_at = time.monotonic()
                if update:
                    update(self._done)
        return 0

    def _next_output_time(self) -> float:
        interval, end = self.problem.snapshot_interval, self.problem.end_time
        if interval is None:
            return end
        # Round-off must neither repeat a time nor put one a hair before the end.
        following = (math.floor(self.state.time / interval + 1e-9) + 1) * interval
        return following if following < end - 1e-9 * interval else end

    def _snapshot(self) -> None:
        self.latest_snapshot, is_missing = on_first_rank(
            self.domain.comm, lambda: self.folder.snapshot_path(self.state.steps, self.state.time)
        )
        if is_missing:
            snapshot = self.state._snapshot(self._assessment())
            write_snapshot(snapshot, self.latest_snapshot, self.state._block)

    def _assessment(self) -> dict[str, Any]:
        """The last snapshot and the summary share one, since it takes as long as many steps."""
        if self.assessed is None or self.assessed[0] != self.state.steps:
            self.assessed = self.state.steps, self.state._assessment()
        return self.assessed[1]

    def _checkpoint(self) -> Path:
        path = self.folder.path / f"checkpoint_{self.state.steps:08d}.h5"
        self.history.write()
        self.state._save(path, {"wall_seconds": self.step_seconds})
        on_first_rank(self.domain.comm, self.folder.prune_checkpoints)
        return path

    def _summary(self, status: str) -> dict[str, Any]:
        state, seconds = self.state, float(self.domain.maximum(self.step_seconds))
        zone_cycles = math.prod(self.problem.cells) * state.steps
        skipped = self.domain.total(state._skipped_earlier + state._fluid.skipped_zone_cycles)
        own_cycles = math.prod(self.problem.cells) * max(state.steps - self.first_step, 1)
        summary = {
            "format_version": SUMMARY_VERSION,
            "ntverify_version": version("ntverify"),
            "problem": self.problem.name,
            "status": status,
            "cells": list(self.problem.cells),
            "ranks": self.domain.size,
            "threads": self.domain.threads,
            "steps": state.steps,
            "time": state.time,
            "wall_seconds": seconds,
            "zone_cycles_per_second": zone_cycles / seconds if seconds else 0.0,
            "skipped_share": skipped / own_cycles,
            "elapsed_seconds": time.perf_counter() - self.began,
            "counts": state.counts(),
            **self._assessment(),
            "snapshot": self.latest_snapshot and self.latest_snapshot.name,
        }
        on_first_rank(self.domain.comm, lambda: self.folder.write_summary(summary))
        return summary

    def _explain(self, error: Breakdown) -> str:
        """Save what there is to look at."""
        grid, path = self.domain.grid, self.folder.path / "breakdown.h5"
        axes = zip(range(grid.dimensions), np.add(error.cell, 0.5), strict=False)
        place = ", ".join(f"{grid.position(axis, index):.6g}" for axis, index in axes)
        saved = f"The fields just before are in {path}"
        try:
            self.history.write()
            self.assessed = None  # the step that failed may have moved the particles
            snapshot = self.state._snapshot(self._assessment())
            snapshot.metadata["breakdown"] = str(error)
            write_snapshot(snapshot, path, self.state._block)
            self.latest_snapshot = path
            self._summary("broke down")
        except OSError as failure:
            saved = str(failure)
        return (
            f"{error}. That cell is at ({place}). {saved}. "
            "Try a lower cfl, riemann = 'hll' or reconstruction = 'minmod'"
        )


@contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Collect SIGTERM and Ctrl-C, to be acted on between steps. A second Ctrl-C acts at once."""
    received: list[int] = []

    def note(number: int, _: Any) -> None:
        if number == signal.SIGINT and number in received:
            raise KeyboardInterrupt
        received.append(number)

    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGTERM, signal.SIGINT) if is_main else ()
    earlier = {number: signal.signal(number, note) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
