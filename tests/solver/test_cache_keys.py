"""Where compiled kernels are kept, what tells them apart, and which files are trusted."""

from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from ntverify.solver import compile_cache, jit
from ntverify.solver.compile_cache import KernelCache, cache_folder

PROCESSOR = SimpleNamespace(magic_tuple=lambda: ("x86",))
CONTEXT = SimpleNamespace(refresh=lambda: None, codegen=lambda: PROCESSOR)


@pytest.mark.parametrize(
    ("own", "shared", "folder"),
    [("/a", "/b", "/a"), ("", "/b", "/b/ntverify"), ("", "", "/c/.cache/ntverify")],
)
def test_the_folder_is_the_chosen_one_or_in_the_users_cache(own, shared, folder, monkeypatch):
    for name, value in {"NTVERIFY_CACHE": own, "XDG_CACHE_HOME": shared, "HOME": "/c"}.items():
        monkeypatch.setenv(name, value)
    assert cache_folder() == Path(folder)
    assert KernelCache(scaling(1)).cache_path == folder


@pytest.mark.parametrize(
    ("line", "reached"),
    [
        ("from .near import x", {"inner/near.py", "far.py"}),
        ("    from ..far import x", {"far.py"}),
        ("from .. import (\n    far,\n    other,\n)", {"__init__.py", "far.py", "other.py"}),
        ("from far import x\nimport other", set()),
    ],
)
def test_the_digest_follows_relative_imports_to_any_depth(line, reached, tmp_path, monkeypatch):
    monkeypatch.setattr(compile_cache, "_read", compile_cache._read.__wrapped__)
    texts = dict.fromkeys(["__init__.py", "far.py", "other.py"], "")
    texts |= {"inner/near.py": "from ..far import x", "inner/kernel.py": line}
    (tmp_path / "inner").mkdir()

    def digest(edited=None):
        for name, text in texts.items():
            (tmp_path / name).write_text(text + "\n# edited" * (name == edited))
        return compile_cache.source_digest.__wrapped__(tmp_path / "inner/kernel.py")

    before = digest()
    assert {name for name in texts if digest(name) != before} == reached | {"inner/kernel.py"}


def scaling(factor):
    def scaled(x):
        return factor * x

    return scaled


def compiled(has_globals=False):
    library = SimpleNamespace(has_dynamic_globals=has_globals)
    return SimpleNamespace(library=library, codegen=PROCESSOR, _reduce=lambda: ("code",))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Not yet made. Loading a kernel gives what was stored of it."""
    monkeypatch.setenv("NTVERIFY_CACHE", str(tmp_path / "new/cache"))
    monkeypatch.delenv("NUMBA_OPT", raising=False)
    rebuilt = SimpleNamespace(CompileResult=SimpleNamespace(_rebuild=lambda _, code: code))
    monkeypatch.setattr(compile_cache, "compiler", rebuilt)
    return tmp_path / "new/cache"


def test_a_kernel_is_found_only_with_its_closure_signature_and_settings(folder, monkeypatch):
    def found(factor=2, signature="f8"):
        return KernelCache(scaling(factor)).load_overload(signature, CONTEXT)

    for signature in ("f8", "f4"):
        KernelCache(scaling(2)).save_overload(signature, compiled())
    assert len(list(folder.iterdir())) == 2
    monkeypatch.setenv("UNRELATED", "1")
    assert [found(), found(3), found(signature="i8")] == ["code", None, None]
    monkeypatch.setenv("NUMBA_OPT", "1")
    assert found() is None


def test_a_damaged_file_is_not_loaded(folder):
    cache = KernelCache(scaling(2))
    cache.save_overload("f8", compiled())
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes().replace(b"code", b"coda"))
    assert cache.load_overload("f8", CONTEXT) is None


def test_a_kernel_that_holds_an_address_is_refused(folder):
    with pytest.raises(TypeError, match="scaled holds a global address"):
        KernelCache(scaling(2)).save_overload("f8", compiled(has_globals=True))


def test_a_failed_write_leaves_a_warning_and_no_partial_file(folder):
    cache = KernelCache(scaling(2))
    blocked = cache._file("f8", PROCESSOR)
    blocked.mkdir(parents=True)
    with pytest.warns(UserWarning, match="cannot keep compiled kernels") as warned:
        cache.save_overload("f8", compiled())
    assert warned[0].filename == compile_cache.__file__  # the caller is somewhere in numba
    assert list(folder.iterdir()) == [blocked]


def test_wrappers_and_variants_get_names_of_their_own(monkeypatch):
    monkeypatch.setattr(jit, "calls", backend := Mock())
    plain, wrapper, variant = (scaling(2) for _ in range(3))
    name = plain.__qualname__
    jit.kernel(plain)
    jit.kernel(wrapper, stands_for=cache_folder)
    jit.addressable(variant, "mhd")
    assert [each.args for each in backend.entry.mock_calls] == [
        (plain,) * 2,
        (wrapper, cache_folder),
    ]
    assert plain.__qualname__ == name
    assert wrapper.__qualname__ == f"{name}.ntverify.solver.compile_cache.cache_folder"
    assert variant.__qualname__ == f"{name}.mhd"
    jit.inline(plain)
    jit.routine(plain)
    assert [each.kwargs["always_inline"] for each in backend.piece.mock_calls] == [True, False]
