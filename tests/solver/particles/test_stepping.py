"""How the swarm joins its parts: what happens in which step, and what it saves and refuses."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.analytic import State, cgs
from ntverify.cases._prescribed import UNITS, PrescribedFlow
from ntverify.cases._spectra import RepeatedShock, strong_shock
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles import swarm as swarm_module
from ntverify.solver.particles.attributes import CROSSED, IN_SHOCK, OUTSIDE
from ntverify.solver.particles.audit import take_audit
from ntverify.solver.particles.interpolation import BATCH
from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.status import slots_with
from ntverify.solver.particles.transport import advance
from ntverify.solver.photons import BlackBody
from ntverify.solver.physics import Physics, Stage

pytestmark = pytest.mark.uncompiled

LAW = Spectra.power_law(0.1, 3, 100, 300, 4)  # with an energy of 15
EULER = Stage(0.0, 1.0, True)


@pytest.fixture
def flowing(domain_of):
    def build(gas=lambda *_: State(2, 1), cells=(4,), sides=("outflow", "outflow"), **settings):
        settings = ParticleSettings(**{"bins": 4} | settings)
        return PrescribedFlow(domain_of(*cells, sides=sides), Physics(False, True), gas, settings)

    return build


@pytest.mark.parametrize("count", [0, 7, 8, 9, 17])
def test_every_slot_with_a_status_bit_is_found(fill, count):
    store = fill(count)
    for slot in range(count + 2):
        store.status[:] = IN_SHOCK
        store.status[[slot, count]] |= OUTSIDE
        assert slots_with(store, OUTSIDE).tolist() == [slot] * (slot < count)
    assert slots_with(store, IN_SHOCK).tolist() == list(range(count))


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_new_particles_have_their_own_spectra_and_later_ones_count_as_injected(
    flowing, method, monkeypatch
):
    monkeypatch.setattr(swarm_module, "_TOO_FEW_TO_SORT", 1)
    flow = flowing(method=method, cmb=False)
    flow.add([[2.9], [1.0]], Spectra.power_law([0.1, 0.2], 3, 100, 300, 4))
    assert flow.swarm.store["id"].tolist() == [1, 0] and not flow.swarm.store["status"].any()
    flow.advance(0.3, 1)
    flow.add([[2.0]], LAW, first_id=2)
    found, is_own = flow.swarm.particles(), method == "corrected"
    assert_allclose([found.spectra.number, found.spectra.adiabatic], [[0.1, 0.2, 0.1], [1] * 3])
    assert_allclose(list(flow.swarm.ledger.energies.values()), is_own * np.array([45, 15, 0, 0, 0]))
    if is_own:
        assert_allclose([found.mass, found.density], [[1] * 3, [2] * 3])
    else:
        assert found.mass is None and found.density is None


def test_one_bad_coordinate_or_a_foreign_array_is_refused(flowing):
    flow = flowing()
    good = flow.primitives
    for message, position, spectra, primitives in (
        (r"\[0.9\] is outside", [[2.0], [0.9], [3.1]], LAW, good),
        ("is outside", [[2.0, np.inf]], LAW, good),
        ("1 to 3 coordinates", [[2.0, 0, 0, 0]], LAW, good),
        ("1 to 3 coordinates", [2.0], LAW, good),
        ("2 spectra, 3 positions", [[2.0]] * 3, LAW[[0, 0]], good),
        ("bins: the tables have 2", [[2.0]], Spectra.tabulated([[1, 2]], 1, 9), good),
        ("allocate", [[2.0]], LAW, good.view(np.int64)),
        ("allocate", [[2.0]], LAW, good[:7]),
        ("allocate", [[2.0]], LAW, np.ones((8, 2, 1, 18))[..., :10]),
        ("allocate", [[2.0]], LAW, np.ones((8, 1, 1, 40))[..., :20:2]),
        ("allocate", [[2.0]], LAW, np.ones((8, 1, 1, 17))[..., :10]),
    ):
        with pytest.raises(ValueError, match=message):
            flow.swarm.add(range(len(position)), position, spectra, primitives)
    flow.swarm.add([0], [[2.0]], Spectra.power_law(1, 2, 1, 9, bins=7), good)
    flow.swarm._read(np.ones((8, 1, 1, 18))[..., :10])


def test_accounts_order_and_verdicts_have_their_own_steps(flowing, monkeypatch):
    flow, seen = flowing(), {"counts": [], "sorts": [], "verdicts": []}
    swarm = flow.swarm
    flow.add([[2.0]], LAW)

    def watch(begin, step, rates):
        assert step.middle == pytest.approx(0.25 * swarm.steps - 0.125)
        seen["verdicts"] += [swarm.steps] * step.detector.may_close
        return 0

    monkeypatch.setattr(swarm, "_advance", watch)
    monkeypatch.setattr(
        swarm.accounts, "count_the_changed", lambda _: seen["counts"].append(swarm.steps)
    )
    monkeypatch.setattr(
        swarm_module, "sort_if_scattered", lambda *_: seen["sorts"].append(swarm.steps)
    )
    for n in range(34):
        swarm.advance_stage(EULER, 0.25, 0.25 * n, flow.primitives)
    assert seen == {"counts": [16, 32], "sorts": [1, 33], "verdicts": list(range(4, 33, 4))}
    assert swarm.time == 8.5


@pytest.mark.parametrize("sides", [("periodic", "periodic"), ("reflecting", "reflecting")])
def test_a_particle_keeps_its_other_status_as_it_passes_an_edge(flowing, sides):
    flow = flowing(
        lambda *_: State(2, 1, (0.3, 0, 0)), sides=sides, acceleration=False, method="paper"
    )
    flow.add([[2.9]], LAW)
    flow.swarm.store["status"][:] = IN_SHOCK
    assert_allclose(flow.advance(1, 1).position, [[1.2 if "periodic" in sides else 2.8, 0, 0]])
    assert flow.swarm.store["status"] == IN_SHOCK


def test_the_divergence_is_followed_even_without_acceleration(flowing):
    flow = flowing(
        lambda x, y, z, t: State(2, 1, (0.1 * x, 0.2 * y, 0)), (4, 3), acceleration=False
    )
    flow.add([[2.0, -1.7]], LAW)
    flow.advance(0.1, 1)
    assert_allclose(flow.swarm.store["crowding"], 2 * np.exp(-0.03))


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_a_front_that_passes_is_one_crossing_and_leaves_others_alone(method):
    shock = strong_shock()
    run = RepeatedShock(shock, ParticleSettings(bins=4, method=method, widening=1), LAW)
    run.flow.add([[12.0]] * 8, LAW, first_id=1)
    swarm = run.flow.swarm
    swarm.store.reorder(np.arange(9)[::-1])
    run.move_front(-1)
    assert swarm.store["status"].tolist() == [0] * 8 + [IN_SHOCK]
    run.move_front(2)
    assert [part.slots.tolist() for part in swarm.under_way()] == [[8]] * (method == "corrected")
    found = run.settle()
    assert found.shocks.tolist() == [1] + [0] * 8 and not np.any(swarm.store["status"] & CROSSED)
    assert_allclose(swarm.crossings()["compression"], [shock.compression])
    assert not len(swarm.rejections())
    assert 0 < swarm.crossings()["time"][0] <= swarm.time


def test_a_checkpoint_restores_the_clock_and_the_particles(flowing):
    flow, other = flowing(), flowing()
    assert (other.swarm.time, other.swarm.steps, other.swarm.counts()["particles"]) == (0, 0, 0)
    flow.add([[2.0], [2.6]], Spectra.concatenate([LAW, Spectra.tabulated([[1, 2, 3, 4]], 1, 9)]))
    before = flow.advance(0.6, 2)
    other.swarm.restore(flow.swarm.checkpoint(), other.primitives)
    assert (other.swarm.time, other.swarm.steps, other.swarm.counts()["added"]) == (0.6, 2, 2)
    assert other.swarm.particles().spectra.counts().tolist() == before.spectra.counts().tolist()


@pytest.mark.parametrize("is_leap", [False, True])
@pytest.mark.parametrize("keys", [{}, {"acceleration": False}, {"method": "paper"}])
def test_only_the_corrected_search_for_shocks_bridges_two_snapshots(flowing, keys, is_leap):
    flow = flowing(**keys)
    flow.swarm.bridge(flow.primitives, flow.primitives, is_leap)
    assert (getattr(flow.swarm.marks, "floor", None) is None) == bool(keys)
    assert flow.swarm._detector.sees_dips == (bool(keys) or not is_leap)


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_compiling_changes_nothing(flowing, method):
    flow = flowing(method=method, options=SpectralOptions("convolve", turbulent_time=1e9))
    flow.add([[2.0]], LAW)
    before = flow.swarm.checkpoint()["tabulated"].tobytes()
    flow.swarm.compile()
    assert flow.swarm.checkpoint()["tabulated"].tobytes() == before


@pytest.mark.parametrize("method", ["corrected", "paper"])
@pytest.mark.parametrize("cmb", [False, True])
def test_with_tables_the_cmb_still_cools_once(flowing, method, cmb):
    options = SpectralOptions(photon_fields=(BlackBody(3.0, 2e-13),))
    flow = flowing(method=method, cmb=cmb, options=options)
    flow.add([[2.0]], LAW)
    density = 2e-13 + cmb * 7.5657333e-15 * 2.728**4
    rate = 4 / 3 * cgs.THOMSON * cgs.C * density / cgs.REST_ENERGY * UNITS.time
    found = flow.advance(0.3, 1).spectra
    assert_allclose(1 / found.gamma_max - 1 / 300, 0.3 * rate, rtol=1e-4)  # recoil, 63γθ/40 × 15
    if method == "corrected":
        assert_allclose(flow.swarm._shocks.losses.photons, rate)


def converging(x, y, z, t):
    """Its steepness is 2 tanh(1/2) everywhere."""
    return State(2, np.exp(x), (-1e-9 * x, 0, 0))


@pytest.mark.parametrize("method", ["corrected", "paper"])
def test_each_particle_of_each_task_begins_a_rise_in_its_own_record(flowing, monkeypatch, method):
    flow, count = flowing(converging, method=method, widening=0), BATCH + 11
    flow.swarm.store.extend(count)
    store, x = flow.swarm.store, np.linspace(1.1, 2.9, count)
    store["position"][:, 0] = x
    for name in ("density_root", "purity", "crowding"):
        store[name][:] = 1

    @np.errstate(all="ignore")  # as in any kernel: the spare lanes hold zeros
    def in_two_tasks(team, count, grain, *rest):
        return sum(advance.__wrapped__(*task, 0, *rest) for task in ((8, count), (0, 8)))

    monkeypatch.setattr(swarm_module, "advance", in_two_tasks)
    flow.swarm.advance_stage(EULER, 0.1, 0, flow.primitives)
    assert np.all(store["status"] == IN_SHOCK)
    # The cloud's blur is Δx²/8.
    assert_allclose(store["ends"][:, :, 1].T, [np.exp(x + 1 / 32)] * 2, rtol=3e-3)
    if method == "corrected":
        assert_allclose(store["steepest"], 2 * np.tanh(0.5))


def test_a_full_sample_has_the_marks_after_the_primitives(flowing):
    flow = flowing(converging)
    flow.add([[2.0]], LAW)
    flow.swarm.under_way()
    assert_allclose(flow.swarm._sample(np.array([[2.2, 0, 0]]))[0, 8:], [2 * np.tanh(0.5), -1e-9])


def test_a_rise_is_handed_in_with_the_time_at_the_end_of_its_step(flowing, monkeypatch):
    flow, handed = flowing(), []
    flow.add([[2.0]], LAW)
    flow.swarm.store["status"][:] = CROSSED
    monkeypatch.setattr(flow.swarm, "_advance", lambda *_: 0)
    monkeypatch.setattr(
        flow.swarm, "_shocks", SimpleNamespace(finish=lambda _, t: handed.append(t))
    )
    for stage in (Stage(0.0, 1.0, False), EULER):
        flow.swarm.advance_stage(stage, 0.25, 3.0, flow.primitives)
    assert handed == [3.25]


def test_a_second_rank_keeps_and_reads_the_particles_of_its_own_block(domain_of):
    domain = Domain(domain_of(8).grid, SimpleNamespace(rank=1, size=2, allreduce=lambda x: x))
    settings, primitives = ParticleSettings(bins=4, method="paper"), domain.allocate(8)
    primitives[:2] = domain.coordinates(0, np.arange(-2.5, 7))
    swarm = swarm_module.Swarm(domain, Physics(False, True), UNITS, settings)
    swarm.add([7, 8], [[2.9], [3.6]], LAW, primitives)
    found = swarm.particles()
    assert_allclose([found.id, found.rho], [[8], [3.6]])
    assert len(swarm.checkpoint()["clock"]) == 0  # the first rank writes it
    budget = take_audit(swarm, primitives).budget
    protons = 3.75 * 0.5 * UNITS.density * UNITS.length**3 / 1.67262192369e-24
    assert_allclose(budget["held"], 15 * cgs.REST_ENERGY * protons)


@pytest.mark.parametrize("size", [2, 3])
def test_a_rank_that_sends_no_particle_still_receives_one(domain_of, on_ranks, size):
    grid = domain_of(4 * size).grid  # the first block ends at x = 3

    def drift(comm):
        settings = ParticleSettings(bins=4, acceleration=False)
        gas = State(2, 1, (0.7, 0, 0))
        flow = PrescribedFlow(Domain(grid, comm), Physics(False, True), lambda *_: gas, settings)
        flow.add([[2.9]], LAW)
        flow.advance(0.3, 1)
        return flow.swarm.store["position"][:, 0].tolist()

    assert on_ranks(size, drift) == [[], [pytest.approx(2.9 + 0.7 * 0.3)], []][:size]


@pytest.mark.parametrize("mode", ["reset", "convolve"])
def test_the_convolution_is_compiled_only_where_it_is_used(flowing, monkeypatch, mode):
    calls = []
    monkeypatch.setattr(swarm_module.convolution, "compile_kernels", lambda: calls.append(1))
    flowing(options=SpectralOptions(mode)).swarm.compile()
    assert len(calls) == (mode == "convolve")
