"""`reorder align`."""

import argparse
import logging
import os
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

from reorder.cli.lines import line_writer
from reorder.cli.options import add_destination, add_encoding, add_link_flags, link_options
from reorder.core.alignment import Alignment
from reorder.core.errors import InputError, located
from reorder.core.extras import import_extra
from reorder.core.sentence import MAX_WORDS
from reorder.core.symmetrize import METHODS
from reorder.formats.conventions import Row
from reorder.formats.corpus import interpreted
from reorder.formats.lines import in_step, read_lines, source_name
from reorder.formats.links import read_written_links
from reorder.formats.parallel import Words, split_pair
from reorder.formats.pharaoh import format_links, read_links
from reorder.formats.sentences import read_sentences

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "source", nargs="?", metavar="SOURCE", help="tokenized text, or lines of source ||| target"
    )
    parser.add_argument("target", nargs="?", metavar="TARGET", help="its tokenized translation")
    parser.add_argument(
        "--method",
        choices=list(METHODS),
        default="intersection",
        help="how the two directions are joined (default: intersection, the best for preordering)",
    )
    parser.add_argument(
        "--symmetrize",
        nargs=2,
        metavar=("FORWARD", "REVERSE"),
        help="join another aligner's two files; with the texts too, their numbering is checked",
    )
    add_link_flags(parser)
    add_destination(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one line of Pharaoh links for each sentence pair."""
    if not options.source and not options.symmetrize:
        raise InputError("give SOURCE and TARGET, or one file of source ||| target lines")
    join = METHODS[options.method]
    with line_writer(options.destination) as write:
        directions = _given(options) if options.symmetrize else _aligned(options)
        write(format_links(join(forward, reverse)) for forward, reverse in directions)


def _pairs(options: argparse.Namespace) -> Iterator[tuple[Words, Words]]:
    if options.target:
        files = options.source, options.target
        rows = in_step(*((file, read_sentences(file, options.encoding, "auto")) for file in files))
        yield from ((source.tokens, target.tokens) for source, target in rows)
        return
    for number, line in enumerate(read_lines(options.source, options.encoding), 1):
        layout = "tsv" if "\t" in line and "|||" not in line else "bitext"
        with located(source_name(options.source), number):
            source, target = split_pair(line, layout)
        yield source, target or ()


def _aligned(options: argparse.Namespace) -> Iterator[tuple[Alignment, Alignment]]:
    """eflomal gets numbers for words, because it would split them at U+3000 and its like."""
    eflomal = import_extra("eflomal", "reorder align")
    from reorder.encoders.vocabulary import fold  # late, because it imports numpy

    numbers: dict[str, str] = {}
    faults: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        texts = [Path(folder, name) for name in ("source", "target")]
        links = [os.path.join(folder, name) for name in ("forward", "reverse")]
        with open(texts[0], "w") as sources, open(texts[1], "w") as targets:
            for pair in _pairs(options):
                too_long = max(map(len, pair)) > MAX_WORDS
                faults.append("empty" if not all(pair) else "long" if too_long else "")
                for words, file in zip(pair, (sources, targets), strict=True):
                    if not faults[-1]:
                        print(
                            *(numbers.setdefault(fold(w), str(len(numbers))) for w in words),
                            file=file,
                        )
        counts = Counter(faults)
        message = "aligning %d pairs; %d with an empty side and %d of over %d words get no link"
        logger.info(message, counts[""], counts["empty"], counts["long"], MAX_WORDS)
        found: Iterator[tuple[Alignment, ...]] = iter(())
        if counts[""]:
            with open(texts[0]) as sources, open(texts[1]) as targets:
                try:
                    eflomal.Aligner().align(sources, targets, *links)
                except (subprocess.CalledProcessError, OSError):
                    raise InputError(
                        "eflomal failed, most likely for lack of memory; align the corpus in parts"
                    ) from None
            found = zip(*map(read_links, links), strict=True)
        for fault in faults:
            forward, reverse = (Alignment(()),) * 2 if fault else next(found)
            yield forward, reverse


def _filled(record: object) -> bool:
    return bool(record) and record not in ((0, 0), (None, None))


def _given(options: argparse.Namespace) -> Iterator[tuple[Alignment, ...]]:
    """With no text, the forward file's lengths, where it has them, show the reverse one's side."""
    sizes: list[tuple[int | None, int | None]] | None = None
    if options.source:
        sizes = [(len(source), len(target)) for source, target in _pairs(options)]
    elif os.path.isfile(options.symmetrize[0]):
        stated = [
            one.lengths for one in read_written_links(options.symmetrize[0], options.encoding)
        ]
        sizes = [one or (None, None) for one in stated] if any(stated) else None

    def read(file: str, own: argparse.Namespace) -> Iterator[Alignment]:
        written = read_written_links(file, options.encoding)
        if sizes is None:
            rows = (Row(one, None, None) for one in written)
        else:
            name = options.source or options.symmetrize[0]
            both = in_step((name, iter(sizes)), (file, written), filled=_filled)
            rows = (Row(one, *size) for size, one in both)
        found = interpreted(source_name(file), zip(rows, repeat(())), link_options(own))
        return (alignment for alignment, _ in found)

    forward, reverse = options.symmetrize
    as_it_stands = argparse.Namespace(**{**vars(options), "direction": None})
    files = (forward, read(forward, as_it_stands)), (reverse, read(reverse, options))
    return in_step(*files, filled=lambda alignment: bool(alignment.links))
