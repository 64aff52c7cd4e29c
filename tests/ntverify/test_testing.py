"""What the gates of ntverify.testing say and pass on, and how the plugin names and stores them."""

import json
from types import SimpleNamespace

import pytest

from ntverify import BadInput, pytest_plugin, testing
from ntverify.checking import collecting
from ntverify.verification.results import CaseResult


@pytest.mark.parametrize(
    ("measured", "expected", "options", "verdict"),
    [
        (3, 2, {}, "1 of 1 values are out of tolerance."),
        ([], 2, {}, "0 of 0 values are out of tolerance."),
        (
            [[104, 1.3]],
            [[100, 1]],
            {},
            "1 of 2 values are out of tolerance. The worst is at [0, 1].",
        ),
        (
            [104, 1.3, 0.2],
            [100, 1, 0],
            {"absolute": True},
            "2 of 3 values are out of tolerance. The worst is at [0].",
        ),
    ],
)
def test_a_failure_counts_the_misses_and_points_to_the_worst(measured, expected, options, verdict):
    with pytest.raises(AssertionError) as failed:
        testing.assert_close(measured, expected, tolerance=0.25, **options)
    assert str(failed.value).endswith(f"FAIL: {verdict}")


def test_a_senseless_comparison_is_bad_input_and_no_failure():
    with pytest.raises(BadInput, match="absolute=True"):
        testing.assert_close(0, 0, tolerance=0.1)


def test_a_failure_shows_only_what_failed_and_at_the_users_line(sample_results):
    good, bad, _ = sample_results.cases
    with pytest.raises(AssertionError) as failed:
        testing._require([good, bad.model_copy(update={"checks": [*good.checks, *bad.checks]})])
    assert [line.split()[0] for line in str(failed.value).splitlines()] == ["The", "FAIL", "FAIL:"]
    assert failed.traceback[-1].ishidden(failed)


@pytest.mark.parametrize(
    ("gate", "options"),
    [(testing.check, {}), (testing.assert_matches, {}), (testing.assert_converges, {"order": 2})],
)
def test_sources_may_come_in_lists_and_are_cell_means_by_default(gate, options, monkeypatch):
    asked = []
    monkeypatch.setattr(testing, "check_all", lambda *given: asked.append(given))
    monkeypatch.setattr(testing, "as_results", lambda _: SimpleNamespace(cases=[]))
    gate("sod", "a", ["b", "c"], ("d",), **options)
    ((request, sources),) = asked
    assert (request.point_values, request.order) == (False, options.get("order"))
    assert sources == list("abcd")


def test_check_replaces_no_report_unasked(tmp_path):
    (tmp_path / "index.html").touch()
    with pytest.raises(BadInput, match="already holds"):
        testing.check("sod", out=tmp_path)


@pytest.fixture
def session_of(tmp_path, monkeypatch):
    """Takes the plugin through tests of these names, and gives its last line and the status."""
    monkeypatch.setattr(collecting, "baskets", [])
    case = CaseResult(name="a", title="T", proves="").model_dump_json()

    def run(*names, status=0, **config):
        config = SimpleNamespace(add_cleanup=lambda _: None, **config)
        reporter, lines = pytest_plugin._Reporter(config, tmp_path), []
        for name in names:
            reporter.pytest_runtest_logreport(SimpleNamespace(nodeid=name, ntverify_cases=[case]))
        reporter.pytest_sessionfinish(session := SimpleNamespace(exitstatus=status))
        reporter.pytest_terminal_summary(SimpleNamespace(write_line=lines.append))
        return lines[0], session.exitstatus

    return run


def test_cases_are_named_after_their_tests_in_order(session_of, tmp_path):
    tests = "c.py::test_X[1]", "a.py::Class::test_x[1]", "b.py::test_x_1", "d::ρ", "e::" + "n" * 99
    assert session_of(*tests) == (f"ntverify: report in {tmp_path / 'index.html'}", 0)
    cases = json.loads((tmp_path / "results.json").read_bytes())["cases"]
    names = ["test-x-1", "test-x-1-2", "test-x-1-3", "test", "n" * 80]
    assert [case["name"] for case in cases] == names
    assert cases[0]["title"] == "a.py::Class::test_x[1]: T"


def test_a_worker_and_a_session_without_gates_write_nothing(session_of, tmp_path):
    assert "no report was written" in session_of()[0]
    session_of("a::b", workerinput={})
    assert not list(tmp_path.iterdir())


def test_a_folder_of_other_files_is_refused_in_the_plugins_words(session_of, tmp_path):
    (tmp_path / "index.html").touch()
    message = r"^--ntverify-report: \S+ already holds index.html; choose another folder$"
    with pytest.raises(pytest.UsageError, match=message):
        session_of()


@pytest.mark.parametrize(("status", "final"), [(0, 3), (1, 1)])
def test_a_report_that_cannot_be_written_fails_the_session(status, final, session_of, monkeypatch):
    def full(*_):
        raise OSError("no room")

    monkeypatch.setattr("ntverify.report.folder.write_report", full)
    said = "ntverify: the report could not be written: no room"
    assert session_of("a::b", status=status) == (said, final)
