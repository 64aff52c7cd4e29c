"""Jobs spread over processes, and the description of where results were obtained."""

import json
import os
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from ntverify.verification import environment, workers


def test_without_processes_the_work_is_done_here():
    assert list(workers.spread(str, [7, 8], 0, None)) == [(0, "7"), (1, "8")]


def test_workers_are_used_again_and_all_are_stopped(monkeypatch):
    made = []

    class Worker:
        def __init__(self):
            self.pipe, self.is_stopped = self, False
            made.append(self)

        def give(self, work, job):
            self.recv = lambda: work(job)

        def stop(self):
            self.is_stopped = True

    monkeypatch.setattr(workers, "_Worker", Worker)
    monkeypatch.setattr(workers, "wait", lambda pipes: pipes[-1:])
    found = list(workers.spread(str, [5, 6, 7, 8], 2, None))
    assert found == [(1, "6"), (2, "7"), (3, "8"), (0, "5")]
    assert [worker.is_stopped for worker in made] == [True, True]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (0, "ended with status 0"),
        (3, "ended with status 3"),
        (-9, f"was ended by signal 9 ({signal.strsignal(9)}), perhaps for lack of memory"),
        (-15, f"was ended by signal 15 ({signal.strsignal(15)})"),
    ],
)
def test_a_death_is_explained(code, cause):
    process = SimpleNamespace(join=lambda: None, exitcode=code)
    worker = SimpleNamespace(_process=process, pipe=SimpleNamespace(close=lambda: None))
    assert workers._Worker.cause_of_death(worker) == f"its process {cause}"


def test_a_worker_has_no_terminal_to_draw_bars_on():
    assert workers._NoTerminal().isatty() is False


@pytest.fixture
def installed_in(tmp_path, monkeypatch):
    """A folder that stands for the one that holds the package."""
    monkeypatch.setattr(environment, "__file__", tmp_path / "ntverify/verification/environment.py")
    return tmp_path


@pytest.mark.parametrize(
    ("status", "commit"),
    [("", "0123abc"), (" M solver/a.py\n", "0123abc with uncommitted changes")],
)
def test_a_checkout_gives_its_commit(status, commit, installed_in, monkeypatch):
    (installed_in / ".git").mkdir()

    def git(command, **options):
        assert options["capture_output"] and options["text"] and options["check"]
        return SimpleNamespace(stdout=status if "status" in command else "0123abc\n")

    monkeypatch.setattr(subprocess, "run", git)
    assert environment._commit() == commit


@pytest.mark.parametrize(
    ("origin", "commit"),
    [({"vcs_info": {"commit_id": "0123456789abcdef"}}, "0123456789ab"), (None, "not recorded")],
)
def test_an_installed_copy_gives_the_commit_it_came_from(origin, commit, installed_in, monkeypatch):
    stored = SimpleNamespace(read_text=lambda _: origin and json.dumps(origin))
    monkeypatch.setattr(environment.metadata, "distribution", lambda _: stored)
    assert environment._commit() == commit


@pytest.mark.parametrize(
    ("listed", "known", "name"),
    [("cpu : 0\nmodel name : A: 9\n", "B", "A: 9"), ("", "B", "B"), ("", "", "C")],
)
def test_the_processor_has_the_best_name_that_is_known(listed, known, name, monkeypatch):
    monkeypatch.setattr(environment, "Path", lambda _: SimpleNamespace(read_text=lambda: listed))
    system = SimpleNamespace(processor=lambda: known, machine=lambda: "C")
    monkeypatch.setattr(environment, "platform", system)
    assert environment._processor() == name


@pytest.mark.parametrize(
    ("count", "quota", "cores"),
    [(None, "max 1", 1), (None, "5 1", 1), (3, "5 1", 3), (3, "1 1", 1)],
)
def test_cores_are_counted_without_affinity_too(count, quota, cores, tmp_path, monkeypatch):
    Path(tmp_path, "cpu.max").write_text(quota)
    monkeypatch.setattr(environment, "_CGROUP", tmp_path)
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: count)
    assert environment.available_cores() == cores
