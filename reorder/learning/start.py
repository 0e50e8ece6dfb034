"""The shipped layers that a source language's model starts from."""

import logging
from collections.abc import Mapping
from typing import Any

from reorder.formats.model_folder import find_folder, read_folder, reading
from reorder.training.config import flat

_FREE = ("system", "targets", "encoder.cache_gb")

logger = logging.getLogger(__name__)


def starting_point(values: Mapping[str, Any], language: str) -> str | None:
    """The user's `init`, or else `starts.LANGUAGE` if that has the model's settings."""
    if values["init"] or not (name := values["starts"].get(language)):
        return values["init"]
    with reading(folder := find_folder(name)):
        theirs = dict(flat(read_folder(folder).settings))
    ours = dict(flat(values["model"]))
    others = [key for key in theirs if key not in _FREE and ours.get(key) != theirs[key]]
    if ours["system"] != "btg" or others:
        setting = others[0] if others else "system"
        logger.info("starting from random weights, because %s has another %s", name, setting)
        return None
    return name
