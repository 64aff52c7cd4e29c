"""The metaclass that lets a set-up be written with plain assignments."""

import difflib
import warnings
from collections.abc import Iterator, Mapping
from numbers import Real
from types import CodeType, FunctionType
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, WrapValidator

from ntverify.errors import BadInput
from ntverify.problems._edges import is_flat
from ntverify.problems._quantities import Number, has_unit, in_code_units, kind_of, number

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class Declaring(ModelMetaclass):
    """An assignment to an inherited key changes its default, and keeps its checks.

    Any other assignment of a number, a quantity, a string or a tuple of them declares a new key;
    the rest (an array, say) are constants of the class.
    """

    def __new__(
        mcs, name: str, bases: tuple[type, ...], namespace: dict[str, Any], **options: Any
    ) -> type:
        parents: list[Any] = [base for base in bases if isinstance(base, Declaring)]
        if not parents:
            return super().__new__(mcs, name, bases, namespace, **options)
        annotations = namespace.get("__annotations__", {})
        inherited = {key for parent in parents for key in parent.model_fields}
        if _has_own_edges(namespace):
            inherited.remove("edges")
            namespace["__stretches__"] = False
            annotations.setdefault("edges", _inferred(namespace["edges"]) or ClassVar[Any])
            namespace["__annotations__"] = annotations
        changed = {key: namespace.pop(key) for key in list(namespace) if key in inherited}
        for key in changed:
            annotations.pop(key, None)
        plain = {
            key: value
            for key, value in namespace.items()
            if not (key.startswith("_") or key in annotations or key == "model_config")
            and not _is_behaviour(value)
        }
        _refuse_slips(name, parents[0], namespace, plain, {*plain, *annotations} - inherited)
        classes = {  # pydantic passes over only those that are defined in the class's body
            key: ClassVar[Any]
            for key, value in namespace.items()
            if isinstance(value, type) and key not in annotations
        }
        own = {key: _inferred(value) or ClassVar[Any] for key, value in plain.items()}
        if own or classes:
            namespace["__annotations__"] = annotations | classes | own
        made: Any = super().__new__(mcs, name, bases, namespace, **options)
        made.__own_defaults__ = changed
        return made  # type: ignore[no-any-return]


def _has_own_edges(namespace: dict[str, Any]) -> bool:
    """Set-ups written before the key ``edges`` existed may use that name for their own ends."""
    is_used = "edges" in namespace and "edges" in _names_used(namespace)
    return is_used and is_flat(namespace["edges"]) and not isinstance(namespace["edges"], Mapping)


def _refuse_slips(
    name: str, parent: Any, namespace: dict[str, Any], plain: dict[str, Any], new_keys: set[str]
) -> None:
    """A misspelt key or method would otherwise be a new one, and be ignored."""
    methods = [key for key in dir(parent) if key[0] != "_" and not hasattr(BaseModel, key)]
    for key in sorted(namespace.keys() - set(_names_used(namespace))):
        if key in plain and (nearest := parent._nearest(key.lower(), cutoff=0.8)):
            raise BadInput(
                f"{name}.{key}: unknown key that no method uses; did you mean '{nearest}'?"
            )
        if isinstance(namespace[key], FunctionType) and key[0] != "_" and key not in methods:
            for nearest in difflib.get_close_matches(key, methods, n=1, cutoff=0.9):
                raise BadInput(f"{name}.{key}: is never called; did you mean '{nearest}'?")
            # It may be a helper that a script or a subclass calls.
            unwritten = [each for each in methods if each not in namespace]
            within = [each for each in unwritten if key.startswith(f"{each}_")]
            for nearest in within[:1] or difflib.get_close_matches(key, unwritten, 1, cutoff=0.7):
                message = (
                    f"{name}.{key}: is never called; did you mean '{nearest}'? "
                    "If it is a helper of your own, begin its name with _"
                )
                warnings.warn(message, stacklevel=3)
    for key in sorted(new_keys & set(methods)):
        raise BadInput(f"{name}.{key}: Problem uses this name itself; choose another")


def _is_behaviour(value: Any) -> bool:
    """Methods, properties, nested classes and validators."""
    return isinstance(value, type) or hasattr(value, "__get__") or hasattr(value, "decorator_info")


def _names_used(namespace: dict[str, Any]) -> Iterator[str]:
    functions = [getattr(v, "fget", None) or getattr(v, "func", v) for v in namespace.values()]
    codes = [function.__code__ for function in functions if hasattr(function, "__code__")]
    while codes:
        code = codes.pop()
        yield from code.co_names
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]


def _keeping_integers(value: Any, validate: Any) -> Any:
    checked = validate(value)
    return value if isinstance(value, int) else checked


def _inferred(value: Any) -> Any:
    """The annotation of a key with this default, or None if it cannot be one."""
    if isinstance(value, bool):
        return bool
    if getattr(value, "ndim", 0):
        return None
    if kind := kind_of(value):
        return Annotated[float, in_code_units(kind)]
    if isinstance(value, int):  # 12 modes stay countable, and a Lorentz factor of 5 may become 5.5
        return Annotated[float, BeforeValidator(number), WrapValidator(_keeping_integers)]
    if isinstance(value, Real):
        return Number
    if isinstance(value, str):
        # "2 parsecs" fails as a number here, not as a string deep inside a method.
        return Annotated[float, BeforeValidator(_unknown_unit)] if has_unit(value) else str
    if isinstance(value, tuple | list) and value:
        item = _inferred(next((item for item in value if has_unit(item)), value[0]))
        return item and tuple[item, ...]  # type: ignore[valid-type]
    return None


def _unknown_unit(value: Any) -> Any:
    if has_unit(value):
        raise ValueError(
            f"'{value}' is not a length, time, velocity, density, pressure, field, mass, energy "
            "or rate in a known unit; give a plain number, or annotate the key as str"
        )
    return number(value)
