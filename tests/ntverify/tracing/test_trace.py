"""Tracing through series of exact flows, saved as another code would."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from typer.testing import CliRunner

from ntverify.analytic import cgs
from ntverify.cli import app
from ntverify.errors import BadInput
from ntverify.formats.other_codes import named_arrays
from ntverify.formats.snapshots import read_snapshot, write_snapshot
from ntverify.solver.particles.spectra import Spectra
from ntverify.tracing.driver import trace

X = (np.arange(100) + 0.5) / 100
KNOWN = ["relativistic=false", "eos=5/3", "units.length=1e18"]


def series(folder, times, flow, **axes):
    (folder := folder / "run").mkdir()
    for number, time in enumerate(times):
        np.savez(folder / f"t{number}.npz", time=time, **(axes or {"x": X}), **flow(time))
    return folder


def traced(folder, *settings, **options):
    summary = trace(folder, folder.parent / "out", [*KNOWN, *settings], **options)
    return summary, read_snapshot(folder.parent / "out" / summary["snapshot"])


def expansion(t):
    """Free expansion in one dimension: x ∝ 1 + t and ρ ∝ 1/(1 + t)."""
    return {"rho": 0 * X + 1 / (1 + t), "p": 0 * X + 1, "vx": X / (1 + t)}


def shock(t):
    """At Mach 3 and index 5/3, r = 3 and p₂/p₁ = 11. The front is about two cells wide."""
    behind = expit((0.1 + 3 * t - X) / 0.004)
    return {
        "rho": 1 + 2 * behind,
        "p": 0.6 + 6 * behind,
        "vx": 2 * behind,
        "By": 1e-4 + 2e-4 * behind,
    }


def test_paths_and_adiabatic_losses(tmp_path):
    folder = series(tmp_path, np.linspace(0, 1, 21), expansion)
    summary, last = traced(folder, "particles.positions=[0.1,0.4]", "snapshot_interval=0.5")
    assert (summary["snapshot"], summary["warnings"]) == ("snapshot_0002.h5", [])
    # Linear interpolation of 1/(1 + t) over Δt = 0.05 errs by Δt²/12 · 3/4 = 1.6e-4 in ln x.
    assert last.particles.position[:, 0] == pytest.approx([0.2, 0.8], rel=3e-4)
    assert last.particles.spectra.adiabatic == pytest.approx([0.5 ** (1 / 3)] * 2, rel=1e-12)


@pytest.mark.parametrize(("first", "placed"), [([], 100), (["particles.count=0"], 0)])
def test_particles_that_nobody_asked_for_beside_an_injection_are_warned_of(tmp_path, first, placed):
    folder = series(tmp_path, [0, 1], lambda t: expansion(0) | {"vx": 0 * X + 0.3})
    keys = ["particles.injection.rate=40", "particles.injection.upper=[0.05]"]
    summary, _ = traced(folder, *first, *keys)
    assert summary["counts"]["added"] == placed + 40
    warned = [each for each in summary["warnings"] if "besides those injected" in each]
    assert [each.split()[0] for each in warned] == ["100"] * bool(placed)


def test_axes_keep_their_order_and_velocities_their_meaning(tmp_path):
    def flow(_):
        return {name: np.full((10, 20), value) for name, value in uniform.items()}

    uniform = {"rho": 1, "p": 1, "vx": 0.3, "vy": 0.8}
    folder = series(tmp_path, [0, 0.1], flow, x=X[:10], y=X[:20])
    _, last = traced(folder, "relativistic=true", "particles.positions=[[0.02,0.05]]")
    assert last.particles.position[0] == pytest.approx([0.05, 0.13, 0], abs=1e-14)


def test_a_shock_is_measured(tmp_path):
    folder = series(tmp_path, np.linspace(0, 0.25, 41), shock)
    summary, last = traced(folder, "particles.positions=[0.2,0.3,0.4]")
    assert summary["intervals_too_long"] == 0
    assert last.crossings["compression"] == pytest.approx([3] * 3, rel=0.02)
    assert last.particles.spectra.index == pytest.approx([2.5] * 3, rel=0.02)


@pytest.mark.parametrize("cells", [1.3, 2.2, 3.7])
def test_a_strong_shock_that_leaps_over_cells_keeps_its_upstream_state(tmp_path, cells):
    """At Mach 30, r = 3600/903 and p₂/p₁ = 1124.75. A trace of heat ahead would lower both."""

    def strong(t):
        behind = expit((0.1 + 3 * t - X) / 0.002)
        states = {"rho": (1, 3600 / 903), "p": (0.006, 6.7485), "vx": (0, 3 - 903 / 1200)}
        return {name: a + (b - a) * behind for name, (a, b) in states.items()}

    folder = series(tmp_path, np.arange(0, 0.28, cells / 300), strong)
    _, last = traced(folder, "particles.per_cell=1", "particles.lower=0.2", "particles.upper=0.4")
    assert last.crossings["compression"] == pytest.approx([3600 / 903] * 20, rel=0.002)


def test_snapshots_too_far_apart_get_one_warning(tmp_path):
    summary, _ = traced(series(tmp_path, np.linspace(0, 0.25, 6), shock))
    assert summary["intervals_too_long"] == 5
    (warning,) = summary["warnings"]
    assert "t = 0 and 0.05 are too far apart" in warning


def test_no_more_than_two_snapshots_are_held(tmp_path, monkeypatch):
    alive, most = weakref.WeakSet(), []

    def counting(*arguments, read=named_arrays.to_snapshot):
        alive.add(snapshot := read(*arguments))
        most.append(len(alive))
        return snapshot

    monkeypatch.setattr("ntverify.formats.other_codes.discovery.to_snapshot", counting)
    traced(series(tmp_path, np.linspace(0, 1, 6), expansion))
    assert max(most) == 2


def test_tabulated_spectra_survive(tmp_path):
    traced(series(tmp_path, [0, 0.5, 1], expansion), "particles.positions=[0.1,0.2]")
    first = read_snapshot(path := tmp_path / "out" / "snapshot_0000.h5")
    counts = np.array([[1, 0, 5, 2.0], [3, 3, 0, 1]])
    first.particles = replace(first.particles, spectra=Spectra.tabulated(counts, 10, 1e3))
    write_snapshot(first, path)
    trace(tmp_path / "out", tmp_path / "again")
    spectra = read_snapshot(tmp_path / "again" / "snapshot_0002.h5").particles.spectra
    assert spectra.counts() == pytest.approx(counts, rel=1e-14)
    assert spectra.adiabatic == pytest.approx([0.5 ** (1 / 3)] * 2, rel=1e-12)


def with_plutos_particle(folder, name="particles.0000.dbl", kind=1, time=0.0, **fields):
    fields = {"id": 42, "x1": 0.2, "x2": 0, "x3": 0} | fields
    header = (
        f"# dimensions 1\n# endianity little\n# nparticles 1\n# particletype {kind}\n"
        f"# time {time:.6e}\n# field_names {' '.join(fields)}\n"
        f"# field_dim {' '.join(str(np.size(values)) for values in fields.values())}\n"
    )
    folder = series(folder, [0, 1], expansion)
    record = np.hstack([*fields.values()]).astype("<f8")
    (folder / name).write_bytes(header.encode() + record.tobytes())
    return folder


def test_spectra_from_plutos_particle_file_need_their_unit(tmp_path):
    folder = with_plutos_particle(tmp_path, eng=[1, 2, 4], chi=[5, 3])
    assert "energy_unit" in traced(folder)[0]["warnings"][0]
    (folder / "definitions.h").write_text("#define PARTICLES_LP_SPEC_ENERGY 1.0\n")  # the key wins
    particles = traced(folder, "energy_unit=100", "particles.bins=2", overwrite=True)[1].particles
    assert particles.id.tolist() == [42]
    assert particles.spectra.counts()[0] == pytest.approx([5, 6])
    assert particles.spectra.birth_edges()[0] == pytest.approx([100, 200, 400])


def test_a_steep_spectrum_of_pluto_4_3_keeps_its_tail_in_other_bins(tmp_path):
    """χ = 12/E⁵ per volume at density 3 is 1/a⁴ − 1/b⁴ per proton between a and b."""
    energy, edges = np.geomspace(1, 1e6, 20), np.geomspace(1, 1e6, 14)
    spectrum = {"density": 3, "eng": energy, "chi": 12 / energy**5}
    folder = with_plutos_particle(tmp_path, "particles.0000_00.dbl", **spectrum)
    (folder / "definitions.h").write_text("#define PARTICLES_LP_SPEC_ENERGY (1.e9*CONST_eV)\n")
    spectra = traced(folder, "particles.bins=13")[1].particles.spectra
    assert spectra.counts()[0] == pytest.approx(-np.diff(edges**-4), rel=1e-11, abs=0)
    # m_e c² is 0.510999 MeV, to six digits.
    assert spectra.birth_edges()[0] == pytest.approx(edges * 1e3 / 0.510999, rel=1e-6)


@pytest.mark.parametrize(
    ("dump", "message", "count"),
    [
        ({"kind": 2}, "holds cosmic rays", 100),
        ({"time": 1.0}, "are not used", 100),
        ({"name": "particles.0000.vtk"}, "are not used", 100),
        ({"eng": [1, 2], "chi": [5, 3]}, "not the particles' density", 1),
    ],
)
def test_what_is_not_taken_from_plutos_particles_is_said(tmp_path, dump, message, count):
    summary, _ = traced(with_plutos_particle(tmp_path, **dump))
    assert message in summary["warnings"][0]
    assert len(read_snapshot(tmp_path / "out" / "snapshot_0000.h5").particles) == count


def test_assumptions_are_named_and_nothing_is_overwritten(tmp_path):
    folder = series(tmp_path, [0, 1], expansion)
    with pytest.raises(BadInput, match="--set relativistic=true"):
        trace(folder, tmp_path / "out")
    warnings = trace(folder, tmp_path / "out", ["relativistic=false"])["warnings"]
    assert "5/3 is taken" in warnings[0]
    assert "give no units" in warnings[1]
    assert trace(tmp_path / "out", tmp_path / "stiff", ["eos=3"])["warnings"] == []
    with pytest.raises(BadInput, match="already holds results"):
        traced(folder)
    with pytest.raises(BadInput, match="holds the input"):
        trace(tmp_path / "out", tmp_path / "out", overwrite=True)


@pytest.mark.parametrize(
    ("times", "change", "settings", "message"),
    [
        ([0], {}, [], "only one time"),
        ([0, 1], {}, ["edges=[0,0.1,1]"], "edges: a trace takes the flow"),
        ([0, 1], {}, ["resolution=2"], "traced on its own cells"),
        ([0, 1], {"p": 0 * X}, [], "p is not positive"),
        ([0, 1], {"rho": np.where(X > 0.9, np.nan, 1)}, [], "rho is NaN"),
        ([0, 1], {"vx": 2 * X}, ["relativistic=true"], "speed is c or more"),
        ([0, 1], {}, ["cells=[8]"], "cells: a trace takes the flow"),
        ([0, 1], {}, ["particles.delta_m=1"], "did you mean"),
        ([0, 1], {}, ["particles.count=100000000000000"], "of memory"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, times, change, settings, message):
    folder = series(tmp_path, times, lambda t: expansion(t) | change)
    with pytest.raises(BadInput, match=message):
        traced(folder, *settings)
    assert not (tmp_path / "out").exists()


def test_mixing_in_a_stored_flow_adds_no_electrons(tmp_path):
    def smearing(t):
        dense = expit((np.abs(X - 0.3 - 0.2 * t) - 0.1) / (1e-4 + 0.03 * t))
        return {"rho": 1 + 99 * dense, "p": 0 * X + 1, "vx": 0 * X + 0.2, "By": 0 * X + 1e-4}

    box = ["particles.per_cell=3", "particles.lower=0.2", "particles.upper=0.4"]
    summary, last = traced(series(tmp_path, np.linspace(0, 1, 11), smearing), *box)
    assert last.particles.rho.max() > 40
    assert last.particles.mass.sum() == pytest.approx(0.2)
    # The fluid's density stands until it is 1% off, and has given way at 2%.
    assert last.particles.density == pytest.approx(1, rel=0.012)
    budget = summary["energy_budget"]
    assert budget["held"] == pytest.approx(budget["initial"], rel=0.01)


def test_units_redshift_and_the_end_set_the_losses_through_the_command(tmp_path):
    def still(_):
        return {"rho": 0 * X + 1, "p": 0 * X + 1, "vx": 0 * X, "By": 0 * X + 0.3}

    keys = [*KNOWN, "units.density=3e-25", "units.velocity=2e8", "end_time=1.6"]
    keys += ["particles.positions=[0.5]", "particles.gamma_max=1e3", "particles.redshift=2"]
    folder, out = series(tmp_path, [0, 0.7, 1.4, 2.1], still), tmp_path / "out"
    line = ["trace", str(folder), *(f"--set={key}" for key in keys), f"--out={out}"]
    assert CliRunner().invoke(app, [*line, "--format=vtk"]).exit_code == 2
    done = CliRunner().invoke(app, [*line, "--threads=2", "--format=columns"])
    assert done.exit_code == 0, done.output
    last = read_snapshot(max(out.glob("snapshot_*.h5")))
    density = 0.3**2 / 2 * 3e-25 * 2e8**2 + 7.5657e-15 * (3 * 2.728) ** 4
    rate = 4 * cgs.THOMSON * cgs.C * density / (3 * cgs.REST_ENERGY)
    assert last.time == 1.4
    lost = 1 / last.particles.spectra.edges()[0, -1] - 1e-3
    assert lost == pytest.approx(rate * 1.4 * 1e18 / 2e8, rel=1e-4, abs=0)  # a has five digits


@pytest.mark.parametrize(("widening", "too_long"), [(2, 10), (9, 0)])
def test_widening_is_how_far_a_shock_may_leap(tmp_path, widening, too_long):
    folder = series(tmp_path, np.linspace(0, 0.25, 11), shock)  # 7.5 cells each time
    assert traced(folder, f"particles.widening={widening}")[0]["intervals_too_long"] == too_long


@pytest.mark.parametrize(("kind", "place"), [("periodic", [0.1]), ("outflow", [])])
def test_boundaries_decide_about_a_particle_that_leaves(tmp_path, kind, place):
    folder = series(
        tmp_path, [0, 1], lambda _: {"rho": 0 * X + 1, "p": 0 * X + 1, "vx": 0 * X + 0.3}
    )
    _, last = traced(folder, f"boundaries={kind}", "particles.positions=[0.8]")
    assert last.particles.position[:, 0] == pytest.approx(place)


def test_the_geometry_gives_the_mass_and_the_index_the_compression(tmp_path):
    """At Mach 3 and index 1.4, r = 27/7 and p₂/p₁ = 31/3."""

    def softer(t):
        behind = expit((0.1 + 3 * t - X) / 0.004)
        states = {"rho": (1, 27 / 7), "p": (1 / 1.4, 31 / 3 / 1.4), "vx": (0, 20 / 9)}
        return {name: a + (b - a) * behind for name, (a, b) in states.items()}

    box = ["particles.per_cell=1", "particles.lower=0.2", "particles.upper=0.4"]
    folder = series(tmp_path, np.linspace(0, 0.25, 41), softer)
    _, last = traced(folder, "eos=1.4", "geometry=spherical", *box)
    assert last.crossings["compression"] == pytest.approx([27 / 7] * 20, rel=0.02)
    assert last.particles.mass.sum() == pytest.approx(4 / 3 * np.pi * (0.4**3 - 0.2**3), rel=1e-3)


GROWING = np.geomspace(1, 9, 101) / 8 - 1 / 8  # edges from 0 to 1; each cell is 2.2% wider
MIDDLES = (GROWING[1:] + GROWING[:-1]) / 2


def test_a_stretched_grid_keeps_its_edges_and_its_cells_share_the_particles(tmp_path):
    def flow(t):
        return {"rho": 0 * X + 1 / (1 + t), "p": 0 * X + 1, "vx": MIDDLES / (1 + t)}

    folder = series(tmp_path, np.linspace(0, 1, 21), flow, x=GROWING)
    _, last = traced(folder, "particles.count=300", "snapshot_interval=1")
    first = read_snapshot(tmp_path / "out" / "snapshot_0000.h5").particles
    assert last.edges[0] == pytest.approx(GROWING, abs=1e-15)
    assert np.histogram(first.position[:, 0], GROWING)[0].tolist() == [3] * 100
    assert first.mass.sum() == pytest.approx(1)
    start, end = first.position[last.particles.id, 0], last.particles.position[:, 0]
    clear = (start > 0.1) & (start < 0.45)
    # 1.6e-4 from the time steps, and the cloud's centre is off by (0.022)² (x + 1/8)/4 or less.
    assert end[clear] == pytest.approx(2 * start[clear], rel=4e-4)
    traced(
        folder, "particles.count=300", "particles.placement=random", "end_time=0.05", overwrite=True
    )
    even = read_snapshot(tmp_path / "out" / "snapshot_0000.h5").particles.position[:, 0]
    assert np.sum(even < 0.5) == pytest.approx(150, abs=13)  # 3σ: each of 73 cells rounds by ½


def test_a_shock_is_measured_on_a_stretched_grid(tmp_path):
    def flow(t):
        behind = expit((0.1 + 3 * t - MIDDLES) / (0.4 * np.diff(GROWING)))
        gas = {"rho": 1 + 2 * behind, "p": 0.6 + 6 * behind, "vx": 2 * behind}
        return gas | {"Bx": 0 * behind, "By": 0 * behind, "Bz": 1e-6 * gas["rho"]}

    folder = series(tmp_path, np.linspace(0, 0.25, 61), flow, x=GROWING)
    summary, last = traced(folder, "particles.positions=[0.15,0.3,0.45]", "snapshot_interval=1")
    # The Larmor radius γ m_e c²/(eB) is half of the cell in which each met the shock.
    widths = np.diff(GROWING)[np.searchsorted(GROWING, last.crossings["position"][:, 0]) - 1]
    cap = 4.8032e-10 * 3e-6 * last.units.field * widths / 2 * last.units.length / 8.1871e-7
    assert last.crossings["gamma_max"] == pytest.approx(cap, rel=0.02)  # as the compression
    assert summary["intervals_too_long"] == 0
    assert last.crossings["compression"] == pytest.approx([3] * 3, rel=0.02)  # as on an even one


@pytest.mark.parametrize("side", [0, 1])
def test_a_nozzle_lets_its_jet_in_and_is_a_wall_elsewhere(tmp_path, side):
    """At the height h over the side, the speed away from it is 0.1, 2h or −2h in three bands."""
    x, height = np.meshgrid(X[:30], X[:10], indexing="ij")
    speed = np.select([x < 0.1, x < 0.2], [0.1 + 0 * x, 2 * height], -2 * height)
    flow = {"rho": 1 + 0 * x, "p": 1 + 0 * x, "vx": 0 * x, "vy": -speed[:, ::-1] if side else speed}
    folder = series(tmp_path, [0, 0.1], lambda _: flow, x=X[:30], y=X[:10])
    places = [[along, 0.099 if side else 0.001] for along in (0.05, 0.15, 0.25)]
    _, last = traced(folder, "boundaries=['outflow','nozzle']", f"particles.positions={places}")
    heights = np.abs(last.particles.position[:, 1] - 0.1 * side)
    # Heun's method errs by 0.2 (2Δt)²/6 = 8e-5 in four steps.
    assert heights == pytest.approx([0.011, 0.001 * np.exp(0.2), 0.001 / np.exp(0.2)], rel=1e-4)
