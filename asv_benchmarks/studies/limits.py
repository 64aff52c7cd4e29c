"""How far each kernel is from what this core can do.

The arithmetic limit of a loop is the longer of two times: its vector operations at the measured
peak rate, and its divisions and square roots at theirs. Operations are counted in the compiled
x86 code, and assume 512-bit registers. The memory limit is the least traffic that a step needs,
at the measured bandwidth.
"""

import os
import re
import tempfile
from typing import Any

from ntverify.solver.arrays import Floats, aligned_zeros
from ntverify.solver.fluid import constrained_transport as ct
from ntverify.solver.fluid import inversion
from ntverify.solver.fluid.cells import load_vector
from ntverify.solver.fluid.faces import face_kernel
from ntverify.solver.jit import addressable, kernel
from ntverify.solver.physics import Physics
from ntverify.solver.simd import LANES, Pointer, load, pointer, sqrt, store

from ..workloads import WORKLOADS, particles
from ..workloads.workload import Workload, nanoseconds_per_item

_TURNS = 100_000


@kernel
def _arithmetic(x: Floats) -> None:
    """Eight independent sums and eight products: enough to fill every pipe."""
    p = pointer(x)
    one, zero = load(p), load(p + 8)
    a, b, c, d, e, f = load(p), load(p + 1), load(p + 2), load(p + 3), load(p + 4), load(p + 5)
    g, h = load(p + 6), load(p + 7)
    i, j, k, m, n, o, q, r = a, b, c, d, e, f, g, h
    for _ in range(_TURNS):
        a, b, c, d, e, f, g, h = (
            a * one,
            b * one,
            c * one,
            d * one,
            e * one,
            f * one,
            g * one,
            h * one,
        )
        i, j, k, m = i + zero, j + zero, k + zero, m + zero
        n, o, q, r = n + zero, o + zero, q + zero, r + zero
    store(p + 16, a + b + c + d + e + f + g + h + i + j + k + m + n + o + q + r)


@kernel
def _divider(x: Floats, roots: bool) -> None:
    for _ in range(_TURNS // 100):
        for i in range(0, 100 * LANES, LANES):
            value = load(pointer(x) + i)
            store(pointer(x) + i, sqrt(value) if roots else 3 / value)


@kernel
def _stream(a: Floats, b: Floats, c: Floats, out: Floats) -> None:
    for i in range(0, len(out), LANES):
        store(pointer(out) + i, load(pointer(a) + i) + load(pointer(b) + i) + load(pointer(c) + i))


def _inversion(x: Pointer) -> int:
    """The guess, the two Newton steps that the workload needs, and the primitives."""
    physics = Physics(True, True, False, x[0])
    cell = inversion.Cell(
        load(x), load(x + 8), load_vector(x + 16, 8, 0), load_vector(x + 40, 8, 0)
    )
    known = inversion.invariants(physics, cell)
    Z = inversion.first_guess(physics, known, load(x + 64))
    found = inversion.trial(physics, known, Z)
    Z -= found.residual / found.slope
    found = inversion.trial(physics, known, Z)
    w = inversion.relativistic_primitive(physics, cell, Z - found.residual / found.slope)
    store(x, w.rho + w.p + w.u.n + w.u.t + w.u.s)
    return 0


def _transport(x: Pointer) -> int:
    """One vector of the workload: its centres take two."""
    ct.edge_induction(0, x, x + 8, x + 16, x + 24, 1)
    ct.centre_induction(x, x + 8, 8, -1, 2, True)
    first, second = (x, x + 8, x[0]), (x + 16, x + 24, x[1])
    ct.advance_field(x, x + 8, x, x + 8, first, second, x, False, x, 0.0, x[2], x[3], 1)
    ct.advance_field(x, x + 8, x, x + 8, first, second, x, True, x, 0.0, x[2], x[3], 1)
    ct.advance_field(x, x + 8, x, x + 8, first, second, x, True, x, 0.0, x[2], x[3], 1)
    return 0


def _count(library: Any) -> tuple[int, int, int]:
    """Vector operations, divisions and square roots in a compiled library's first function."""
    code = library.get_asm_str().split(".Lfunc_end0")[0]
    names = re.findall(r"\tv(add|sub|mul|min|max|cmp\w*|fn?m\w+|div|sqrt)pd\t", code)
    return len(names), names.count("div"), names.count("sqrt")


def main() -> None:
    ones, big = aligned_zeros(100 * LANES), [aligned_zeros(2**24) for _ in range(4)]
    for array in (ones, *big):
        array += 1
    operation, division, root, byte = nanoseconds_per_item(
        Workload(lambda: _arithmetic(ones), 16 * _TURNS, "operation"),
        Workload(lambda: _divider(ones, False), _TURNS, "division"),
        Workload(lambda: _divider(ones, True), _TURNS, "root"),
        Workload(lambda: _stream(*big), 5 * big[0].nbytes, "byte"),  # a write is read first
    )
    print(f"per vector: operation {operation:.3f} ns, division {division:.2f} ns,", end=" ")
    print(f"square root {root:.2f} ns; memory {1 / byte:.0f} GB/s")

    particles.cooling().run()
    (cooling,) = particles._cool_all.overloads.values()
    libraries = {
        "flux-hd-hll": face_kernel((False, False, False), "hll", "mc")._library,
        "flux-mhd-hlld": face_kernel((False, True, False), "hlld", "mc")._library,
        "flux-rmhd-hll": face_kernel((True, True, False), "hll", "mc")._library,
        "inversion-rmhd": addressable(_inversion, "counted")._library,
        "constrained-transport": addressable(_transport, "counted")._library,
        "cooling": cooling.library,
    }
    # Doubles moved per item. A stage reads the old primitives and conserved variables, and reads
    # and writes the new ones. The particles read their rows, and the velocity of half a cell.
    doubles = {
        "step-sedov": 2 * 3 * (5 + 5),
        "step-orszag-tang": 2 * 3 * (10 + 8),
        "step-blast-wave": 2 * 3 * (10 + 8),
        "step-blast-wave-3d": 2 * 3 * (11 + 8),
        "interpolation": 2 + 2 * 2 + 1.5,
        "shock-flagging": 1,
    }
    for name, make in WORKLOADS.items():
        workload = make()
        (taken,) = nanoseconds_per_item(workload, rounds=15)
        line = f"{name}: {taken:.2f} ns per {workload.unit}"
        if name in libraries:
            operations, divisions, roots = _count(libraries[name])
            least = max(operations * operation, divisions * division + roots * root) / LANES
            line += f"; {least / taken:.0%} of the arithmetic limit"
        if name in doubles:
            line += f"; {8 * doubles[name] * byte / taken:.0%} of the memory limit"
        print(line, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NTVERIFY_CACHE"] = empty  # stored code cannot be inspected
        main()
