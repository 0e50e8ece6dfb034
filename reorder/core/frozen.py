"""Making frozen dataclasses quickly, where one is made for every sentence."""

from collections.abc import Callable
from dataclasses import field, fields, make_dataclass
from typing import Any, TypeVar

Frozen = TypeVar("Frozen")


def unchecked_constructor(kind: type[Frozen]) -> Callable[..., Frozen]:
    """What calls like `kind`, a frozen dataclass with slots, but skips its `__post_init__`.

    Its own constructor calls `object.__setattr__` for each field, which is slower than
    filling a twin that is not frozen and then changing that one's class.
    """
    given: Any = kind
    twin_fields = [(each.name, Any, field(default=each.default)) for each in fields(given)]

    def become(twin: Any) -> None:
        twin.__class__ = kind

    return make_dataclass(
        kind.__name__, twin_fields, namespace={"__post_init__": become}, slots=True
    )
