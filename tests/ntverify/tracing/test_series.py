"""Which outputs a trace reads, and when it writes. The carrier here only keeps the time."""

import itertools
import json
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes.output import Output, Stated
from ntverify.formats.snapshots import read_snapshot, write_snapshot
from ntverify.tracing import driver
from ntverify.tracing.writer import Tally, identity


def save(folder, *times):
    folder.mkdir(exist_ok=True)
    for name, time in zip("abcdef", times, strict=False):
        np.savez(folder / f"{name}.npz", time=time, x=range(8), rho=np.ones(8), p=1, vx=0)
    return folder


def outputs(*times):
    return [Output("a", "b", t, lambda _, t=t: SimpleNamespace(time=t)) for t in times]


def test_a_file_stands_for_its_series_in_order_of_time_and_the_later_twin_counts(tmp_path):
    save(tmp_path, 3, 1, 3, 2)
    for path in (tmp_path, tmp_path / "a.npz"):
        found = driver._series(path, None, Stated())
        assert [(each.time, each.source[-5]) for each in found] == [(1, "b"), (2, "d"), (3, "c")]


def test_a_folder_gives_its_longest_series_and_a_file_that_of_its_format(tmp_path):
    for kind, count in (("vtk", 2), ("tab", 3)):
        for n in range(count):
            head = f"# Athena++ data at time={n}  cycle=9  variables=d\n"
            (tmp_path / f"x.out1.0000{n}.{kind}").write_text(head)
    assert [each.format for each in driver._series(tmp_path, None, Stated())] == ["athena-tab"] * 3
    with pytest.raises(BadInput, match=r"00001\.vtk: is cut off"):
        driver._series(tmp_path / "x.out1.00001.vtk", None, Stated(False))


def test_a_folder_of_runs_and_a_table_without_a_time_are_refused(tmp_path):
    (save(tmp_path / "run", 0, 1) / "c.csv").write_text("x,rho\n0,1\n1,1\n")
    for path, message in ((tmp_path, r"such as .*run$"), (tmp_path / "run", "holds no time")):
        with pytest.raises(BadInput, match=message):
            driver._series(path, None, Stated())


def test_the_end_time_allows_for_six_digits_and_must_leave_two_snapshots():
    assert len(driver._until(4, outputs(0, 4 + 3.9e-6, 4 + 4.1e-6))) == 2
    with pytest.raises(BadInput, match="before the second snapshot"):
        driver._until(4, outputs(0, 5))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"threads": 0}, "use 1 or more"), ({"resume": True, "overwrite": True}, "pick one")],
)
def test_options_are_checked_before_any_file(tmp_path, options, message):
    with pytest.raises(BadInput, match=message):
        driver.trace(tmp_path / "none", tmp_path, **options)


def carry_on(times, interval=None, seconds=1e9):
    """From t = 1; gives the times of the snapshots and of the checkpoints."""
    carrier, writer, tally, written = MagicMock(time=1), MagicMock(), Tally(None, 1), []
    carrier.trace = SimpleNamespace(snapshot_interval=interval, checkpoint_seconds=seconds)
    carrier.domain, carrier.advance = SimpleNamespace(maximum=list, first=lambda x: x), lambda: 0
    carrier.load = lambda snapshot: setattr(carrier, "time", snapshot.time)
    writer.snapshot = lambda s: written.append(s.time) or setattr(tally, "written", s.time)
    driver._carry_on(carrier, writer, tally, [None], outputs(*times), Stated(), print)
    assert tally.gaps == 0
    return written, [call.args[0].time for call in writer.checkpoint.call_args_list]


def test_snapshots_are_written_when_the_interval_has_passed_to_six_digits():
    assert carry_on([1.25, 1.5]) == ([1.25, 1.5], [])
    assert carry_on([5 - 4.1e-6, 5 - 3.9e-6, 8, 9], interval=4)[0] == [5 - 3.9e-6, 9]


def test_checkpoints_follow_the_clock_and_the_last_is_left_to_the_end(monkeypatch):
    monkeypatch.setattr(driver, "time", SimpleNamespace(monotonic=itertools.count(100).__next__))
    assert carry_on([2, 3, 4, 5, 6, 7], seconds=2)[1] == [3, 5]
    assert carry_on([2, 3, 4], seconds=0)[1] == [2, 3]


def test_an_edited_recipe_makes_another_trace(flow, settings, tmp_path):
    first, found = flow("cartesian", range(5)), []
    for text in ("a", "a", "b"):
        (tmp_path / "recipe.py").write_text(text)
        found.append(identity(settings(first), first, tmp_path / "recipe.py"))
    assert found[0] == found[1] != found[2]


def test_a_trace_records_its_origin_and_goes_on_when_the_series_has_grown(
    flow, tmp_path, monkeypatch
):
    def write(time):
        snapshot = flow("cartesian", range(9), time=time, rho=time)
        write_snapshot(snapshot, run / f"snapshot_{time}.h5")

    def noting(carrier, sown, end_time, recipe, begin=driver.Carrier.begin):
        ends.append(end_time)
        begin(carrier, sown, end_time, recipe)

    run, out, ends = tmp_path / "run", tmp_path / "out", []
    monkeypatch.setattr(driver.Carrier, "begin", noting)
    run.mkdir()
    write(1)
    write(2)
    summary = driver.trace(run, out, ["particles.count=2"])
    assert summary == json.loads((out / "summary.json").read_text())
    assert (summary["format_version"], summary["snapshots_read"], summary["steps"]) == (1, 2, 4)
    write(3)
    assert driver.trace(run, out, ["particles.count=2"], resume=True)["steps"] == 8
    last = read_snapshot(out / "snapshot_0002.h5")
    assert (last.metadata["traced"], last.metadata["rounding"]) == ("snapshot_3.h5", 0)
    assert (last.edges[0].tolist(), ends) == (list(range(9)), [2, 3])
