"""A set-up's own methods: what is found out about them, what they are told, and what is refused."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput, problems
from ntverify.analytic import State
from ntverify.running import hooks, identity, recipes
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.own_recipe import Choice, Shock

X = np.array([0.5, 1.5])


class Plane(problems.Problem):
    cells, lower, upper = (4, 2), (-1, 2), (3, 5)

    def initial_state(self, x, y, z):
        return State(2, 0.7)


def hooked(keys=(), **methods):
    wrapped = {name: lambda self, *at, f=f: f(*at) for name, f in methods.items()}
    problem = type(Plane)("Own", (Plane,), {"__module__": __name__, **wrapped})(**dict(keys))
    return hooks.Hooks(problem, Domain(problem.grid))


def field_where(is_there):
    return lambda x, y, z, t=0: State(2, 0.7, B=(0.1 * (is_there(x, y) & (t == 0)), 0, 0))


def test_cell_centres_broadcast_as_x_y_z():
    x, y, z = hooks.cell_centres(Domain(Plane().grid))
    assert (x.shape, y.shape, z.shape) == ((4, 1, 1), (1, 2, 1), (1, 1, 1))
    assert (x.ravel().tolist(), y.ravel().tolist()) == ([-0.5, 0.5, 1.5, 2.5], [2.75, 4.25])


@pytest.mark.parametrize(
    ("sides", "where", "is_found"),
    [
        ([("inflow", "outflow"), "outflow"], lambda x, y: x == -1.5, True),
        ([("outflow", "nozzle"), "outflow"], lambda x, y: x == 3.5, True),
        (["outflow", ("outflow", "inflow")], lambda x, y: (y == 5.75) & (x == 0.5), True),
        ([("outflow", "inflow"), "outflow"], lambda x, y: x < 3, False),
        (["outflow", "outflow"], lambda x, y: x < 9, False),
    ],
)
def test_a_field_that_flows_in_is_sought_in_the_first_ghost_cells(sides, where, is_found):
    found = hooked({"boundaries": sides}, inflow=field_where(where))
    assert found.magnetic is is_found
    assert found.has_inflow == (sides != ["outflow", "outflow"])


@pytest.mark.parametrize(("edge", "is_found"), [(0, True), (1, False)])
def test_an_imposed_field_counts_only_inside_its_region(edge, is_found):
    found = hooked(
        imposed_region=lambda x, y, z, t: (x < 1) & (t == 0),
        inflow=field_where(lambda x, y: x > edge),
    )
    assert (found.magnetic, found.has_inflow) == (is_found, True)


def test_a_field_is_found_in_one_cell_or_in_one_part_of_the_potential():
    one_cell = field_where(lambda x, y: (x > 2) & (y > 4))
    assert hooked(initial_state=one_cell).magnetic
    assert hooked(initial_state=one_cell, vector_potential=lambda x, y, z: (0, 0, 0)).magnetic
    assert hooked(vector_potential=lambda x, y, z: (0, 0, x > 2)).magnetic
    assert not hooked(vector_potential=lambda x, y, z: (0, 0, 0)).magnetic
    assert hooked({"magnetic": True}).magnetic
    with pytest.raises(BadInput, match="magnetic: is false, but"):
        hooked({"magnetic": False}, initial_state=one_cell)


def test_a_field_that_comes_later_is_refused_unless_it_was_announced():
    found = hooked(inflow=lambda x, y, z, t: State(2, 0.7, B=(0, 0, t * (x > 1))))
    assert list(found.inflow(X, X, X, 0)) == ["rho", "p", "vx", "vy", "vz"]
    with pytest.raises(BadInput, match="inflow: has a field that was absent at t = 0"):
        found.inflow(X, X, X, 1)


def test_an_inflow_has_its_region_and_its_tracer():
    found = hooked(inflow_region=lambda x, y, z, t: x > t, inflow_tracer=lambda x, y, z, t: x * t)
    state = found.inflow(X, X, X, 0.8)
    assert state["where"].tolist() == [False, True]
    assert state["tracer"] == pytest.approx([0.4, 1.2])
    assert found.initial(X, X, X)["tracer"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("method", "gives", "message"),
    [
        ("initial_state", SimpleNamespace(rho=1, p=1), r"return State\(.*not SimpleNamespace"),
        ("vector_potential", (0, 0), "return three components"),
        ("vector_potential", 0, "return three components"),
        ("tracer", np.ones(7), r"gave shape \(7,\) for coordinates of shape \(4, 2, 1\)"),
        ("tracer", "much", "gave str for"),
        ("tracer", [[[0], [np.inf]]], "gave NaN, infinity or None"),
    ],
)
def test_a_wrong_result_is_named(method, gives, message):
    with pytest.raises(BadInput, match=f"{method}: {message}"):
        hooked(**{method: lambda x, y, z: gives})


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ({}, [0] * 6),
        ({"tracer": 6, "momentum": [3, 4, 5], "energy": 2, "mass": 1}, [1, 2, 3, 4, 5, 6]),
    ],
)
def test_rates_come_in_the_solvers_order_and_what_is_absent_is_zero(rates, expected):
    told = []
    found = hooked(tracer=lambda *_: 1, source_terms=lambda *at: told.append(at[-1]) or rates)
    fields = {name: X + n for n, name in enumerate(("rho", "p", "vx", "vy", "vz", "tracer"))}
    assert np.array(found.source_terms(X, X, X, 0.3, fields)).T.tolist() == [expected] * 2
    np.testing.assert_array_equal([*told[0].v, told[0].tracer], [X + 2, X + 3, X + 4, X + 5])
    np.testing.assert_array_equal(told[0].B, np.zeros((3, 2)))


@pytest.mark.parametrize(
    ("method", "may"),
    [
        (lambda self, x, y, z, t: x + y + z, False),
        (lambda self, x, y, z, t: {"t": x}, False),
        (lambda self, x, y, z, when: x + when, True),
        (lambda self, x, y, z, t: locals()["t"], True),
        (lambda self, *at: 1, True),
        (partial(max, 1), True),
    ],
)
def test_a_method_is_steady_only_if_it_cannot_read_the_time(method, may):
    assert hooks._may_read_time(method) is may


def test_one_method_that_reads_the_time_makes_the_inflow_unsteady():
    class Pulsed(Plane):
        def inflow_region(self, x, y, z, t):
            return x > t

    domain = Domain(Plane().grid)
    assert [hooks.Hooks(kind(), domain).is_steady for kind in (Plane, Pulsed)] == [True, False]


def test_a_value_error_here_or_on_another_rank_is_bad_input():
    alone, mine = Domain(Plane().grid), BadInput("mine")
    with pytest.raises(BadInput) as raised, hooks.on_all_ranks(alone):
        raise mine
    assert raised.value is mine
    with pytest.raises(BadInput, match="plain"), hooks.on_all_ranks(alone):
        raise ValueError("plain")
    later_rank = SimpleNamespace(comm=object(), first=lambda own: "theirs")
    with pytest.raises(BadInput, match="theirs"), hooks.on_all_ranks(later_rank):
        raise mine


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("index", [1.000001, 1e300], [1, np.inf]),
        ("gamma_max", [0, 1e20], [-1e-9, 1.01e20]),
        ("delta_n", [0, 1], [-1e-9, 1.01]),
        ("delta_e", [0, 1], [-1e-9, 1.01]),
    ],
)
def test_a_recipes_values_may_reach_the_ends_of_their_ranges(name, allowed, refused):
    shock = Shock(*[X] * 9, default=Choice(2.5, 1e5, 0.1, 0.2))
    choice = recipes._checked(lambda _: {name: allowed})(shock)
    assert getattr(choice, name).tolist() == allowed
    for value in refused:
        with pytest.raises(BadInput, match=f"gave {name} = .* at t = 1.5"):
            recipes._checked(lambda _, value=value: {name: [allowed[0], value]})(shock)


def keyed(height=1.0, table=(1, 2), state=1, listed=2, other=None, inner=3):
    array, gas, numbers = np.array(table), State(state, 1), [1, (listed, "a")]
    mixed = [1, other]

    def helper(n):
        return helper(n - 1) if n else height

    class Own(Plane):
        @property
        def lift(self):
            return [inner for _ in numbers]

        def initial_state(self, x, y, z):
            return helper(2), array, gas, mixed

        def reference(self, *_):
            return other

    return identity.identity(Own())


@pytest.mark.parametrize(
    ("change", "edited"),
    [
        ({"height": 2.0}, ["height"]),
        ({"table": (1, 3)}, ["array"]),
        ({"state": 2}, ["gas"]),
        ({"listed": 3, "inner": 4}, ["inner", "numbers"]),
        ({"other": object()}, []),
    ],
)
def test_the_constants_that_methods_use_are_part_of_a_run(change, edited):
    assert identity.changes(keyed(), keyed(**change)) == [f"{name} was edited" for name in edited]


def test_a_function_without_source_is_known_by_its_compiled_code():
    texts = "lambda x: x + 1", "lambda x:x+1", "lambda x: x + 2", "lambda x: x - 1"
    first, *others = (identity._normal_source(eval(text)) for text in texts)
    assert [first == other for other in others] == [True, False, False]


def test_keys_that_only_one_side_has_or_that_are_free_may_differ():
    def stored(**keys):
        return {"name": "a", "code": {}, "keys": {"particles": {"method": "paper"}} | keys}

    old = stored(cfl=0.3, gone=1, particles={"history": [1]})
    assert identity.changes(old, stored(cfl=0.4, new=1, edges=[])) == []
    assert identity.changes(old, stored(edges=[1], particles={"method": "corrected"})) == [
        "particles.method was paper, and is now corrected",
        "edges was [], and is now [1]",
    ]
