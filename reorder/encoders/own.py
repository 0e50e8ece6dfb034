"""Finding the class of a user's encoder. Nothing that a model's files name is ever imported.

A saved encoder of that kind is `{"class": NAME, "arguments": {...}}`. The name only serves to check
the class that the caller passes, or to choose among those that installed packages have registered.
"""

from collections.abc import Mapping
from typing import Any

from reorder.core.errors import InputError

ENTRY_POINTS = "reorder.encoders"


def is_own(settings: Mapping[str, Any]) -> bool:
    """Whether a model's saved settings have a user's encoder."""
    return "class" in settings.get("encoder", {})


def with_class(settings: Mapping[str, Any], given: type | None) -> Mapping[str, Any]:
    """A model's saved settings, with the class in place of the name of any user's encoder."""
    if not is_own(settings):
        return settings
    encoder = settings["encoder"]
    return {**settings, "encoder": {**encoder, "class": find_class(encoder["class"], given)}}


def find_class(saved: str, given: type | None) -> Any:
    """The class that was saved under a name. Its module may have another name now."""
    name = saved.rpartition(".")[2]
    if given is not None and given.__name__ == name:
        return given
    from importlib.metadata import entry_points  # late, because every `apply` imports this module

    for registered in entry_points(group=ENTRY_POINTS, name=name):
        return registered.load()
    other = f", not {given.__name__}" if given else ""
    raise InputError(
        f"the model's encoder is a class of its author's, {saved!r}{other}; pass it as encoder=, "
        f"or as --encoder-class MODULE.CLASS, or install a package that has it in {ENTRY_POINTS}"
    )
