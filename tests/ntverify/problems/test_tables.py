"""Tables of keys: their spelling, their units, their layers, and the words for a bad one."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from ntverify import BadInput, problems
from ntverify.analytic import Ideal, State, TaubMathews
from ntverify.problems import Energy, Mass, Problem
from ntverify.problems._keys import Table
from ntverify.problems._quantities import has_unit, kind_of, number
from ntverify.problems._tables import UniformState


class Cloud(Problem):
    units = {"length": 2e10, "velocity": 5e3, "density": 3e-20}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1, 1)


def declare(**members):
    return type(Problem)("Own", (Cloud,), {"__module__": __name__, **members})


def test_each_kind_of_quantity_has_its_code_unit():
    class Star(Cloud):
        mass: Mass = "4.8e11 g"  # ρL³ = 2.4e11 g
        energy: Energy = "1.8e19 erg"
        rate = "1e-6 / s"  # L/v = 4e6 s
        crowd = "6.25e-31 cm-3"
        heat = "30 K"
        push = "4.5e-12 dyn/cm2"

    star = Star()
    found = (star.mass, star.energy, star.rate, star.crowd, star.heat, star.push)
    assert found == pytest.approx((2, 3, 4, 5, 30, 6))


@pytest.mark.parametrize(
    ("text", "value"), [("-7 / 4", -1.75), ("2.5D-1", 0.25), ("even", "even"), (3, 3)]
)
def test_numbers_as_text(text, value):
    assert number(text) == value and not has_unit(text) and kind_of(text) is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"end_time": np.True_}, "^end_time: give a number, not true$"),
        ({"end_time": "2 g"}, "^end_time: '2 g' has .* of time, such as '1000 yr'$"),
        ({"end_time": "soon"}, "^end_time: must be a valid number, but got 'soon'$"),
        ({"seed": 0.5}, "^seed: must be a valid integer, but got 0.5$"),
        ({"seed": "x" * 58}, "but got 'x{58}'$"),
        ({"seed": "x" * 59}, r"but got 'x{56}\.\.\.$"),
        ({"seed": -1, "end_time": -1}, "^end_time: must"),
        ({"seed": 1, "SEED": 2}, "^seed: is given twice"),
        ({"particles": {"end_time": 2}}, "^particles.end_time: .*'end_time'.* above the first"),
        ({"particles": {"units": 2}}, "^particles.units: .* above the first"),
        ({"zzz": 1}, "^zzz: unknown key; choose from cells, lower"),
        ({"density": 1}, "did you mean 'units.density'"),
        ({"relativistic": "perhaps"}, "^relativistic: must be a valid boolean"),
        ({"magnetic": "perhaps"}, "^magnetic: must be a valid boolean"),
        ({"units.length": -1}, "^units.length: must be greater than 0"),
        ({"eos": "soft"}, "^eos: give an adiabatic index"),
        ({"boundaries": 3}, "give one kind, or a list"),
        ({"boundaries": [3]}, "one kind or a pair .* not 3$"),
        ({"boundaries": [["outflow"] * 3]}, "one kind or a pair"),
        ({"particles.photon_fields": [{"temperature": 3}]}, "a temperature and an energy_density"),
        ({"particles.positions": 3}, "^particles.positions: must be a valid tuple"),
        ({"particles": {"per_cell": 1, "placement": "lattice"}}, "give a count for lattice"),
        ({"particles": {"number_density": 1, "electrons_per_proton": 1}}, "alternatives"),
        ({"particles.injection.upper": 0}, "^particles.injection.lower, .* encloses none"),
    ],
)
def test_a_complaint_names_its_key(keys, message):
    with pytest.raises(BadInput, match=message):
        Cloud(**keys)


def test_a_key_without_a_default_is_asked_for():
    class Needy(Cloud):
        inside: UniformState

    with pytest.raises(BadInput, match=r"^inside\.p: is missing; give it a value$"):
        Needy(inside={"rho": 2})


def test_a_synonym_in_a_table_is_not_taken_for_the_key_beside_it():
    class Tube(Cloud):
        pressure: float = 1.0
        left: UniformState

    with pytest.raises(BadInput, match=r"did you mean 'left\.p'\?$"):
        Tube(left={"pressure": 2})


def test_keys_that_differ_only_in_case_must_be_spelt_exactly():
    twins = declare(Bx=1.0, bX=2.0)
    assert twins(Bx=3, **{" End-Time": 4}).model_dump(include={"Bx", "bX", "end_time"}) == {
        "Bx": 3,
        "bX": 2,
        "end_time": 4,
    }
    with pytest.raises(BadInput, match="bx: unknown key"):
        twins(bx=3)


def test_only_a_choice_is_put_in_lower_case():
    problem = declare(label="Crab")(label=" Vela", riemann=" HLLC ", boundaries="Periodic")
    assert (problem.label, problem.riemann) == (" Vela", "hllc")
    assert problem.boundaries == (("periodic", "periodic"),) * 3


def test_a_table_is_frozen_and_checks_its_defaults():
    class Bad(Table):
        size: float = math.nan

    with pytest.raises(ValidationError, match="finite"):
        Bad()
    with pytest.raises(ValidationError, match="frozen"):
        Cloud().seed = 3


def test_a_table_on_its_own_has_no_code_units():
    with pytest.raises(ValidationError, match="needs its problem's units"):
        UniformState(rho="2 g/cm3", p=1)


@pytest.mark.parametrize(
    ("given", "eos"),
    [(Ideal(1.3), Ideal(1.3)), (TaubMathews(), TaubMathews()), ("Taub Mathews", TaubMathews())],
)
def test_an_equation_of_state_may_be_an_object(given, eos):
    assert Cloud(eos=given, relativistic=True, units={"velocity": None}).equation_of_state == eos


@pytest.mark.parametrize("vector", ["0.1", (1, 2), (1, 2, 3, 4)])
def test_a_vector_has_three_components(vector):
    with pytest.raises(BadInput, match="give three components"):
        problems.load("shock-tube", {"left.v": vector})


def test_a_state_must_be_slower_than_light_only_in_a_relativistic_run():
    problems.load("shock-tube", {"left.v": (0, 0.6, 0.799), "relativistic": True})
    assert problems.load("shock-tube", {"left.v": (0, 3, 4), "eos": 3}).left.v == (0, 3, 4)


def test_a_whole_state_is_at_rest_unless_it_says_otherwise():
    assert problems.load("toro-1", {"left": {"rho": 2, "p": 3}}).left.state == State(2, 3)
    assert UniformState(rho=2, p=3).state == State(2, 3)


@pytest.mark.parametrize("value", [2, "4e10 cm", np.array(2.0), np.array([2, 2, 2])])
def test_one_value_stands_for_all_three_axes(value):
    assert Cloud(upper=value).upper == (2, 2, 2)


def test_one_count_changes_every_axis_that_there_is():
    assert Cloud(cells=5).cells == (5,)
    assert problems.load(Cloud(cells=np.array([2, 3])), {"cells": 5}).cells == (5, 5)
    assert problems.load(Cloud(cells=[2, 3, 4]), {"cells": 5}).cells == (5, 5, 5)


@pytest.mark.parametrize(
    ("keys", "sides"),
    [
        ({"geometry": "spherical"}, ("reflecting", "outflow")),
        ({"geometry": "spherical", "boundaries": "nozzle"}, ("reflecting", "nozzle")),
        ({"geometry": "spherical", "lower": 0.5}, ("outflow", "outflow")),
        (
            {"geometry": "axisymmetric", "cells": (4, 4), "lower": (0, -1)},
            ("reflecting", "outflow"),
        ),
        ({}, ("outflow", "outflow")),
    ],
)
def test_the_side_at_the_axis_reflects(keys, sides):
    first, *others = Cloud(**keys).grid.boundaries
    assert first == sides and others in ([], [("outflow", "outflow")])


def test_a_side_at_the_axis_that_was_chosen_is_not_overruled():
    with pytest.raises(BadInput, match="make the side at r = 0 reflecting"):
        Cloud(geometry="spherical", boundaries=[("inflow", "outflow")])


def test_one_way_to_place_particles_replaces_the_inherited_one():
    lattice = Cloud(particles={"count": 9, "placement": "lattice", "injection.rate": 3})
    spread = problems.load(lattice, {"particles.per_cell": 2}).particles
    assert (spread.count, spread.per_cell, spread.placement) == (None, 2, "random")
    single = problems.load(lattice, {"particles.count": 1}).particles
    assert (single.placement, single.injection.rate) == ("lattice", 3)
    listed = problems.load(lattice, {"particles.positions": np.array([0.2, 0.4])}).particles
    assert (listed.count, listed.positions) == (None, ((0.2,), (0.4,)))
    assert problems.load(lattice, {"particles.index": 2}).particles.count == 9


def test_a_box_of_particles_is_cut_to_the_grid_and_spans_the_axes_left_out():
    box = {"lower": (-5, 0.3), "upper": (0.6,)}
    cloud = Cloud(cells=(2, 2, 2), lower=(-1, -2, -3), upper=(1, 2, 3), particles=box)
    assert cloud.particles.within(cloud.grid) == ((-1, 0.3, -3), (0.6, 2, 3))


def test_the_method_of_the_particles_fills_only_the_settings_left_open():
    particles = Cloud(particles={"method": "paper", "threshold": 0.7, "eta": "9/2"}).particles
    assert (particles.threshold, particles.min_pressure_jump, particles.eta) == (0.7, 3, 4.5)
    assert Cloud(particles={"photon_fields": [("30 K", 2)]}).particles.photon_fields == ((30, 2),)


@pytest.mark.parametrize(
    ("default", "given", "value"),
    [
        (True, "false", False),
        (3, "7/2", 3.5),
        (0.5, "1/4", 0.25),
        ("text", "5", "5"),
        ((1.0, 2.0), ["1/2"], (0.5,)),
        (["a"], ["b", "c"], ("b", "c")),
        ((0, "2e10 cm"), ["6e10 cm", 5], (3.0, 5.0)),
    ],
)
def test_a_key_of_ones_own_takes_its_kind_from_its_default(default, given, value):
    found = declare(own=default)(own=given).own
    assert found == value and type(found) is type(value)


def test_an_integer_stays_one_and_a_number_takes_no_unit():
    assert type(declare(own=3)(own=4).own) is int
    assert declare(own="2 parsex")(own="1/4").own == 0.25
    with pytest.raises(BadInput, match="own: give a plain number"):
        declare(own=0.5)(own="2 pc")


@pytest.mark.parametrize("value", [(), [None], {"a": 1}, np.ones(2), int, property(len)])
def test_anything_else_is_a_constant_of_the_class(value):
    kind = declare(own=value)
    assert "own" not in kind.model_fields and vars(kind)["own"] is value


def test_a_key_near_an_inherited_one_is_a_slip_only_if_no_method_uses_it():
    def deep(self, x, y, z):
        return [self.seeds for _ in x]

    assert declare(seeds=2, tracer=deep)().seeds == 2
    assert declare(seeds=2, own=property(lambda self: self.seeds))().own == 2
    assert declare(seedling=2, _seeds=3)().seedling == 2
    with pytest.raises(BadInput, match=r"Own\.seeds: .* did you mean 'seed'"):
        declare(seeds=2)


def test_a_helper_is_warned_of_only_if_it_is_public_unused_and_near_an_unwritten_method(recwarn):
    def helper(self):
        return 1

    declare(_inflow_state=helper, _tracer=helper, check=helper)
    declare(inflow_state=helper, tracer=lambda self, x, y, z: self.inflow_state())
    declare(tracer_of_jet=helper, tracer=helper)
    assert not recwarn
    declare(tracer_of_jet=helper)
    assert ["mean 'tracer'" in str(each.message) for each in recwarn] == [True]
    assert recwarn[0].lineno == declare.__code__.co_firstlineno + 1  # where the class is made
