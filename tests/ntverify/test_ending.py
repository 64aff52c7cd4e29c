"""Ending with one message and its status, on one rank or several, and refusing for memory."""

import os
import resource
import sys
from types import SimpleNamespace

import pytest
import typer

import ntverify
from ntverify import BadInput, cli, ending, memory
from ntverify.errors import RunFailed, unreadable_as_bad_input
from ntverify.solver.errors import Breakdown


class Aborted(Exception):
    pass


@pytest.fixture
def rank_of_four(monkeypatch):
    """Makes this process one rank. The others fail too, after so many seconds of a false clock."""
    now = [100.0]
    clock = SimpleNamespace(monotonic=lambda: now[0], sleep=lambda s: now.append(now.pop() + s))
    monkeypatch.setattr(ending, "time", clock)

    def abort(status):
        raise Aborted(status, now[0] - 100)

    def join(rank, others_fail_after=0):
        barrier = SimpleNamespace(Test=lambda: now[0] - 100 >= others_fail_after)
        comm = SimpleNamespace(rank=rank, size=4, Abort=abort, bcast=lambda status: status)
        comm.Dup, comm.Ibarrier = lambda: comm, lambda: barrier
        monkeypatch.setattr(ending, "world", lambda: comm)
        return comm

    return join


def fail_with(error):
    def command():
        raise error

    cli._with_exit_status(command)()


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (BadInput("a"), 2, "a"),
        (RunFailed("a"), 1, "a"),
        (OSError("a"), 1, "a"),
        (Breakdown((1,), 0, {}), 1, "the run broke down"),
        (MemoryError("a"), 1, "out of memory. a"),
    ],
)
def test_each_expected_error_has_its_status(error, status, message, capsys):
    with pytest.raises(SystemExit) as ended:
        fail_with(error)
    assert ended.value.code == status
    assert capsys.readouterr().err.startswith(f"error: {message}")


def test_a_fault_of_ours_keeps_its_traceback(rank_of_four, capsys):
    with pytest.raises(KeyError):
        fail_with(KeyError("a"))
    rank_of_four(0)
    with pytest.raises(SystemExit, match="1"):
        fail_with(KeyError("a"))
    assert capsys.readouterr().err.startswith("Traceback")


def test_a_launcher_without_mpi_is_bad_input(monkeypatch, capsys):
    def world():
        raise ValueError("no MPI")

    monkeypatch.setattr(ending, "world", world)
    with pytest.raises(typer.Exit) as ended:
        fail_with(None)
    assert (ended.value.exit_code, capsys.readouterr().err) == (2, "error: no MPI\n")


@pytest.mark.parametrize(("rank", "said"), [(0, "why\n"), (1, "")])
def test_if_all_ranks_fail_the_first_speaks(rank, said, rank_of_four, capsys):
    rank_of_four(rank, others_fail_after=2.9)
    with pytest.raises(SystemExit, match="2"):
        ending.Ending().fail("why", 2)
    assert capsys.readouterr().err == said


@pytest.mark.parametrize(("rank", "seconds"), [(0, 3), (2, 4.5)])
def test_a_rank_that_fails_alone_waits_its_turn_and_aborts(rank, seconds, rank_of_four, capsys):
    rank_of_four(rank, others_fail_after=20)
    with pytest.raises(Aborted) as ended:
        ending.Ending().fail("why", 2)
    status, waited = ended.value.args
    assert status == 2 and seconds < waited < seconds + 0.5  # and a moment for the message
    assert capsys.readouterr().err == f"why (on rank {rank})\n"


def test_an_uncaught_error_aborts_all_ranks_unless_the_user_handles_it(rank_of_four, monkeypatch):
    for hook, comm in ((print, rank_of_four(1)), (sys.__excepthook__, None)):
        monkeypatch.setattr(sys, "excepthook", hook)
        ending.abort_on_uncaught_error(comm)
        assert sys.excepthook is hook
    ending.abort_on_uncaught_error(rank_of_four(1))
    with pytest.raises(Aborted) as ended:
        sys.excepthook(KeyError, KeyError("a"), None)
    assert ended.value.args[0] == 1


def test_an_error_of_the_system_that_names_no_file_is_not_about_the_input():
    with pytest.raises(OSError, match="no room"), unreadable_as_bad_input():
        raise OSError("no room")


def test_the_package_loads_its_parts_on_demand():
    assert ntverify.__getattr__("testing") is sys.modules["ntverify.testing"]
    assert not hasattr(ntverify, "nonesuch")


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """It has 8 MB. A container's limit and that of each process may be added."""

    def limit(container="max", process=resource.RLIM_INFINITY):
        (tmp_path / "limit").write_text(f"{container}\n")
        monkeypatch.setattr(memory, "_CONTAINER_LIMITS", (tmp_path / "absent", tmp_path / "limit"))
        monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 4000, "SC_PHYS_PAGES": 2000}.get)
        monkeypatch.setattr(resource, "getrlimit", lambda _: (process, resource.RLIM_INFINITY))

    return limit


@pytest.mark.parametrize(
    ("limits", "megabytes"),
    [
        ({}, 8),
        ({"container": 6_000_000}, 6),
        ({"container": 9_000_000, "process": 3_000_000}, 8),
        ({"process": 1_000_000}, 4),
    ],
)
def test_four_processes_share_the_least_of_the_limits(limits, megabytes, machine):
    machine(**limits)
    memory.require_memory(megabytes * 1e6 / 4, "it", "mend", processes=4)
    message = f"it needs about {1.01 * megabytes:g} MB of memory, but there is only {megabytes} MB"
    with pytest.raises(BadInput, match=f"{message}; mend"):
        memory.require_memory(1.01 * megabytes * 1e6 / 4, "it", "mend", processes=4)


def test_a_double_takes_eight_bytes(machine):
    machine()
    memory.require_doubles(1_000_000, "it")
    with pytest.raises(BadInput):
        memory.require_doubles(1_000_001, "it")


@pytest.mark.parametrize(
    ("count", "text"),
    [(0, "0 B"), (999, "999 B"), (1000, "1 kB"), (2.5e13, "25 TB"), (4e18, "4e+03 PB")],
)
def test_sizes_have_decimal_prefixes(count, text):
    assert memory._size(count) == text
