"""Mechanical mutants: every place in the source where one small change can be made."""

import ast
import random
import zlib
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("analytic", "ntverify", "solver")

_PAIRS = [
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.BitAnd, ast.BitOr),
    (ast.And, ast.Or),
    (ast.Lt, ast.GtE),
    (ast.Gt, ast.LtE),
    (ast.Eq, ast.NotEq),
    (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn),
    ("min", "max"),
    ("minimum", "maximum"),
    ("any", "all"),
    ("sin", "cos"),
]
_OTHER = dict(_PAIRS) | {second: first for first, second in _PAIRS}


class Mutant(NamedTuple):
    """The text from ``start`` to ``end``, each (line, byte in the line), becomes ``new``."""

    file: str
    start: tuple[int, int]
    end: tuple[int, int]
    old: str
    new: str

    def applied_to(self, text):
        lines = text.encode().splitlines(keepends=True)
        (first, left), (last, right) = self.start, self.end
        new = lines[first - 1][:left] + self.new.encode() + lines[last - 1][right:]
        return b"".join([*lines[: first - 1], new, *lines[last:]]).decode()

    def __str__(self):
        return f"{self.file}:{self.start[0]}: {self.old[:80]}  →  {self.new[:80]}"


def is_practice(mutant):
    """A quarter may guide new tests. They are never drawn, so the rate is of unseen mutants."""
    return zlib.crc32(f"{mutant.file} {mutant.start[1]} {mutant.old}".encode()) % 4 == 0


def sources():
    """All but the cases, which are themselves the gates."""
    files = (path.relative_to(ROOT) for each in PACKAGES for path in (ROOT / each).rglob("*.py"))
    return sorted(file.as_posix() for file in files if file.parts[:2] != ("ntverify", "cases"))


def mutants_of(file, text):
    for node in _running_code(ast.parse(text)):
        if (changed := _changed(node)) is not None:
            new = ast.unparse(changed)
            span = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
            is_whole = isinstance(changed, ast.stmt | ast.Name | ast.Attribute | ast.Constant)
            yield Mutant(file, *span, ast.unparse(node), new if is_whole else f"({new})")


def sample(seed, count):
    """The first ``count`` of all unseen mutants in a random order, and how many there are."""
    every = [m for file in sources() for m in mutants_of(file, (ROOT / file).read_text("utf-8"))]
    every = [mutant for mutant in every if not is_practice(mutant)]
    random.Random(seed).shuffle(every)
    return every[:count], len(every)


def _running_code(node):
    """Without annotations, and without f-strings, inside which positions cannot be trusted."""
    yield node
    if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias":
        return
    for name, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            is_code = isinstance(child, ast.AST) and not isinstance(child, ast.JoinedStr)
            if is_code and name not in ("annotation", "returns"):
                yield from _running_code(child)


def _changed(node):
    match node:
        case ast.BinOp(left, op, right) if type(op) in _OTHER:
            return ast.BinOp(left, _OTHER[type(op)](), right)
        case ast.AugAssign(target, op, value) if type(op) in _OTHER:
            return ast.AugAssign(target, _OTHER[type(op)](), value)
        case ast.BoolOp(op, values):
            return ast.BoolOp(_OTHER[type(op)](), values)
        case ast.Compare(left, [op, *rest], others):
            return ast.Compare(left, [_OTHER[type(op)](), *rest], others)
        case ast.UnaryOp(ast.USub() | ast.Not() | ast.Invert(), operand):
            return operand
        case ast.Name(name, ast.Load()) if name in ("min", "max", "any", "all"):
            return ast.Name(_OTHER[name])
        case ast.Attribute(value, name, ast.Load()) if name in _OTHER:
            return ast.Attribute(value, _OTHER[name])
        case ast.Constant(bool(value)):
            return ast.Constant(not value)
        case ast.Constant(int(value)):
            return ast.Constant(value + 1)
        case ast.Constant(float(value)):
            return ast.Constant(2 * value or 1.0)
    return None
