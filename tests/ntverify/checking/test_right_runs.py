"""A right run passes, whichever solution it finds and however it is written."""

import numpy as np
import pytest

from ntverify import BadInput, problems, testing
from ntverify.snapshot import FIELDS

SOD = (1, 1), (0.125, 0.1), 1.4, 0.2
BRIO_WU = (1, 1, 0, 0, 0, 0.75, 1), (0.125, 0.1, 0, 0, 0, 0.75, -1), 2, 0.1
SPHERE = {"geometry": "spherical", "eos": 1.4}


def passing(problem, runs, keys=None, **options):
    (case,) = testing.check(problem, runs, overrides=keys, **options).cases
    assert case.passed, case.proves
    return case.proves


def test_a_compound_wave_is_accepted_and_named(code):
    runs = [code.tube(cells, *BRIO_WU) for cells in (200, 400)]
    assert "non-regular solution" in passing("shock-tube", runs, code.keys(*BRIO_WU))


def test_a_nearly_coplanar_tube_may_lie_between_its_solutions(code):
    tube = (1, 1, 0, 0, 0, 1, 1), (0.2, 0.2, 0, 0, 0, 1, np.cos(3), np.sin(3)), 5 / 3, 0.13
    runs = [code.tube(cells, *tube) for cells in (200, 400)]
    assert "may lie between the two" in passing("shock-tube", runs, code.keys(*tube))


def test_the_faint_waves_of_rounded_states_are_not_gated(code):
    shock = (3, 16.33, -0.732, -1.333, 0, 3, 2.309), (1, 1, -4.196, 0, 0, 3), 5 / 3, 0.05
    passing("shock-tube", [code.tube(n, *shock) for n in (100, 200)], code.keys(*shock))


def test_fields_that_are_zero_or_constant_need_no_column(code):
    tube = (1, 1, 0, 0, 0, 0.7, 1), (0.3, 0.2, 0, 0, 0, 0.7, 0.4), 5 / 3, 0.15
    run = {name: u for name, u in code.tube(100, *tube).items() if name not in ("vz", "Bx", "Bz")}
    assert "not checked" not in passing("shock-tube", run, code.keys(*tube))


def test_isothermal_gas_needs_no_pressure(code):
    tube = (1, 2, 0.3, 0, 0, 0, 1), (0.2, 0.4, 0, 0, 0, 0, 0.3), 1, 0.15
    runs = [{k: u for k, u in code.tube(n, *tube).items() if k != "p"} for n in (64, 128)]
    assert "not checked" not in passing("shock-tube", runs, code.keys(*tube))
    with pytest.raises(BadInput, match="the same p/ρ"):
        testing.check("sod", runs, overrides={"eos": "isothermal"})


def test_cold_gas_may_be_run_with_a_floor(code):
    runs = [code.tube(cells, (1, 1), (0.125, 1e-8), 1.4, 0.2) for cells in (64, 128, 256)]
    passing("sod", runs, {"right.p": 0})
    assert not testing.check("sod", runs, overrides={"right.p": 0, "eos": 1.45}).passed
    with pytest.raises(BadInput, match=r"right\.p: must be greater than"):
        testing.check("sod", runs, overrides={"right.p": -1})


def test_the_heat_that_a_blast_sweeps_up_counts(code):
    """It is 5% of the blast's energy here."""
    passing("sedov", code.blast(48, time=0.5, ambient=0.01), SPHERE | {"pressure": 0.01})


@pytest.mark.parametrize("omega", [1, 2.2, 2.4], ids=["ordinary", "cusp", "hollow"])
def test_a_blast_in_a_power_law_medium(code, omega):
    runs, keys = [code.blast(n, time=0.5, omega=omega) for n in (32, 64)], SPHERE | {"omega": omega}
    passing("sedov", runs, keys)
    assert not testing.check("sedov", runs, overrides=keys | {"energy": 1.1}).passed


def test_scattered_points(code):
    fine, random = code.tube(400, *SOD), np.random.default_rng(3)
    x, y = random.uniform(0, [[1], [0.1]], (2, 6000))
    points = {name: np.interp(x, fine["x"], fine[name]) for name in ("rho", "p", "vx")}
    points |= {"x": x, "y": y}
    assert "scattered points" in passing("sod", points)
    assert not testing.check("sod", points, overrides={"eos": 5 / 3}).passed


def test_ghost_cells_are_left_out(code):
    run = code.tube(100, *SOD)
    padded = {name: np.pad(run[name], 3, constant_values=7) for name in ("rho", "p", "vx")}
    padded["x"] = (np.arange(-3, 103) + 0.5) / 100
    assert "3 ghost cell(s) at each end" in passing("sod", padded)


def test_the_first_cells_may_spread_over_a_near_vacuum(code):
    tube = (1, 0.4, -2), (1, 0.4, 2), 1.4, 0.15
    passing("toro-2", [code.tube(cells, *tube, order=1) for cells in (200, 400, 800)])


def test_the_last_step_may_overshoot_the_time(code):
    steps = {64: 0.003, 128: 0.0, 256: 0.0014}  # 0.8 Δx/c is 0.0057, 0.0028 and 0.0014
    runs = [code.tube(n, *SOD[:3], 0.2 + step) | {"time": 0.2} for n, step in steps.items()]
    passing("sod", runs)


def test_a_first_order_fan_keeps_the_error_of_its_narrow_youth(code):
    tube = (1, 1, -1, 0, 0, 0, 1), (1, 1, 1, 0, 0, 0, 1), 5 / 3, 0.1
    passing("ryu-jones-3b", code.tube(800, *tube, order=1))


def test_the_innermost_cells_of_an_implosion_may_be_too_dense():
    """Noh's closed form, with the start-up error that a scheme with MC slopes leaves."""
    r = (np.arange(200) + 0.5) / 200
    rho, p, v = np.where(
        r < 0.2, [[64], [64 / 3], [0]], [(1 + 0.6 / r) ** 2, 1e-6 + 0 * r, 0 * r - 1]
    )
    rho[:3] = 172, 131, 81
    passing("noh", {"x": r, "rho": rho, "p": p, "vx": v}, {"geometry": "spherical"})


def test_an_error_that_does_not_fall_is_not_said_to_converge():
    """A jump may lie anywhere in its cell, so this passes."""
    runs = []
    for cells, off in ((64, 0.1), (128, 0.3)):
        x = (np.arange(cells) + 0.5) / cells
        runs.append({"x": x, "rho": 1 + np.clip((0.5 - x) * cells + 0.5 + off, 0, 1), "time": 0.1})
    contact = {"left.rho": 2, "right.rho": 1, "right.p": 1}
    assert "not yet converging" in passing("shock-tube", runs, contact)


def test_loud_sound_at_the_centre_is_no_measure_of_the_source():
    r = (np.arange(128) + 0.5) / 128
    rho, p, v = np.where(
        r < 0.25, [[64], [64 / 3], [0]], [(1 + 0.75 / r) ** 2, 1e-6 + 0 * r, 0 * r - 1]
    )
    p[:10] *= 1 + 0.05 * (-1) ** np.arange(10)
    run = {"x": r, "rho": rho, "p": p, "vx": v, "time": 0.75}
    (case,) = testing.check("noh", run, overrides={"geometry": "spherical"}).cases
    assert case.passed
    assert not [check for check in case.checks if "geometric source" in check.name]


@pytest.mark.parametrize(("order", "is_right"), [(1, True), (0.3, False)])
def test_a_wave_that_coarse_grids_damp_away_passes_if_the_damping_falls(order, is_right):
    """A first-order scheme keeps e^(−a Δx) of a wave, so its L1 error hardly falls at first."""
    keys = {"family": "slow", "end_time": 1.3}
    wave, runs = problems.load("linear-wave", keys), []
    for cells in (16, 32):
        x = (np.arange(cells) + 0.5) / cells
        state = wave.reference(x, 0 * x, 0 * x, 1.3)
        fields = np.array(np.broadcast_arrays(state.rho, state.p, *state.v, *state.B))
        mean, kept = fields.mean(axis=1)[:, None], np.exp(-2 * (32 / cells) ** order)
        runs.append(dict(zip(FIELDS, mean + kept * (fields - mean), strict=True), x=x))
    assert testing.check("linear-wave", runs, overrides=keys).passed == is_right


def test_a_slab_with_a_wide_deposit_passes_once_its_radius_is_given(code):
    """A sixteenth of the box holds a tenth of the swept-up mass, so no grid reaches Sedov's."""
    runs = []
    for cells in (64, 128, 256):
        w = np.zeros((8, cells))
        w[0], w[1] = 1.3, 1e-5 + 0.4 * 0.7 * 8 * (np.arange(cells) < cells // 16)
        runs.append(code(1.4).run(w, 0.7, "wall"))
    keys = {"eos": 1.4, "cells": [64], "density": 1.3, "energy": 0.7, "pressure": 1e-5}
    (case,) = testing.check("sedov", runs, overrides=keys).cases
    assert not case.passed and "--set radius=" in case.proves
    assert "--set radius=" not in passing("sedov", runs, keys | {"radius": 1 / 16})
