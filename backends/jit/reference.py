"""Passes named tuples between jitted functions by address.

Numba would copy all seven words of every array at every call, which for a large state makes calls slow, and compiling
them slower still. A reference reads like the tuple, and is valid until the function that made it returns.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable

Tuple = TypeVar("Tuple", bound=tuple)


def by_reference(value: Tuple) -> Tuple:
    """Only for kernels that count no references."""
    return value


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.target

    def field(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name)


@lower_getattr_generic(_Reference)
def _read(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field(name), _Reference) else builder.load(field)


# Not an inlined overload: after inlining one, numba drops every `reference.array[i] = x` as a dead store.
@type_callable(by_reference)
def _type(context: Any) -> Any:
    return lambda value: _Reference(value)


@lower_builtin(by_reference, types.BaseNamedTuple)
def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return cgutils.alloca_once_value(builder, args[0])
