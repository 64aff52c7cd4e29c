"""From outputs to cases: which runs form a study, which solution judges them, and the notes."""

from dataclasses import FrozenInstanceError, replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ntverify import problems
from ntverify.checking import collecting, flows, verdicts
from ntverify.checking.exact import Front
from ntverify.checking.gates import Verdict
from ntverify.checking.runs import measure
from ntverify.checking.verdicts import Request, check_all
from ntverify.errors import BadInput
from ntverify.snapshot import Snapshot
from ntverify.verification import Findings


@pytest.mark.parametrize("name", ["time", "tolerance", "order"])
def test_a_request_holds_positive_finite_numbers_and_is_frozen(name):
    request = Request(None, **{name: 1e-9})
    assert not request.point_values
    with pytest.raises(FrozenInstanceError):
        request.time = 1
    for value in (0, -1, np.inf):
        with pytest.raises(BadInput, match=f"{name}: give a finite number above 0"):
            Request(None, **{name: value})


def run(cells, time=0.8, low=0.0, high=4.0, geometry="cartesian", across=()):
    snapshot = Snapshot(time, (np.linspace(low, high, cells + 1), *across), geometry)
    exact = np.broadcast_to(snapshot.coordinates()[0], (8, *snapshot.cells))
    return SimpleNamespace(resolution=cells, found=SimpleNamespace(snapshot=snapshot, exact=exact))


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        (run(20), run(80, low=-0.19, high=4.19), True),
        (run(20), run(80, low=0.21), False),
        (run(20), run(80, high=4.21), False),
        (run(20), run(80, time=0.73), True),
        (run(20), run(80, time=0.71), False),
        (run(400), run(800, time=0.793), True),
        (run(400), run(800, time=0.791), False),
        (run(20), run(80, geometry="spherical"), False),
        (run(20), run(80, across=[np.arange(3.0)]), False),
        (run(20, across=[np.arange(3.0)]), run(80, across=[np.arange(9.0)]), True),
        (run(20, across=[np.arange(3.0)]), run(80, high=5, across=[np.arange(3.0)]), False),
    ],
)
def test_runs_of_a_study_may_differ_by_a_coarse_cell_and_its_step(first, second, same):
    assert verdicts._same_setting(first, second) == same


@pytest.mark.parametrize("varies_along", [0, 1])
@pytest.mark.parametrize("longer", [0, 1])
def test_boxes_in_2d_may_differ_only_across_the_flow(varies_along, longer):
    def plane(cells, sides):
        snapshot = Snapshot(0.8, tuple(np.linspace(0, n, cells + 1) for n in sides), "cartesian")
        exact = np.broadcast_to(snapshot.coordinates()[varies_along], (8, cells, cells))
        found = SimpleNamespace(snapshot=snapshot, exact=exact)
        return SimpleNamespace(resolution=cells, found=found)

    other = plane(40, (3 + (longer == 0), 2 + (longer == 1)))
    assert verdicts._same_setting(plane(20, (3, 2)), other) == (longer != varies_along)


def test_a_resolution_that_comes_twice_splits_a_study_by_argument():
    def studies(*entries):
        return [[each.resolution for each in study] for study in verdicts._studies(list(entries))]

    assert studies((0, run(80)), (1, run(30, time=2)), (2, run(20))) == [[20, 80], [30]]
    twice = (0, run(80)), (0, run(20)), (1, run(20)), (1, run(40)), (2, run(10)), (2, run(10))
    assert studies(*twice) == [[20, 80], [20, 40], [10], [10]]


def test_a_files_time_must_agree_with_the_one_asked_for_to_five_digits(contact):
    found = contact()

    def timed(own, asked):
        snapshot = replace(found.snapshot, time=own, metadata={"notes": ["Earlier."]})
        return verdicts._timed(Request(found.problem, asked), snapshot)

    assert [timed(*pair).time for pair in ((3, 3.000029), (0, 3), (np.nan, 3))] == [3, 0, 3]
    with pytest.raises(BadInput, match="but run says 3;"):
        timed(3, 3.000031)
    assumed = timed(np.nan, None)
    assert (assumed.time, len(assumed.metadata["notes"])) == (0.2, 2)


def test_cases_are_numbered_and_named_by_what_a_file_name_can_hold():
    def cases(name, count):
        request = Request(SimpleNamespace(name=name))
        return verdicts._cases(request, [("a.txt", Findings(), "Why.")] * count)

    assert [case.name for case in cases("-my_tube-2é", 2)] == ["mytube-2-1", "mytube-2-2"]
    (case,) = cases("é", 1)
    assert (case.name, case.title, case.proves) == ("problem", "é: a.txt", "Why.")


def test_arrays_are_numbered_and_a_file_is_read_once(tmp_path, contact):
    def items(*sources):
        found = verdicts._items(Request(contact().problem), sources)
        return [(origin, item.source) for origin, item in found]

    (file := tmp_path / "a.txt").write_text("x rho\n0 1\n1 2\n")
    assert items({}) == [(0, "arrays")]
    assert items(file, {}) == [(0, str(file)), (1, "arrays 2")]
    assert items(file, tmp_path) == [(0, str(file))]
    for sources, message in (((), "at least one file"), ((3,), "give a path, or arrays")):
        with pytest.raises(BadInput, match=message):
            items(*sources)


def test_progress_counts_the_outputs_that_are_read(monkeypatch, contact):
    counts, found = [], contact(20)

    class Task:
        def __enter__(self):
            return counts.append

        def __exit__(self, *_):
            pass

    monkeypatch.setattr(verdicts.progress, "task", lambda *_: Task())
    with pytest.raises(BadInput, match="two or more resolutions"):
        studies = [found.snapshot, contact(40).snapshot, contact(20, time=2).snapshot]
        check_all(Request(found.problem, order=1), studies)
    assert counts == [1, 2, 3]


def test_a_wave_takes_the_start_on_its_own_grid_or_else_the_finest(wave, monkeypatch):
    taken = []
    monkeypatch.setattr(verdicts, "adopt", lambda p, a, b: taken.append(a.cells) or (p, b))
    snapshots = [wave(n, time=0).snapshot for n in (8, 24, 12)]
    snapshots += [wave(n).snapshot for n in (12, 16)]
    runs = list(verdicts._runs(Request(wave().problem), list(enumerate(snapshots))))
    assert (taken, [origin for origin, _ in runs]) == ([(12,), (24,)], [3, 4])


def test_cases_are_recorded_for_the_innermost_report_only(monkeypatch):
    case = SimpleNamespace(model_dump_json=lambda: "new")
    monkeypatch.setattr(collecting, "baskets", baskets := [[], [], ["old"]])
    collecting.record([case])
    assert baskets == [[], [], ["old", "new"]]
    monkeypatch.setattr(collecting, "baskets", [])
    collecting.record([case])


def notes(found, passed=True):
    findings = SimpleNamespace(checks=[SimpleNamespace(passed=ok) for ok in (True, passed)])
    return flows._notes(measure(found), findings)


def test_the_notes_name_what_was_not_checked_or_not_read(shock, contact):
    assert notes(shock(fields=("rho", "vx"), unread=["P1", "T"])) == [
        "Not in the file, so not checked: p, and conservation.",
        "Columns that were not read: P1, T; if they hold those fields, name them with --columns.",
    ]
    assert notes(contact(unread=["T"], notes=["Own."])) == [
        "Own.",
        "Columns that were not read: T.",
    ]


@pytest.mark.parametrize(("start", "end"), [(-1, 1), (3, 5)])
def test_the_notes_name_the_last_wave_that_is_cut_off(contact, start, end):
    found = contact()
    fronts = [Front("first", start, end), Front("fan", start, end), Front("contact", 1.9, 1.9)]
    cut = replace(found, overlay=replace(found.overlay, fronts=fronts))
    assert notes(cut) == ["The data span 0.025 to 3.975, which cuts off the fan."]


def test_a_failure_points_at_the_worst_cell_of_the_worst_field(shock, plus):
    found = plus(shock(), rho={3: 0.25, 10: -0.5}, p={20: 5})
    assert notes(found, passed=False) == ["rho differs most at (0.525): 5.5 for 6."]
    assert not notes(found)


def test_a_failure_tells_where_the_files_record_other_physics(contact):
    found = contact()

    def told(recorded=None, **stated):
        metadata = {"problem": recorded} if recorded else {}
        snapshot = replace(found.snapshot, metadata=metadata, **stated)
        lines = flows._disagreements(snapshot, found.problem)
        return [line.removeprefix("The run's own files say ") for line in lines]

    assert told() == told(eos=1.5, relativistic=False) == []
    assert told(eos=1.4) == ["eos = 1.4, and the problem 1.5."]
    assert told({"name": "noh"}) == ["that it is noh, not shock-tube."]
    recorded = {
        "name": "shock-tube",
        "keys": {"position": 2, "regular": True, "cfl": 0.1, "seed": 4},
    }
    assert told(recorded) == ["position = 2, and the problem 1.5."]


def test_the_overlay_shows_each_run_and_the_finely_sampled_solution(shock, implosion, wave):
    def panels(*found):
        flows._draw_overlay(findings := Findings(), [measure(each) for each in found])
        return findings.figures[0].panels

    drawn = panels(shock(10), shock(20), shock(40))
    assert [(panel.x, panel.y) for panel in drawn] == [("x", "rho"), ("x", "p"), ("x", "vx")]
    *runs, exact = drawn[1].layers
    assert [(run.label, len(run.x)) for run in runs] == [(f"{n} cells", n) for n in (10, 20, 40)]
    assert (exact.x[0], exact.x[-1]) == approx((0.05, 3.95)) and len(exact.x) > 1000
    assert exact.y == approx(np.where(np.array(exact.x) < 2.2, 52.8, 4.8))
    assert panels(implosion(10))[0].x == "r"
    assert len(panels(wave())[0].layers[1].x) == 32


def test_a_failure_only_in_what_was_asked_for_claims_no_cause_and_no_power(contact, plus):
    runs = [
        measure(plus(contact(n), rho={n * 19 // 40 - 1: -1, n * 19 // 40: 1})) for n in (40, 80)
    ]
    findings, words = flows.judge(runs, tolerance=0.5)
    assert "would have failed" in words
    assert [figure.name for figure in findings.figures] == ["overlay", "convergence"]
    for asked in ({"tolerance": 1e-3}, {"order": 2}):
        words = flows.judge(runs, **asked)[1]
        assert words.startswith("Does not converge") and "would have failed" not in words


@pytest.mark.parametrize(
    ("passes", "between", "chosen"),
    [((1, 1), False, "a"), ((0, 1), False, "b"), ((0, 0), False, "a"), ((0, 0), True, "b")],
)
def test_the_first_solution_that_passes_judges(contact, monkeypatch, passes, between, chosen):
    """If none does, the nearest judges, or the room between the two if there is any."""
    own = measure(contact(20))
    last = own._replace(found=replace(own.found, other=own.found if between else None))
    candidates = []
    for name, each, passed in zip("ab", (own, last), passes, strict=True):
        (findings := Findings()).below("error", 0.5, passed, reason="Why.")
        candidates.append(Verdict([own, own, each], findings, name, None))
    monkeypatch.setattr(flows, "_solutions", lambda _: candidates)
    monkeypatch.setattr(flows, "gate", lambda verdict: verdict)
    assert flows.judge([])[1][0] == chosen


def tube_with(tube, twist=0.0, family="fast", **known):
    """A copy that takes these as its twist, its waves and its other solution."""
    tube, waves = tube.model_copy(), [SimpleNamespace(family=name) for name in ("slow", family)]
    known = {"solution": SimpleNamespace(waves=waves), "alternative": None} | known
    vars(tube).update(known, _coplanar=(None, None, twist))
    return tube


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({}, ""),
        ({"regular": False}, ""),
        ({"regular": False, "family": "intermediate"}, "nearest to the non-regular"),
        ({"alternative": "other"}, "nearest to the regular one"),
        ({"alternative": "other", "twist": 0.1}, ""),
    ],
)
def test_the_verdict_says_which_of_two_solutions_is_nearest(contact, known, words):
    found = contact()
    said = flows._which(replace(found, problem=tube_with(found.problem, **known)))
    assert words in said and bool(said) == bool(words)


def test_the_nearer_of_two_solutions_is_tried_first(contact, plus):
    found, other = contact(20), contact(20, keys={"left.rho": 6}).problem

    def densities(error, twist=0.0):
        tube = tube_with(found.problem, twist, alternative=other, solution=found.problem.solution)
        run = measure(replace(plus(found, rho=error), problem=tube))
        pairs = (each[-1].found for each in flows._solutions([run]))
        return [
            (each.problem.left.rho, each.other and each.other.problem.left.rho) for each in pairs
        ]

    assert densities(0.4) == [(5, None), (6, None)]
    assert densities(0.6) == [(6, None), (5, None)]
    assert densities(0.6, twist=0.1) == [(5, None), (5, 6)]


def test_a_tube_without_a_solution_is_judged_by_its_other_one_if_coplanar(monkeypatch):
    def unsolvable(_):
        raise BadInput("no solution")

    tube = problems.load("shock-tube")
    assert flows.solvable(tube) is tube
    monkeypatch.setattr(type(tube), "solution", property(unsolvable))
    assert flows.solvable(tube_with(tube, alternative="other")) == "other"
    for known in ({}, {"alternative": "other", "twist": 0.1}):
        with pytest.raises(BadInput, match="no solution"):
            flows.solvable(tube_with(tube, **known))


def test_a_waves_start_is_the_output_at_zero_of_the_same_run_and_format(monkeypatch):
    def output(time, run="a", format="vtk"):
        return SimpleNamespace(time=time, run=run, format=format, source="folder/file")

    series = [[output(0), output(1)], [output(0, run="b"), output(0, format="tab")]]
    monkeypatch.setattr(verdicts.discovery, "find_series", lambda _: series)
    assert verdicts._starts(output(1)) == [output(0)]
    assert verdicts._starts(output(1, format=verdicts.discovery.COLUMNS)) == []
