"""`reorder learn`."""

import argparse
import os
import re

from reorder.cli import flags
from reorder.cli.launch import launch
from reorder.core.errors import InputError
from reorder.formats.options import TableOptions
from reorder.training.request import LearnRequest, check_choice, config_name

_SETTING = re.compile(r"~[\w.]+|\+{0,2}[\w./@]+=.*", re.DOTALL)
_FOR_HYDRA = re.compile(r"\+*(sweep=|hydra[./]|[\w.]+_target_=)")  # a sweep, or a user's class


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.usage = (
        "%(prog)s SOURCE [TARGET] --languages SRC TGT -o DIR [--fast] [KEY=VALUE ...]\n"
        "       %(prog)s --treebank FILE [--languages SRC TGT] -o DIR"
    )
    parser.add_argument(
        "words",
        nargs="*",
        metavar="SOURCE TARGET KEY=VALUE",
        help="raw text and its translation, one sentence a line, or one file with both, such "
        "as TSV, CSV, JSON lines or TMX; then any settings, such as experiment=topdown",
    )
    parser.add_argument("--languages", nargs=2, metavar=("SRC", "TGT"), help="codes, as in en ko")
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
        "--treebank", metavar="FILE", help="in place of parallel text: UD trees of the target"
    )
    parser.add_argument(
        "--without",
        action="append",
        default=[],
        metavar="CODE",
        help="for --treebank: a built-in target whose order it may not draw on; may be repeated",
    )
    parser.add_argument(
        "--stand-alone",
        action="store_true",
        help="keep the frozen encoder in the folder, which then needs no download",
    )
    parser.add_argument(
        "--align", metavar="FILE", help="your own links, over the words as the text has them"
    )
    parser.add_argument(
        "--trees", metavar="FILE", help="the source's, for an experiment=NAME that reads trees"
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
    """Learn once, or have Hydra's command line run a sweep or print the settings."""
    settings = [word for word in options.words if _is_setting(word)]
    files = [word for word in options.words if not _is_setting(word)]
    for_text = files, options.align, options.fast, options.text, options.multirun, options.settings
    chosen = options.treebank, options.without, options.languages
    check_choice(*chosen, *(option or None for option in (*for_text, options.trees)))
    if options.treebank is not None:
        from reorder.training.treebank import TreebankRequest  # late, so that `--help` is quick

        given = options.languages, options.without, options.stand_alone, options.encoding
        TreebankRequest(options.treebank, options.destination, *given).run(settings)
        return
    if len(files) > 2:
        raise InputError(f"give SOURCE and TARGET, or one file with both, not {len(files)} files")
    request = LearnRequest(
        sources=files[0],
        targets=files[1] if len(files) > 1 else None,
        languages=options.languages,
        out=options.destination,
        fast=options.fast,
        links=options.align,
        text=options.text,
        stand_alone=options.stand_alone,
        trees=options.trees,
        tokenize=options.tokenize or None,
        threads=options.threads,
        encoding=options.encoding,
        table=TableOptions.of(**flags.table(options)),
    )
    hydra_flags = ["-m"] * options.multirun + ["--cfg", "job"] * options.settings
    if hydra_flags or any(map(_FOR_HYDRA.match, settings)):
        name, values = config_name(settings), request.config_values()
        launch("reorder.training.learn:learn", name, [*settings, *hydra_flags], values)
    else:
        request.run(settings)


def _is_setting(word: str) -> bool:
    return bool(_SETTING.fullmatch(word)) and not os.path.isfile(word)
