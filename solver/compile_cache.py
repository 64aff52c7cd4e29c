"""A store for compiled kernels that is never stale and that processes can share.

numba's own cache misses an edited callee in another file, and its index files can be corrupted
by ranks that compile at once. Here each kernel is one file, written atomically and named by a
digest of everything its code depends on, so there is no index and nothing to invalidate.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import re
import sys
import uuid
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

_CODE_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_DEBUGINFO", "NUMBA_LOOP_VECTORIZE", "NUMBA_OPT")
_IMPORT = re.compile(
    r"^\s*from (\.+|ntverify\.solver\.?)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)


def cache_folder() -> Path:
    """``$NTVERIFY_CACHE``, or ``ntverify`` in the user's cache folder."""
    if chosen := os.environ.get("NTVERIFY_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ntverify"


@cache
def _read(source: Path) -> tuple[str, list[Path]]:
    """The text of a module, and the modules that it imports relatively or from the solver."""
    text = source.read_text(encoding="utf-8")
    imported: list[Path] = []
    for start, module, names in _IMPORT.findall(text):
        root = source.parents[len(start) - 1] if start[0] == "." else Path(__file__).parent
        base = root.joinpath(*module.split("."))
        imported += [base.with_suffix(".py"), base / "__init__.py"]
        imported += [base / f"{name}.py" for name in re.findall(r"\w+", names) if base.is_dir()]
    return text, [path for path in imported if path.is_file()]


@cache
def source_digest(source: Path) -> str:
    """A digest of a module and of all that ``_read`` finds from it, at any depth."""
    waiting = [source, Path(__file__).with_name("jit.py")]
    found = set(waiting)
    while waiting:
        new = set(_read(waiting.pop())[1]) - found
        found |= new
        waiting += new
    texts = sorted(_read(path)[0] for path in found)
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


class KernelCache:
    """Stands in for numba's ``FunctionCache`` on one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = re.sub(r"\W+", "_", function.__name__)
        closed_over = [cell.cell_contents for cell in function.__closure__ or ()]
        self._identity = (
            function.__module__,
            function.__qualname__,
            [getattr(value, "__qualname__", value) for value in closed_over],
            source_digest(Path(inspect.getfile(function))),
            (sys.version, np.__version__, numba.__version__, llvmlite.__version__),
            sorted(item for item in os.environ.items() if item[0] in _CODE_SETTINGS),
        )

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._identity, str(signature), codegen.magic_tuple()))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored kernel, or None where it is missing or damaged and must be compiled."""
        rtsys.initialize(context)  # stored code needs numba's runtime, but not its slow registries
        try:
            stored = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:32], stored[32:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds a global address or large array: pass it in")
        payload = serialize.dumps(result._reduce())
        target = self._file(signature, result.codegen)
        partial = target.with_suffix(f".{uuid.uuid4().hex}")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)  # with the usual mode
            partial.replace(target)
        except OSError as error:
            with contextlib.suppress(OSError):
                partial.unlink()
            warnings.warn(
                f"cannot keep compiled kernels in {target.parent} ({error.strerror}), so every run "
                "compiles them again; set NTVERIFY_CACHE to a writable folder",
                stacklevel=1,
            )
