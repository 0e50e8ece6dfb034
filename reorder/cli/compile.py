"""`reorder compile`."""

import argparse

import reorder
from reorder.core.settings import PRECISIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models", nargs="*", metavar="MODEL", help=f"names or folders: {reorder.DEFAULT_MODEL}"
    )
    parser.add_argument("--precision", choices=PRECISIONS, default="auto", help="as for apply")


def run(options: argparse.Namespace) -> None:
    reorder.compile_kernels(options.models or reorder.DEFAULT_MODEL, precision=options.precision)
