"""A row of an experiment, written as the flags that `reorder augment` would take after -m."""

import argparse
import shlex
from pathlib import Path
from typing import Any

import reorder
from experiments.preordering import exact


def augment_arguments(recipe: str, data: Path) -> dict[str, Any]:
    """For `reorder.augment`. A dictionary's path counts from `data`."""
    flags = argparse.ArgumentParser(exit_on_error=False, add_help=False)
    flags.add_argument("--dictionary", type=data.joinpath)
    flags.add_argument("--aligner")
    flags.add_argument("--sample", action="store_true", default=None)
    flags.add_argument("--temperature", type=float)
    model, *words = shlex.split(recipe) or [""]
    try:
        options, unknown = flags.parse_known_args(words)
    except argparse.ArgumentError as error:
        raise reorder.InputError(f"{recipe!r}: {error}") from None
    if unknown:
        known = "--dictionary, --aligner, --sample or --temperature"
        raise reorder.InputError(f"{recipe!r} has {unknown[0]}; use {known}")
    given = {name: value for name, value in vars(options).items() if value is not None}
    return {"model": exact(model), **given}
