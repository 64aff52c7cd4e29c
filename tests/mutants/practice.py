"""Try the practice mutants of some files against quick tests, each in a fork of one process."""

import argparse
import ast
import gc
import importlib
import json
import os
import signal
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol
from mutation import ROOT, is_practice, mutants_of


def module_of(file):
    name = "ntverify." + file.removeprefix("ntverify/").removesuffix(".py").replace("/", ".")
    return importlib.import_module(name.removesuffix(".__init__"))


def in_fork(work):
    """What ``work`` returns, or None if it fails or is ended. It changes nothing here."""
    with tempfile.TemporaryFile("w+") as answer:
        if not (child := os.fork()):
            try:
                silence = os.open(os.devnull, os.O_WRONLY)
                os.dup2(silence, 1), os.dup2(silence, 2)
                json.dump(work(), answer)
                answer.flush()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        answer.seek(0)
        return json.loads(answer.read() or "null")


def passes(item, following):
    return not any(report.failed for report in runtestprotocol(item, False, following))


def codes_in(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def apply(mutant, functions):
    """Swap the code of the function that holds it, or else run its statement again.

    What was derived from a constant or a default at import stays, so those may survive falsely.
    """
    path = str(ROOT / mutant.file)
    before = Path(path).read_text("utf-8")
    after = mutant.applied_to(before)
    old, new = (list(codes_in(compile(text, path, "exec"))) for text in (before, after))
    swaps = {(a.co_qualname, a.co_firstlineno): b for a, b in zip(old, new, strict=False)}
    for function in functions:
        code = function.__code__
        function.__code__ = swaps.get((code.co_qualname, code.co_firstlineno), code)
    if body_of(mutant):
        return
    names, statements = vars(module_of(mutant.file)), ast.parse(after).body
    earlier = dict(names)
    again = [each for each in statements if each.lineno <= mutant.start[0]][-1:]
    exec(compile(ast.Module(again, []), path, "exec"), names)
    for name, value in earlier.items():
        if names[name] is not value:
            for module in list(sys.modules.values()):
                if getattr(module, "__dict__", {}).get(name, names) is value:
                    setattr(module, name, names[name])


def body_of(mutant):
    """The lines of the innermost statement that holds it, if that is in a function."""
    lines = None
    for node in ast.walk(ast.parse((ROOT / mutant.file).read_text("utf-8"))):
        if isinstance(node, ast.FunctionDef):
            for each in (part for statement in node.body for part in ast.walk(statement)):
                if isinstance(each, ast.stmt) and each.lineno <= mutant.start[0] <= each.end_lineno:
                    lines = range(each.lineno, mutant.start[0] + 1)
    return lines


class Practice:
    """A pytest plugin, in place of the loop over the tests."""

    def __init__(self, files, seconds):
        self.files, self.seconds = files, seconds

    def record(self, items):
        """Each passing test's number, duration and lines."""
        paths, records = {str(ROOT / file): file for file in self.files}, []

        def trace(frame, *_):
            if file := paths.get(frame.f_code.co_filename):
                lines[file].add(frame.f_lineno)
                return trace
            return None

        for number, item in enumerate(items):
            lines, start = defaultdict(set), time.process_time()
            sys.settrace(trace)
            is_passed = passes(item, next(iter(items[number + 1 :]), None))
            sys.settrace(None)
            if is_passed:
                seen = {file: sorted(each) for file, each in lines.items()}
                records.append((time.process_time() - start, number, seen))
        return sorted(records)

    def survives(self, mutant, functions, items, records):
        lines, chosen, spent = body_of(mutant), [], 0
        for seconds, number, seen in records:
            reached = seen.get(mutant.file, ())
            is_covering = any(n in lines for n in reached) if lines else reached
            if is_covering and spent < self.seconds:
                chosen.append(items[number])
                spent += seconds

        def work():
            signal.setitimer(signal.ITIMER_REAL, 5 + 10 * spent)
            apply(mutant, functions)
            return all(map(passes, chosen, [*chosen[1:], None]))

        return "not reached" if not chosen else "survived" if in_fork(work) else None

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        items, caught, tried = session.items, 0, 0
        for file in self.files:
            module_of(file)
        functions = [each for each in gc.get_objects() if type(each) is FunctionType]
        gc.freeze()
        records = in_fork(lambda: self.record(items))
        print(f"\n{len(records)} of {len(items)} tests pass without a mutant.")
        for file in self.files:
            own = [each for each in functions if each.__code__.co_filename == str(ROOT / file)]
            for mutant in filter(is_practice, mutants_of(file, (ROOT / file).read_text("utf-8"))):
                fate = self.survives(mutant, own, items, records)
                caught, tried = caught + (not fate), tried + 1
                if fate:
                    print(f"{fate} {mutant}", flush=True)
        print(f"Caught {caught} of {tried}.")
        return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="SOURCE", help="from the top of the checkout")
    parser.add_argument("--tests", nargs="+", required=True, metavar="PATH")
    parser.add_argument("--seconds", type=float, default=0.5, help="of tests for each, at most")
    given = parser.parse_args()
    kind = ["-m", "uncompiled"] if os.environ.get("NUMBA_DISABLE_JIT") == "1" else []
    flags = ["-qq", "--tb=no", "--capture=sys", "-p", "no:cacheprovider", *kind]
    pytest.main([*flags, *given.tests], [Practice(given.files, given.seconds)])


if __name__ == "__main__":
    main()
