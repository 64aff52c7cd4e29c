"""The command line as a whole, and its progress bars."""

import inspect
import io
import json
import sys
from importlib.metadata import version

import h5py
from typer.testing import CliRunner

from ntverify import problems, progress
from ntverify.cli import app


def test_help_names_every_command():
    result = CliRunner().invoke(app, ["--help"])
    listed = [line.split()[0] for line in result.output.partition("Commands:\n")[2].splitlines()]
    assert listed[:8] == [
        "list",
        "verify",
        "run",
        "observe",
        "converge",
        "reference",
        "check",
        "trace",
    ]


def test_list_shows_problems_and_cases():
    result = CliRunner().invoke(app, ["list"])
    rows = {line.split()[0]: line for line in result.output.splitlines() if line.startswith(" ")}
    assert result.exit_code == 0
    assert {*problems.names(), "jump-conditions"} <= rows.keys()
    assert "[exact]" in rows["planar-shock"]
    assert "[exact]" not in rows["orszag-tang"]


def test_run_writes_the_promised_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["run", "sedov", "--set", "cells=[12,8]", "--steps", "3", "--threads", "2"]
    assert CliRunner().invoke(app, words).exit_code == 0
    summary = json.loads((tmp_path / "ntverify-run/sedov/summary.json").read_text())
    assert (summary["steps"], summary["threads"]) == (3, 2)
    with h5py.File(tmp_path / "ntverify-run/sedov/snapshot_0001.h5") as file:
        assert file.attrs["time"] == summary["time"] > 0
        assert file["fluid/rho"].shape == (8, 12)
        assert file["particles/position"].shape == (len(file["particles/id"]), 3) == (1024, 3)


def test_progress_bars_nest_on_a_terminal_and_are_silent_elsewhere(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    for stream in (Terminal(), io.StringIO()):
        monkeypatch.setattr(sys, "stderr", stream)
        with progress.task("outer", 2), progress.task("[inner]", 4) as update:
            update(1)
        assert ("[inner]" in stream.getvalue()) == stream.isatty()


def test_the_version_and_the_help_need_no_command():
    printed = CliRunner().invoke(app, ["--version"])
    assert (printed.exit_code, printed.output) == (0, f"ntverify {version('ntverify')}\n")
    bare = CliRunner().invoke(app, []).output
    assert "Commands:" in bare and "completion" not in bare


def test_list_aligns_the_first_line_of_each_description():
    rows = [
        line for line in CliRunner().invoke(app, ["list"]).output.splitlines() if line[:1] == " "
    ]
    assert len({len(row) - len(row.split(maxsplit=1)[1]) for row in rows}) == 1
    sedov = next(row for row in rows if row.split()[0] == "sedov")
    assert sedov.endswith(f"{inspect.getdoc(problems.load('sedov')).splitlines()[0]} [exact]")


def test_bars_share_one_display_that_leaves_no_trace_and_spares_a_piped_output(monkeypatch):
    terminal, piped = io.StringIO(), io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(sys, "stdout", piped)
    with progress.task("outer", 2), progress.task("inner", 4) as update:
        update(3)
        (display,) = progress._open_displays
        assert [(bar.completed, bar.total) for bar in display.tasks] == [(0, 2), (3, 4)]
        assert sys.stdout is piped and display.live.transient
    assert not progress._open_displays
