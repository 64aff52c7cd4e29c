"""What each command passes on, by default and when asked, and what it prints on which stream."""

import shlex
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

# Loaded first, so that none of them binds a stand-in for good.
import ntverify.checking.solutions
import ntverify.converging.verdict
import ntverify.errata
import ntverify.formats.xdmf_again
import ntverify.observing.series_pipeline
import ntverify.tracing.driver
import ntverify.verification.runner  # noqa: F401
from ntverify.cli import app

YEAR = 3.15576e7
SUMMARY = {
    **{"problem": "p", "time": 0.5, "steps": 7, "snapshot": "last.h5", "warnings": ["beware"]},
    **{"zone_cycles_per_second": 2.5e6, "skipped_share": 0, "counts": {"a": 0, "b": 3}},
    **{"particles_from": "here", "snapshots_read": 4, "crossings": 9},
}
VIEW = {"absorption": False, "faraday": False, "thermal_electrons": 1, "phi": "0deg"}
_command = cache(typer.main.get_command)


def invoke(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("typer.testing._get_command", _command, raising=False)  # for speed


@pytest.fixture
def stand_in(monkeypatch):
    """Replaces a function by one that gives ``result``, and lists the arguments of its calls."""

    def replace(name, result=None):
        calls = []

        def function(*given, **options):
            calls.append(dict(enumerate(given)) | options)
            return result

        monkeypatch.setattr(f"ntverify.{name}", function)
        return calls

    return replace


def test_run_prints_its_summary_and_warns_on_standard_error(stand_in):
    calls = stand_in("running.run", SUMMARY)
    done = invoke("run sod")
    defaults = {"steps": None, "threads": 1, "resume": False, "overwrite": False}
    assert defaults.items() <= calls[0].items()
    assert done.stdout.splitlines() == [
        "p: t = 0.5 at step 7, 2.5 million zone-cycles per second",
        "Counts: b 3",
        "Last snapshot: ntverify-run/sod/last.h5",
    ]
    assert done.stderr == "warning: beware\n"


def test_run_prints_the_budget_and_what_was_skipped(stand_in):
    budget = {"held": 1234, "gas": 5, "closure": -0.0123}
    stand_in("running.run", SUMMARY | {"skipped_share": 0.4, "energy_budget": budget, "counts": {}})
    speed, energy, _ = invoke("run sod").stdout.splitlines()
    assert speed.endswith("of which 40% in still gas were skipped")
    assert energy.endswith("erg: held 1.23e+03, the gas's internal energy 5; it closes to 1.23%")


@pytest.mark.parametrize("rank", [0, 1])
def test_only_the_first_rank_speaks(rank, stand_in, monkeypatch):
    def trace(*_, on_warning, **__):
        on_warning("beware")
        return SUMMARY

    stand_in("running.run", SUMMARY)
    monkeypatch.setattr("ntverify.tracing.driver.trace", trace)
    for name in ("commands.trace.world", "solver.parallel.mpi.world"):
        stand_in(name, SimpleNamespace(rank=rank))
    for done in invoke("run sod"), invoke("trace flow"):
        assert ("Last snapshot" in done.stdout, done.stderr) == (
            not rank,
            "warning: beware\n" * (not rank),
        )


def test_trace_has_its_defaults(stand_in):
    calls = stand_in("tracing.driver.trace", SUMMARY)
    assert invoke("trace flow").stdout.endswith("Last snapshot: ntverify-trace/last.h5\n")
    assert {2: (), "threads": 1, "resume": False, "overwrite": False}.items() <= calls[0].items()


@pytest.fixture
def seen(stand_in):
    """At "a", 8 Jy with Q = 1.2 and U = 1.6; at "b", nothing. Of a series, three years."""
    q = np.array([[[0.5, -0.2]], [[0, 0]]])
    maps = SimpleNamespace(names="ab", notes=["mind"], Q=q, U=np.array([[[0.1, 0.3]], [[0, 0]]]))
    vars(maps).update(pixel=2, flux=[8, 0], energy_budget=None, times=YEAR * np.array([3, 4, 5]))
    maps.light_curve, maps.written = np.array([[[0, 0], [5, 0], [4, 0]]]), []
    maps.write = lambda *given, **options: maps.written.append((*given, options)) or "xyz"
    stand_in("formats.snapshots.read_header")
    maps.asked = stand_in("observing.request.checked")
    maps.once = stand_in("observing.pipeline.observed", maps)
    maps.often = stand_in("observing.series_pipeline.observed_series", maps)
    return maps


def test_observe_prints_each_flux_and_its_net_polarization(seen):
    done = invoke("observe run/a.h5 --frequency 1GHz")
    lines = ["a: 8 Jy, 25.0% polarized", "b: no emission", "Wrote 3 files to run/a_observed"]
    assert (done.stdout.splitlines(), done.stderr) == (lines, "note: mind\n")
    assert (VIEW | {"threads": None, "photon_fields": None}).items() <= seen.asked[0].items()
    assert seen.written == [(Path("run/a_observed"), {"overwrite": False})]
    invoke("observe a.h5 --frequency 1GHz --no-spectrum --photon-field 30K,1eV/cm3")
    assert [call[2] for call in seen.once] == [True, False]
    assert seen.asked[1]["photon_fields"] == ["30K,1eV/cm3"]


def test_observe_prints_the_range_of_a_light_curve(seen):
    done = invoke("observe . --frequency 1GHz")
    assert done.stdout.splitlines() == [
        "a: 0 to 5 Jy, brightest at 4 yr",
        "b: no emission",
        "Wrote 3 files to observed, for 3 times from 3 yr to 5 yr",
    ]
    assert done.stderr == "note: mind\n"
    invoke("observe . --frequency 1GHz --light-travel --times 1yr,2yr")
    assert [(call[2], call[3]) for call in seen.often] == [(False, None), (True, ["1yr", "2yr"])]


@pytest.mark.parametrize("option", ["--light-travel", "--times 1yr"])
def test_times_need_a_series(option, seen):
    assert "need a series" in invoke(f"observe a.h5 --frequency 1GHz {option}").stderr


@pytest.mark.parametrize("source", ["a.h5", "."])
@pytest.mark.parametrize(("rank", "option", "threads"), [(0, "", 1), (1, "--threads 3", 3)])
def test_under_mpi_observe_takes_one_thread_and_speaks_once(
    source, rank, option, threads, seen, stand_in
):
    stand_in("commands.observe.world", SimpleNamespace(rank=rank))
    stand_in("formats.pieces.on_first_rank", "xyz")
    assert bool(invoke(f"observe {source} --frequency 1GHz {option}").output) == (not rank)
    assert seen.asked[0]["threads"] == threads


@pytest.fixture
def study(stand_in, monkeypatch):
    """Two planned runs and a further one, whose flux is within any tolerance from 0.1."""

    def carry_out(plan, frequencies, names, look):
        for name in ("coarse", "fine", "more"):
            look(name, None)
        finest = SimpleNamespace(notes=["mind"], energy_budget=None)
        return SimpleNamespace(finest=finest, quantities=[])

    def as_results(_, tolerance):
        calls.tolerance = tolerance
        check = SimpleNamespace(name="flux at 1GHz: error bar", passed=tolerance >= 0.1)
        return SimpleNamespace(cases=[SimpleNamespace(checks=[check])])

    calls = SimpleNamespace(
        plan=stand_in("converging.plan.plan_for", SimpleNamespace(runs=["coarse", "fine"])),
        run=stand_in("running.run", SUMMARY),
        observe=stand_in("observing.observe"),
    )
    stand_in("converging.study.Light.of")
    stand_in("report.folder.write_report", "page")
    monkeypatch.setattr("ntverify.converging.study.carry_out", carry_out)
    monkeypatch.setattr("ntverify.converging.verdict.as_results", as_results)
    return calls


def test_converge_has_its_defaults_and_counts_its_runs(study):
    done = invoke("converge sod --frequency 1GHz")
    assert (done.exit_code, done.stdout, study.tolerance) == (0, "Passed.\nReport: page\n", 0.1)
    assert done.stderr.splitlines() == [
        "Run 1 of 2: coarse",
        "Run 2 of 2: fine",
        "A further run, since a flux shows no trend: more",
        "note: mind",
    ]
    assert {1: 3, 2: 2, 3: 3}.items() <= study.plan[0].items()
    place = Path("ntverify-converge/runs/coarse")
    assert study.run[0] == {0: None, 1: place, "threads": 1, "resume": False, "overwrite": False}
    assert (VIEW | {0: place / "last.h5", "spectrum": False}).items() <= study.observe[0].items()


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--resume --tolerance 1", 0, "Passed"),
        ("--overwrite --tolerance 0.09", 1, "not within the tolerance: flux at 1GHz.\n"),
        ("--resume --tolerance 0", 2, "above 0 and up to 1"),
        ("--resume --tolerance 1.01", 2, "above 0 and up to 1"),
        ("", 2, "already holds runs"),
    ],
)
def test_converge_in_a_used_folder(options, status, words, study):
    Path("runs").mkdir()
    Path("index.html").touch()
    done = invoke(f"converge sod --frequency 1GHz --out . {options}")
    assert done.exit_code == status and words in done.output


@pytest.mark.parametrize(
    ("cores", "option", "workers"), [(3, "", 3), (64, "", 8), (3, "--workers 1", 1)]
)
def test_verify_takes_one_worker_a_core_up_to_eight(
    cores, option, workers, stand_in, sample_results
):
    stand_in("verification.environment.available_cores", cores)
    stand_in("verification.catalogue.find_cases")
    stand_in("errata.with_paper")
    stand_in("report.folder.write_report", "page")
    good = sample_results.model_copy(update={"cases": sample_results.cases[:1]})
    calls = stand_in("verification.runner.run_cases", good)
    done = invoke(f"verify {option}")
    assert (done.exit_code, calls[0][1], calls[0][2]) == (0, "quick", workers)
    assert done.stdout.endswith("Report: page\n")


def test_report_and_compare_have_their_defaults(sample_results, stand_in):
    for level in ("quick", "paper"):
        stored = sample_results.model_copy(
            update={"level": level, "cases": sample_results.cases[1:]}
        )
        Path(level).write_text(stored.model_dump_json(), "utf-8")
    assert invoke("compare quick quick").stdout == "Nothing moved by more than 1e-06.\n"
    assert invoke("compare quick paper --threshold 0").stdout.startswith("The levels differ: quick")
    assert invoke("compare quick quick --threshold nan").exit_code == 2
    calls = stand_in("report.folder.write_report")
    Path("index.html").touch()
    assert [invoke(f"report quick {out}").exit_code for out in ("", "--out .")] == [0, 2]
    assert (calls[0][1], calls[0]["markdown"]) == (Path("ntverify-rebuilt"), False)


def test_check_takes_cell_means_and_replaces_nothing_by_default(stand_in):
    calls = stand_in("checking.verdicts.check_all", [])
    stand_in("report.folder.write_report")
    Path("index.html").touch()
    assert [invoke(f"check sod a {out}").exit_code for out in ("", "--out .")] == [1, 2]
    assert calls[0][0].point_values is False


@pytest.mark.parametrize(
    ("options", "start"),
    [("", "# sod: Sod"), ("--json", "{"), ("--csv", ""), ("--json --csv", "error: --json, --csv")],
)
def test_only_a_printed_table_cites_its_standard_test(options, start):
    printed = invoke(f"reference sod {options}").output
    assert printed.startswith(start) and ("# sod" in printed) == (not options)


def test_reference_writes_images_as_an_observation_without_other_light(stand_in):
    written = SimpleNamespace(write=lambda *_, overwrite: "ab"[overwrite:])
    calls, asked = stand_in("observing.Observation", written), stand_in("memory.require_memory")
    stand_in("checking.solutions.solve", SimpleNamespace(as_table=lambda: "table"))
    stand_in("checking.source_problems.SourceProblem.frame", (np.array([3, 3.5, 9]), None))
    stand_in("checking.source_problems.SourceProblem.image", np.arange(1.0, 4).reshape(3, 1, 1))
    Path("spectrum.png").touch()
    done = invoke("reference remnant --set pixels=20 --out .")
    assert (done.stdout, done.stderr) == ("table\n", "Wrote 2 files to .\n")
    (given,) = calls
    maps = [given[name].ravel().tolist() for name in ("synchrotron", "Q", "U", "inverse_compton")]
    assert maps == [[per_pixel / 0.5**2] * 4 for per_pixel in (1, 2, 3, 0)]
    assert (given["redshift"], given["settings"]["phi"]) == (0, 0)
    assert given["settings"]["absorption"] is False
    assert "eta = 4.25" in given["notes"] and "None" not in str(given["notes"])
    assert 2000 < asked[0][0] / 20**2 < 2600  # bytes a pixel, most of them for its patches
    assert "has no images" in invoke("reference sod --out .").stderr


def test_plot_saves_in_the_format_of_the_name_and_makes_its_folders(stand_in):
    saved = []
    figure = SimpleNamespace(savefig=lambda path, format, dpi: path.touch() or saved.append(format))
    stand_in("commands.plot._read", SimpleNamespace(plot=lambda *_, cut: figure, source="it"))
    assert invoke("plot a --out new/folder/b.PDF").stdout == "Drew it\nPicture: new/folder/b.PDF\n"
    assert saved == ["pdf"]
    Path("folder.png").mkdir()
    assert "is a folder" in invoke("plot a --out folder.png --overwrite").stderr


@pytest.mark.parametrize(
    "option", ["rho", "--cut z", "--set eos=1.4", "--format vtk", "--columns x"]
)
def test_an_xmf_takes_no_choices(option):
    assert "describes a whole snapshot" in invoke(f"plot a {option} --out b.xmf").stderr


def test_plot_draws_one_run_only(stand_in):
    stand_in("formats.other_codes.discovery.final_outputs", [SimpleNamespace(source="a/1")] * 3)
    assert "holds 3 runs; name one, such as a/1" in invoke("plot a").stderr
