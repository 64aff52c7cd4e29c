"""What compiled threads need in order to talk: atomic words, and calls that another can make."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..simd import Pointer

_I64 = ir.IntType(64)
RAISED = -1


def _peek(_: Any, word: Any) -> Any:
    return types.int64(word), lambda _, b, __, values: b.load_atomic(values[0], "acquire", 8)


def _atomic(operation: str) -> Callable[[Pointer, int], int]:
    def change(_: Any, word: Any, value: Any) -> Any:
        def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
            return builder.atomic_rmw(operation, *values, "acq_rel")

        return types.int64(word, types.int64), generate

    return intrinsic(change)  # type: ignore[no-any-return]


# The last two return the word's earlier value. A thread that reads what they wrote also sees all
# that their thread wrote before.
peek: Callable[[Pointer], int] = intrinsic(_peek)
add = _atomic("add")
swap = _atomic("xchg")


def _give_way(_: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, ___: Any) -> Any:
        shape = ir.FunctionType(ir.IntType(32), [])
        function = cgutils.get_or_insert_function(builder.module, shape, "sched_yield")
        return builder.call(function, [])

    return types.int32(), generate


# Lets another thread have this core, if one is waiting for it.
give_way: Callable[[], int] = intrinsic(_give_way)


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


# entry, kept = bind(function, arguments). Until the caller returns, call(entry, (kept, a, b, c))
# on any thread gives function(a, b, c, *arguments) for integers a, b and c, or RAISED.
bind: Callable[[Callable[..., int], tuple[Any, ...]], tuple[int, int]] = intrinsic(_bind)
