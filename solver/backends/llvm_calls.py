"""The kernels of `jit` and the threads of `atomics`, compiled. Only here are numba's flags."""

from collections.abc import Callable
from typing import Any, get_type_hints

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, codegen, compiler
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, register_jitable

from ..arrays import Pointer
from ..compile_cache import KernelCache
from .llvm_vectors import POINTER

RAISED = -1

_I64 = ir.IntType(64)
_FLAGS = {
    "error_model": "numpy",  # no zero checks on division
    "fastmath": {"contract", "nsz"},  # fused multiply-add; NaN and infinity keep their meaning
    "_nrt": False,  # no reference counting, and so no allocation
    "no_cfunc_wrapper": True,
}
_TYPES = {Pointer: POINTER, int: types.int64, float: types.float64, bool: types.boolean}


class _SelfContained(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel that calls its own copies of the routines that it has not inlined.

    Otherwise the copy that was loaded first serves all. Copies differ in which operations are
    fused, so the last bits would depend on whether the kernel was compiled or came from the cache.
    """

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SelfContained(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def entry(function: Any, cached_as: Any) -> Any:
    compiled = numba.njit(nogil=True, pipeline_class=_Compiler, **_FLAGS)(function)
    compiled._cache = KernelCache(cached_as)
    return compiled


def piece(function: Any, always_inline: bool) -> Any:
    return numba.njit(forceinline=always_inline, no_cpython_wrapper=True, **_FLAGS)(function)


def formula(function: Any) -> Any:
    return register_jitable(**_FLAGS)(function)


def _field_types(annotated: Any) -> tuple[Any, ...]:
    """numba's types for the arguments of a function, or for the fields of a NamedTuple."""
    return tuple(
        _TYPES.get(hint) or types.BaseTuple.from_types(_field_types(hint), hint)
        for name, hint in get_type_hints(annotated, include_extras=True).items()
        if name != "return"
    )


def addressable(function: Callable[..., int]) -> Any:
    signature, options = (_field_types(function), types.int64), _FLAGS | {"no_cfunc_wrapper": False}
    compiled: Any = CFunc(function, signature, {}, options, pipeline_class=_Compiler)
    compiled._cache = KernelCache(function)
    compiled.compile()
    return compiled


def _call(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        shape = ir.FunctionType(_I64, [value.type for value in passed])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), passed)

    return types.int64(address, arguments), generate


def _peek(_: Any, word: Any) -> Any:
    return types.int64(word), lambda _, b, __, values: b.load_atomic(values[0], "acquire", 8)


def _atomic(operation: str) -> Any:
    def change(_: Any, word: Any, value: Any) -> Any:
        def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
            return builder.atomic_rmw(operation, *values, "acq_rel")

        return types.int64(word, types.int64), generate

    return intrinsic(change)


def _give_way(_: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, ___: Any) -> Any:
        shape = ir.FunctionType(ir.IntType(32), [])
        function = cgutils.get_or_insert_function(builder.module, shape, "sched_yield")
        return builder.call(function, [])

    return types.int32(), generate


def _bind(typing: Any, function: Any, arguments: Any) -> Any:
    signature = function.get_call_type(typing, (*[types.int64] * 3, *arguments), {})
    compiled = function.dispatcher.overloads[signature.args]

    def generate(context: Any, builder: Any, outer: Any, values: Any) -> Any:
        context.add_linking_libs([compiled.library])
        kept = cgutils.alloca_once_value(builder, values[1])
        name = builder.module.get_unique_name("bound")
        entry = ir.Function(builder.module, ir.FunctionType(_I64, [_I64] * 4), name)
        entry.linkage = "internal"
        inner = ir.IRBuilder(entry.append_basic_block())
        rest = cgutils.unpack_tuple(inner, inner.load(inner.inttoptr(entry.args[0], kept.type)))
        status, result = context.call_internal_no_propagate(
            inner, compiled.fndesc, signature, [*entry.args[1:], *rest]
        )
        result = context.cast(inner, result, signature.return_type, types.int64)
        inner.ret(inner.select(status.is_error, _I64(RAISED), result))
        addresses = [builder.ptrtoint(place, _I64) for place in (entry, kept)]
        return context.make_tuple(builder, outer.return_type, addresses)

    return types.UniTuple(types.int64, 2)(function, arguments), generate


def error_of(function: Callable[..., int]) -> BaseException:
    return RuntimeError(
        f"the kernel {function.__qualname__} raised an error; NUMBA_DISABLE_JIT=1 shows which"
    )


call, bind = intrinsic(_call), intrinsic(_bind)
peek, add, swap = intrinsic(_peek), _atomic("add"), _atomic("xchg")
give_way = intrinsic(_give_way)
