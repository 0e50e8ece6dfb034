"""Flags that mean the same in several commands."""

from __future__ import annotations

import argparse
import gc
import logging
from collections import Counter
from typing import TYPE_CHECKING

import reorder
from reorder.core.cores import usable_cores
from reorder.formats.conventions import DIRECTIONS, POSSIBLE, LinkOptions

if TYPE_CHECKING:
    from reorder.models.base import Model

logger = logging.getLogger(__name__)


def whole(text: str, least: int = 0) -> int:
    """An argparse type: a whole number."""
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {text!r}")
    return int(text)


def positive(text: str) -> int:
    """An argparse type: a whole number from 1."""
    return whole(text, 1)


def add_align(parser: argparse.ArgumentParser, repeated: bool = False) -> None:
    """`--align`, for every command that reads links."""
    parser.add_argument(
        "--align",
        action="append" if repeated else "store",
        required=True,
        metavar="FILE",
        help="Pharaoh, gold, lader or GIZA++ links, or TSV" + "; repeat it to compare" * repeated,
    )
    add_link_flags(parser)


def add_link_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that `link_options` reads."""
    told = "(default: tell from what fits the text)"
    parser.add_argument("--first-index", type=int, choices=(0, 1), help=f"of the links {told}")
    parser.add_argument("--direction", choices=DIRECTIONS, help=f"of the links {told}")
    parser.add_argument("--possible", choices=POSSIBLE, help="links such as 3p4 (default: ignore)")


def link_options(options: argparse.Namespace) -> LinkOptions:
    """What the flags say of the links."""
    return LinkOptions(options.first_index, options.direction, options.possible)


def add_destination(parser: argparse.ArgumentParser) -> None:
    """`-o`, for `line_writer`."""
    parser.add_argument(
        "-o",
        dest="destination",
        metavar="FILE",
        help="write to FILE, which appears only when it is complete (default: standard output)",
    )


def add_encoding(parser: argparse.ArgumentParser) -> None:
    """`--encoding`, for every command that reads text."""
    parser.add_argument(
        "--encoding",
        default="utf-8",
        metavar="NAME",
        help="of input that has no byte-order mark (default: utf-8); output is always UTF-8",
    )


def add_model_name(parser: argparse.ArgumentParser) -> None:
    """`-m`."""
    parser.add_argument(
        "-m",
        "--model",
        help=f"a model folder or a built-in name (default: {reorder.DEFAULT_MODEL})",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    """The flags that `open_model` reads."""
    add_model_name(parser)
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


def open_model(options: argparse.Namespace, light: bool = True) -> Model:
    """Load the model; with `light`, without torch if it can run without.

    From then on, `options` read the input as that model wants it.
    """
    # Imports create many objects and no garbage; collecting among them is a quarter of their time.
    gc.disable()
    try:
        model = _open_model(options, light)
    finally:
        gc.freeze()
        gc.enable()
    options.annotated, options.own_roles = model.annotated, model.reads_phrases
    return model


def report_notes(notes: Counter[str]) -> None:
    """Say how often a model had to make do."""
    for note, count in (+notes).items():
        logger.warning("%s: %d", note, count)


def _open_model(options: argparse.Namespace, light: bool) -> Model:
    from reorder.models.folder import load_light_model, load_model

    name = reorder.DEFAULT_MODEL if options.model is None else options.model
    threads = options.threads or usable_cores()
    if light and options.device == "cpu" and (model := load_light_model(name, threads)):
        return model
    import torch
    from threadpoolctl import threadpool_limits

    threadpool_limits(options.threads)
    if options.threads:
        torch.set_num_threads(options.threads)
    if options.precision == "fp32":
        torch.backends.cudnn.allow_tf32 = False
    return load_model(name, options.device)
