"""Measure how often `check` fails a right study, and how often it passes a wrong one."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from scipy.stats import binomtest
from studies import TERMS, draw

from ntverify import BadInput, testing
from ntverify.verification.environment import available_cores


def judge(seed, is_wrong, executables):
    """The study without its arrays, whether it passed, and the verdict. A refusal is no pass."""
    study = draw(seed, is_wrong, executables)
    points = study.code.startswith("differences") and study.kind == "wave"
    try:
        results = testing.check(study.name, study.runs, overrides=study.keys, point_values=points)
        passed, words = results.passed, results.cases[0].proves
    except BadInput as error:
        passed, words = False, str(error)
    return study._replace(runs=[len(run["x"]) for run in study.runs]), passed, words


def rate(name, mistaken):
    if mistaken:
        low, high = binomtest(sum(mistaken), len(mistaken)).proportion_ci()
        print(f"{name}: {sum(mistaken)} of {len(mistaken)}; {low:.1%} to {high:.1%} at 95%")


def options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--right", type=int, default=150, metavar="N")
    parser.add_argument("--wrong", type=int, default=200, metavar="N")
    parser.add_argument("--workers", type=int, default=min(available_cores(), 8), metavar="N")
    parser.add_argument(
        "--athena",
        type=Path,
        nargs="+",
        default=[],
        metavar="EXE",
        help="Athena 4.2 with the problem shkset1d; names begin with hd-, mhd-, rhd- or rmhd-",
    )
    return parser.parse_args()


def main():
    given = options()
    wrong = [False] * given.right + [True] * given.wrong
    seeds, judged = [(given.seed, number) for number in range(len(wrong))], []
    task = partial(judge, executables=[each.resolve() for each in given.athena])
    with ProcessPoolExecutor(given.workers) as pool:
        for number, (study, passed, words) in enumerate(pool.map(task, seeds, wrong)):
            judged.append((study, passed))
            fault = f"{study.fault} {study.size:+.1%}" if study.fault else "right"
            mark = "MISTAKEN" if passed == bool(study.fault) else "ok"
            print(
                f"{mark} {number} | {fault} | {study.name} | {study.code} | {study.runs} | {words}"
            )
    rate("Right studies that failed", [not passed for study, passed in judged if not study.fault])
    rate("Wrong studies that passed", [passed for study, passed in judged if study.fault])
    rate("  with a wrong term or a leak", [passed for s, passed in judged if s.fault in TERMS])
    rate("  on two grids", [passed for s, passed in judged if s.fault and len(s.runs) == 2])
    print("Codes:", dict(Counter(study.code.split()[0] for study, _ in judged)))
    print("Problems:", dict(Counter(study.kind for study, _ in judged)))
    print("Drawn again:", dict(sum((Counter(study.redrawn) for study, _ in judged), Counter())))


if __name__ == "__main__":
    main()
