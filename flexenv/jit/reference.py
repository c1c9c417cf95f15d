"""Passing a named tuple of arrays between kernels by its address.

Numba passes tuples by value, so each call would copy a few hundred words, and compile for each of
them. Inside a kernel, `by_reference(plant)` has the same fields as `plant`. It lives as long as
the kernel that made it.
"""

import hashlib
from typing import TYPE_CHECKING, Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, of: Any) -> None:
        self.of = of
        # The name goes into every symbol, and the tuple's own runs to thousands of characters.
        digest = hashlib.sha256(str(of).encode()).hexdigest()[:12]
        super().__init__(f"{of.instance_class.__name__}_{digest}")


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.of.fields, reference.of.types, strict=True)).get(name)


def _load_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, context.get_value_type(reference.of).as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, whole, 0, reference.of.fields.index(name)))


def _take_address(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return _Reference(value)(value), generate


register_model(_Reference)(models.OpaqueModel)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_load_field)

if TYPE_CHECKING:
    T = TypeVar("T")

    def by_reference(value: T) -> T: ...

else:
    by_reference = intrinsic(_take_address)
