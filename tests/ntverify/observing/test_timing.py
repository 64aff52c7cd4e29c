"""The order of a series, the times and snapshots that light needs, and the note on spacing."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput
from ntverify.cases._radiating import UNITS
from ntverify.observing import light_travel, observe_series, sequence, series_pipeline
from ntverify.observing.light_travel import _needed, cadence, change, covered
from ntverify.observing.sequence import Snapshots
from ntverify.solver.emission.workers import ALONE

VIEW = {"distance": "2Mpc", "compton": "none", "depth": "2pc"}


def test_snapshots_are_named_by_their_source_or_place_and_taken_in_order_of_time(small):
    run = Snapshots([small(time=5.0), small(time=-1.0, source="early"), small(time=2.0)], None)
    assert (run.name, run.names) == ("early", ["early", "snapshot 2", "snapshot 0"])
    assert run.times == pytest.approx(UNITS.time * np.array([-1, 2, 5])) and len(run) == 3


def test_two_snapshots_at_one_time_are_named(small):
    given = [small(time=t, source=name) for t, name in zip((3.0, 0.0, 3.0), "abc", strict=True)]
    with pytest.raises(BadInput, match=r"^(a and c|c and a) are both at t = 3;"):
        Snapshots(given, None)


def test_a_snapshot_is_held_to_the_first_in_which_no_redshift_is_zero(small):
    given = [
        small(time=0.0),
        small(time=1.0, metadata={"redshift": 0}),
        small(time=2.0, metadata={"photon_fields": [[30, 1e-13]]}),
    ]
    run = Snapshots(given, None)
    for k, refusal in [
        (
            2,
            pytest.raises(
                BadInput, match="snapshot 2 differs from snapshot 0 in its photon fields"
            ),
        ),
        (1, nullcontext()),
    ]:
        with refusal, run.opened(k, ALONE):
            pass


def test_a_series_is_a_folder_or_a_list_of_two_or_more(small, tmp_path):
    for name in ("snapshot_7.h5", "snapshot_x.h5", "snapshot_8.h5.bak"):
        (tmp_path / name).touch()
    for given, message in [
        (tmp_path / "snapshot_7.h5", "is not a folder"),
        (tmp_path, r"only one snapshot; observe .*snapshot_7\.h5 itself"),
        (small(), "two or more"),
        ([small()], "two or more"),
    ]:
        with pytest.raises(BadInput, match=message):
            Snapshots(given, None)
    (tmp_path / "snapshot_9.h5").touch()
    assert [path.name for path in sequence._listed(tmp_path)] == ["snapshot_7.h5", "snapshot_9.h5"]


def times_covered(crossing, times=None):
    """By snapshots from 20 s to 30 s, at z = 2."""
    run = SimpleNamespace(times=np.array([20, 21, 23, 27, 29, 30.0]))
    view = SimpleNamespace(redshift=2, crossing_time=crossing)
    return covered(run, view, None if times is None else 3 * np.array(times))


def test_a_series_loses_half_of_the_crossing_time_at_each_end():
    moments, note = times_covered(6)
    assert moments.tolist() == [23, 27]
    assert "takes 18 s of the observer's time" in note and "from 69 s to 81 s." in note
    assert times_covered(7)[0].tolist() == [25]


def test_the_covered_times_have_a_slack_of_a_billionth_of_the_series():
    inside = [23 - 0.9e-8, 27 + 0.9e-8]
    assert times_covered(6, inside)[0] == pytest.approx(inside)
    for outside, seconds in ((23 - 1.1e-8, 69), (27 + 1.1e-8, 81)):
        with pytest.raises(BadInput, match=f"and not {seconds} s;"):
            times_covered(6, [25, outside, 40])
    assert times_covered(10 + 0.9e-8)[0].tolist() == [25]
    with pytest.raises(BadInput, match="no map is whole"):
        times_covered(10 + 1.1e-8)


@pytest.mark.parametrize(
    ("moments", "half", "first", "last"),
    [
        ([3.5, 4, 5.2], 1.3, 2, 7),
        ([4, 5], 1, 3, 6),
        ([4.5], 0.2, 4, 6),
        ([0.3], 0.3 + 1e-12, 0, 2),
        ([8.7], 0.3 + 1e-12, 7, 9),
    ],
)
def test_the_snapshots_that_light_meets_are_needed_and_at_least_three(moments, half, first, last):
    assert _needed(np.arange(10.0), np.array(moments), half) == list(range(first, last + 1))
    assert _needed(np.arange(2.0), np.array([0.5]), 0.2) == [0, 1]


def test_the_change_of_a_map_is_summed_with_and_without_sign(by_hand):
    full = np.ones((2, 2, 3))
    halved = full + np.multiply.outer([1, 2], [[0.5, 0, -1], [0, 0.25, 0]])
    exact = 9 * np.outer([0.25, 1.75], [1, 2])
    np.testing.assert_allclose(change(by_hand(full), by_hand(halved)), exact)


@pytest.mark.parametrize(
    ("flux", "maps", "words"),
    [
        (0.049, 0.199, None),
        (0.051, 0.1, "flux: at 3GHz the flux by up to 5% and a map by 10%. The"),
        (0.01, 0.201, "flux: at 3GHz the flux by up to 1% and a map by 20%. The"),
    ],
)
def test_a_change_of_5_percent_in_flux_or_20_in_a_map_is_noted(flux, maps, words, by_hand):
    frames = [by_hand(np.reshape([0, scale, 50], (3, 1, 1))) for scale in (0.01, 0.04)]
    changes = [np.outer([flux, 0], [0, 0.36, 0]), np.outer([0, maps], [0, 0.36, 0])]
    assert [words in note for note in cadence(frames, changes)] == [True] * bool(words)
    assert len(list(cadence(frames[1:], [sum(changes)]))) == bool(words)


def test_by_default_each_snapshot_stands_still_and_keeps_its_name(small, reported, monkeypatch):
    needs = []
    monkeypatch.setattr(series_pipeline, "require_memory", lambda size, *_: needs.append(size))
    run = [small(time=t, rho=t, metadata={"redshift": 2}) for t in (5.0, 2.0, 3.0)]
    series = observe_series(run, ["1GHz", "2GHz"], **VIEW)
    assert series.times == pytest.approx(3 * UNITS.time * np.array([2, 3, 5]))
    assert series.light_curve[0, :, 0] / series.frames[0].flux[0] == pytest.approx([1, 1.5, 2.5])
    made = series.frames[2].settings
    assert (made["series"], made["source"], made["light_travel"]) == (
        "snapshot 1",
        "snapshot 0",
        False,
    )
    assert (made["time"], made["observer_time"]) == pytest.approx((5 * UNITS.time, series.times[2]))
    assert "takes 19.57 yr" in series.notes[-1] and series.frames[1].notes == series.notes
    assert reported == [("Observing", 3, [1, 2, 3])]
    # Each frame holds four maps for each frequency, and its Faraday depth.
    assert needs == [24 * (150 * 2 + 3 * (32 * 2 + 8))]


def test_times_need_light_travel(small):
    with pytest.raises(BadInput, match="times: need light_travel"):
        observe_series([small(), small(time=1.0)], "1GHz", times="1yr")


@pytest.mark.parametrize(
    ("options", "width", "kept"),
    [
        ({}, 4, 24),
        ({"faraday": True}, 8, 24),
        ({"absorption": True, "theta": "1e-3deg", "phi": "40deg", "pixels": 3}, 8, 4 * 3 * 3),
    ],
)
def test_light_travel_needs_room_for_four_media_and_the_maps_under_way(
    options, width, kept, small, reported, monkeypatch
):
    """One map is under way, twice over. At a slant a thick one keeps 2 × 2 rays to a pixel."""
    needs = []
    for module in (series_pipeline, light_travel):
        monkeypatch.setattr(module, "require_memory", lambda size, *_: needs.append(size))
    run = [small(time=t) for t in (0.0, 2.0, 4.0)]
    series = observe_series(run, ["1GHz", "2GHz"], light_travel=True, **VIEW, **options)
    cells = 6 if "pixels" in options else 12
    assert needs[1:] == [needs[0] + 2 * (2 * 40 * kept + 4 * 8 * cells * (width + 1))] * 3
    assert series.frames[0].settings["source"] == "snapshot 0" and len(series.frames) == 1
    assert reported == [("Observing", 3, [1, 2, 3])]


def test_the_trial_keeps_both_ends_and_every_second_snapshot_that_is_not_next_to_the_last(small):
    """Of six, those at 0, 2 and 5. They have a density of 1, where all give a mean of 2."""
    run = [small(time=float(t), rho=rho) for t, rho in enumerate([1, 3, 1, 2, 3, 1])]
    notes = observe_series(run, "1GHz", light_travel=True, **VIEW | {"depth": "5pc"}).notes
    assert "the flux by up to 50%" in notes[-1]
