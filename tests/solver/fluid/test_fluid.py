"""Symmetries, fallbacks and refusals of the fluid solver. Its accuracy is gated by the cases."""

import numpy as np
import pytest

from ntverify.solver.errors import Breakdown
from ntverify.solver.fluid import tiles
from ntverify.solver.fluid.fluid import Fluid
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.fluid.stepper import Stepper
from ntverify.solver.fluid.sweep import sweep
from ntverify.solver.grid import Grid
from ntverify.solver.jit import kernel
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.physics import Physics
from ntverify.solver.simulation import Simulation

HD, MHD = Physics(False, False), Physics(False, True)
RHD, RMHD = Physics(True, False), Physics(True, True)
PERIODIC, OPEN, WALL = ("periodic",) * 2, ("outflow",) * 2, ("reflecting", "outflow")
ROUND_OFF = 1e-11  # ε, grown over tens of steps through shocks


def make(physics, initial, cells, sides=PERIODIC, scheme=None, lower=0.0, threads=1, **more):
    n = len(cells)
    sides = sides if isinstance(sides[0], tuple) else (sides,) * n
    grid = Grid(cells, (lower,) * n, (1.0,) * n, sides, more.pop("geometry", "cartesian"))
    return Fluid(Domain(grid, threads=threads), physics, scheme or Scheme(), initial, **more)


def evolve(fluid, steps=10**6, until=np.inf):
    simulation = Simulation(fluid)
    while simulation.steps < steps and simulation.time < until:
        simulation.step(until)
    return fluid.fields()


def blast(pressure=1.0, outside=(1e-2, 3e-5), radius=0.25, **uniform):
    def state(x, y, z):
        inside = x * x + y * y + z * z < radius**2
        rho, p = np.where(inside, 1e-2, outside[0]), np.where(inside, pressure, outside[1])
        return {"rho": rho, "p": p, **uniform}

    return state


def vortex(x, y, z):
    a, b, c = (np.sin(2 * np.pi * s + 1) for s in (x, y, z))
    flow = {"vx": 0.4 * b, "vy": 0.3 * c + 0.2 * a, "vz": 0.3 * a, "tracer": 1.0 * (a > 0)}
    return {"rho": 1 + 0.5 * a * b, "p": 0.1, "Bx": 0.3 * c + b, "By": a, "Bz": 0.2 * b} | flow


@pytest.mark.parametrize("physics", [MHD, RMHD])
@pytest.mark.parametrize("cells", [(53,), (21, 13), (19, 9, 7)])
def test_result_does_not_depend_on_tiles_or_threads(physics, cells, monkeypatch):
    whole = evolve(make(physics, vortex, cells), steps=8)
    monkeypatch.setattr(tiles, "_LARGEST", dict.fromkeys((1, 2, 3), (8, 4, 3)))
    pieces = evolve(make(physics, vortex, cells, threads=2), steps=8)
    for name, field in whole.items():
        assert np.array_equal(field, pieces[name]), name


@pytest.mark.parametrize("extent", [(1100, 1, 1), (30, 150, 1), (9, 5, 1), (300, 20, 70)])
@pytest.mark.parametrize("threads", [1, 2, 3, 16])
def test_tiles_cover_each_cell_once(extent, threads):
    covered = np.zeros(extent, int)
    for i, j, k, nx, ny, nz in tiles.cut_into_tiles(extent, 3 - extent.count(1), threads):
        covered[i : i + nx, j : j + ny, k : k + nz] += 1
    assert np.all(covered == 1)


@pytest.mark.parametrize("extent", [(512, 512, 1), (192, 384, 1), (128, 128, 128)])
@pytest.mark.parametrize("threads", [2, 3, 8])
def test_threads_get_equal_shares_of_a_large_block(extent, threads):
    pieces = tiles.cut_into_tiles(extent, 3 - extent.count(1), threads)
    shares = np.array_split([tile.nx * tile.ny * tile.nz for tile in pieces], threads)
    cells = [share.sum() for share in shares]
    assert max(cells) < 1.05 * min(cells)  # a tile of 42 or 43 rows, or such


@pytest.mark.parametrize("physics", [MHD, RMHD])
@pytest.mark.parametrize("riemann", ["hll", "hllc", "hlld"])
def test_all_axes_are_alike(physics, riemann):
    def turned(x, y, z):
        state = vortex(y, z, x)
        moved = {f"{q}{new}": state[f"{q}{old}"] for q in "vB" for old, new in ("xy", "yz", "zx")}
        return state | moved

    scheme = Scheme(riemann)
    first = evolve(make(physics, vortex, (12, 10, 9), scheme=scheme), steps=5)
    second = evolve(make(physics, turned, (9, 12, 10), scheme=scheme), steps=5)
    for old, new in (("rho", "rho"), ("tracer", "tracer"), ("vx", "vy"), ("Bz", "Bx")):
        # The relativistic HLLD iterates to 1e-11.
        assert np.allclose(first[old], second[new].transpose(1, 2, 0), rtol=0, atol=1e-9)


@pytest.mark.parametrize("field", [{"Bx": 0.1}, {"Bz": 0.1}])
def test_walls_are_mirrors_whether_or_not_the_field_crosses_them(field):
    state = blast(outside=(1e-2, 1e-2), **field)
    full = evolve(make(MHD, state, (40, 40), OPEN, lower=-1.0), steps=15)
    quadrant = evolve(make(MHD, state, (20, 20), WALL), steps=15)
    for name, values in quadrant.items():
        assert np.allclose(values, full[name][20:, 20:], rtol=0, atol=1e3 * ROUND_OFF), name


@pytest.mark.parametrize("integrator", ["rk2", "rk3"])
def test_restored_run_continues_bit_for_bit(integrator):
    first, second = (
        make(RMHD, vortex, (17, 11), scheme=Scheme(integrator=integrator)) for _ in "ab"
    )
    evolve(first, steps=3)
    second.restore(first.checkpoint())
    expected, resumed = evolve(first, steps=3), evolve(second, steps=3)
    assert all(np.array_equal(expected[name], resumed[name]) for name in expected)


def test_tracer_is_conserved_and_stays_in_its_range():
    fluid = make(MHD, vortex, (32, 32))
    before = fluid.totals()["tracer"]
    tracer = evolve(fluid, steps=40)["tracer"]
    assert fluid.totals()["tracer"] == pytest.approx(before, rel=1e-13)
    assert tracer.min() > -1e-12 and tracer.max() < 1 + 1e-12
    assert 0.1 < np.mean((tracer > 0.01) & (tracer < 0.99)) < 0.6


def test_first_order_fluxes_save_a_near_vacuum_and_conserve_across_periodic_edges():
    def parting(x, y, z):
        return {"rho": 1, "p": 1e-6, "vx": np.where(x < 0.5, 10.0, -10.0), "vy": 5 * np.sin(7 * x)}

    fluid = make(HD, parting, (64, 4), scheme=Scheme("hllc"))
    before = fluid.totals()
    evolve(fluid, steps=60)
    assert fluid.counts()["first_order_cells"] > 0
    assert fluid.counts()["floored_cells"] == 0
    for name in ("mass", "energy", "momentum_y"):
        assert fluid.totals()[name] == pytest.approx(before[name], rel=1e-13)


@kernel
def sweep_one_tile(plan, stage, tile, scratch, by_row):
    return sweep(plan, stage, tile, scratch, by_row)


def sweep_everything(stepper, stage, work):
    """Stands in for ``Stepper._sweep`` on a block of one tile."""
    (tile,), (by_row,) = work.tiles, work.by_row
    fallbacks = sweep_one_tile(stepper._plan, stage, tile, stepper._scratch[0], by_row)
    totals = by_row["failed"].sum(), by_row["floored"].sum(), by_row["rate"].max()
    return {name: [n] for name, n in zip(work.columns, (*totals, fallbacks), strict=True)}


@pytest.mark.parametrize("cells", [(27, 30), (17, 16, 18)])
def test_repeating_the_rows_near_failed_cells_is_as_good_as_repeating_all(cells, monkeypatch):
    def off_centre(x, y, z):
        return blast(outside=(1e-4, 3e-5), radius=0.3, Bx=0.5, By=0.3)(x, y - 0.65, z)

    def run(**options):
        fluid = make(RMHD._replace(gamma=4 / 3), off_centre, cells, lower=-1.0, **options)
        return evolve(fluid, steps=12), fluid.counts()

    with monkeypatch.context() as patch:
        patch.setattr(tiles, "_LARGEST", dict.fromkeys((2, 3), (8, 7, 5)))
        fields, counts = run(threads=3)
    monkeypatch.setattr(Stepper, "_sweep", sweep_everything)
    expected_fields, expected_counts = run()
    assert counts == expected_counts
    assert counts["first_order_cells"] > counts["floored_cells"] > 0
    for name, field in expected_fields.items():
        assert np.array_equal(field, fields[name]), name


@pytest.mark.parametrize("riemann", ["hll", "hllc", "hlld"])
@pytest.mark.parametrize("field", [0.1, 1.0])
def test_strongly_magnetized_blast_finishes_with_its_fallbacks_counted(riemann, field):
    """The cylindrical explosion, at an ambient magnetization B²/ρ of 100 and 10⁴."""
    state = blast(outside=(1e-4, 3e-5), radius=0.15, Bx=field)
    fluid = make(RMHD._replace(gamma=4 / 3), state, (64, 64), OPEN, Scheme(riemann), lower=-1.0)
    mass = fluid.totals()["mass"]
    fields = evolve(fluid, until=0.6)
    assert all(np.isfinite(values).all() for values in fields.values())
    assert fields["p"].min() > 0 and fluid.divergence() < 1e-13
    assert fluid.counts()["first_order_cells"] >= fluid.counts()["floored_cells"] > 0
    # Floors leave the mass alone, and only the scheme's faint precursor has reached the edges.
    assert fluid.totals()["mass"] == pytest.approx(mass, rel=1e-4)


@pytest.mark.parametrize(
    "scheme",
    [Scheme(), Scheme("hllc", "van-leer"), Scheme("hlld"), Scheme("hll", "weno-z", "rk3")],
)
def test_flows_colliding_at_0999c_reach_the_exact_pressure(scheme):
    """Cold gas brought to rest keeps its energy per particle: p = (γ − 1)(Γ − 1) ρ₂."""
    physics, lorentz = RMHD._replace(gamma=4 / 3), (1 - 0.999**2) ** -0.5

    def state(x, y, z):
        return {"rho": 1, "p": 1e-6, "vx": np.where(x < 0.5, 0.999, -0.999), "Bx": 1.0}

    fluid = make(physics, state, (400,), OPEN, scheme)
    pressure = evolve(fluid, until=1.0)["p"][120:280]
    # 1%: a slow shock sheds small waves as it crosses cells.
    assert np.median(pressure) == pytest.approx((lorentz - 1) * (4 * lorentz + 3) / 3, rel=0.01)
    assert fluid.counts()["floored_cells"] == 0


@pytest.mark.parametrize("physics", [MHD, RMHD])
def test_rotating_pinch_stays_in_equilibrium_to_second_order(physics):
    """Rigid rotation v = 0.3 r of light gas, against B_φ = 0.5 r: classically p′ = ρΩ²r − 2b²r.
    If relativistic the gas is at rest, since the same balance then holds exactly."""
    spin = 0.0 if physics.relativistic else 0.3

    def state(r, z, _):
        p = 1 + (0.5 * spin**2 - 0.25) * r * r
        return {"rho": 1, "p": p, "vz": spin * r, "Bz": 0.5 * r, "By": 0.2}

    def drift(count):
        fluid = make(physics, state, (count, 4), (WALL, PERIODIC), geometry="axisymmetric")
        return abs(evolve(fluid, until=0.2)["vx"][: count // 2]).mean()

    coarse, fine = drift(32), drift(64)
    assert coarse < (1 / 32) ** 2
    assert fine < coarse / 3.5


@pytest.mark.parametrize(("geometry", "dimensions"), [("cylindrical", 2), ("spherical", 3)])
def test_free_expansion_stays_uniform_on_the_axis(geometry, dimensions):
    """v = r/(1 + t) thins the gas as (1 + t)^−dimensions."""
    fluid = make(HD, lambda r, *_: {"rho": 1, "p": 1e-2, "vx": r}, (64,), WALL, geometry=geometry)
    inner = evolve(fluid, until=2.0)["rho"][:8]
    # 1%: kinetic energy truncated at the scale of a cell perturbs the pressure a little.
    assert inner == pytest.approx(3.0**-dimensions, rel=0.01)


def test_vector_potential_gives_the_field_of_cylindrical_coordinates():
    """A_φ = r z gives B_r = −r, B_z = 2z; A_z = −r²/2 gives B_φ = r."""
    fluid = make(
        MHD,
        lambda r, z, _: {"rho": 1, "p": 1},
        (8, 8),
        (WALL, OPEN),
        geometry="axisymmetric",
        vector_potential=lambda r, z, _: (0, -r * r / 2, r * z),
    )
    r = z = (np.arange(8) + 0.5) / 8
    fields = fluid.fields()
    assert np.allclose(fields["Bx"], -r[:, None]) and np.allclose(fields["Bz"], r[:, None])
    assert np.allclose(fields["By"], 2 * z)


def jet_into(ambient, radius=0.25):
    def nozzle(r, z, _, t):
        return {"rho": 2, "p": 1e-3, "vy": 10, "tracer": 1, "where": r < radius}

    sides = (WALL, ("inflow", "outflow"))
    return make(HD, lambda *_: ambient, (16, 16), sides, geometry="axisymmetric", inflow=nozzle)


def test_nozzle_brings_in_its_exact_mass():
    fluid = jet_into({"rho": 2, "p": 1e-3, "vy": 10, "tracer": 0}, radius=1.0)
    evolve(fluid, until=0.02)
    assert fluid.totals()["tracer"] == pytest.approx(2 * 10 * 0.02 * np.pi, rel=1e-12)


def test_no_gas_is_drawn_in_beside_a_nozzle():
    fluid = jet_into({"rho": 1, "p": 1e-3, "vy": 1, "tracer": 0}, radius=0.0)
    evolve(fluid, until=0.04)
    # What leaves at the top in that time is not replaced, as it would be by a plain outflow.
    assert fluid.totals()["mass"] <= 0.96 * np.pi * (1 + ROUND_OFF)


def test_gas_about_to_flow_in_limits_the_step():
    fluid = jet_into({"rho": 1, "p": 1e-3, "tracer": 0})
    assert fluid.stable_step() == pytest.approx(0.5 / 16 / (10 + np.sqrt(5 / 3 * 5e-4)))


@pytest.mark.parametrize("largest", [(512, 64, 1), (8, 2, 1)])
def test_breakdown_names_the_cell_and_leaves_the_last_good_state(largest, monkeypatch):
    monkeypatch.setitem(tiles._LARGEST, 2, largest)
    fluid = make(HD, lambda x, y, z: {"rho": 1 + x, "p": 1}, (16, 8))
    fluid.checkpoint()["mass"][13, 3] = np.nan
    with pytest.raises(Breakdown, match=r"cell \(13, 3\) at t = 0, where rho = 1\.84375"):
        evolve(fluid, steps=1)
    assert np.isfinite(fluid.fields()["rho"]).all()


@pytest.mark.parametrize(
    ("physics", "state", "message"),
    [
        (HD, {"rho": 1, "p": -1}, "p: -1 at .*positive"),
        (HD, {"rho": np.nan, "p": 1}, "rho: nan at .*finite"),
        (HD, {"rho": 1}, "p: missing"),
        (HD, {"rho": 1, "p": 1, "Bx": 1}, "Bx: .*magnetic = true"),
        (HD, {"rho": 1, "p": 1, "T": 1}, "T: not a fluid variable"),
        (HD, {"rho": np.ones(3), "p": 1}, r"rho: .*shape \(8, 8, 1\)"),
        (RHD, {"rho": 1, "p": 1, "vx": 0.8, "vy": 0.6}, "v: 1 at .*below c"),
        (MHD, {"rho": 1, "p": 1, "Bx": "x"}, "B: the field has divergence.*vector_potential"),
        (HD._replace(taub_mathews=True), {"rho": 1, "p": 1}, "eos: .*relativistic"),
        (RHD._replace(gamma=2.5), {"rho": 1, "p": 1}, "eos: .*2.5"),
    ],
)
def test_impossible_state_is_refused_by_name(physics, state, message):
    def initial(x, y, z):
        return {name: x if isinstance(value, str) else value for name, value in state.items()}

    with pytest.raises(ValueError, match=message):
        make(physics, initial, (8, 8), OPEN)
