"""A wave's strongest mode, and the conventions that its initial state sets."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems
from ntverify.checking import conventions, modes
from ntverify.checking.comparison import compare

PER_CELL, K = math.pi / 8, 4 * math.pi / 3
PHASE = "By: phase of the strongest mode"
AMPLITUDE = "By: amplitude of that mode over the exact one"
OTHERS = "all fields: share of other waves in that mode"
OBLIQUE = {"cells": (16, 12), "modes": (2, -1, 0)}


@pytest.fixture
def changed(sampled):
    """The snapshot of a wave that lags by a distance along x, and is scaled about its mean."""

    def change(found, lag=0.0, scale=1.0):
        snapshot = found.snapshot
        edges = snapshot.edges[0] - lag, *snapshot.edges[1:]
        fluid = sampled(found.problem, snapshot.time, *edges, fields=snapshot.fluid).fluid
        return replace(
            snapshot, fluid={n: u.mean() + scale * (u - u.mean()) for n, u in fluid.items()}
        )

    return change


def test_the_phase_and_amplitude_of_a_damped_wave_that_lags(wave, changed, named):
    found = wave(rounding=1e-4)
    found = compare(found.problem, changed(found, 0.02, 0.8))
    measures, turned = named(modes.measure_wave(found)), K * found.speed * 0.3
    assert measures[PHASE][1:4] == approx((-0.02 * K, 0, PER_CELL / 2 + turned * PER_CELL**2 / 3))
    assert measures[AMPLITUDE][1:4] == approx((0.8, 1, 1 - math.exp(-turned * PER_CELL)))
    noise = 4e-4 / (np.ptp(found.exact[6]) / math.hypot(3, 1.5))
    assert measures[OTHERS][1:4] == approx((0, 0, PER_CELL / 0.8 + noise))


def test_a_wave_may_grow_by_half_of_its_phase_per_cell(wave, changed, named, assuming):
    found = compare(wave().problem, changed(wave(), scale=1.1))
    measures = named(modes.measure_wave(assuming(found, inexact=0.03)))
    assert measures[AMPLITUDE][1:4] == approx((1.1, 1, PER_CELL / 2))
    assert measures[OTHERS].tolerance == approx(PER_CELL + 0.03)


def test_other_waves_are_counted_in_natural_sizes(wave, plus, named):
    found = wave()
    found = plus(found, rho=0.2 * found.exact[6])
    assert named(modes.measure_wave(found))[OTHERS].value == approx(0.2 / 4 * math.hypot(3, 1.5))
    assert OTHERS in named(modes.measure_wave(wave(fields=("vy", "By"))))
    assert OTHERS not in named(modes.measure_wave(wave(fields=("By",))))


def test_a_wave_that_has_died_has_finite_measures(wave, named):
    found = wave(fields=("vy", "By"))
    fluid = {name: 0 * u for name, u in found.snapshot.fluid.items()}
    dead = compare(found.problem, replace(found.snapshot, fluid=fluid))
    assert named(modes.measure_wave(dead))[OTHERS][1:4] == approx((1, 0, PER_CELL))


def test_an_oblique_mode_adds_up_its_axes(wave):
    found, along = wave(16, 12, keys=OBLIQUE), np.array([math.pi / 4, -math.pi / 6])
    assert modes.mode_of(found).along == approx(along)
    phase, amplitude, _ = modes.measure_wave(found)
    turned = 2 * math.pi / 3 * math.sqrt(5) * found.speed * 0.3
    assert phase.tolerance == approx(5 * math.pi / 24 + turned * along[0] ** 2 / 3)
    assert amplitude.value == approx(1)


def test_only_a_periodic_flow_without_fronts_has_modes(wave, contact):
    assert not modes.measure_wave(contact(keys={"boundaries": "periodic"}))
    keys = {"cells": (8, 8), "boundaries": ["periodic", "outflow"]}
    assert not modes.measure_wave(wave(16, 2, keys=keys))


def adopted(found, initial, later=None):
    problem, snapshot = conventions.adopt(found.problem, initial, later or found.snapshot)
    return problem, snapshot, " ".join(snapshot.metadata.get("notes", ()))


def test_the_problems_own_initial_state_changes_nothing(wave, sound):
    for make in (wave, sound):
        found = make()
        assert adopted(found, make(time=0).snapshot) == (found.problem, found.snapshot, "")


@pytest.mark.parametrize("lag", [0.1, -0.2])
@pytest.mark.parametrize("keys", [{}, {"modes": (-2, 0, 0)}, OBLIQUE], ids=["x", "-x", "oblique"])
def test_a_shift_at_the_start_is_taken_out_of_the_later_output(wave, changed, keys, lag):
    cells = keys.get("cells", (16,))
    start, found = (wave(*cells, keys=keys, time=time) for time in (0, 0.3))
    later = changed(found, lag)
    later.metadata = later.metadata | {"positions": later.centres, "notes": ["Earlier."]}
    _, snapshot, note = adopted(found, changed(start, lag), later)
    assert note.startswith("Earlier. By its") and f"shifted by {abs(lag) * K:.4g} rad" in note
    assert compare(found.problem, snapshot).errors == approx(0, abs=1e-12)
    assert snapshot.metadata["positions"][0] == approx(snapshot.centres[0])


@pytest.mark.parametrize(("rounding", "least"), [(0, 1e-6), (1e-4, 4e-4 / 0.877)])
def test_a_shift_within_the_rounding_is_left(wave, changed, rounding, least):
    start = wave(time=0, rounding=rounding)
    assert not adopted(wave(), changed(start, 0.9 * least / K))[2]
    assert "shifted" in adopted(wave(), changed(start, 1.1 * least / K))[2]


def test_a_linear_waves_amplitude_is_taken_if_sampling_cannot_explain_it(sound, wave, changed):
    start = sound(time=0, rounding=1e-7)
    sampling = (math.pi / 16) ** 2 / 8 + modes.noise_of(start)
    assert not adopted(sound(), changed(start, scale=1 + 0.95 * sampling))[2]
    assert "times the amplitude" in adopted(sound(), changed(start, scale=1 - 1.05 * sampling))[2]
    problem, _, note = adopted(sound(), changed(start, scale=2.5))
    assert problem.amplitude == approx(2.5e-4) and "has 2.5 times the amplitude" in note
    assert not adopted(wave(), changed(wave(time=0), scale=2.5))[2]


@pytest.mark.parametrize(("share", "refused"), [(0.98, False), (1.02, True)])
def test_an_initial_state_with_other_waves_is_not_adopted(sound, plus, share, refused):
    start = sound(time=0, rounding=5e-5, keys={"amplitude": 0.01})
    most = math.pi / 16 + start.inexact + modes.noise_of(start)
    swing = (start.exact[1] - 4.8) / start.scales[1] * start.scales[3]
    note = adopted(start, plus(start, vy=share * most * swing).snapshot)[2]
    assert ("is not this wave in any phase" in note) == refused


@pytest.mark.parametrize("along", [(1, 0, 0), (0, 1, 0), (1, 2, 0), (0, 0, 1), (0, 1, 1)])
def test_a_wave_that_runs_backwards_keeps_its_background(sound, wave, along):
    keys = {"cells": (4, 4, 4), "modes": along}
    background = {"background.v": (0.1, 0.2, 0.3), "background.B": (1, 2, 3)}
    for problem in (sound().problem._with(keys), wave().problem._with(keys)):
        if hasattr(problem, "background"):
            problem = problems.load(problem, background)
        ours, theirs = problem.solution, conventions._variant(problem, True).solution
        assert np.negative(theirs.wavevector) == approx(ours.wavevector)
        assert np.r_[theirs.background.v, theirs.background.B] == approx(
            np.r_[ours.background.v, ours.background.B]
        )


def test_a_mirrored_wave_is_turned_back(wave, plus):
    start, found = (wave(time=time) for time in (0, 0.3))
    start, later = (plus(f, vz=-2 * f.exact[4], Bz=-2 * f.exact[7]) for f in (start, found))
    _, snapshot, note = adopted(found, start.snapshot, later.snapshot)
    assert note == "By its initial state the wave turns the other way; it is judged so."
    assert snapshot.fluid["Bz"] == approx(found.exact[7])


def test_a_failed_wave_is_described_by_its_phase_and_amplitude(wave, changed):
    found = compare(wave().problem, changed(wave(), 0.5 / K, 0.75))
    assert "is 0.5 rad out of phase, at 0.75 times the" in conventions.describe_wave(found)


@pytest.mark.parametrize(("cells", "most"), [(32, 0.2), (128, math.pi / 32)])
def test_a_wave_is_described_only_if_it_is_clean(wave, plus, cells, most):
    found = wave(cells)
    swing = found.exact[6] / found.scales[6] * 4
    assert conventions.describe_wave(plus(found, rho=0.95 * most * swing))
    assert not conventions.describe_wave(plus(found, rho=1.05 * most * swing))
