"""Range checks for the typed settings that configs and model folders are read into."""

import math

from reorder.core.errors import InputError


def check_range(settings: object, names: str, low: float, high: float = math.inf) -> None:
    """Refuse any of the space-separated fields `names` that is set and outside [low, high)."""
    for name in names.split():
        value = getattr(settings, name)
        if value is not None and not low <= value < high:
            below = f" and below {high:g}" if high < math.inf else ""
            raise InputError(f"{name} must be at least {low:g}{below}, not {value}")
