"""The command line that the training scripts share."""

import argparse
import logging
from pathlib import Path


def parse(description: str | None) -> argparse.Namespace:
    """It also makes the folder `work`, and turns on the log."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds the corpora's folders")
    parser.add_argument("work", type=Path, help="a folder for the run, which resumes")
    parser.add_argument("destination", type=Path)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("reorder").setLevel(logging.INFO)
    return options
