"""Checks on the values of settings and arguments."""

import math
import operator
from pkgutil import resolve_name
from typing import Any

from reorder.core.errors import InputError

PRECISIONS = ("auto", "fp32")


def check_range(settings: object, names: str, low: float, high: float = math.inf) -> None:
    """Refuse any of the space-separated fields `names` that is set and outside [low, high)."""
    for name in names.split():
        value = getattr(settings, name)
        if value is not None and not low <= value < high:
            below = f" and below {high:g}" if high < math.inf else ""
            raise InputError(f"{name} must be at least {low:g}{below}, not {value}")


def whole_number(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    """An argument as an int, from any integer type such as numpy's. `name` is for the message."""
    try:
        if least <= (number := operator.index(value)) <= most:
            return number
    except TypeError:
        pass
    limit = f" to {most:,}" if most < math.inf else ""
    raise InputError(f"{name} must be a whole number from {least}{limit}, not {value!r:.60}")


def listed(value: Any) -> list[str]:
    """A setting that is null, one name or a list of names."""
    return list(
        map(str, value if isinstance(value, list | tuple) else [] if value is None else [value])
    )


def check_choices(key: str, value: Any, choices: tuple[str, ...]) -> None:
    """Refuse any name in the `listed` setting that is not one of `choices`."""
    for name in listed(value):
        if name not in choices:
            raise InputError(f"{key} cannot be {name!r}; choose from {', '.join(choices)}")


def imported(key: str, name: str) -> Any:
    """The class or function that the user names in the setting or flag `key`, as MODULE.NAME."""
    try:
        return resolve_name(str(name))
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{key}: cannot import {name} ({error}); write MODULE.CLASS, of an installed package "
            "or of a file in this folder"
        ) from None
