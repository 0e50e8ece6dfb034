"""`reorder train`, whose arguments are Hydra's to parse."""

from reorder.cli.launch import SweepStart as SweepStart  # configs name it here
from reorder.cli.launch import launch


def run(arguments: list[str]) -> None:
    """Train once, or once for each point of a sweep."""
    launch("train", ["data.tokenize=true" if word == "--tokenize" else word for word in arguments])
