"""The errata and the matrix of equations. Run as a script, this writes docs/errata.md."""

import html
import pkgutil
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from ntverify.analytic import shell_polarization
from ntverify.errata import with_paper
from ntverify.errata.entry import erratum
from ntverify.errata.radiation import cut_off_degree, shell_degree
from ntverify.report import documents
from ntverify.report.folder import write_report
from ntverify.verification.catalogue import find_cases
from ntverify.verification.results import CaseResult, Results, load_results

PAGE = Path(__file__).parents[3] / "docs" / "errata.md"
# From closed forms, or from calculations that share no code with ntverify.
KNOWN = {
    "Frame of the losses": ["33.0", "0.040"],
    "What a bin keeps": ["50.0%"],
    "The initial spectrum": ["4.3%", "7.9%"],  # 1 − x/sinh x, with x = (m − 1) Δ ln E/2
    "Energy of the blast": ["0.832"],
    "Radius of the blast": ["1.153787", "1.151666", "0.751"],
    "Velocity inside the blast": ["0.375 to 0.300", "0.300 to 0.240"],
    "Spectrum inside the blast": ["−0.6875, −0.4640, −0.4069"],
    "The shock normal": ["off by 19°"],
    "Frame of the mass flux": ["0.9802", "0.7000"],
    "The injected spectrum": ["0.40"],
    "The cut-off": ["2.5066"],
    "The perpendicular index": ["6.127", "6.911"],
    "The slowest classical shock": ["0.01292947"],
    "The relativistic compression": ["3.586 and 3.113", "0.14", "3.588 and 3.588"],
    "The parallel index": ["4.069", "4.160"],
    "The cut-off against obliquity": ["49.7", "1.43"],
    "The blast wave's shock": ["2.7096", "2.716"],
    "Index and cut-off in SN 1006": ["2.000", "14.5"],
    "The slab jet's index": ["below 4.0"],
    "The sign of Stokes U": ["+1", "−1"],
    "The polarization angle": ["0.561", "0.697"],
    "The seed photons": ["2.701", "1.64"],
    "The Compton emissivity": ["3.162"],
    "The frequency of the polarization test": ["0.600 to 0.620"],
    "The shell's vectors": ["1.414", "0.280, 0.281"],
    "The slab jet's density": ["is 0.01, and 100"],
    "The slab jet's field": ["6.14"],
    "The slab jet's electrons": ["11 decades", "0.0012"],
    "Electrons per proton": ["28 times"],
    "Where a particle is accelerated": ["0.80", "0.71"],  # ρ falls as (r/R)¹² at the shock
    "The age of a new spectrum": ["120 times"],
    "Shocks close together": ["2.72", "2.04"],  # the rear one is at Mach 2.556, with r = 2.741
    "The energy that a shock gives": ["6.1", "1.08"],  # T₂/T₁ over that less r^⅔: 2.078/0.343
    "Losses on the CMB": ["0.49"],
}


def paper():
    broken = CaseResult(name="kardashev", title="", proves="", error="no root")
    return with_paper(Results(environment={}, cases=[broken]))


@pytest.fixture(scope="module")
def results():
    return paper()


def test_each_difference_is_the_known_one(results):
    found = {entry.subject: entry.difference for entry in results.errata}
    assert found.keys() == KNOWN.keys()
    assert [(key, n) for key in KNOWN for n in KNOWN[key] if n not in found[key]] == []


def test_the_errata_page_is_what_is_computed():
    assert PAGE.read_text("utf-8") == documents.errata_page(paper()), f"run python {__file__}"


def test_the_plus_sign_agrees_with_transforming_the_wave_itself():
    assert shell_degree(1, 10, 0.2) == pytest.approx(shell_polarization(10, 3, 0.2), abs=1e-4)


def test_the_cut_off_raises_the_polarization_as_the_cube_root_of_the_frequency():
    low, high = (cut_off_degree(frequency, 0.06) - 0.6 for frequency in (1e10, 8e10))
    assert high / low == pytest.approx(2, rel=1e-3)


def test_an_entry_that_raises_says_so():
    entry = erratum("a", "b", printed="c", right="d")(lambda: str(1 / 0)).computed()
    assert "Could not be computed (ZeroDivisionError" in entry.difference


def test_the_matrix_holds_every_numbered_equation(results):
    counts = {"": 76, "A": 10, "B": 4}
    numbers = [f"{part}{n + 1}" for part, count in counts.items() for n in range(count)]
    assert [row.number for row in results.matrix] == numbers


def test_every_row_has_a_case_and_every_declared_label_a_row(results):
    cases = {case.name: case.declared.equations for case in find_cases()}
    assert [r.number for r in results.matrix if not r.cases or set(r.cases) - set(cases)] == []
    declared = {label for labels in cases.values() for label in labels}
    assert declared <= {row.label for row in results.matrix}


def test_every_code_reference_resolves(results):
    for row in results.matrix:
        assert row.code
        for name in row.code:
            assert pkgutil.resolve_name(f"ntverify.{name}") is not None


def test_every_form_of_the_report_draws_both_from_the_stored_results(results, tmp_path):
    stored = results.model_dump_json().replace("0.01292947", "0.777").replace("Larmor cap", "Lid")
    (tmp_path / "results.json").write_text(stored, "utf-8")
    for render in (lambda r: documents.html(r, {}), documents.appendix, documents.markdown):
        page = html.unescape(render(load_results(tmp_path)))
        assert "fast speed is 0.777" in page
        assert "Lid" in page
        assert "kardashev(FAIL)" in re.sub(r"</a>|[ \\]", "", page)
        assert "not run" in page


def test_results_without_them_leave_both_sections_out(sample_results):
    for render in (documents.appendix, documents.markdown):
        assert "rrata" not in render(sample_results)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_has_all_their_signs(results, tmp_path):
    write_report(results, tmp_path)
    assert "[U+" not in (tmp_path / "appendix.tex").read_text()
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "appendix"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-1000:]


if __name__ == "__main__":
    PAGE.write_text(documents.errata_page(paper()), "utf-8")
