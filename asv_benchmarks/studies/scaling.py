"""How the cost of a step changes with particles, bins and size, what messages and output cost,
and the model of many ranks that docs/clusters.md quotes.
"""

import itertools
import math
import sys
import tempfile
import time
import tracemalloc
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from ntverify.formats import seals
from ntverify.formats.pieces import Block, field_piece, write_pieces
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.parallel.mpi import world

from ..workloads import steps
from ..workloads.workload import Workload, nanoseconds_per_item
from .ranks import relaunch

_PLAIN, _LOADED = "blast-wave", "blast-wave-particles"

# The model's inputs, in seconds and bytes. Measured:
_CELL, _HALO_RATE, _LATENCY = 83e-9, 2.5e9, 20e-6
_IMBALANCES = {"none": 1.0, "the jet, balanced": 1.37, "the jet, equal blocks": 2.13}
# Assumed. Put in what `output` finds on your file system:
_RANK_RATE, _DISK_RATE, _SEAL_RATE = 0.2e9, 50e9, 1.5e9
_SNAPSHOT_STEPS, _CHECKPOINT_SECONDS = 1000, 900
_SNAPSHOT_FIELDS, _CHECKPOINT_FIELDS = 8, 16


def _held_bytes(name: str, **changes: object) -> int:
    tracemalloc.start()
    run = steps.start(name, **changes)
    run.step()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held


def particles() -> None:
    """Total times of the whole run, since some of the particles' work is not in every step."""
    runs = (
        steps.start(_PLAIN),
        steps.start(_LOADED),
        steps.start(_LOADED, **{"particles.bins": 1000}),
    )
    seconds = [0.0] * len(runs)
    while runs[0].time < runs[0].problem.end_time:
        for n, run in enumerate(runs):
            began = time.perf_counter()
            run.step()
            seconds[n] += time.perf_counter() - began
    plain, few, many = seconds
    print(f"two particles per cell: {few / plain:.2f} × the step without")
    print(f"1000 bins: {many / few:.2f} × the step with 100")


def size() -> None:
    sides = (512, round(512 * math.sqrt(10)))
    runs = [steps.step(name, cells=(n, n)) for n in sides for name in (_PLAIN, _LOADED)]
    times = nanoseconds_per_item(*runs)
    del runs
    for n, plain, loaded in zip(sides, times[::2], times[1::2], strict=True):
        fluid, both = (_held_bytes(name, cells=(n, n)) / n**2 for name in (_PLAIN, _LOADED))
        print(f"{n}²: a cell takes {plain:.1f} ns and {fluid:.0f} bytes,", end=" ")
        print(f"a particle {(loaded - plain) / 2:.1f} ns and {(both - fluid) / 2:.0f} bytes")


def messages() -> None:
    """On two ranks: what the halo of a 64³ RMHD block and a reduction cost."""
    comm = world()
    for axis in range(3):
        cells = tuple(128 if axis == other else 64 for other in range(3))
        domain = Domain(Grid(cells, (0,) * 3, (1,) * 3, (("periodic", "periodic"),) * 3), comm)
        primitives = domain.allocate(11)
        primitives[...] = 1
        halo, reduction = nanoseconds_per_item(
            Workload(partial(domain.exchange, primitives, axis), 1, "exchange"),
            Workload(partial(domain.maximum, (0.0, 0.0)), 1, "reduction"),
        )
        if comm.rank == 0:
            size = domain.layers(primitives, axis, 0, GHOST).nbytes
            print(
                f"axis {axis}: two messages of {size / 1e6:.2f} MB in {halo / 1e6:.2f} ms;", end=" "
            )
            print(f"a reduction in {reduction / 1e3:.0f} µs")


def output() -> None:
    """On any ranks, in the current folder: a checkpoint's fields, with 64³ cells on each."""
    comm = world()
    domain = Domain(
        Grid((64, 64, 64 * comm.size), (0,) * 3, (1,) * 3, (("outflow",) * 2,) * 3), comm
    )
    block = Block(domain.grid.cells, domain.start, domain.cells, comm)
    field = np.random.default_rng(comm.rank).random(domain.cells[::-1]).T
    pieces = {str(n): field_piece(field, block) for n in range(_CHECKPOINT_FIELDS)}
    with tempfile.TemporaryDirectory(dir=".") if comm.rank == 0 else nullcontext() as folder:
        path, times = Path(comm.bcast(folder), "fields.h5"), [time.perf_counter()]
        write_pieces(path, pieces, comm, lambda _: None)
        times.append(time.perf_counter())
        if comm.rank == 0:
            seals.is_whole(path)  # one pass of the digest
            written, sealed = path.stat().st_size / 1e9 / np.diff([*times, time.perf_counter()])
            print(f"{comm.size} ranks write {written:.2f} GB/s, and one seals {sealed:.2f} GB/s")


def _step_seconds(side: int, ranks: int, imbalance: float) -> float:
    message = 11 * 8 * GHOST * (side + 2 * GHOST) ** 2
    halo = 2 * (6 * message / _HALO_RATE + 3 * _LATENCY)
    return imbalance * (_CELL * side**3 + halo) + 3 * _LATENCY * math.log2(ranks)


def _output_seconds(side: int, ranks: int) -> tuple[float, float]:
    """For a snapshot, and for a checkpoint: it is written, read back in parts, and sealed."""
    field, rate = 8 * side**3 * ranks, min(ranks * _RANK_RATE, _DISK_RATE)
    return _SNAPSHOT_FIELDS * field / rate, _CHECKPOINT_FIELDS * field * (2 / rate + 1 / _SEAL_RATE)


def model() -> None:
    """Nothing is run. The efficiency is c n³ over the whole time that a step takes."""
    print("block, ranks, snapshot, checkpoint; efficiency without output, then with it for the")
    print("imbalances:", "; ".join(_IMBALANCES))
    for side, ranks in itertools.product((32, 64, 128), (8, 512, 10_000)):
        snapshot, checkpoint = _output_seconds(side, ranks)
        stretch = 1 + checkpoint / _CHECKPOINT_SECONDS
        seconds = [_step_seconds(side, ranks, 1)] + [
            (_step_seconds(side, ranks, imbalance) + snapshot / _SNAPSHOT_STEPS) * stretch
            for imbalance in _IMBALANCES.values()
        ]
        shares = " | ".join(f"{_CELL * side**3 / each:.0%}" for each in seconds)
        print(f"| {side}³ | {ranks} | {snapshot:.2g} s | {checkpoint:.4g} s | {shares} |")


if __name__ == "__main__":
    for study in (particles, size, messages, output, model):
        if len(sys.argv) > 1 and study.__name__ not in sys.argv:
            continue
        if study in (messages, output) and world() is None:
            relaunch(2, __spec__.name, study.__name__)
        else:
            study()
