"""The problems that `check` and `reference` take, and the solutions that `reference` gives."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify import memory, problems
from ntverify.analytic import Isothermal, State
from ntverify.checking.solutions import Solution, solve
from ntverify.checking.subjects import load_subject, own_time
from ntverify.checking.table_problems import ShellPolarization
from ntverify.errors import BadInput
from ntverify.formats.other_codes import discovery
from ntverify.snapshot import Snapshot

YEAR, PARSEC = 3.15576e7, 3.08567758e18


def solved(name, keys=None, time=None, grid=None):
    return solve(load_subject(name, keys), time, grid)


def test_the_defaults_of_tables_are_those_of_the_manual():
    assert load_subject("Cooling ", None).model_dump() == {
        **{"index": 3, "gamma_min": 1e2, "gamma_max": 1e8, "field": 1e-5},
        **{"radiation": 0, "end_time": 1e14, "density_ratio": 1},
    }
    shell = {"lorentz": 10, "index": 3, "pitch": math.pi / 2, "poloidal": "radial"}
    assert load_subject("shell_polarization", None).model_dump() == shell


@pytest.mark.parametrize(
    ("name", "key", "allowed", "refused"),
    [
        ("cooling", "gamma_min", 1, 0.99),
        ("cooling", "gamma_max", 1.01, 1),
        ("cooling", "field", 0, -1e-9),
        ("cooling", "radiation", 0, -1e-9),
        ("cooling", "density_ratio", 0.01, 0),
        ("cooling", "end_time", 0.01, 0),
        ("shell-polarization", "lorentz", 1, 0.99),
        ("shell-polarization", "index", 0.34, 0.33),
        ("shell-polarization", "pitch", -3.14, -3.15),
        ("shell-polarization", "pitch", 3.14, 3.15),
        ("shock-layer", "pixels", 16, 15),
        ("shock-layer", "distance", 0.5, 0),
        ("shock-layer", "frequencies", 0.5, 0),
        ("shock-layer", "frequencies", [1], []),
        ("shock-layer", "resolutions", 0.5, 0),
        ("shock-layer", "resolutions", [1, 2], [2, 2]),
        ("shock-layer", "theta", 0, -0.01),
        ("shock-layer", "theta", 3.14, 3.15),
        ("shock-layer", "phi", 6.28, 6.29),
        ("shock-layer", "phi", -6.28, -6.29),
        ("sod", "left.p", 0, -1e-9),
    ],
)
def test_the_range_of_each_key(name, key, allowed, refused):
    load_subject(name, {key: allowed})
    with pytest.raises(BadInput, match=key):
        load_subject(name, {key: refused})


def test_radiation_cools_as_a_field_of_its_energy_does_and_compression_heats():
    keys = {"field": 2e-5, "radiation": 5e-10 / (8 * math.pi), "density_ratio": 8}
    # γ grows as 2^(t/T), so the losses are those of 1/ln 2 times the age.
    loss = 1.2923e-9 * 9e-10 * 3e13 / math.log(2)
    solution = solved("cooling", keys, 3e13)
    ends = {"gamma_min": 2 / (1e-2 + loss), "gamma_max": 2 / (1e-8 + loss)}
    assert solution.properties == approx(ends, rel=1e-4)  # the digits of σ_T/(6π m c)
    gamma = solution.profile["gamma"]
    assert (len(gamma), gamma[0], gamma[-1]) == approx((101, *ends.values()), rel=1e-4)
    assert solved("cooling", time=0).properties == approx({"gamma_min": 1e2, "gamma_max": 1e8})
    assert solved("cooling").time == 1e14


@pytest.mark.parametrize(("lorentz", "widest"), [(20, 0.25), (2, math.pi / 2)])
def test_a_shell_is_tabulated_to_five_beaming_angles(monkeypatch, lorentz, widest):
    monkeypatch.setattr(ShellPolarization, "degree", lambda _, theta: 0 * theta)
    theta = solved("shell-polarization", {"lorentz": lorentz}).profile["theta_obs"]
    assert theta == approx(np.linspace(0, widest, 26))


def test_a_tube_is_idealised_only_if_it_is_isothermal_or_cold(tmp_path):
    states = {"left.p": 2, "right.p": 0.25}
    for given in ("shock-tube", problems.load("shock-tube"), type(problems.load("shock-tube"))):
        tube = load_subject(given, states | {"eos": "Isothermal"})
        assert (tube.name, tube.eos, tube.equation_of_state) == ("shock-tube", 1, Isothermal())
    (file := tmp_path / "cold.TOML").write_text('problem = "lax"\nright.p = 0\n')
    cold = load_subject(file, None)
    assert (cold.name, cold.left.rho, cold.right.p, cold.equation_of_state.gamma) == (
        ("lax", 0.445, 0, 1.4)
    )
    for name, keys in (("noh", {"eos": 1}), ("sod", {"eos": 0.9})):
        with pytest.raises(BadInput, match="eos: "):
            load_subject(name, keys)


@pytest.mark.parametrize(
    ("name", "keys", "axes"),
    [
        ("sedov", {"geometry": "spherical"}, 1),
        ("sod", {"normal": (1, 1, 0)}, 2),
        ("sod", {"normal": (0, 1, 1)}, 3),
    ],
)
def test_a_geometry_or_a_direction_needs_no_cells_but_must_fit_those_given(name, keys, axes):
    assert len(load_subject(name, keys).cells) == axes
    with pytest.raises(BadInput, match="cells"):
        load_subject(name, keys | {"cells": (8,) * (1 + (axes < 2))})


def test_a_time_is_in_the_subjects_own_unit():
    tube = load_subject("sod", {"units": {"length": "2 pc", "velocity": "5 km/s"}})
    assert own_time(tube, "100 yr") == approx(100 * YEAR * 5e5 / (2 * PARSEC))
    assert own_time(load_subject("cooling", None), "100 yr") == approx(100 * YEAR)
    assert (own_time(tube, "0.25"), own_time(tube, None)) == (0.25, None)
    with pytest.raises(BadInput, match="--time: give a number"):
        own_time(tube, "soon")
    with pytest.raises(BadInput, match="it is steady"):
        own_time(load_subject("conical-jet", None), 1)


def test_a_solution_as_a_table_as_csv_and_as_json():
    waves, profile = (
        {"fan": [-1.5, 0.5], "shock": [2.0, 2.0]},
        {"x": np.array([0.125, 1]), "p": [3, 4]},
    )
    solution = Solution("a", 0.5, {"r": 4}, {}, waves, {k: np.array(v) for k, v in profile.items()})
    assert solution.as_table().splitlines() == [
        *("# time = 0.5", "# r = 4.0", "# speed of the fan = -1.5 to 0.5"),
        *("# speed of the shock = 2.0", "x      p", "0.125  3.0", "1.0    4.0"),
    ]
    assert solution.as_csv() == "x,p,time\n0.125,3.0,0.5\n1.0,4.0,0.5"
    states = Solution("a", states={"left": State(2, 3, (-0.0, 4, 0))})
    assert states.as_csv().splitlines()[1] == "left,2.0,3.0,0.0,4.0,0.0,0.0,0.0,0.0"
    assert states.as_table().startswith("state  rho")
    assert json.loads(states.as_json()).keys() == {"format_version", "problem", "states"}


def test_a_shock_problem_gives_its_states_and_a_profile_only_at_a_time():
    tube = solved("shock-tube")
    densities = {name: state.rho for name, state in tube.states.items()}
    toro = {"left": 1, "middle1": 0.42632, "middle2": 0.26557, "right": 0.125}
    assert densities == approx(toro, abs=5e-6) and not tube.profile  # the table's digits
    shock = solved("planar-shock", {"upstream": {"rho": 2, "p": 4.8, "B": (0, 0, 0)}, "speed": 6})
    assert {k: state.rho for k, state in shock.states.items()} == approx(
        {"upstream": 2, "downstream": 6}
    )
    start = solved("shock-tube", {"cells": 4}, time=0).profile
    assert (list(start["x"]), list(start["rho"])) == (
        [0.125, 0.375, 0.625, 0.875],
        [1, 1, 0.125, 0.125],
    )
    assert not np.signbit(solved("noh", {"cells": 4}).profile["vy"]).any()


def test_a_symmetric_problem_on_its_default_grid_is_given_along_one_line():
    blast = solved("sedov", time=0.25)
    assert list(blast.profile)[:2] == ["r", "rho"] and len(blast.profile["r"]) == 512
    assert blast.profile["r"][0] == 1 / 1024
    assert blast.properties["shock_radius"] == approx(1.153787 * 0.5)
    assert list(solved("planar-shock", time=1).profile)[:2] == ["x", "rho"]
    plane = solved("sedov", {"cells": (2, 3)}).profile
    assert plane["y"] == approx([1 / 6, 1 / 2, 5 / 6] * 2)


def test_their_points_may_be_a_list_for_each_axis_or_a_grid_of_rows(tmp_path, monkeypatch):
    asked, keys = [], {"cells": (8, 8)}
    monkeypatch.setattr(memory, "require_memory", lambda size, *_: asked.append(size))
    np.savez(tmp_path / "a.npz", x=[0.1, 0.9], y=[1, 2, 3], time=0.1)
    solution = solved("sod", keys, grid=tmp_path / "a.npz")
    assert (solution.time, list(solution.profile["rho"])) == (0.1, [1] * 3 + [0.125] * 3)
    assert asked[-1] == 800 * 6
    np.savez(tmp_path / "b.npz", x=[0.1, 0.9], y=[1, 2], time=0.1)
    solution = solved("sod", keys, 0.05, tmp_path / "b.npz")
    assert (solution.time, list(solution.profile["y"])) == (0.05, [1, 2])
    np.savez(tmp_path / "c.npz", rho=[1, 2])
    for name, grid, message in (
        ("sod", tmp_path / "c.npz", "needs a column x"),
        ("sod", tmp_path, "holds 3 runs"),
        ("cooling", tmp_path, "has no grid"),
    ):
        with pytest.raises(BadInput, match=message):
            solved(name, grid=grid)


def test_the_defaults_of_whole_sources_are_those_of_the_manual():
    common = {"pixels": 128, "resolutions": ()}
    shocked = common | {"density": 1.67262192e-24, "age": 500 * YEAR, "radiation": 0, "eta": 4.25}
    shocked |= {"delta_n": 1e-6, "delta_e": 0.01, "distance": 2e3 * PARSEC}
    shocked |= {"frequencies": (1.4e9, 1e13, 1e16, 1e17)}
    layer = {"speed": 5e8, "pressure": 1e-10, "field": (0, 1e-4, 0), "velocity": (0, 0, 0)}
    layer |= {"size": (PARSEC, PARSEC), "eos": 5 / 3, "relativistic": False, "theta": 0, "phi": 0}
    jet = {"lorentz": 5, "half_angle": 0.1, "base": 0.1 * PARSEC, "end": 2 * PARSEC, "field": 0.1}
    jet |= {"number_density": 1e3, "index": 2, "gamma_min": 10, "gamma_max": 1e6}
    jet |= {"adiabatic": True, "absorption": True, "theta": math.pi / 9, "distance": 1e8 * PARSEC}
    for name, keys in {
        "remnant": shocked | {"energy": 1e51, "field": 30e-6, "theta": math.pi / 2},
        "shock-layer": shocked | layer,
        "conical-jet": common | jet | {"frequencies": (1.4e9, 5e9, 15e9, 43e9)},
    }.items():
        source = load_subject(name, None)
        for key, value in keys.items():
            assert getattr(source, key) == approx(value, rel=1e-8, abs=0), key


def test_a_frame_of_square_pixels_holds_the_whole_source():
    keys = {"base": 1e17, "end": 5e17, "half_angle": math.atan(0.13), "distance": 1e20}
    jet = load_subject("conical-jet", keys | {"theta": "90 deg", "pixels": 20})
    assert np.ravel(jet.box) == approx([-6.5e16, 6.5e16, -6.5e16, 6.5e16, 1e17, 5e17])
    west, north = jet.frame()
    assert north == approx(np.linspace(-2e-3, 2e-3, 21)) and west == approx(north[:8] + 1.3e-3)
    north = jet.model_copy(update={"centre": (0, 0, 0)}).frame()[1]
    assert north == approx(np.linspace(-5e-3, 5e-3, 21))
    remnant = load_subject("remnant", None)
    radius = 1.15167 * (1e51 * (500 * YEAR) ** 2 / 1.67262192e-24) ** 0.2
    assert np.ravel(remnant.box) == approx([-radius, radius] * 3, rel=1e-5)  # Sedov's constant
    assert remnant.properties == approx({"radius_cm": radius}, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "boost"),
    [
        ({"velocity": (0, 0, "1010 km/s")}, "+1%"),
        ({"velocity": (0, 0, "990 km/s")}, None),
        ({"velocity": (0, "3000 km/s", 0), "theta": "90 deg", "phi": "-90 deg"}, "-3%"),
        ({"speed": "12000 km/s", "theta": "90 deg"}, "+9%"),
        ({"speed": "12000 km/s", "theta": "90 deg", "relativistic": True}, None),
    ],
)
def test_a_classical_layer_owns_to_a_boost_above_1_percent(keys, boost):
    caveat = load_subject("shock-layer", keys).caveat
    assert f"about {boost} in" in caveat if boost else not caveat


def test_a_table_of_light_is_sorted_and_unpolarized_where_it_is_dark():
    table = solved("shock-layer", {"frequencies": [1e30, 1e9], "field": (0, 1e-4, 0)}).profile
    assert list(table["frequency_hz"]) == [1e9, 1e30] and table["polarization"][0] > 0.6
    assert [table[name][1] for name in ("flux_jy", "polarization", "angle_deg")] == [0, 0, 0]
    assert abs(table["angle_deg"][0]) == approx(90)


def test_a_layer_lies_behind_its_shock_and_frequencies_may_be_energies_or_wavelengths():
    keys = {"size": (2e17, 6e17), "field": (0, 1e-9, 0), "pressure": 0, "age": 4e9}
    layer = load_subject("shock-layer", keys | {"frequencies": ["1 eV", "3 cm"]})
    assert np.ravel(layer.box) == approx([-5e8 * 4e9 / 4, 0, -1e17, 1e17, -3e17, 3e17])
    assert layer.frequencies == approx((2.417989242e14, 2.99792458e10 / 3))
    with pytest.raises(BadInput, match="wrong unit"):
        load_subject("shock-layer", {"theta": "3 cm"})


def test_an_image_is_in_jansky_per_pixel_about_the_centre():
    asked = {}
    jet = load_subject("conical-jet", {"theta": "90 deg", "distance": 1e20, "centre": (0, 0, 7e17)})
    vars(jet)["source"] = SimpleNamespace(image=lambda _, **given: asked.update(given) or 2e-23)
    image = jet.image(1e9, np.array([-1e-3, 1e-3]), np.array([0, 3e-3, 4e-3]))
    assert image == approx(np.array([[12e-6], [4e-6]]))
    assert [*asked["west"], *asked["north"]] == approx([-1e17, 1e17, 7e17, 10e17, 11e17])


def test_a_profile_on_a_snapshots_grid_is_of_its_centres_and_its_time(monkeypatch):
    snapshot = Snapshot(0.1, (np.array([-3, -1, 5.0]), np.arange(3.0)))
    output = SimpleNamespace(format="vtk", read=lambda _: snapshot)
    monkeypatch.setattr(discovery, "final_outputs", lambda _: [output])
    solution = solved("sod", grid="folder")
    assert (solution.time, list(solution.profile["x"])) == (0.1, [-2, -2, 2, 2])
    assert list(solution.profile["rho"]) == [1, 1, 0.125, 0.125]
