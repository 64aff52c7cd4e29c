"""The vectors and pointers of `simd` as LLVM instructions, taught to numba."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from ..lanes import LANES

POINTER = types.CPointer(types.float64)

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)
_WHOLE = ir.VectorType(_I64, LANES)
_NUMBERS = ir.VectorType(_I32, LANES)
_FOUR = ir.VectorType(ir.DoubleType(), 4)
_SUFFIX = f"v{LANES}f64"


class _LanesType(types.Type):  # type: ignore[misc]
    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None

    def unify(self, _: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float | types.Integer) else None


class _MaskType(types.Type):  # type: ignore[misc]
    pass


_lanes, _mask = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_NUMBERS, None))


def _broadcast(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    return _splat(builder, context.cast(builder, value, source, types.float64))


lower_cast(types.Float, _LanesType)(_broadcast)
lower_cast(types.Integer, _LanesType)(_broadcast)


def _llvm(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    shape = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)


def _math(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        suffix = _SUFFIX if kind == _DOUBLES else "f64"
        return _llvm(builder, f"llvm.{name}.{suffix}", kind, *values)

    return emit


def _define(function: Any, arity: int, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Teach numba ``function`` on vectors; plain numbers among Lanes are broadcast."""
    allowed = (_LanesType, types.Float, types.Integer) if operand is _lanes else _MaskType

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            fits = len(given) == arity and all(isinstance(kind, allowed) for kind in given)
            return result(*[operand] * arity) if fits and operand in given else None

    infer_global(function)(Typing)
    lower_builtin(function, *[type(operand)] * arity)(lambda _, b, __, values: emit(b, *values))


def _instruction(name: str, *leading: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values)


def _extreme(comparison: str) -> Callable[..., Any]:
    """The processor's own min or max: the second operand wins if either is NaN."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


for _name, _code in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _form in (_name, f"i{_name}"):
        _define(getattr(operator, _form), 2, _lanes, _lanes, _instruction(_code))
for _name, _code in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _define(getattr(operator, _name), 2, _lanes, _mask, _instruction("fcmp_ordered", _code))
for _name, _code in (("and_", "and_"), ("iand", "and_"), ("or_", "or_"), ("ior", "or_")):
    _define(getattr(operator, _name), 2, _mask, _mask, _instruction(_code))
_define(operator.ne, 2, _lanes, _mask, _instruction("fcmp_unordered", "!="))
_define(operator.invert, 1, _mask, _mask, lambda b, m: b.xor(m, ir.Constant(_BITS, [1] * LANES)))
_define(operator.neg, 1, _lanes, _lanes, _instruction("fneg"))
_define(abs, 1, _lanes, _lanes, _math("fabs"))
_define(min, 2, _lanes, _lanes, _extreme("<"))
_define(max, 2, _lanes, _lanes, _extreme(">"))


@infer_global(operator.add)
class _PointerSum(AbstractTemplate):  # type: ignore[misc]
    def generic(self, given: Any, _: Any) -> Any:
        fits = isinstance(given[0], types.CPointer) and isinstance(given[1], types.Integer)
        return given[0](given[0], types.int64) if fits else None


lower_builtin(operator.add, types.CPointer, types.Integer)(lambda _, b, __, v: b.gep(v[0], [v[1]]))


def _primitive(typing: Callable[..., Any], emit: Callable[..., Any]) -> Any:
    """An intrinsic of up to three arguments: ``typing`` maps their types to its signature."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result = emit(builder, *values)
        return context.get_dummy_value() if result is None else result

    forms = {
        1: lambda _, a: (typing(a), generate),
        2: lambda _, a, b: (typing(a, b), generate),
        3: lambda _, a, b, c: (typing(a, b, c), generate),
    }
    return intrinsic(forms[typing.__code__.co_argcount])


def _widest(*kinds: Any) -> Any:
    return _lanes if _lanes in kinds or _mask in kinds else types.float64


def _vector_at(builder: Any, address: Any) -> Any:
    return builder.bitcast(address, _DOUBLES.as_pointer())


def _first(builder: Any, count: Any) -> Any:
    numbers = ir.Constant(_WHOLE, list(range(LANES)))
    return builder.icmp_signed("<", numbers, _splat(builder, count))


def _store(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, _vector_at(builder, address), align=8)


def _store_where(builder: Any, address: Any, value: Any, mask: Any) -> None:
    """Without AVX-512 a masked store costs ten plain ones, so whole vectors go round it."""
    masked = value, _vector_at(builder, address), _I32(8), mask
    is_whole = builder.icmp_unsigned("==", _bits(builder, mask), _I64(2**LANES - 1))
    with builder.if_else(is_whole if LANES < 8 else cgutils.false_bit, True) as (whole, part):
        with whole:
            _store(builder, address, value)
        with part:
            _llvm(builder, f"llvm.masked.store.{_SUFFIX}.p0", ir.VoidType(), *masked)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), _I64)


def _reduction(name: str) -> Callable[..., Any]:
    return lambda b, x: _llvm(b, f"llvm.vector.reduce.{name}.{_SUFFIX}", ir.DoubleType(), x)


def _pointer(_: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if isinstance(source, types.Array):
            return context.make_array(source)(context, builder, values[0]).data
        return builder.inttoptr(values[0], ir.DoubleType().as_pointer())

    kind = types.CPointer(source.dtype) if isinstance(source, types.Array) else POINTER
    return kind(source), generate


def address_of(array: NDArray[Any], offset: int) -> int:
    return int(array.ctypes.data + offset * array.itemsize)


def _near_triples(builder: Any, row: Any, places: Any) -> list[Any]:
    """With AVX-512, where all of them lie in the one vector at ``row``."""
    vector = builder.load(_vector_at(builder, row), align=8)
    picks = (builder.add(places, ir.Constant(_WHOLE, [n] * LANES)) for n in range(3))
    return [_llvm(builder, "llvm.x86.avx512.permvar.df.512", _DOUBLES, vector, at) for at in picks]


def _dot(builder: Any, factors: Sequence[Any], values: Sequence[Any]) -> Any:
    total = builder.fmul(factors[0], values[0])
    for factor, value in zip(factors[1:], values[1:], strict=True):
        total = _math("fmuladd")(builder, factor, value, total)
    return total


def _opaque(builder: Any, address: Any) -> Any:
    """The same address. In a loop LLVM would otherwise keep one counter for each load from it."""
    return builder.asm(ir.FunctionType(address.type, [address.type]), "", "=r,0", [address], False)


def _near_columns(builder: Any, rows: Any, places: Any, weights: Any) -> list[Any]:
    triples = [_near_triples(builder, row, places) for row in rows]
    return [_dot(builder, weights, column) for column in zip(*triples, strict=True)]


def _far_columns(builder: Any, rows: Any, places: Any, weights: Any) -> list[Any]:
    """Short loads for each lane, summed over the rows, and one transpose: far less than gathers."""

    def shuffle(first: Any, second: Any, *picks: int) -> Any:
        """Of each four lanes; 4 to 7 pick from ``second``."""
        chosen = [at + pick % 4 + pick // 4 * LANES for at in range(0, LANES, 4) for pick in picks]
        return builder.shuffle_vector(first, second, ir.Constant(_NUMBERS, chosen))

    def quads(row: Any, lane: int) -> Any:
        """Four cells for this lane, and with eight lanes four more for the fourth after it."""
        offsets = (builder.extract_element(places, _I32(i)) for i in range(lane, LANES, 4))
        starts = (builder.bitcast(builder.gep(row, [at]), _FOUR.as_pointer()) for at in offsets)
        parts = [builder.load(start, align=8) for start in starts]
        if LANES == 4:
            return parts[0]
        return builder.shuffle_vector(*parts, ir.Constant(_NUMBERS, list(range(LANES))))

    rows = [_opaque(builder, row) for row in rows]
    sums = [
        _dot(
            builder,
            [shuffle(weight, weight, *[lane] * 4) for weight in weights],
            [quads(row, lane) for row in rows],
        )
        for lane in range(4)
    ]
    even = [shuffle(sums[i], sums[i + 1], 0, 4, 2, 6) for i in (0, 2)]
    odd = [shuffle(sums[i], sums[i + 1], 1, 5, 3, 7) for i in (0, 2)]
    left, right = shuffle(even[0], even[1], 0, 1, 4, 5), shuffle(even[0], even[1], 2, 3, 6, 7)
    return [left, shuffle(odd[0], odd[1], 0, 1, 4, 5), right]


def _gather_sum(builder: Any, rows: Any, offsets: Any, weights: Any) -> Any:
    """The sums are fused in one order, so that both ways to gather give the same bits."""
    rows, weights = (cgutils.unpack_tuple(builder, each) for each in (rows, weights))
    along, across, whole = weights[:3], weights[3:], builder.fptosi(offsets, _WHOLE)
    if LANES < 8:
        return _dot(builder, along, _far_columns(builder, rows, whole, across))
    first = _llvm(builder, f"llvm.vector.reduce.smin.v{LANES}i64", _I64, whole)
    places = builder.sub(whole, _splat(builder, first))
    beyond = builder.icmp_signed(">", places, ir.Constant(_WHOLE, [LANES - 3] * LANES))
    is_near = builder.icmp_unsigned("==", _bits(builder, beyond), _I64(0))
    result = cgutils.alloca_once(builder, _DOUBLES)
    with builder.if_else(is_near) as (near, far):
        with near:
            starts = [builder.gep(row, [first]) for row in rows]
            columns = _near_columns(builder, starts, places, across)
            builder.store(_dot(builder, along, columns), result)
        with far:
            builder.store(_dot(builder, along, _far_columns(builder, rows, whole, across)), result)
    return builder.load(result)


def _prefetch(builder: Any, address: Any) -> None:
    read, keep, data = _I32(0), _I32(3), _I32(1)
    _llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, keep, data)


def _number_as_bits(builder: Any, whole: Any, number: Any) -> Any:
    bits = builder.sub(_splat(builder, whole), builder.fptosi(number, _WHOLE))
    return builder.bitcast(bits, _DOUBLES)


def _shift_up(builder: Any, x: Any) -> Any:
    bits = builder.shl(builder.bitcast(x, _WHOLE), ir.Constant(_WHOLE, [52] * LANES))
    return builder.bitcast(bits, _DOUBLES)


def _shift_down(builder: Any, x: Any) -> Any:
    bits = builder.lshr(builder.bitcast(x, _WHOLE), ir.Constant(_WHOLE, [52] * LANES))
    beside = builder.or_(bits, ir.Constant(_WHOLE, [(1023 + 52) << 52] * LANES))
    return builder.bitcast(beside, _DOUBLES)


pointer = intrinsic(_pointer)
load = _primitive(lambda p: _lanes(POINTER), lambda b, p: b.load(_vector_at(b, p), align=8))
store = _primitive(lambda p, x: types.none(POINTER, _lanes), _store)
store_where = _primitive(lambda p, x, mask: types.none(POINTER, _lanes, _mask), _store_where)
gather_sum = _primitive(lambda p, x, w: x(p, x, w), _gather_sum)
prefetch = _primitive(lambda p: types.none(p), _prefetch)

broadcast = _primitive(lambda x: _lanes(_lanes), lambda _, x: x)
sqrt = _primitive(lambda x: _widest(x)(_widest(x)), _math("sqrt"))
floor = _primitive(lambda x: _widest(x)(_widest(x)), _math("floor"))
copysign = _primitive(lambda x, y: _widest(x, y)(_widest(x, y), _widest(x, y)), _math("copysign"))
where = _primitive(
    lambda mask, a, b: _widest(mask, a, b)(types.unliteral(mask), *[_widest(mask, a, b)] * 2),
    _instruction("select"),
)

first_lanes = _primitive(lambda count: _mask(types.int64), _first)
mask_bits = _primitive(lambda mask: types.int64(_mask), _bits)
any_lane = _primitive(
    lambda mask: types.boolean(_mask),
    lambda b, mask: b.icmp_unsigned("!=", _bits(b, mask), _I64(0)),
)
count_lanes = _primitive(lambda mask: types.int64(_mask), lambda b, mask: b.ctpop(_bits(b, mask)))
largest_lane = _primitive(lambda x: types.float64(_lanes), _reduction("fmax"))

bits_as_number = _primitive(lambda x: x(x), lambda b, x: b.sitofp(b.bitcast(x, _WHOLE), _DOUBLES))
number_as_bits = _primitive(lambda whole, x: x(types.int64, x), _number_as_bits)
low_bits_as_exponent = _primitive(lambda x: x(x), _shift_up)
exponent_as_low_bits = _primitive(lambda x: x(x), _shift_down)
