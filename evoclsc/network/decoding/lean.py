"""What keeps a large kernel quick to compile and to run: lean parts, and tuples by reference.

numba passes a tuple of arrays as hundreds of separate arguments, counts references to each array,
and wraps every function for Python. The parts of one kernel need none of that.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")
# numba compiles a part anew for each type of argument, and for each literal. These prevent that.
wide = cast(Callable[[Any], int], np.int64)
FALSE = cast(bool, np.False_)


def part(function: _F) -> _F:
    """A function that only kernels call. It can neither make an array nor return one."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_F, numba.njit(error_model="numpy", **options)(function))


class _Reference(types.Type):  # type: ignore[misc, unused-ignore]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)]


def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    if context.enable_nrt:
        context.nrt.incref(builder, kind.target[place], field)
    return field


def _reference(_typing: Any, target: Any) -> Any:
    def store(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), store


lower_getattr_generic(_Reference)(_load_field)
# In a kernel, gives a stand-in for a named tuple that the kernel was given, valid until it returns.
by_reference: Callable[[_T], _T] = intrinsic(_reference)
