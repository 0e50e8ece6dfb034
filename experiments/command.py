"""The command line that the experiments share."""

import argparse
import logging
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import reorder


def parser(description: str | None) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=description)
    flags.add_argument("data", type=Path, help="the folder that holds the corpora's folders")
    flags.add_argument("work", type=Path, help="a folder for the results; a second run resumes")
    return flags


def add_seeds(flags: argparse.ArgumentParser) -> None:
    """`--seeds`. Processes with different seeds may share a work folder."""
    flags.add_argument(
        "--seeds",
        type=lambda text: [int(seed) for seed in text.split(",")],
        default="1,2,3",
        metavar="A,B",
        help="%(default)s",
    )


def run(
    flags: argparse.ArgumentParser, experiment: Callable[[argparse.Namespace], str], *tools: str
) -> int:
    """Print the experiment's table, and give the exit status. `tools` are modules that it needs."""
    options = flags.parse_intermixed_args()
    logging.basicConfig(format="%(message)s")
    for name in ("experiments", "__main__"):
        logging.getLogger(name).setLevel(logging.INFO)
    try:
        require(*tools)
        print(experiment(options))
    except (reorder.InputError, FileNotFoundError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def require(*tools: str) -> None:
    if missing := [tool for tool in tools if not find_spec(tool)]:
        raise reorder.InputError(
            f"this needs {' and '.join(missing)}; docs/when-it-helps.md says how to install it"
        )
