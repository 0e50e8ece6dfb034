"""Flags that mean the same in several commands."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import reorder

if TYPE_CHECKING:
    from reorder.models.base import Model


def positive(text: str) -> int:
    """An argparse type: a whole number from 1."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def add_encoding(parser: argparse.ArgumentParser) -> None:
    """`--encoding`, for every command that reads text."""
    parser.add_argument(
        "--encoding",
        default="utf-8",
        metavar="NAME",
        help="of input that has no byte-order mark (default: utf-8); output is always UTF-8",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    """The flags that `open_model` reads."""
    parser.add_argument(
        "-m",
        "--model",
        default=reorder.DEFAULT_MODEL,
        help="a model folder or a built-in name (default: %(default)s)",
    )
    parser.add_argument(
        "--threads", type=positive, metavar="N", help="CPU threads (default: one a core)"
    )
    parser.add_argument("--device", default="cpu", help="where the network runs (default: cpu)")
    parser.add_argument(
        "--precision",
        choices=["auto", "fp32"],
        default="auto",
        help="fp32 rules out reduced-precision arithmetic, which only a GPU would otherwise use",
    )


def open_model(options: argparse.Namespace) -> Model:
    """Load the model. This is the moment at which a command imports torch."""
    import torch

    if options.threads:
        torch.set_num_threads(options.threads)
    if options.precision == "fp32":
        torch.backends.cudnn.allow_tf32 = False
    return reorder.load(options.model, options.device)
