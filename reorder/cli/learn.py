"""`reorder learn`."""

import argparse
import os
import re

from reorder.cli import flags
from reorder.core.errors import InputError

_SETTING = re.compile(r"~[\w.]+|\+{0,2}[\w./@]+=.*", re.DOTALL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = "%(prog)s SOURCE [TARGET] --languages SRC TGT -o DIR [--fast] [KEY=VALUE ...]"
    parser.add_argument(
        "words",
        nargs="+",
        metavar="SOURCE TARGET KEY=VALUE",
        help="raw text and its translation, one sentence a line, or one file with both, such "
        "as TSV, CSV, JSON lines or TMX; then any settings, such as trainer=gpu",
    )
    parser.add_argument(
        "--languages", nargs=2, required=True, metavar=("SRC", "TGT"), help="codes, as in en ko"
    )
    parser.add_argument(
        "-o", dest="destination", required=True, metavar="DIR", help="the model folder to write"
    )
    parser.add_argument(
        "--fast", action="store_true", help="also distil a model as fast as the built-in one"
    )
    parser.add_argument(
        "--text",
        action="append",
        default=[],
        metavar="FILE",
        help="for --fast: plain source text, the more the better; may be repeated",
    )
    parser.add_argument(
        "--align", metavar="FILE", help="your own links, over the words as the text has them"
    )
    parser.add_argument(
        "--tokenize", action="store_true", help="with --align: the links are of the tokenized text"
    )
    parser.add_argument(
        "--threads", type=flags.positive, metavar="N", help="CPU threads (default: one a core)"
    )
    flags.add_encoding(parser)
    flags.add_table(parser)
    parser.add_argument(
        "-m", "--multirun", action="store_true", help="learn once for each value of KEY=A,B"
    )
    parser.add_argument("--settings", action="store_true", help="print every setting, and stop")


def run(options: argparse.Namespace) -> None:
    """Turn the flags into settings, and learn once, or once for each point of a sweep."""
    from reorder.cli.launch import launch  # late, because these import Hydra
    from reorder.pipeline.learn import overrides
    from reorder.training.overrides import quoted

    settings = [word for word in options.words if _is_setting(word)]
    files = [word for word in options.words if not _is_setting(word)]
    if not 1 <= len(files) <= 2:
        raise InputError(f"give SOURCE and TARGET, or one file with both, not {len(files)} files")
    named = dict(zip(("corpus.source", "corpus.target"), files, strict=False))
    named |= {"corpus.links": options.align, "data.encoding": options.encoding}
    named |= {f"data.{key}": getattr(options, key) for key in ("columns", "separator", "quoting")}
    given = [
        *overrides(options.languages, options.destination, options.fast, options.text),
        *(f"{key}={quoted(value)}" for key, value in named.items() if value),
        *[f"data.header={options.header == 'yes'}"] * bool(options.header),
        *["corpus.tokenize=true"] * options.tokenize,
        *[f"threads={options.threads}"] * bool(options.threads),
    ]
    overridden = {setting.partition("=")[0] for setting in settings}
    given = [setting for setting in given if setting.partition("=")[0] not in overridden]
    hydra_flags = ["-m"] * options.multirun + ["--cfg", "job"] * options.settings
    launch("learn", [*given, *settings, *hydra_flags])


def _is_setting(word: str) -> bool:
    return bool(_SETTING.fullmatch(word)) and not os.path.isfile(word)
