"""One particle's way through a rise in pressure, sample by sample, by both methods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.particles.attributes import CROSSED, IN_SHOCK, RISE
from ntverify.solver.particles.interpolation import BATCH, SAMPLED, STEEPNESS
from ntverify.solver.particles.passage import detector_for, follow_rise
from ntverify.solver.particles.sampling import watch
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.physics import Physics
from ntverify.solver.simd import pointer

pytestmark = pytest.mark.uncompiled

STATUS = {0: ".", IN_SHOCK: "i", CROSSED: "X", CROSSED | IN_SHOCK: "S"}
SETTINGS = ParticleSettings(threshold=0.4, min_pressure_jump=2.0)  # so a rise begins at 0.1


def follow(
    steepness, pressure, v=0.0, field=(0, 0, 0), relativistic=False, settings=SETTINGS, **keys
):
    """Samples at the times 10, 11, …, with a density and a crowding that tell which each is."""
    detector = detector_for(settings, Physics(relativistic, True))._replace(**keys)
    record, story, status = np.full(RISE.slots, np.nan), "", 0
    v = np.outer(np.broadcast_to(v, len(pressure)), [2 / 3, -1 / 3, 2 / 3])
    u = v / np.sqrt(1 - relativistic * np.sum(v**2, axis=1, keepdims=True))
    for n, p in enumerate(pressure):
        gas = np.full((SAMPLED, 3), np.nan)
        gas[:8, 0], gas[STEEPNESS, 0] = (n, p, *u[n], *field), steepness[n]
        own, was_inside = (n + 0.25, n + 0.5), bool(status & IN_SHOCK)
        status = follow_rise(pointer(record), pointer(gas), 3, own, was_inside, 10.0 + n, detector)
        story += STATUS[status]
    return story, record.view(RISE.dtype)[0]


@pytest.mark.parametrize(
    ("samples", "limit", "below", "above"),
    [
        (lambda x: ([x], [2]), 0.1, ".", "i"),
        (lambda x: ([0.3, 0.3, x], [2, 8, 8]), 0.1, "iiX", "iii"),
        # What is neither steep nor high is forgotten.
        (lambda x: ([0.3, 0], [2, x]), 2 * 3, "i.", "iX"),
        (lambda x: ([0.2, x, 0], [2, 3, 3]), 0.4, "ii.", "iiX"),
        (lambda x: ([0.9, 0], [2, x]), 2 * 1.2, "i.", "iX"),
        # The pressure falls from its peak, or below where it began.
        (lambda x: ([0.9] * 3, [2, 8, x]), 0.7 * 8, "iiX", "iii"),
        (lambda x: ([0.9] * 3, [2, 2.6, x]), 2, "iiX", "iii"),
        # A dip must be deep, and be followed by a clear climb.
        (lambda x: ([1.5, x, 1.4], [2, 8, 9]), 0.6 * 1.5, "iiS", "iii"),
        (lambda x: ([1.5, 0.5, x], [2, 8, 9]), 1.2 * 0.5 + 0.1 * 1.5, "iii", "iiS"),
        (lambda x: ([1.5, 0.5, 1.4], [2, 8, x]), 0.7 * 8, "iiX", "iiS"),
        # While the gas settles, only a steep new rise or the time ends the wait.
        (lambda x: ([1, 1, 1, 0, x], [2, 8, 8, 8, 8], [0, 1, 1, 1, 1]), 0.1, "iiiii", "iiiiX"),
    ],
)
def test_the_story_of_a_rise_changes_at_each_limit(samples, limit, below, above):
    assert follow(*samples(0.99 * limit))[0] == below
    assert follow(*samples(1.01 * limit))[0] == above


def test_dips_can_be_ignored_and_a_run_without_acceleration_sees_nothing():
    assert follow([1.5, 0.5, 1.4], [2, 8, 9], sees_dips=False)[0] == "iii"
    assert follow([2, 2], [2, 90], settings=ParticleSettings(acceleration=False))[0] == ".."


@pytest.mark.parametrize("relativistic", [False, True])
def test_a_rise_keeps_its_ends_and_the_mean_time_of_its_change_in_speed(relativistic):
    steepness, pressure = [0, 0.3, 0.9, 0.8, 0.7, 0.6], [1, 2, 4, 7, 8, 7]
    v, field = np.array([0, 0.1, 0.3, 0.8, 0.6, 0.9]), np.array([0.3, 0.5, -0.9])
    story, rise = follow(steepness, pressure, v, field, relativistic)
    assert story == ".iiiii"
    assert_allclose(rise["ends"][:, [0, 1, 5, 6, 7]], [[1, 2, *field], [4, 8, *field]])
    square = 1.15 - relativistic * v[[1, 4]] ** 2 * (1.15 - (1.7 / 3) ** 2)  # B² − E²
    assert_allclose(rise[["pressure_ahead", "pressure_behind"]].tolist(), [2, 8] + square / 2)
    expected = {"root_ahead": 1.25, "crowding_ahead": 1.5, "crowding_behind": 4.5, "steepest": 0.9}
    expected |= {"gentlest": 0.6, "speed_gained": 0.7, "moment": 12 * 0.2 + 13 * 0.5}
    assert {name: rise[name] for name in expected} == pytest.approx(expected)
    assert rise["settled"] == np.inf


def test_the_gas_is_watched_for_as_long_again_as_the_shock_lies_back():
    """It was met at 11, and the rise ended at 13."""
    samples = [1, 1, 1, 0, 0, 0, 0], [2, *[8] * 6], [0, *[0.3] * 6]
    story, rise = follow(*samples)
    assert (story, rise["settled"]) == ("iiiiiiX", pytest.approx(15))
    assert follow(*samples, may_close=False)[0] == "iiiiiii"


@pytest.mark.parametrize(("steepness", "last"), [(0.199, "i"), (0.201, "X")])
def test_twice_the_onset_ends_the_wait_at_any_step(steepness, last):
    story, _ = follow([1, 1, 0, steepness], [2, 8, 8, 8], [0, 1, 1, 1], may_close=False)
    assert story == "iii" + last


@pytest.mark.parametrize(
    ("steepness", "pressure", "taken"), [(0.04, 9, 3), (0.06, 9, 2), (0.04, 7, 2)]
)
def test_only_a_fading_tail_still_raises_the_downstream_state(steepness, pressure, taken):
    _, rise = follow([1, 1, 0.05, steepness], [2, 7, 8, pressure], [0, 1, 1, 1])
    assert (rise["ends"][1, 0], rise["crowding_behind"]) == (taken, taken + 0.5)
    assert rise["gentlest"] == (0.04 if taken == 3 else 0.05)


def test_a_rise_ends_at_the_bottom_of_its_dip_and_a_forgotten_one_starts_anew():
    story, rise = follow([1.5, 0.5, 0.6, 1.4], [2, 8, 9, 12])
    assert (story, rise["pressure_behind"], rise["gentlest"]) == ("iiiS", 8, 0.5)
    story, rise = follow([0.3, 0.3, 0.3], [2, 2.1, 1.9], [0, 0.1, 0.2])
    assert (story, rise["pressure_ahead"], rise["moment"], rise["speed_gained"]) == (
        "iii",
        1.9,
        0,
        0,
    )


@pytest.mark.parametrize(
    ("pressure", "flags", "story", "kept"),
    [
        ([2, 5, 6.1], "110", "iiX", [0, 2]),
        ([2, 5, 5.9], "110", "ii.", [0, 2]),
        ([3, 2, 9, 8], "1110", "iiiX", [1, 2]),
        ([2, 5.9, 1], "111", "iii", [2, 2]),
        ([2, 5.9, 1], "110", "ii.", [2, 2]),
        ([2, 6.1, 1], "111", "iiX", [0, 1]),
        ([2, 10, 7.1], "111", "iii", [0, 1]),
        ([2, 10, 6.9], "111", "iiX", [0, 1]),
    ],
)
def test_a_band_keeps_the_lowest_pressure_and_the_highest_after_it(pressure, flags, story, kept):
    ends, found, status = np.zeros((2, 8)), "", 0
    samples = np.array([[n, p, *range(n, n + 6)] for n, p in enumerate(pressure)], float)
    for sample, flag in zip(samples, flags, strict=True):
        gas = pointer(np.repeat(sample, BATCH))
        status = watch(pointer(ends), gas, status == IN_SHOCK, flag == "1", 3.0)
        found += STATUS[status]
    assert (found, ends.tolist()) == (story, samples[kept].tolist())
