"""Flags that mean the same in several commands, and the library's values that they stand for."""

from __future__ import annotations

import argparse
import os
import sys
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import reorder
from reorder.cli.process import long_lived_objects, look_for_modules_in
from reorder.core.guards import Guards
from reorder.core.settings import PRECISIONS, imported
from reorder.formats.alignments.conventions import DIRECTIONS, POSSIBLE
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.kinds import INPUT_FORMATS
from reorder.formats.inputs.reader import ON_ERROR
from reorder.formats.options import QUOTINGS
from reorder.pipeline.load import model_files

if TYPE_CHECKING:
    from reorder.formats.alignments.link_reader import LinkReader
    from reorder.formats.inputs.reader import SentenceReader
    from reorder.runtime.model import Model


def whole(text: str, least: int = 0) -> int:
    """An argparse type: a whole number."""
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {text!r}")
    return int(text)


def positive(text: str) -> int:
    """An argparse type: a whole number from 1."""
    return whole(text, 1)


def add_shard(parser: argparse.ArgumentParser) -> None:
    """`--shard`, as a pair of numbers."""
    parser.add_argument(
        "--shard",
        type=_shard,
        metavar="I/N",
        help="do only the I-th of N parts of the input, counted from 1; the outputs join with cat",
    )


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and 1 <= int(index) <= int(count)):
        raise argparse.ArgumentTypeError(f"must be I/N with I from 1 to N, as in 1/8, not {text!r}")
    return int(index), int(count)


def add_encoding(parser: argparse.ArgumentParser) -> None:
    """`--encoding`, for every command that reads text."""
    parser.add_argument(
        "--encoding",
        default="utf-8",
        metavar="NAME",
        help="of input that has no byte-order mark (default: utf-8)",
    )


def add_table(parser: argparse.ArgumentParser) -> None:
    """The flags that `table` reads."""
    group = parser.add_argument_group("TSV, CSV, JSON lines and TMX (default: tell from the file)")
    group.add_argument(
        "--columns", metavar="SRC[,TGT[,LINKS]]", help="each a name, or a number from 1"
    )
    group.add_argument("--header", choices=("yes", "no"), help="whether the first row has names")
    group.add_argument("--separator", metavar="CHARACTER", help="between cells, or tab")
    group.add_argument(
        "--quoting", choices=QUOTINGS, help='how a quoted cell holds ", or that none is quoted'
    )


def table(options: argparse.Namespace) -> dict[str, Any]:
    """The table flags, as arguments of `reorder.read` and `reorder.read_links`."""
    header = options.header and options.header == "yes"
    return {name: getattr(options, name) for name in ("columns", "separator", "quoting")} | {
        "header": header
    }


def add_form(parser: argparse.ArgumentParser) -> None:
    """`--input`."""
    parser.add_argument(
        "--input",
        choices=INPUT_FORMATS,
        default="auto",
        help="what the sentences are written as (default: tell from the content)",
    )


def add_on_error(parser: argparse.ArgumentParser) -> None:
    """`--on-error`."""
    parser.add_argument(
        "--on-error",
        choices=ON_ERROR,
        default="stop",
        help="keep: write a line that cannot be read or ordered as it was, count it, and go on",
    )


def add_input(parser: argparse.ArgumentParser, syntax: bool = False) -> None:
    """The flags that `sentences` reads. `syntax` is for the commands that may use phrases."""
    add_form(parser)
    parser.add_argument("--tokenize", action="store_true", help="split raw text into words")
    parser.add_argument(
        "--language", metavar="CODE", help="for --tokenize (default: the model's source, or en)"
    )
    parser.add_argument(
        "--pass-long",
        action="store_true",
        help="do not stop at a sentence of over 1,000 words; a model leaves it in its order",
    )
    add_encoding(parser)
    add_table(parser)
    parser.set_defaults(trees=None, roles=None, constraints=False, keep=None)
    if syntax:
        parser.add_argument(
            "--trees",
            metavar="FILE",
            help="bracketed trees of the same sentences (default: project the dependencies)",
        )
        parser.add_argument(
            "--roles",
            metavar="FILE",
            help="their semantic roles (default: the CoNLL-U's own, or else approximate them)",
        )


def add_keep(parser: argparse.ArgumentParser) -> None:
    """`--keep`, which `sentences` reads too."""
    parser.add_argument(
        "--keep",
        action="append",
        metavar="REGEX",
        help="make a zone of each match, as in '<b>.*?</b>'; may be repeated",
    )


def sentences(file: str, options: argparse.Namespace) -> SentenceReader:
    """`file`, to be read as the flags say."""
    return reorder.read(
        *(file, options.encoding, options.input, options.trees, options.roles),
        tokenize=options.tokenize,
        language=options.language,
        constraints=options.constraints,
        keep=options.keep or (),
        pass_long=options.pass_long,
        **table(options),
    )


def add_align(parser: argparse.ArgumentParser, repeated: bool = False) -> None:
    """`--align`, for every command that reads links."""
    parser.add_argument(
        "--align",
        action="append" if repeated else "store",
        required=True,
        metavar="FILE",
        help="Pharaoh, gold, lader or GIZA++ links, or a table"
        + "; repeat it to compare" * repeated,
    )
    add_link_flags(parser)


def add_link_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that `links` reads, but for `--encoding` and those of `add_table`."""
    told = "(default: tell from what fits the text)"
    parser.add_argument("--first-index", type=int, choices=(0, 1), help=f"of the links {told}")
    parser.add_argument("--direction", choices=DIRECTIONS, help=f"of the links {told}")
    parser.add_argument("--possible", choices=POSSIBLE, help="links such as 3p4 (default: ignore)")


def links(file: str, options: argparse.Namespace, directed: bool = True) -> LinkReader:
    """`file`, to be read as the flags say. Unless it is `directed`, --direction is not about it."""
    return reorder.read_links(
        file,
        options.encoding,
        first_index=options.first_index,
        direction=options.direction if directed else None,
        possible=options.possible,
        **table(options),
    )


def add_destination(parser: argparse.ArgumentParser) -> None:
    """`-o`."""
    parser.add_argument(
        "-o",
        dest="destination",
        default="-",
        metavar="FILE",
        help="write to FILE, which appears only when it is complete (default: standard output)",
    )


def spare(options: argparse.Namespace, *inputs: str | None) -> None:
    """Refuse any output flag that names one of `inputs`, the trees, the roles or a model's file."""
    flags = vars(options)
    outputs = map(flags.get, ("destination", "symbols", "per_sentence", "html"))
    models = (model_files(flags.get(name)) for name in ("model", "preorderer"))
    spare_inputs(outputs, [*inputs, flags.get("trees"), flags.get("roles"), *chain(*models)])


def add_output(parser: argparse.ArgumentParser, *more_formats: str) -> None:
    """The flags that go to `reorder.write`."""
    from reorder.pipeline.write import FORMATS  # late, because most commands write no orders

    parser.add_argument(
        "--output",
        choices=(formats := (*FORMATS, *more_formats)),
        default="text",
        metavar="FORMAT",
        help=f"{', '.join(formats)} (default: text)",
    )
    add_destination(parser)
    parser.add_argument(
        "--weighted",
        action="store_true",
        help="plf and fst: make each path's weight its order's probability",
    )
    parser.add_argument("--symbols", metavar="FILE", help="fst: write the symbol table to FILE")


def shows_progress(options: argparse.Namespace) -> bool:
    """A terminal gets a bar, unless the results themselves go there."""
    shown = options.destination == "-" and sys.stdout is not None and sys.stdout.isatty()
    return sys.stderr.isatty() and not shown


def add_model_name(parser: argparse.ArgumentParser) -> None:
    """`-m`."""
    parser.add_argument(
        "-m",
        "--model",
        help=f"a model folder, an exported file, a built-in name, or USER/NAME on the "
        f"Hugging Face hub (default: {reorder.DEFAULT_MODEL})",
    )


def add_target(parser: argparse.ArgumentParser) -> None:
    """`--target`."""
    parser.add_argument(
        "--target", metavar="CODE", help="another language that the model's weights know"
    )


def model_name(options: argparse.Namespace) -> str:
    """The model that `-m` names, or the default one."""
    return reorder.DEFAULT_MODEL if options.model is None else options.model


def add_hardware(parser: argparse.ArgumentParser) -> None:
    """`--threads` and `--device`."""
    parser.add_argument(
        "--threads", type=positive, metavar="N", help="CPU threads (default: one a core)"
    )
    parser.add_argument("--device", default="cpu", help="where the network runs (default: cpu)")


def add_model(parser: argparse.ArgumentParser) -> None:
    """The flags that `model` reads."""
    add_model_name(parser)
    parser.add_argument(
        "--encoder-class",
        metavar="MODULE.CLASS",
        help="for a model that was trained with an encoder of your own",
    )
    add_hardware(parser)
    add_precision(parser)
    group = parser.add_argument_group("guards (default: on, except in older model folders)")
    switch = partial(group.add_argument, action=argparse.BooleanOptionalAction)
    switch("--guards", help="all three; a flag for one of them wins")
    switch("--guard-sentences", help="order each sentence of a line alone")
    switch("--guard-brackets", help="let no word cross brackets or quotation marks")
    switch("--guard-numbers", help="keep a number with its sign, unit or currency")


def add_precision(parser: argparse.ArgumentParser) -> None:
    """`--precision`."""
    parser.add_argument(
        "--precision",
        choices=PRECISIONS,
        default="auto",
        help="fp32 rules out the faster arithmetic, which turns some near-ties the other way",
    )


def model(options: argparse.Namespace) -> Model:
    """Loaded as the flags say."""
    with long_lived_objects():
        loaded = reorder.load(
            model_name(options),
            options.device,
            threads=options.threads,
            precision=options.precision,
            guards=_guards(options),
            encoder=_encoder_class(options.encoder_class),
        )
    sys.setswitchinterval(0.0005)  # or a thread idles for 5 ms between two compiled calls
    return loaded


def _encoder_class(name: str | None) -> type | None:
    if name is None:
        return None
    look_for_modules_in([os.getcwd()])
    return imported("--encoder-class", name)


def _guards(options: argparse.Namespace) -> dict[str, bool]:
    chosen = {name: getattr(options, f"guard_{name}") for name in Guards._fields}
    chosen = {name: options.guards if on is None else on for name, on in chosen.items()}
    return {name: on for name, on in chosen.items() if on is not None}
