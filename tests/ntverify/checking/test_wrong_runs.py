"""A wrong run fails, the cause that is named is the planted one, and a pass claims no more."""

import re

import numpy as np
import pytest

from ntverify import problems, running, testing

SOD = (1, 1), (0.125, 0.1), 1.4, 0.2
SONIC = (1, 1, 0.75), (0.125, 0.1), 1.4, 0.2, 0.3
MAGNETIC = (1, 1, 0.2, 0, 0, 0, 0.8, 0.3), (0.3, 0.2, 0, 0, 0, 0, -0.2, 0.5), 5 / 3, 0.15
SPHERE = {"geometry": "spherical", "eos": 1.4}
CELLS = (64, 128, 256)


def failure(problem, runs, keys=None):
    (case,) = testing.check(problem, runs, overrides=keys).cases
    assert not case.passed, case.proves
    return case.proves


def named(pattern, verdict):
    match = re.search(f"Likely cause: {pattern}", verdict)
    assert match, verdict
    return float(match[1])


def random_tube(seed):
    random = np.random.default_rng(seed)
    left = (*random.uniform(0.7, 2, 2), random.uniform(-0.3, 0.3))
    right = (*random.uniform(0.1, 0.4, 2), random.uniform(-0.3, 0.3))
    return left, right, random.uniform(1.3, 1.7), 0.14


@pytest.mark.parametrize("seed", range(3))
def test_a_random_tube_passes_and_its_planted_index_and_time_are_found(code, seed):
    *_, gamma, time = tube = random_tube(seed)
    keys, factor = code.keys(*tube), (1.03, 0.97)[seed % 2]
    runs = [code.tube(cells, *tube) for cells in CELLS]
    testing.assert_matches("shock-tube", runs, overrides=keys)
    # A cause is printed to three figures, and fitted to a quarter of the 2% step of the fit.
    verdict = failure("shock-tube", runs, keys | {"eos": gamma / factor})
    assert named(r"the adiabatic index is ([\d.]+),", verdict) == pytest.approx(gamma, rel=0.01)
    verdict = failure("shock-tube", [run | {"time": time / factor} for run in runs], keys)
    assert named(r"the output is of the time ([\d.]+),", verdict) == pytest.approx(time, rel=0.01)


@pytest.mark.parametrize("cells", [CELLS, (128,)], ids=["study", "one run"])
@pytest.mark.parametrize("sign", [1, -1])
def test_what_a_pass_rules_out_does_fail(code, cells, sign):
    left, right, gamma, time = tube = random_tube(0)
    keys = code.keys(*tube)
    (case,) = testing.check(
        "shock-tube", [code.tube(n, *tube) for n in cells], overrides=keys
    ).cases
    claim = r"A time error above ([\d.]+)% or an index error above ([\d.]+)% would have failed"
    late, stiff = (1 + sign * float(size) / 100 for size in re.search(claim, case.proves).groups())
    runs = [code.tube(n, left, right, gamma, late * time) | {"time": time} for n in cells]
    failure("shock-tube", runs, keys)
    failure("shock-tube", [code.tube(n, left, right, stiff * gamma, time) for n in cells], keys)


def test_a_large_error_does_not_count_as_smearing(code):
    run = code.tube(400, *SOD[:2], 5 / 3, 0.2)
    verdict = failure("sod", {name: run[name] for name in ("x", "rho", "time")})
    assert named(r"the adiabatic index is ([\d.]+),", verdict) == pytest.approx(5 / 3, rel=0.02)


def test_an_expansion_shock_fails(code):
    runs = [code.tube(n, *SONIC, order=1, flux="roe") for n in (100, 200, 400)]
    assert "Likely cause: an expansion shock" in failure("toro-1", runs)
    testing.assert_matches("toro-1", [code.tube(n, *SONIC, order=1) for n in (100, 200, 400)])


def test_an_expansion_shock_at_the_end_of_a_fan_fails(code):
    """The fan's tail moves at only 0.08, where its head moves at −0.88."""
    tube = (1, 1, 0.3), (0.125, 0.1), 1.4, 0.2
    runs = [code.tube(n, *tube, order=1, flux="roe") for n in (100, 200)]
    assert "Likely cause: an expansion shock" in failure("shock-tube", runs, code.keys(*tube))
    runs = [code.tube(n, *tube, order=1) for n in (100, 200)]
    testing.assert_matches("shock-tube", runs, overrides=code.keys(*tube))


def test_lost_mass_is_named(code):
    verdict = failure("sod", [code.tube(n, *SOD, leak=0.03) for n in CELLS])
    lost = code.tube(256, *SOD, leak=0.03)["rho"].mean() / 0.5625 - 1
    pattern = r"a loss of conservation. The mass is off by (-[\d.]+)%"
    assert named(pattern, verdict) == pytest.approx(100 * lost, abs=0.005)  # the printed digits


def test_exact_totals_give_the_index_on_grids_too_coarse_to_show_it(code):
    runs = [code.tube(n, *MAGNETIC[:2], 1.02 * 5 / 3, 0.05, order=1) for n in (64, 128)]
    verdict = failure("shock-tube", runs, code.keys(*MAGNETIC[:3], 0.05))
    assert "the adiabatic index is 1.7," in verdict


def test_an_overshooting_last_step_does_not_hide_a_leak(code):
    tube = (1, 1, 0.3), (0.125, 0.1, -0.2), 1.4

    def study(leak):
        ends = {64: 0.153, 128: 0.1512}
        return [
            code.tube(n, *tube, t, order=1, leak=leak) | {"time": 0.15} for n, t in ends.items()
        ]

    testing.assert_matches("shock-tube", study(0), overrides=code.keys(*tube, 0.15))
    assert "mass: gain since" in failure("shock-tube", study(0.02), code.keys(*tube, 0.15))


def test_a_small_error_in_the_energy_flux_fails(code):
    """The pressure does 2% too much work, which is 0.55% of the energy that comes in."""

    class Overworked(code):
        def flux(self, w, u):
            return super().flux(w, u) + np.outer(np.eye(8)[1], 0.02 * w[1] * w[2])

    tube = (1, 1, 0.5), (0.125, 0.1), 1.4, 0.12
    runs = [Overworked.tube(cells, *tube, order=1) for cells in (64, 128)]
    assert "energy: gain since" in failure("shock-tube", runs, code.keys(*tube))


def test_conserved_variables_are_converted_and_judged(code):
    run = code.tube(128, *SOD)
    momentum = run["rho"] * run["vx"]
    energy = run["p"] / 0.4 + momentum * run["vx"] / 2
    table = {"x": run["x"], "density": run["rho"], "x-momentum": momentum, "energy": energy}
    testing.assert_matches("sod", table)
    failure("sod", table | {"x-momentum": -momentum})
    assert "differs from the problem's in p" in failure("sod", table | {"energy": 10 * energy})


def test_a_column_that_is_not_read_is_reported_and_can_be_named(code):
    run = code.tube(128, *SOD)
    table = {"x": run["x"], "rho": run["rho"], "vx": run["vx"], "Druck": 2 * run["p"]}
    assert "not read: Druck" in testing.check("sod", table).cases[0].proves
    assert not testing.check("sod", table, columns="Druck=p").passed


def test_swapped_columns_and_gaussian_fields_are_named(code):
    run, keys = code.tube(128, *MAGNETIC), code.keys(*MAGNETIC)
    testing.assert_matches("shock-tube", run, overrides=keys)
    swapped = run | {"By": run["Bz"], "Bz": run["By"]}
    assert "the columns By and Bz are swapped" in failure("shock-tube", swapped, keys)
    gaussian = run | {name: run[name] * np.sqrt(4 * np.pi) for name in ("By", "Bz")}
    assert "√4π in the field, which is written too large" in failure("shock-tube", gaussian, keys)


def test_lab_density_and_four_velocity_are_named():
    keys = {"relativistic": True, "eos": 5 / 3, "left.p": 1.5, "end_time": 0.4}
    x = (np.arange(400) + 0.5) / 400
    state = problems.load("shock-tube", keys).reference(x, 0.0, 0.0, 0.4)
    run = {"x": x, "rho": state.rho, "p": state.p, "vx": state.v[0]}
    lorentz = 1 / np.sqrt(1 - run["vx"] ** 2)
    assert "is the lab density" in failure("shock-tube", run | {"rho": lorentz * run["rho"]}, keys)
    assert "is the four-velocity" in failure("shock-tube", run | {"vx": lorentz * run["vx"]}, keys)


@pytest.mark.parametrize(
    ("keys", "time", "cause"),
    [
        ({"eos": 1.4 / 1.02}, 0.75, "the adiabatic index is 1.4,"),
        ({"energy": 1.03}, 0.75, "the blast's energy is"),
        ({}, 0.75 / 1.03, "the output is of the time 0.7"),
    ],
    ids=["index", "energy", "time"],
)
def test_a_blast_that_is_a_little_off_fails(code, keys, time, cause):
    runs = [code.blast(cells) for cells in (32, 64, 128)]
    testing.assert_matches("sedov", runs, overrides=SPHERE)
    assert cause in failure("sedov", [run | {"time": time} for run in runs], SPHERE | keys)


def test_a_weak_geometric_source_is_measured(code):
    verdict = failure("sedov", code.blast(72, source=0.9), SPHERE)
    share = named(r"the geometric source .* is ([\d.]+) times", verdict)
    assert share == pytest.approx(0.9, abs=0.01)  # the gate's own tolerance


def test_a_spike_at_the_centre_fails_though_it_holds_no_mass(code):
    run = code.blast(64)
    assert "height above" in failure("sedov", run | {"rho": np.r_[254, run["rho"][1:]]}, SPHERE)


def test_a_wrong_sound_speed_of_isothermal_gas_is_named(code):
    runs = [code.tube(cells, (1, 2.1), (0.2, 0.42), 1, 0.15) for cells in CELLS]
    keys = code.keys((1, 2), (0.2, 0.4), "isothermal", 0.15)
    above = named(r"the sound speed is ([\d.]+)% above", failure("shock-tube", runs, keys))
    assert above == pytest.approx(100 * (1.05**0.5 - 1), abs=0.5)  # a quarter of the fit's step


@pytest.mark.parametrize("factor", [1, 0.96])
def test_a_wrong_state_shows_at_an_end_that_a_smeared_wave_has_reached(factor):
    """At first order the tail of the right fan lowers ρ there by over 1%, but less on each grid."""
    runs = []
    for cells in (128, 256):
        keys = {"cells": [cells], "reconstruction": "constant", "right.rho": 0.1 * factor}
        run = running.start(problems.load("ryu-jones-2b", keys))
        run.advance()
        found = run.snapshot()
        runs.append(dict(found.fluid, x=found.centres[0], time=found.time))
    assert runs[0]["rho"][-1] < 0.099 * factor
    (case,) = testing.check("ryu-jones-2b", runs).cases
    failed = [check.name for check in case.checks if not check.passed]
    assert failed == ["limit of rho of the undisturbed gas at the upper end"] * (factor < 1)
