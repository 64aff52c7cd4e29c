"""The base class of every set-up, built in or a user's."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from numbers import Real
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError

from ntverify.analytic import Ideal, State, TaubMathews
from ntverify.errors import BadInput
from ntverify.problems._declaring import Declaring
from ntverify.problems._edges import Edges, edges_of, entries_of, implied_keys, is_list
from ntverify.problems._keys import Table, explain
from ntverify.problems._particles import ParticleSetup
from ntverify.problems._quantities import CODE_UNITS, Integer, Length, Number, Time, in_cgs, number
from ntverify.problems._tables import PER_AXIS, UniformState, UnitScales
from ntverify.solver.arrays import Floats
from ntverify.solver.fluid.scheme import Integrator, Reconstruction, RiemannSolver, Scheme
from ntverify.solver.grid import INFLOWS, Boundary, Geometry, Grid
from ntverify.solver.units import Units


def _equation_of_state(value: Any) -> float | str:
    if isinstance(value, TaubMathews) or re.fullmatch(r"taub[-_ ]?mathews", str(value).lower()):
        return "taub-mathews"
    index = value.gamma if isinstance(value, Ideal) else number(value)
    if not isinstance(index, int | float) or not 1 < index < math.inf:
        raise ValueError(f"give an adiabatic index above 1, or 'taub-mathews', not {value!r}")
    return float(index)


def _cells(value: Any) -> Any:
    counts = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(counts, list | tuple) or not 1 <= len(counts) <= 3:
        raise ValueError(f"give 1 to 3 counts in brackets, as in [64, 64], not {value!r}")
    return counts


def _boundaries(value: Any) -> tuple[tuple[str, ...], ...]:
    axes = [value] * 3 if isinstance(value, str) else value
    if not isinstance(axes, list | tuple):
        raise ValueError(f"give one kind, or a list with an entry for each axis, not {value!r}")
    pairs = [[sides] * 2 if isinstance(sides, str) else sides for sides in axes]
    for pair in pairs:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise ValueError(f"give each axis one kind or a pair [lower, upper], not {pair!r}")
        for kind in pair:
            if str(kind).lower() not in get_args(Boundary):
                raise ValueError(f"choose from {', '.join(get_args(Boundary))}, not {kind!r}")
    return tuple(tuple(kind.lower() for kind in pair) for pair in pairs)


@lru_cache(maxsize=8)
def _stretched(grid: Grid, entries: tuple[Any, ...]) -> Grid:
    axes = zip(entries, grid.cells, grid.lower, grid.upper, strict=False)
    return replace(grid, stretching=tuple(edges_of(*axis) for axis in axes))


class Problem(Table, metaclass=Declaring):
    """A set-up: subclass it, assign the keys that differ, and write ``initial_state``.

    Any further assignment declares a key of your own, which files and ``--set`` can change.
    Values may carry units ("200 pc"); as attributes they are always numbers in code units.
    Methods get coordinate arrays that broadcast together, with 0 on the inactive axes. They see
    one part of the grid at a time, so a value must depend on its own position only.
    """

    __stretches__: ClassVar[bool] = True  # false where ``edges`` is a key of the set-up's own

    cells: Annotated[tuple[Annotated[Integer, Field(ge=1)], ...], BeforeValidator(_cells)] = (128,)
    lower: Annotated[tuple[Length, ...], PER_AXIS] = (0.0, 0.0, 0.0)
    upper: Annotated[tuple[Length, ...], PER_AXIS] = (1.0, 1.0, 1.0)
    edges: Edges = ()
    geometry: Geometry = "cartesian"
    boundaries: Annotated[Any, BeforeValidator(_boundaries)] = "outflow"

    relativistic: bool = False
    magnetic: bool | None = None  # None: whether the set-up has any field
    eos: Annotated[float | Literal["taub-mathews"], PlainValidator(_equation_of_state)] = 5 / 3
    units: UnitScales = UnitScales()

    riemann: RiemannSolver = "hll"
    reconstruction: Reconstruction = "mc"
    integrator: Integrator = "rk2"
    cfl: Annotated[Number, Field(gt=0, le=1)] | None = None

    end_time: Annotated[Time, Field(ge=0)] = 1.0
    snapshot_interval: Annotated[Time, Field(gt=0)] | None = None
    checkpoint_seconds: Annotated[float, Field(ge=0), in_cgs("time")] = 900.0

    seed: Annotated[Integer, Field(ge=0, lt=2**63)] = 0
    particles: ParticleSetup = ParticleSetup()

    def __init__(self, /, **values: Any) -> None:
        merged = self._layered(values)
        try:
            scales = UnitScales(**merged.get("units", {}))
        except ValidationError as error:
            raise explain(error, "units") from None
        try:
            relativistic = TypeAdapter(bool).validate_python(merged.get("relativistic", False))
            token = CODE_UNITS.set(scales.resolve(relativistic))
            try:
                super().__init__(**merged)
            finally:
                CODE_UNITS.reset(token)
            self._complete()
            self._check()
        except ValidationError as error:
            raise explain(error, "relativistic" if error.title == "bool" else "") from None
        except ValueError as error:
            raise BadInput(str(error)) from None
        self.__dict__["_given"] = merged

    @classmethod
    def _layered(cls, *layers: Any) -> dict[str, Any]:
        """The defaults of each class in turn, then ``layers``."""
        defaults = [vars(parent).get("__own_defaults__", {}) for parent in reversed(cls.__mro__)]
        merged: dict[str, Any] = {}
        for layer in (*defaults, *layers):
            before = merged.get("cells", (128,))
            merged = cls._merged(merged, layer)
            if isinstance(merged.get("cells"), Real):
                axes = len(before) if is_list(before) else 1
                merged["cells"] = (merged["cells"],) * axes
            if cls.__stretches__ and "edges" in (own := cls._merged({}, layer)):
                implied = implied_keys(entries_of(own["edges"]), merged)
                merged |= {key: value for key, value in implied.items() if key not in own}
        return merged

    def _with(self, *layers: Any) -> Self:
        return type(self)(**self._layered(self.__dict__["_given"], *layers))

    def _complete(self) -> None:
        """Where a subclass calls ``_default`` for keys whose defaults depend on others."""

    def _default(self, key: str, value: Any) -> None:
        if key not in self.model_fields_set:
            self.__dict__[key] = value

    def _mirrors_at_origin(self) -> tuple[tuple[str, str], ...]:
        """Boundaries that reflect on the sides through the origin, and are open elsewhere."""
        kind = {True: "reflecting", False: "outflow"}
        sides = zip(self.lower, self.upper, strict=False)
        return tuple((kind[low == 0], kind[high == 0]) for low, high in sides)

    def _check(self) -> None:
        """Raise a ValueError for keys that do not go together."""
        if type(self).initial_state is Problem.initial_state:
            raise ValueError(f"{type(self).__name__}: define initial_state(self, x, y, z)")
        self.particles.check(self.grid)
        if not self.relativistic:
            if self.eos == "taub-mathews":
                raise ValueError("eos: 'taub-mathews' needs relativistic = true; or give an index")
            return
        if self.eos != "taub-mathews" and self.eos > 2:
            raise ValueError(f"eos: give at most 2, or sound can outrun light; got {self.eos:g}")
        for key in type(self).model_fields:
            value = getattr(self, key)
            if isinstance(value, UniformState) and (speed := math.hypot(*value.v)) >= 1:
                raise ValueError(
                    f"{key}.v: the speed must be below c = 1, but is {speed:g}; "
                    "give the three-velocity, not the four-velocity"
                )

    @property
    def name(self) -> str:
        """The class's name in the command line's spelling: ShockTube is shock-tube."""
        return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", type(self).__name__).lower()

    @property
    def grid(self) -> Grid:
        """The entries of a key beyond the axes in ``cells`` are not used."""
        axes = len(self.cells)
        sides = list(self.boundaries[:axes])
        on_axis = self.geometry != "cartesian" and self.lower[:1] == (0,)
        if on_axis and sides and sides[0] in [(kind,) * 2 for kind in ("outflow", *INFLOWS)]:
            sides[0] = ("reflecting", sides[0][1])
        grid = Grid(self.cells, self.lower[:axes], self.upper[:axes], tuple(sides), self.geometry)
        return _stretched(grid, self.edges) if self.__stretches__ and self.edges else grid

    @property
    def scheme(self) -> Scheme:
        return Scheme(self.riemann, self.reconstruction, self.integrator, self.cfl)

    @property
    def equation_of_state(self) -> Ideal | TaubMathews:
        return TaubMathews() if self.eos == "taub-mathews" else Ideal(self.eos)

    @property
    def code_units(self) -> Units:
        return self.units.resolve(self.relativistic)

    @property
    def has_reference(self) -> bool:
        return self.defines("reference")

    def defines(self, method: str) -> bool:
        """Whether this set-up has its own version of one of the methods below."""
        return getattr(type(self), method) is not getattr(Problem, method)

    def noise(self, x: Floats, y: Floats, z: Floats, stream: int = 0) -> Floats:
        """Uniform in [−1, 1), and fixed by ``seed``, ``stream`` and the cell of each point."""
        from ntverify.problems._random import cell_noise

        return cell_noise(self.grid, (x, y, z), self.seed, stream)

    def initial_state(self, x: Floats, y: Floats, z: Floats) -> State:
        """The state at t = 0."""
        raise NotImplementedError

    def vector_potential(
        self, x: Floats, y: Floats, z: Floats
    ) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """(Ax, Ay, Az), whose curl is added to the field of ``initial_state``."""
        return 0.0, 0.0, 0.0

    def tracer(self, x: Floats, y: Floats, z: Floats) -> ArrayLike:
        """A passive scalar at t = 0."""
        return 0.0

    def inflow(self, x: Floats, y: Floats, z: Floats, t: float) -> State:
        """The state beyond an "inflow" or "nozzle" side, and in ``imposed_region``."""
        return self.initial_state(x, y, z)

    def inflow_region(self, x: Floats, y: Floats, z: Floats, t: float) -> ArrayLike:
        """True where a side takes that state. Elsewhere it is open, or a wall if a "nozzle"."""
        return True

    def inflow_tracer(self, x: Floats, y: Floats, z: Floats, t: float) -> ArrayLike:
        """The passive scalar of the gas that flows in."""
        return self.tracer(x, y, z)

    def imposed_region(self, x: Floats, y: Floats, z: Floats, t: float) -> ArrayLike:
        """True in the cells inside the grid that are held at the state of ``inflow``."""
        return False

    def gravitational_potential(self, x: Floats, y: Floats, z: Floats) -> ArrayLike:
        """φ, which does not change in time. The acceleration is −∇φ."""
        return 0.0

    def source_terms(
        self, x: Floats, y: Floats, z: Floats, t: float, gas: Any
    ) -> Mapping[str, Any]:
        """Any of mass, momentum, energy and tracer, per lab-frame volume and time.

        ``gas`` has the rho, p, v and B of a ``State``, and the tracer.
        """
        return {}

    def particle_weight(self, x: Floats, y: Floats, z: Floats) -> ArrayLike:
        """A factor ≥ 0 on the chance of starting a particle in a cell; a mask will do."""
        return 1.0

    def particle_positions(self) -> ArrayLike:
        """One row of coordinates for each particle that exists at t = 0."""
        raise NotImplementedError

    def particle_spectrum(self, gamma: Floats, x: Floats, y: Floats, z: Floats) -> ArrayLike:
        """The shape dN/dγ, in any normalisation, for particles born at these positions."""
        return gamma**-self.particles.index

    def injection_weight(self, x: Floats, y: Floats, z: Floats) -> ArrayLike:
        """From 0 to 1: the chance of injecting a particle at a point; a mask will do."""
        return 1.0

    def acceleration_recipe(self, shock: Any) -> Mapping[str, ArrayLike]:
        """Any of index, gamma_max, delta_n and delta_e, from the arrays of measured shocks."""
        return {}

    def reference(self, x: Floats, y: Floats, z: Floats, t: float) -> State:
        """The exact solution, if there is one."""
        raise BadInput(f"{self.name}: has no exact solution; `ntverify list` shows which have one")
