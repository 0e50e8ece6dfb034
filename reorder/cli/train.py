"""`reorder train`, whose arguments are Hydra's to parse."""

from reorder.cli.launch import launch


def run(arguments: list[str]) -> None:
    """Train once, or once for each point of a sweep."""
    settings = ["data.tokenize=true" if word == "--tokenize" else word for word in arguments]
    launch("reorder.training.run:train", "train", settings)
