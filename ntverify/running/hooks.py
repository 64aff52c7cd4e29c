"""A set-up's own methods as the solver calls them, with their errors reported as bad input."""

import dis
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ntverify.errors import BadInput
from ntverify.formats.users_code import users_code
from ntverify.problems import Problem
from ntverify.snapshot import FIELDS
from ntverify.solver.arrays import Floats
from ntverify.solver.grid import INFLOWS
from ntverify.solver.parallel.domain import Domain

_FED_IN = ("inflow", "inflow_region", "inflow_tracer", "imposed_region")
_MAGNETIC = FIELDS[5:]
_SOURCES = ("mass", "energy", "momentum", "tracer")


class Gas(NamedTuple):
    """What ``source_terms`` is told: a `State`, and the tracer."""

    rho: Floats
    p: Floats
    v: tuple[Floats, ...]
    B: tuple[Floats, ...]
    tracer: Floats


@contextmanager
def on_all_ranks(domain: Domain) -> Iterator[None]:
    """Bad input met by any rank is raised by all. The block must not communicate."""
    failure = None
    try:
        yield
    except ValueError as error:
        if domain.comm is None and isinstance(error, BadInput):
            raise
        failure = str(error)
    if failure := domain.first(failure):
        raise BadInput(failure)


def call(problem: Problem, method: str, *arguments: Any) -> Any:
    function = getattr(problem, method)
    filename = getattr(getattr(function, "__code__", None), "co_filename", "")
    # np.where evaluates both branches, so 0/0 in the unused one is no fault; NaN is checked later.
    with users_code(method, filename), np.errstate(all="ignore"):
        return function(*arguments)


def values(problem: Problem, method: str, *arguments: Any) -> Floats:
    """The finite numbers that a method returns, in the shape of its arguments."""
    return _conforming(method, call(problem, method, *arguments), arguments)


def _conforming(name: str, result: Any, arguments: tuple[Any, ...]) -> Floats:
    shape = np.broadcast_shapes(*map(np.shape, arguments))
    try:
        array = np.asarray(result, dtype=float)
        spread = np.broadcast_to(array, shape)
    except (TypeError, ValueError):
        found = f"shape {result.shape}" if hasattr(result, "shape") else type(result).__name__
        raise BadInput(
            f"{name}: gave {found} for coordinates of shape {shape}; "
            "compute it from the coordinates that are passed in"
        ) from None
    if not np.isfinite(array).all():
        raise BadInput(f"{name}: gave NaN, infinity or None; return finite numbers everywhere")
    return spread


def _may_read_time(method: Any) -> bool:
    """False only for a plain method of (x, y, z, t) whose code never names that last argument."""
    code = getattr(method, "__code__", None)
    if code is None or code.co_argcount != 5 or {"locals", "vars", "eval"} & {*code.co_names}:
        return True
    time = code.co_varnames[4]
    named = (step.argval for step in dis.get_instructions(code) if step.opcode not in dis.hasconst)
    return any(time in (each if isinstance(each, tuple) else (each,)) for each in named)


def cell_centres(domain: Domain) -> tuple[Floats, Floats, Floats]:
    """x, y and z of this rank's cells, to broadcast as [x, y, z] with all three axes."""
    x, y, z = (domain.coordinates(a, np.arange(0.5, n)).T for a, n in enumerate(domain.extent))
    return x, y, z


class Hooks:
    """The functions that ``Fluid`` takes. Collective: finds out whether there is any field."""

    def __init__(self, problem: Problem, domain: Domain) -> None:
        self._problem = problem
        self.has_inflow = problem.defines("imposed_region") or any(
            kind in INFLOWS for sides in domain.grid.boundaries for kind in sides
        )
        self._has_tracer = problem.defines("tracer") or problem.defines("inflow_tracer")
        self.is_steady = not any(_may_read_time(getattr(problem, name)) for name in _FED_IN)
        self.magnetic = True
        with on_all_ranks(domain):
            found = self._has_field(domain)
        found = bool(domain.maximum(found))
        if found and problem.magnetic is False:
            raise BadInput("magnetic: is false, but the set-up has a field; remove one of them")
        self.magnetic = found or bool(problem.magnetic)

    def _has_field(self, domain: Domain) -> bool:
        centres = cell_centres(domain)
        found = _any_field(self.initial(*centres))
        if self._problem.defines("vector_potential"):
            found |= any(np.any(part) for part in self.vector_potential(*centres))
        if self._problem.defines("imposed_region"):
            inside, inflow = self.imposed_region(*centres, 0.0) != 0, self.inflow(*centres, 0.0)
            found |= _any_field({name: inflow[name][inside] for name in _MAGNETIC})
        for axis, sides in enumerate(domain.grid.boundaries):
            for side, kind in enumerate(sides):
                if kind in INFLOWS and not domain.neighbours(axis, side):
                    beyond = np.array([domain.cells[axis] + 0.5 if side else -0.5])
                    ghosts = list(centres)
                    ghosts[axis] = domain.coordinates(axis, beyond).T
                    x, y, z = ghosts
                    found |= _any_field(self.inflow(x, y, z, 0.0))
        return found

    def initial(self, x: Floats, y: Floats, z: Floats) -> dict[str, Any]:
        return self._state("initial_state", "tracer", x, y, z)

    def inflow(self, x: Floats, y: Floats, z: Floats, t: float) -> dict[str, Any]:
        state = self._state("inflow", "inflow_tracer", x, y, z, t)
        if self._problem.defines("inflow_region"):
            state["where"] = values(self._problem, "inflow_region", x, y, z, t) != 0
        return state

    def imposed_region(self, x: Floats, y: Floats, z: Floats, t: float) -> Floats:
        return values(self._problem, "imposed_region", x, y, z, t)

    def gravitational_potential(self, x: Floats, y: Floats, z: Floats) -> Floats:
        return values(self._problem, "gravitational_potential", x, y, z)

    def source_terms(
        self, x: Floats, y: Floats, z: Floats, t: float, fields: Mapping[str, Floats]
    ) -> list[Floats]:
        """The rates of mass, energy, the three momenta and the tracer."""
        zero = np.broadcast_to(0.0, fields["rho"].shape)
        rho, p, *rest, tracer = (fields.get(name, zero) for name in (*FIELDS, "tracer"))
        gas = Gas(rho, p, tuple(rest[:3]), tuple(rest[3:]), tracer)
        rates = call(self._problem, "source_terms", x, y, z, t, gas)
        if not isinstance(rates, Mapping) or rates.keys() - set(_SOURCES):
            found = list(rates) if isinstance(rates, Mapping) else type(rates).__name__
            raise BadInput(
                f"source_terms: return a dict of any of {', '.join(_SOURCES)}, not {found}"
            )
        if "tracer" in rates and not self._has_tracer:
            raise BadInput("source_terms: gives a rate for the tracer; define tracer(x, y, z) too")
        momentum = rates.get("momentum", (0, 0, 0))
        if not isinstance(momentum, tuple | list) or len(momentum) != 3:
            raise BadInput("source_terms: give momentum as three components, (x, y, z)")
        parts = [(name, rates.get(name, 0)) for name in _SOURCES]
        parts[2:3] = [("momentum", part) for part in momentum]
        return [
            _conforming(f"source_terms at t = {t:.6g}: {name}", rate, (x, y, z))
            for name, rate in parts
        ]

    def vector_potential(self, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        result = call(self._problem, "vector_potential", x, y, z)
        if not isinstance(result, tuple | list) or len(result) != 3:
            raise BadInput("vector_potential: return three components, (Ax, Ay, Az)")
        ax, ay, az = (_conforming("vector_potential", part, (x, y, z)) for part in result)
        return ax, ay, az

    def _state(self, method: str, tracer: str, *arguments: Any) -> dict[str, Any]:
        state = call(self._problem, method, *arguments)
        if not all(hasattr(state, name) for name in ("rho", "p", "v", "B")):
            raise BadInput(f"{method}: return State(rho, p, v, B), not {type(state).__name__}")
        fields = {
            name: _conforming(f"{method}: {name}", value, arguments)
            for name, value in zip(FIELDS, (state.rho, state.p, *state.v, *state.B), strict=True)
        }
        if not self.magnetic:
            if _any_field(fields):
                raise BadInput(
                    f"{method}: has a field that was absent at t = 0; set magnetic = true"
                )
            fields = {name: field for name, field in fields.items() if name not in _MAGNETIC}
        if self._has_tracer:
            fields["tracer"] = values(self._problem, tracer, *arguments)
        return fields


def _any_field(state: dict[str, Any]) -> bool:
    return any(np.any(state[name]) for name in _MAGNETIC)
