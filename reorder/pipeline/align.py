"""`reorder.align`."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any, Literal

from reorder.alignment.eflomal import both_directions
from reorder.alignment.symmetrize import METHODS
from reorder.core.alignment import Alignment
from reorder.core.errors import InputError
from reorder.core.extras import require
from reorder.core.sentence import MAX_WORDS
from reorder.core.settings import PRECISIONS, check_choices, whole_number
from reorder.encoders.revisions import LABSE as LABSE
from reorder.formats.files.output import Destination, write_lines
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.pairs import Pair, PairReader
from reorder.formats.inputs.reader import Sentences, shard_range
from reorder.pipeline.progress import progress_bar
from reorder.text.diagnosis import SAMPLE, warn_of_words, warn_unless_parallel

ALIGNERS = ("eflomal", "neural")

logger = logging.getLogger(__name__)


def align(
    sources: Sentences,
    targets: Sentences | None = None,
    file: Destination = None,
    *,
    aligner: str = "eflomal",
    tokenize: bool = False,
    languages: Sequence[str] | None = None,
    method: str = "intersection",
    encoder: str | os.PathLike[str] = LABSE,
    shard: tuple[int, int] | None = None,
    threads: int | None = None,
    device: str = "cpu",
    precision: Literal["auto", "fp32"] = "auto",
    progress: bool = False,
) -> list[Alignment]:
    """Link the words of a parallel text.

    Args:
        sources, targets: paths, open files, lists, or what `reorder.read` gives. With no
            `targets`, `sources` is a file that has both sides, such as TSV, CSV, JSON lines or TMX.
        file: write Pharaoh lines there as they come, and return none. "-" is standard output.
        aligner: "eflomal" learns from the corpus, and needs many thousands of pairs. "neural" uses
            a pretrained encoder, and serves any number.
        tokenize: split raw text first. The links then count the words of `reorder.tokenize`.
        languages: the two sides' codes, for `tokenize` and for columns that are named by language.
            By default English rules serve both.
        method: how eflomal's two directions are joined, as for `reorder.symmetrize`.
        encoder: for "neural", LaBSE's name on Hugging Face, or a folder that holds it.
        shard: (I, N) does only the I-th of N parts, counted from 1.
        threads, device: where the neural aligner runs.
        precision: "fp32" keeps the neural aligner from int8 on an x86 CPU, and from fp16 on CUDA.
        progress: show the neural aligner's bar on standard error.

    Example:
        >>> links = reorder.align("toy/train.src", "toy/train.tgt")
        >>> len(links)
        300
    """
    check_choices("aligner", aligner, ALIGNERS)
    check_choices("method", method, tuple(METHODS))
    check_choices("precision", precision, PRECISIONS)
    if aligner == "eflomal" and (encoder != LABSE or device != "cpu"):
        raise InputError("--encoder and --device are for --aligner neural; add it")
    if aligner == "neural" and method != "intersection":
        raise InputError("--method is for eflomal; the neural aligner has one direction only")
    reader = PairReader.of(sources, targets).in_languages(languages)
    reader = reader.tokenized(languages) if tokenize else reader
    threads = None if threads is None else whole_number("threads", threads, 1)
    spare_inputs([file], [reader.sources.file, reader.targets and reader.targets.file])
    total = reader.check_ahead()
    if shard and total is None:
        raise InputError("--shard must count the pairs first; give it files, not a stream")
    pairs: Iterator[Pair] = reader.read(part := shard_range(total or 0, *shard) if shard else None)
    pairs = _diagnosed(pairs, reader)
    if aligner == "neural":
        require("the neural aligner", "torch", "transformers")
        from reorder.alignment.neural import NeuralAligner  # late, because it imports torch

        make = partial(NeuralAligner, os.fspath(encoder), threads, device, precision == "fp32")
        links = _neural(pairs, make, progress, total if part is None else len(part))
    else:
        links = (METHODS[method](*directions) for directions in both_directions(pairs))
    if file is None:
        return list(links)
    write_lines(links, file)
    return []


def _diagnosed(pairs: Iterator[Pair], reader: PairReader) -> Iterator[Pair]:
    head, cure = list(islice(pairs, SAMPLE)), "add --tokenize --languages SRC TGT"
    for side, name in enumerate(reader.names):
        warn_of_words(name, [pair[side] for pair in head], cure)
    warn_unless_parallel(reader.sources.name, head)
    yield from chain(head, pairs)


def _neural(
    pairs: Iterable[Pair], make: Callable[[], Any], progress: bool, total: int | None
) -> Iterator[Alignment]:
    aligner, counts = make(), Counter[str | None]()
    with progress_bar(progress, total, "pairs") as advance:
        for linked in aligner.align(pairs):
            counts[linked.fault] += 1
            advance(1)
            yield linked.alignment
    message = "aligned %d pairs; %d with an empty side and %d of over %d words got no link"
    aligned = counts[None] + counts["not_translation"]
    logger.info(message, aligned, counts["empty"], counts["long"], MAX_WORDS)
    if 3 * counts["not_translation"] > aligned:
        logger.warning(
            "the text does not look parallel: %d of %d pairs have few links; "
            "check that line N of one side translates line N of the other",
            *(counts["not_translation"], aligned),
        )
