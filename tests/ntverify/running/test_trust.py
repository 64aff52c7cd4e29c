"""The electrons' energy budget against closed forms, and each warning where it is due."""

import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

from ntverify import analytic, problems, running
from ntverify.analytic import State, cgs
from ntverify.analytic.injection import dissipated_energy
from ntverify.cli import app

UNITS = {"length": 2e18, "density": 3e-24, "velocity": 4e8}
JUMPS = 0.15, 0.6
QUIET = {"synchrotron": False, "cmb": False}


def finished(problem, keys=()):
    run = running.start(problems.load(problem, keys))
    run.advance()
    return run.snapshot()


def planar(particles=(), **keys):
    """A shock into gas with the sound speed 0.0129, from x = 1 to 3.5."""
    particles = {"per_cell": 2, "lower": 1.5, "upper": 3, "delta_n": 1e-7, **dict(particles)}
    return finished("planar-shock", {"cells": [160], "particles": particles, **keys})


def warning(snapshot, words):
    (found,) = [text for text in snapshot.metadata["warnings"] if words in text]
    return found


def test_cooling_gas_that_leaves_the_grid():
    """Electrons of one energy follow γ₀/(1 + t/t_c), and the gas leaves evenly until t = 2.5."""

    class Leaving(problems.Problem):
        cells, upper, end_time, units = (100,), (2,), 1.5, UNITS
        boundaries = (("inflow", "outflow"),)

        def initial_state(self, x, y, z):
            return State(2 + 0 * x, 0.3, (0.8, 0, 0), (0, 0.05, 0))

    narrow = {"gamma_min": 3e6, "gamma_max": 3.0001e6, "electrons_per_proton": 1e-9}
    snapshot = finished(Leaving, {"particles": {"per_cell": 10, "cmb": False, **narrow}})
    units, budget = snapshot.units, snapshot.metadata["energy_budget"]
    rate = cgs.THOMSON * cgs.C * (0.05 * units.field) ** 2 / (6 * math.pi * cgs.REST_ENERGY)
    cooling = 1 / (rate * 3e6 * units.time)
    initial = 1e-9 * 3e6 * cgs.REST_ENERGY * 4 * units.density * units.length**3 / cgs.PROTON_MASS
    held = initial * 0.4 / (1 + 1.5 / cooling)
    lost = initial * cooling / 2.5 * math.log1p(1.5 / cooling)
    expected = {"initial": initial, "injected": 0, "compressed": 0, "held": held}
    expected |= {"lost_at_boundaries": lost, "radiated": initial - held - lost}
    assert 0.1 < cooling / 1.5 < 3
    # One particle in a thousand is at the edge, and each leaves up to a step of 0.01 late.
    assert {key: budget[key] for key in expected} == pytest.approx(expected, abs=3e-3 * initial)
    assert budget["gas"] == pytest.approx(1.5 * 0.3 * 0.8 * units.pressure * units.length**3, 0.01)


def test_a_shock_injects_a_share_of_its_heat_and_compresses_the_rest():
    old = {"electrons_per_proton": 1e-9, "index": 3, "gamma_min": 1e3, "delta_e": 0.03}
    snapshot = planar(QUIET | old, speed=0.04, units=UNITS)
    shock = problems.load("planar-shock", {"speed": 0.04}).shock
    units, budget = snapshot.units, snapshot.metadata["energy_budget"]
    heat = dissipated_energy(shock, analytic.Ideal(5 / 3)) * 1.5 * units.pressure * units.length**3
    assert budget["injected"] == pytest.approx(0.03 * heat, rel=0.01)  # as for the speed, twice
    gain = shock.compression ** (1 / 3) - 1
    assert budget["compressed"] == pytest.approx(gain * budget["initial"], rel=0.02)
    assert abs(budget["radiated"]) < 1e-6 * budget["held"]
    assert snapshot.metadata["warnings"] == []


def test_the_least_jump_hardly_matters_unless_the_budget_is_the_internal_energy():
    """A shock that raises p by 60% dissipates under 1% of the heat that it leaves behind."""

    def change(of):
        keys = {"cells": [48, 48], "end_time": 0.7, "particles.count": 3000}
        keys |= {"particles.electrons_per_proton": 1e-15, "particles.delta_n": 1e-9}
        keys |= {"particles.delta_e_of": of}
        runs = (finished("orszag-tang", keys | {"particles.min_pressure_jump": x}) for x in JUMPS)
        more, fewer = (run.metadata["energy_budget"]["injected"] for run in runs)
        return abs(more / fewer - 1)

    assert change("dissipated") < 0.01
    assert change("internal") > 0.05


def test_electrons_that_outweigh_their_gas():
    snapshot = planar({"electrons_per_proton": 1e-3, "gamma_min": 1e3} | QUIET)
    assert "delta_e" in warning(snapshot, "outweigh")
    paper = planar({"electrons_per_proton": 1e-3, "gamma_min": 1e3, "method": "paper"} | QUIET)
    assert "particles.method" in warning(paper, "outweigh")


def test_ignored_shocks_are_recorded_with_their_reason():
    snapshot = planar({"min_pressure_jump": 20}, speed=0.04)
    assert len(snapshot.crossings) == 0
    assert snapshot.rejections["reason"].tolist() == [b"weak"] * 120
    assert snapshot.metadata["counts"]["weak_shocks"] == 120
    assert warning(snapshot, "ignored").startswith("100% of the dissipation")


def test_a_drifting_blob_whose_rises_dissipate_next_to_nothing_gets_no_warning():
    class Blob(problems.Problem):
        cells, upper, boundaries, end_time = (32, 24), (2, 1.5), "periodic", 2.0

        def initial_state(self, x, y, z):
            return State(np.where(np.hypot(x - 1, y - 0.75) < 0.25, 1, 100), 0.6, (0.8, 0.3, 0))

    particles = {"per_cell": 1, "electrons_per_proton": 1e-15, "threshold": 1e-14}
    snapshot = finished(Blob, {"particles": particles})
    assert len(snapshot.crossings) == 0 < snapshot.rejections["dissipated"].sum()
    np.testing.assert_allclose(snapshot.rejections["pressure_ratio"], 1, rtol=1e-10)
    assert snapshot.metadata["warnings"] == []


def test_unresolved_shocks():
    """With so strict a limit on the misfit, no rise fits one shock."""
    snapshot = planar({"max_misfit": 1e-9})
    assert snapshot.particles.shocks.tolist() == [1] * 120
    assert warning(snapshot, "unresolved").startswith("100% of the dissipation")


@pytest.mark.parametrize(("eta", "warns"), [(4.25, True), (1, False)])
def test_the_perpendicular_fit_far_outside_its_range(eta, warns):
    keys = {"relativistic": True, "eos": "taub-mathews", "upstream.B": (0, 0.01, 0)}
    texts = planar({"eta": eta, "delta_n": 1e-3}, **keys).metadata["warnings"]
    assert any("perpendicular fit" in text for text in texts) == warns


def test_gas_that_the_grid_has_mixed():
    right = {"rho": 50, "p": 0.01, "v": (0, 0, 0)}
    keys = {"cells": [64], "left": {"rho": 1, "p": 0.01, "v": (1, 0, 0)}, "right": right}
    keys |= {"end_time": 0.6, "particles": {"per_cell": 4, "lower": 0.4, "upper": 0.5}}
    assert "hllc" in warning(finished("shock-tube", keys), "has mixed")


@pytest.mark.parametrize(("eos", "heats"), [("taub-mathews", True), (1.4, False)])
def test_a_drifting_contact_of_hot_and_cold_gas_gains_pressure_only_with_taub_mathews(eos, heats):
    sides = {"left": 1e-3, "right": 2}
    keys = {side: {"rho": rho, "p": 0.05, "v": (0.5, 0, 0)} for side, rho in sides.items()}
    keys |= {"relativistic": True, "eos": eos, "riemann": "hll", "cells": [48], "end_time": 0.1}
    snapshot = finished(
        "shock-tube", keys | {"particles": {"per_cell": 4, "lower": 0.44, "upper": 0.5}}
    )
    excess = snapshot.fluid["p"].max() / 0.05 - 1
    assert 0.1 < excess < 1 if heats else excess < 1e-9  # round-off
    assert any("doubles its pressure" in text for text in snapshot.metadata["warnings"]) == heats


@pytest.mark.parametrize(("gamma_max", "warns"), [(1e9, True), (1e6, False)])
def test_klein_nishina_losses_in_gas_that_expands(gamma_max, warns):
    class Expanding(problems.Problem):
        geometry, cells, upper, end_time = "spherical", (64,), (2,), 4
        boundaries = (("reflecting", "outflow"),)

        def initial_state(self, r, theta, phi):
            return State(1 + 0 * r, 1e-3, (r, 0, 0))

    particles = {"per_cell": 2, "upper": 0.2, "gamma_max": gamma_max, "electrons_per_proton": 1e-14}
    texts = finished(Expanding, {"particles": particles, "units.length": "1 kpc"}).metadata[
        "warnings"
    ]
    assert ["photon_fields" in text for text in texts] == [True] * warns


def test_the_commands_show_the_budget_and_the_warnings(tmp_path):
    keys = ["cells=[48,4]", "particles.min_pressure_jump=1e9", "snapshot_interval=0.05"]
    words = [word for key in keys for word in ("--set", key)]
    runner, run = CliRunner(), tmp_path / "run"
    results = [runner.invoke(app, ["run", "planar-shock", *words, "--out", str(run)])]
    summary = json.loads((run / "summary.json").read_text())
    results.append(
        runner.invoke(app, ["trace", str(run), *words[2:4], "--out", str(tmp_path / "t")])
    )
    options = ["--frequency", "1GHz", "--no-spectrum", "--depth", "1pc"]
    results.append(
        runner.invoke(
            app,
            ["observe", str(run / summary["snapshot"]), *options, "--out", str(tmp_path / "sky")],
        )
    )
    for result in results:
        assert result.exit_code == 0, result.output
        assert "lost at boundaries" in result.output
        assert "shocks that were ignored" in result.output
    assert np.isfinite(list(summary["energy_budget"].values())).all()
