"""A run's bookkeeping: when it writes and stops, its summary and its folder."""

import json
import math
import signal
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput, problems, running
from ntverify.formats.atomic import partial_path
from ntverify.running import driver, lock
from ntverify.running.folder import Folder
from ntverify.running.in_memory import Run, _stored_layout
from ntverify.solver.parallel.layout import Layout

TUBE = problems.load("shock-tube", {"cells": 32})


def names(folder, pattern="*"):
    return sorted(path.name for path in folder.glob(pattern))


def driver_at(time=0.0, steps=0, last_step=math.inf, **keys):
    state = SimpleNamespace(time=time, steps=steps, problem=problems.load(TUBE, keys))
    state._has_stored_cuts = False
    return driver._Driver(state, SimpleNamespace(path=None), last_step, 0.0)


@pytest.mark.parametrize(
    ("time", "steps", "done"),
    [(1, 2, 0.25), (1, 6, 0.75), (4, 2, 1), (1, 8, 1), (4 - 1e-12, 2, pytest.approx(0.9999))],
)
def test_progress_is_that_towards_the_nearer_end(time, steps, done):
    assert driver_at(time, steps, 8, end_time=4)._done == done


@pytest.mark.parametrize(
    ("time", "interval", "end", "following"),
    [
        (0.3, 0.1, 1, 0.4),  # 0.3/0.1 is a hair below 3
        (0.2999, 0.1, 1, 0.3),
        (0.6, 0.3, 0.9, 0.9),  # 3 × 0.3 is a hair below 0.9
        (6e-7, 3e-7, 9.001e-7, 9e-7),
        (0.6, 0.3, 0.8, 0.8),
    ],
)
def test_round_off_neither_repeats_a_snapshot_nor_adds_one(time, interval, end, following):
    found = driver_at(time, end_time=end, snapshot_interval=interval)._next_output_time()
    assert found == (end if following == end else pytest.approx(following, rel=1e-14))


@pytest.fixture
def clock(monkeypatch):
    """Each step takes 10 s, and nothing else takes any time."""
    now, step = [1000.0], Run._step
    ticking = SimpleNamespace(monotonic=lambda: now[0], perf_counter=lambda: now[0])
    monkeypatch.setattr(driver, "time", ticking)

    def timed(run, until):
        now[0] += 10
        step(run, until)

    monkeypatch.setattr(Run, "_step", timed)


def test_checkpoints_come_by_the_clock_and_the_summary_adds_up_over_resumes(
    clock, tmp_path, capsys
):
    problem = problems.load(TUBE, {"checkpoint_seconds": 25})
    first = running.run(problem, tmp_path, steps=7)
    assert names(tmp_path, "check*") == ["checkpoint_00000006.h5", "checkpoint_00000007.h5"]
    assert (first["format_version"], first["status"], first["cells"]) == (1, "finished", [32])
    assert capsys.readouterr().err == ""
    second = running.run(problem, tmp_path, steps=9, resume=True)
    assert f"resuming from {tmp_path / 'checkpoint_00000007.h5'}" in capsys.readouterr().err
    keys = "wall_seconds", "elapsed_seconds", "zone_cycles_per_second"
    assert [second[key] for key in keys] == [90, 20, 3.2]


def test_the_bar_shows_the_share_of_the_steps(tmp_path, monkeypatch):
    shown = []

    @contextmanager
    def task(_, total):
        yield lambda done: shown.append(done / total)

    monkeypatch.setattr("ntverify.progress.task", task)
    running.run(problems.load(TUBE, {"end_time": 50}), tmp_path, steps=4)
    assert shown == [0.25, 0.5, 0.75]


def test_a_run_of_no_steps_has_no_speed(tmp_path, capsys):
    summary = running.run(TUBE, tmp_path / "a/b", steps=0, resume=True)
    keys = "steps", "threads", "wall_seconds", "zone_cycles_per_second", "skipped_share"
    assert [summary[key] for key in keys] == [0, 1, 0, 0, 0]
    assert "resuming from t = 0, as" in capsys.readouterr().err


@pytest.mark.parametrize(("steps", "share"), [(4, 0.5), (6, 0.5 / 3)])
def test_the_skipped_share_is_of_the_steps_since_resuming(steps, share, tmp_path, monkeypatch):
    running.run(TUBE, tmp_path, steps=3)
    set_up = Run._set_up

    def skipping(run, *given):
        set_up(run, *given)
        run._skipped_earlier = 16

    monkeypatch.setattr(Run, "_set_up", skipping)
    summary = running.run(TUBE, tmp_path, steps=steps, resume=True)
    assert summary["skipped_share"] == pytest.approx(share)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"steps": -1}, "0 or more, not -1"), ({"resume": True, "overwrite": True}, "pick one")],
)
def test_senseless_options_are_refused(options, message, tmp_path):
    with pytest.raises(BadInput, match=message):
        running.run(TUBE, tmp_path, **options)


def test_a_signal_ends_the_step_and_leaves_a_checkpoint_but_no_snapshot(tmp_path, monkeypatch):
    @contextmanager
    def terminated():
        yield [signal.SIGTERM]

    monkeypatch.setattr(driver, "noting_signals", terminated)
    with pytest.raises(running.RunFailed, match=r"SIGTERM at step 1, .*checkpoint_00000001"):
        running.run(TUBE, tmp_path)
    assert names(tmp_path, "*.h5") == ["checkpoint_00000001.h5", "snapshot_0000.h5"]
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "interrupted"


def test_only_a_second_ctrl_c_acts_at_once_and_the_handlers_come_back():
    numbers = signal.SIGTERM, signal.SIGTERM, signal.SIGINT
    before = [signal.getsignal(number) for number in numbers]
    with driver.noting_signals() as received:
        try:
            for number in numbers:
                signal.getsignal(number)(number, None)
        except KeyboardInterrupt:
            pytest.fail("interrupted too early")
        with pytest.raises(KeyboardInterrupt):
            signal.getsignal(signal.SIGINT)(signal.SIGINT, None)
    assert received == list(numbers)
    assert [signal.getsignal(number) for number in numbers] == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: run.step(0.01), "until: give a time after the run's, 0.01"),
        (lambda run: run.step(math.nan), "until: give a time after"),
        (lambda run: run.advance(0.009), "time: give a finite time from the run's, 0.01"),
        (lambda run: run.advance(math.inf), "time: give a finite time"),
    ],
)
def test_a_run_goes_only_forwards(call, message):
    run = running.start(TUBE)
    for _ in range(2):
        run.advance(0.01)
    with pytest.raises(BadInput, match=message):
        call(run)


def test_advancing_shows_the_progress_of_that_call_alone(monkeypatch):
    run, shown = running.start(TUBE), []
    run.advance(0.01)

    @contextmanager
    def task(_, total):
        yield lambda done: shown.append((done, total))

    monkeypatch.setattr("ntverify.progress.task", task)
    run.advance(0.04)
    assert shown[-1] == pytest.approx((0.03, 0.03))
    assert run._domain.threads == 1


def test_counts_go_on_through_a_checkpoint(tmp_path):
    problem = problems.load(TUBE, {"particles.count": 3})
    run = Run(problem)
    assert (run._domain.threads, run._has_stored_cuts) == (1, False)
    run._earlier_counts["floored_cells"] = 5
    run._save(tmp_path / "saved.h5", {})
    resumed = Run(problem, checkpoint=tmp_path / "saved.h5")
    assert resumed._has_stored_cuts
    counts = resumed.counts()
    assert {name: n for name, n in counts.items() if n} == {
        "floored_cells": 5,
        "particles": 3,
        "added": 3,
    }


def test_a_header_gives_its_blocks_by_their_splits_or_by_planes_through_the_grid():
    boxes = [[[0, 0], [4, 6]], [[4, 0], [9, 6]]]
    for header in ({"splits": [[0, 4, 1]]}, {"cuts": [[0, 4, 9], [0, 6]]}):
        assert _stored_layout(header, (9, 6)).boxes.tolist() == boxes
    assert _stored_layout({}, (9, 6)) is None


def test_counts_and_fields_go_on_through_new_blocks(monkeypatch):
    monkeypatch.setattr(
        "ntverify.running.in_memory.recut", lambda _, field, *to: field.reshape(to[2])
    )
    run = running.start(problems.load(TUBE, {"particles.count": 3}))
    run.step()
    before = run.snapshot()
    for _ in range(2):
        run._fluid.counts = lambda: {"floored_cells": 2}
        run._recut(Layout((32,), []))
    after = run.snapshot()
    assert after.metadata["counts"] == before.metadata["counts"] | {"floored_cells": 4}
    assert (after.time, after.edges[0].tolist()) == (before.time, np.linspace(0, 1, 33).tolist())
    np.testing.assert_array_equal(after.fluid["p"], before.fluid["p"])
    np.testing.assert_array_equal(after.particles.position, before.particles.position)


def test_a_slow_injection_has_a_swarm_and_may_have_any_history():
    problem = problems.load(TUBE, {"particles": {"injection.rate": 0.5, "history": [7]}})
    assert len(running.start(problem).snapshot().particles) == 0
    with pytest.raises(BadInput, match="there is no particle 0"):
        running.start(problems.load(TUBE, {"particles.history": [0]}))


def test_a_resume_keeps_the_method_unless_another_is_asked_for(tmp_path):
    running.run(problems.load(TUBE, {"particles.method": "paper"}), tmp_path, steps=1)
    assert running.run(TUBE, tmp_path, steps=2, resume=True)["steps"] == 2
    with pytest.raises(BadInput, match="method was paper, and is now corrected"):
        running.run(problems.load(TUBE, {"particles.method": "corrected"}), tmp_path, resume=True)
    for checkpoint in tmp_path.glob("checkpoint_*"):
        checkpoint.unlink()
    assert Folder(tmp_path).stored_method() == "paper"
    assert Folder(tmp_path / "absent").stored_method() is None


def test_a_start_from_nothing_drops_every_history_and_a_resume_only_later_ones(tmp_path):
    for step in (0, 4, 5):
        (tmp_path / f"history_{step}.h5").touch()
    Folder(tmp_path).drop_histories(after_step=4)
    assert names(tmp_path) == ["history_0.h5", "history_4.h5"]
    running.run(TUBE, tmp_path, steps=0, resume=True)
    assert names(tmp_path, "history*") == []


def test_only_our_own_unfinished_files_are_cleared_away(tmp_path):
    ours, theirs = (partial_path(tmp_path / name) for name in ("snapshot_0003.h5", "notes.txt"))
    ours.touch(), theirs.touch()
    with closing(Folder(tmp_path)) as folder:
        folder.prepare(overwrite=False)
    assert names(tmp_path) == [theirs.name]


def test_results_that_appear_while_a_run_sets_up_are_not_replaced(tmp_path):
    (tmp_path / "summary.json").touch()
    with closing(Folder(tmp_path)) as folder, pytest.raises(BadInput, match="already holds"):
        folder.prepare(overwrite=False)


def test_a_snapshot_is_written_again_only_if_its_xmf_is_missing(tmp_path):
    for number in (2, 6):
        (tmp_path / f"snapshot_000{number}.h5").touch()
    folder, path = Folder(tmp_path), tmp_path / "snapshot_0007.h5"
    assert [folder.snapshot_path(3, 0.5) for _ in range(2)] == [(path, True)] * 2
    path.with_suffix(".xmf").touch()
    assert folder.snapshot_path(3, 0.5) == (path, False)


@pytest.mark.parametrize(("freed_at", "is_taken"), [(4.5, True), (5.5, False)])
def test_a_lock_is_awaited_for_five_seconds(freed_at, is_taken, tmp_path, monkeypatch):
    holders, now = [lock.FolderLock(tmp_path)], [100.0]

    def sleep(seconds):
        now[0] += seconds
        if holders and now[0] > 100 + freed_at:
            holders.pop().release()

    monkeypatch.setattr(lock, "time", SimpleNamespace(monotonic=lambda: now[0], sleep=sleep))
    if is_taken:
        holders.append(lock.FolderLock(tmp_path))
        assert (tmp_path / ".lock").stat().st_mode & 0o111 == 0
    else:
        with pytest.raises(BadInput, match="another run is writing"):
            lock.FolderLock(tmp_path)
    (holder,) = holders
    holder.release()
