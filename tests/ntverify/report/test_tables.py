"""Results as text: on a terminal, in CSV and XML, in LaTeX and in a bibliography."""

import csv
import io
import math
from xml.etree import ElementTree

import pytest

from ntverify.report import bibliography, contents, documents, sources, tables, terminal, text
from ntverify.report.closeness import closeness
from ntverify.report.latex import latex
from ntverify.report.plain import describe
from ntverify.verification import plot
from ntverify.verification.changes import Change
from ntverify.verification.figures import Figure
from ntverify.verification.results import CaseResult, Check, Comparison, Results


def check(name, measured, expected, tolerance=0.0, relation="below", **more):
    numbers = {"measured": measured, "expected": expected, "tolerance": tolerance}
    return Check(name=name, relation=relation, reason="Why.", **numbers, **more)


def case(name, *checks, **more):
    return CaseResult(name=name, title="Title", proves="Claim.", checks=list(checks), **more)


def figure(*layers, name="a"):
    return Figure(name=name, caption="", panels=[plot.panel(*layers, x="X", y="Y")], columns=1)


GOOD = case("good", check("a", 1, 2), seconds=1.26)
BAD = case("b", check("a", 1, 2), check("[b]", 3, 2), error="why\nwhere")


def test_a_description_may_leave_out_what_passed():
    passed, failed = "  pass  a: measured 1, expected ≤ 2", "  FAIL  [b]: measured 3, expected ≤ 2"
    assert describe(BAD).splitlines() == ["Title", passed, failed, "FAIL: Claim."]
    assert describe(BAD, only_failures=True).splitlines() == ["Title", failed, "FAIL: Claim."]


def test_the_terminal_has_a_line_for_each_case_and_each_failure_unbroken(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    terminal.show(Results(environment={}, level="quick", cases=[GOOD, BAD]))
    terminal.show(Results(environment={}, cases=[GOOD]))
    assert capsys.readouterr().out.splitlines() == [
        "pass  good     1/1    1.3 s",
        "FAIL  b        1/2    0.0 s",
        "      [b]: measured 3, expected ≤ 2",
        "      stopped early: why",
        "      where",
        "FAILED: 1 of 2 cases at the quick level.",
        "pass  good     1/1",
        "Passed: 1 case with 1 check.",
    ]


def test_a_change_has_one_row_and_only_a_regression_is_red(capsys, monkeypatch):
    rows = [Change("moved", "a", "c" * 90, "4", "5", 0.25), Change("now fails", "a", "", "p", "F")]
    terminal.show_changes(rows)
    _, moved, failed = capsys.readouterr().out.splitlines()
    assert moved.split() == ["moved", "a", "c" * 90, "4", "5", "+0.25"] and moved[0] == "m"
    assert failed.split() == ["now", "fails", "a", "p", "F"]
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "200"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("NO_COLOR", raising=False)
    terminal.show_changes(rows)
    assert ["31m" in line for line in capsys.readouterr().out.splitlines()] == [False, False, True]


def test_panels_are_lettered_beyond_z():
    assert [tables.panel_letter(n) for n in (0, 25, 26, 27, 52)] == ["a", "z", "aa", "bb", "aaa"]


@pytest.mark.parametrize(
    ("layer", "columns"),
    [
        (plot.horizontal(3), {"Y": 3}),
        (plot.points([1], [2], error=3), {"X": 1, "Y": 2, "error": 3}),
        (plot.scatter([1], [2], [3], ""), {"X": 1, "Y": 2, "value": 3}),
        (plot.contours((0, 2), (0, 4), [[3]], [1]), {"X": 1, "Y": 2, "value": 3}),
        (
            plot.vectors((0, 2), (0, 4), [[3]], [[4]]),
            {"X": 1, "Y": 2, "x component": 3, "y component": 4},
        ),
    ],
)
def test_csv_holds_every_column_of_a_layer(layer, columns):
    (row,) = csv.DictReader(io.StringIO(tables.figure_csv(figure(layer))))
    assert row == {f"(a1): {name}": str(float(value)) for name, value in columns.items()}


def test_junit_gives_the_failure_and_the_first_line_of_an_error():
    xml = tables.junit(Results(environment={}, cases=[GOOD, BAD]))
    assert xml.startswith(b"<?xml")
    good, bad = ElementTree.fromstring(xml)
    assert [[part.tag for part in test] for test in (*good, *bad)] == [
        [],
        [],
        ["failure"],
        ["error"],
    ]
    assert (bad[2][0].get("message"), bad.get("tests")) == ("stopped early: why", "3")


@pytest.mark.parametrize(("cell", "is_marked"), [(" =1", True), ("-x", True), ("a=", False)])
def test_only_a_formula_gets_an_apostrophe(cell, is_marked):
    assert text.spreadsheet(cell) == "'" * is_marked + cell


def test_each_script_keeps_its_place():
    assert text.html_prose("a_{1}b^{2}c_{3}<") == "a<sub>1</sub>b<sup>2</sup>c<sub>3</sub>&lt;"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("a--b,,c-d aa", "a-{}-b,{},c-d aa"),
        ("a" * 24 + " " + "b" * 25, "a" * 24 + " " + "b" * 24 + r"\allowbreak{}b"),
        ("b" * 25, "b" * 24 + r"\allowbreak{}b"),
        ("β̂", r"\ensuremath{\hat{\ensuremath{\beta}}}"),
        ("β\u0301", r"\ensuremath{\beta}{[U+0301]}\allowbreak{}"),
        ("1\u0302", r"1{[U+0302]}\allowbreak{}"),
        ("a\u0328", r"a{[U+0328]}\allowbreak{}"),
        ("\u0302a", r"{[U+0302]}\allowbreak{}a"),
        ("x₀ ½ ﬁ", r"x\textsubscript{0} 1/\allowbreak{}2 fi"),
        ("a\n b\u00a0c\x07", r"a b~c{[U+0007]}\allowbreak{}"),
    ],
)
def test_latex_keeps_signs_apart_and_breaks_long_words(given, expected):
    assert latex(given) == expected


@pytest.mark.parametrize(
    ("authors", "who"),
    [
        ("Ab, C.", "Ab"),
        ("Ab, C. and De, F. and Gh, I.", "Ab et al."),
        ("Ab, C. and others", "Ab et al."),
    ],
)
def test_three_authors_or_unnamed_ones_are_et_al(authors, who):
    work = bibliography._work(f"@book{{key, author = {{{authors}}}, year = 1999}}")
    assert work.citation == f"{who} (1999)"


@pytest.mark.parametrize(
    ("checks", "told"),
    [
        ([(3, 2), (4, 2)], 0),  # the first that failed
        ([(0.2, 0.25), (3, 6)], 0),
        ([(-1, 0), (0.1, 0.5)], 1),
        ([(9, 1, 0, "above"), (-1, 5)], 1),
        ([(1, 1, 0, "absolute"), (0.1, 1)], 1),
        ([(1.5, 1, 2, "absolute"), (1.1, 1, 0.2, "absolute")], 1),
        ([(1, 1, 1e-8, "relative"), (0.9, 1)], 1),
        ([(1, 1, 1.1e-8, "relative"), (0.9, 1)], 0),
    ],
)
def test_the_telling_check_uses_most_of_its_allowance(checks, told):
    found = case("a", *(check(str(n), *each) for n, each in enumerate(checks)))
    assert closeness(found).check == str(told)


def emission(name, *checks, ratios=(), topic="emission"):
    rows = [Comparison(name=key, measured=value) for key, value in ratios]
    return Results(environment={}, cases=[case(name, *checks, comparisons=rows, topic=topic)])


def test_only_relative_checks_are_fluxes_and_one_failure_fails_their_row():
    others = check("flux b", 3, 1), check("flux c", 3, 0, 0.1, "relative")
    assert sources.fluxes(emission("uniform-sphere", *others)) == []
    given = [(0.0987, 0.95), (9.9, 0.1), (1, 0.5)]
    checks = [check(f"flux {n}", x, 1, limit, "relative") for n, (x, limit) in enumerate(given)]
    (row,) = sources.fluxes(emission("uniform-sphere", *checks, *others))
    assert row[2:5] == (False, "0.0987 to 9.900", "10% to 95%")
    assert (sources._range([0.1, 10.04]), sources._range([1, math.nan])) == (
        "0.100 to 10",
        "not finite",
    )


@pytest.mark.parametrize(
    ("ratio", "topic", "is_told"),
    [
        (1.29, "emission", False),
        (1.31, "emission", True),
        (math.nan, "emission", True),
        (2, "", False),
    ],
)
def test_grids_that_differ_by_over_30_percent_are_told(ratio, topic, is_told):
    ratios = [("mean flux at 8 over 16", ratio), ("length", 5)]
    assert bool(sources.unconverged(emission("lobe", ratios=ratios, topic=topic))) == is_told


def with_figures(count):
    figures = [figure(plot.line([n], [1]), name=f"f{n}") for n in range(count)]
    return Results(environment={}, cases=[case("a", check("a", 1, 2), figures=figures)])


def test_markdown_numbers_figures_from_one_and_ends_its_last_line():
    page = documents.markdown(with_figures(2))
    assert "![Figure 1](figures/a_f0.png)" in page and "**Figure 2.**" in page
    assert "\n\n\n" not in page and page.endswith("\n")


@pytest.mark.parametrize(
    ("figures", "cores", "used"), [(11, 8, 0), (12, 8, 2), (30, 3, 3), (30, 1, 0)]
)
def test_a_process_is_started_for_each_six_figures(figures, cores, used, monkeypatch):
    asked = []

    def spread(_, jobs, processes, __):
        asked.append(processes)
        return [(n, {"png": job.name}) for n, job in reversed(list(enumerate(jobs)))]

    monkeypatch.setattr(contents, "spread", spread)
    files = contents._figure_files(with_figures(figures), ["png"], cores)
    assert (asked, files["figures/a_f3.png"]) == ([used], "f3")
