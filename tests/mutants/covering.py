"""Which tests cover a line. Kernels and constants are covered through the code that names them."""

import ast
import json
from collections import defaultdict
from functools import cache
from pathlib import Path

import coverage
from mutation import ROOT, sources

# These judge the text of the checkout, or start checkouts of their own.
_NO_JUDGES = ("tests/faults/", "tests/mutants/", "tests/test_layers.py")


class Covering:
    """From the record of one run of all tests. Only those that passed there count."""

    def __init__(self, record, installed):
        self._data, self._installed = coverage.CoverageData(str(record / "lines")), installed
        self._data.read()
        self.seconds, self.failed, left_out = defaultdict(float), set(), set()
        for line in (record / "tests").read_text("utf-8").splitlines():
            test, outcome, seconds = json.loads(line)
            self.seconds[test] += seconds
            if outcome == "failed":
                self.failed.add(test)
            if outcome != "passed" or test.startswith(_NO_JUDGES):
                left_out.add(test)
        self._judges = self.seconds.keys() - left_out
        self._by_file = {}

    def tests_of(self, file, line):
        """The likeliest first: those of the file's own folder, and quick ones."""
        tests = self._reaching(file, line)
        folder = f"tests/{Path(file).parent.as_posix()}/"
        by_file = defaultdict(list)
        for test in sorted(tests, key=lambda test: (self.seconds[test], test)):
            by_file[test.split("::")[0]].append(test)

        def cost(test):
            # A file's thousandth test adds less than another file's first.
            place = by_file[test.split("::")[0]].index(test)
            return (self.seconds[test] + 0.02 * (1 + place)) * (1 if test.startswith(folder) else 4)

        # A fixture that a file's tests share is recorded for the first of them alone.
        beside = [test for test in self._judges - tests if test.split("::")[0] in by_file]
        beside = [test for test in beside if test.startswith(folder) and self.seconds[test] < 0.05]
        return sorted(tests, key=lambda test: (cost(test), test)) + sorted(beside)

    def _reaching(self, file, line):
        tests, seen, waiting = set(), set(), [(file, line)]
        while waiting:
            if (place := waiting.pop()) in seen:
                continue
            seen.add(place)
            statement, names, is_function = _statement_at(*place)
            lines = self._contexts(place[0])
            traced = {test for n in statement for test in lines.get(n, ())} & self._judges
            tests |= traced if is_function else set()
            # Only the first test of each process runs the body of a cached function.
            if not (is_function and traced) or _is_cached(*place):
                waiting += [use for name in names for use in _uses(name, place[0])]
        if not tests:
            tests = {test for each in self._contexts(file).values() for test in each} & self._judges
        return tests

    def _contexts(self, file):
        if file not in self._by_file:
            self._by_file[file] = {
                line: {part for each in contexts for part in _tests_in(each)}
                for line, contexts in self._data.contexts_by_lineno(self._installed(file)).items()
            }
        return self._by_file[file]


def _tests_in(context):
    """coverage puts a bar between a process's own context and the one that is switched to."""
    return context, context.removeprefix("|")


@cache
def _tree(file):
    return ast.parse((ROOT / file).read_text("utf-8"))


def _statement_at(file, line):
    """Its lines, the names that it helps to define, and whether it runs only when called."""
    node, lines, names, is_function = _tree(file), range(line, line + 1), [], False
    while inner := [
        child
        for child in ast.iter_child_nodes(node)
        if isinstance(child, ast.stmt | ast.ExceptHandler)
        if child.lineno <= line <= child.end_lineno
    ]:
        is_function |= isinstance(node, ast.FunctionDef)
        node = inner[0]
        lines = range(node.lineno, max(line, node.lineno) + 1)
        if not is_function and isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif not is_function:
            stored = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
            names += [each.id for each in stored if isinstance(each.ctx, ast.Store)]
    return lines, names, is_function


def _is_cached(file, line):
    return any(
        node.lineno <= line <= node.end_lineno and "cache" in map(ast.unparse, node.decorator_list)
        for node in _tree(file).body
        if isinstance(node, ast.FunctionDef)
    )


@cache
def _names(file):
    found = defaultdict(set)
    for node in ast.walk(_tree(file)):
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            found[getattr(node, "id", None) or node.attr].add(node.lineno)
    return found


@cache
def _uses(name, home):
    files = [home] if name.startswith("_") else _all_sources()
    return [(file, line) for file in files for line in _names(file).get(name, ())]


_all_sources = cache(sources)
