"""From a built-in name, a TOML file or a Python file to a Problem."""

import difflib
import importlib
import os
import pkgutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from ntverify.errors import BadInput
from ntverify.formats.problem_file import parse_setting, read_problem_file
from ntverify.formats.users_code import import_file
from ntverify.problems._problem import Problem

Overrides: TypeAlias = Mapping[str, Any] | Iterable[str] | None

# What the built-in problems are also known as.
_SYNONYMS = dict.fromkeys(("riemann", "riemann-problem"), "shock-tube")


def names() -> list[str]:
    """The names of the built-in problems."""
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return sorted(m.name.replace("_", "-") for m in modules if not m.name.startswith("_"))


def load(problem: str | Path | Problem | type[Problem], overrides: Overrides = None) -> Problem:
    """A built-in problem or standard test, a TOML or Python file or a Problem, with keys changed.

    ``overrides`` is a mapping such as {"particles.count": 0}, or strings "KEY=VALUE".
    """
    return load_layers(problem, layers_of(overrides))


def load_layers(
    problem: str | Path | Problem | type[Problem], layers: list[Mapping[str, Any]]
) -> Problem:
    if isinstance(problem, Problem):
        return problem._with(*layers) if any(layers) else problem
    if isinstance(problem, type):
        kind = problem
    elif Path(problem).suffix.lower() == ".toml":
        base, values = read_problem_file(Path(problem))
        try:
            kind = _find_class(base, Path(problem).parent)
            kind._layered(values)
        except BadInput as error:
            raise BadInput(f"{problem}: {error}") from None
        layers = [values, *layers]
    else:
        kind = _find_class(str(problem), Path())
    return kind(**kind._layered(*layers))


def layers_of(overrides: Overrides) -> list[Mapping[str, Any]]:
    """Tables of keys, each to be laid over those before it."""
    if overrides is None or isinstance(overrides, Mapping):
        return [overrides or {}]
    settings = [overrides] if isinstance(overrides, str) else overrides
    return [parse_setting(setting) for setting in settings]


def _find_class(source: str, folder: Path) -> type[Problem]:
    if source.lower().endswith(".py"):
        return _class_in(import_file(folder / source), source)
    name = source.strip().lower().replace("_", "-")
    if name in names():
        module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
        return _class_in(module, name)
    from ntverify.problems._standard import standard_class, standard_tests  # slow: it needs scipy

    if name in standard_tests():
        return standard_class(name)
    close = difflib.get_close_matches(_SYNONYMS.get(name, name), [*names(), *standard_tests()], n=1)
    mend = f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names())}"
    if series := [test for test in standard_tests() if test.startswith(f"{name}-")]:
        mend = f"choose from {', '.join(series)}"
    if not (close or series) and name and os.path.lexists(folder / source):
        mend = "name the problem first, and then any output to check"
    raise BadInput(f"problem: {source!r} is not built in, nor a .toml or .py file; {mend}")


def _class_in(module: ModuleType, source: str) -> type[Problem]:
    defined = {
        value
        for value in vars(module).values()
        if isinstance(value, type) and Problem in value.__mro__
        if value.__module__ == module.__name__
    }
    leaves = list(defined - {parent for kind in defined for parent in kind.__mro__[1:]})
    if len(leaves) != 1:
        found = ", ".join(sorted(kind.__name__ for kind in leaves)) or "none"
        raise BadInput(f"{source}: define exactly one subclass of Problem; found {found}")
    return leaves[0]
