"""Draw a seeded sample of mechanical mutants, and run the tests that cover each."""

import argparse
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from pathlib import Path

from covering import Covering
from mutation import PACKAGES, ROOT, sample

from ntverify.solver.compile_cache import cache_folder
from ntverify.verification.environment import available_cores

HERE = Path(__file__).resolve().parent
PYTEST = [sys.executable, "-P", "-m", "pytest", "-q", "-p", "no:cacheprovider", "--tb=line"]
PYTEST += ["-m", "not install and not benchmark"]
FIRST = 30  # tests
COMPILING = 400  # seconds that a mutant may spend on its kernels
# The tests of each mode, and the setting that they need. The first costs no compiling.
# The `plain` runs start their own measurement, so they cannot be recorded.
MODES = {
    "uncompiled": (["-m", "uncompiled", "tests/solver"], {"NUMBA_DISABLE_JIT": "1"}),
    "compiled": (["-m", "not (install or benchmark or plain or uncompiled)"], {}),
}


def installed(file):
    return Path("ntverify", file.removeprefix("ntverify/"))


class Room:
    """A folder with a copy of the source, the record of its tests, and the verdicts so far."""

    def __init__(self, folder):
        self.folder, self.source = folder.resolve(), folder.resolve() / "source"
        self._kernels = self.folder / "kernels"
        if not self.source.exists():
            ignored = shutil.ignore_patterns("__pycache__")
            for package in sorted(PACKAGES, key=lambda name: name != "ntverify"):
                shutil.copytree(
                    ROOT / package, self.source / installed(f"{package}/"), ignore=ignored
                )
            self._kernels.mkdir()
            if cache_folder().is_dir():
                shutil.copytree(cache_folder(), self._kernels, dirs_exist_ok=True)
        for copy in self.source.rglob("*.py"):
            file = copy.relative_to(self.source)
            original = ROOT / (Path(*file.parts[1:]) if file.parts[1] in PACKAGES else file)
            if not original.exists() or original.read_bytes() != copy.read_bytes():
                sys.exit(f"--room: {folder} was made from another {file}; give a new folder")

    def _environment(self, source, mode):
        path = os.pathsep.join([str(source), str(HERE)])
        settings = {"PYTHONPATH": path, "NTVERIFY_CACHE": str(self._kernels)}
        return os.environ | settings | {"OPENBLAS_NUM_THREADS": "1"} | MODES[mode][1]

    def covering(self, mode, workers):
        """Runs all tests of this mode once, unless that has been done."""
        record = self.folder / f"record-{mode}"
        if not (record / "lines").exists():
            shutil.rmtree(record, ignore_errors=True)
            record.mkdir()
            settings = record / "settings"
            settings.write_text(
                f"[run]\nsource = {self.source}\ndata_file = {record}/lines\nparallel = true\n"
                "context = ${NTVERIFY_TEST-}\ndisable_warnings = no-data-collected\n"
            )
            recording = {"COVERAGE_PROCESS_START": str(settings), "NTVERIFY_RECORD": str(record)}
            environment = self._environment(self.source, mode) | recording
            flags = ["-p", "recorder", "--numprocesses", str(workers), "--dist", "worksteal"]
            subprocess.run([*PYTEST, *flags, *MODES[mode][0]], cwd=ROOT, env=environment)
            combine = [sys.executable, "-m", "coverage", "combine", "-q", f"--rcfile={settings}"]
            subprocess.run(combine, check=True)
        return Covering(record, lambda file: str(self.source / installed(file)))

    def first_failure(self, mutant, mode, tests, patience):
        """The test that fails with this mutant, or None."""
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            shutil.copytree(self.source, scratch, dirs_exist_ok=True)
            target, listed = scratch / installed(mutant.file), Path(scratch, "tests")
            target.write_text(mutant.applied_to(target.read_text("utf-8")), "utf-8")
            listed.write_text("\n".join(tests), "utf-8")
            with subprocess.Popen(
                [*PYTEST, "--exitfirst", f"--basetemp={scratch}/tmp", f"@{listed}"],
                cwd=ROOT,
                env=self._environment(scratch, mode),
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                start_new_session=True,
            ) as process:
                try:
                    output = process.communicate(timeout=patience)[0]
                except subprocess.TimeoutExpired:
                    return "a test that did not end"
                finally:
                    if process.poll() is None:
                        os.killpg(process.pid, signal.SIGKILL)
        if process.returncode == 0:
            return None
        failed = re.search(r"^(?:FAILED|ERROR) (\S+)", output, re.MULTILINE)
        return failed[1] if failed else f"status {process.returncode}: {output.strip()[-200:]}"


def judge(room, coverings, mutant, seconds):
    verdict = {"by": None, "run": 0, "covering": 0}
    for mode, covering in coverings.items():
        tests = covering.tests_of(mutant.file, mutant.start[0])
        taken = accumulate(covering.seconds[test] for test in tests)
        chosen = tests[: 1 + sum(total <= seconds for total in taken)]
        patience = COMPILING + 3 * sum(covering.seconds[test] for test in chosen)
        # Collecting costs as much as quick tests do, so a few go first.
        for part in filter(None, (chosen[:FIRST], chosen[FIRST:])):
            if failure := room.first_failure(mutant, mode, part, patience):
                return verdict | {"by": failure}
        verdict["run"] += len(chosen)
        verdict["covering"] += len(tests)
    return verdict


def options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100, help="mutants to draw")
    parser.add_argument("--seconds", type=float, default=120, help="of tests for each, at most")
    parser.add_argument("--workers", type=int, default=min(available_cores(), 8), metavar="N")
    parser.add_argument("--room", type=Path, metavar="DIR", help="keep the work, to go on with it")
    given = parser.parse_args()
    if min(given.count, given.workers) < 1:
        parser.error("--count, --workers: give 1 or more")
    return given


def main():
    given = options()
    mutants, total = sample(given.seed, given.count)
    with tempfile.TemporaryDirectory(prefix="ntverify-mutants-") as temporary:
        room = Room(given.room or Path(temporary))
        coverings = {mode: room.covering(mode, given.workers) for mode in MODES}
        for covering in coverings.values():
            for test in sorted(covering.failed):
                print(f"Left out, since it fails without a mutant: {test}")
            for mutant in mutants:  # fills the caches, which threads must not do at once
                covering.tests_of(mutant.file, mutant.start[0])

        def report(number):
            mutant, kept = mutants[number], room.folder / f"verdict-{given.seed}-{number}.json"
            verdict = json.loads(kept.read_text()) if kept.exists() else None
            if not verdict or (not verdict["by"] and verdict["seconds"] < given.seconds):
                verdict = judge(room, coverings, mutant, given.seconds) | {"seconds": given.seconds}
                kept.write_text(json.dumps(verdict))
            ending = (
                f"by {verdict['by']}"
                if verdict["by"]
                else "{run} of {covering} tests".format(**verdict)
            )
            fate = "caught" if verdict["by"] else "SURVIVED"
            print(f"{fate:9}{number:4} {mutant}\n{'':14}{ending}", flush=True)
            return bool(verdict["by"])

        with ThreadPoolExecutor(given.workers) as pool:
            caught = sum(pool.map(report, range(len(mutants))))
    print(f"Caught {caught} of {len(mutants)}, drawn from {total} with seed {given.seed}.")


if __name__ == "__main__":
    main()
