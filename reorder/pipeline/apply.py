"""`reorder.apply`."""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.settings import check_choices, whole_number
from reorder.formats.files.output import Destination
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.pipeline.hints import hinter
from reorder.pipeline.load import DEFAULT_MODEL, as_model, model_files
from reorder.pipeline.notes import report_notes
from reorder.pipeline.progress import progress_bar
from reorder.pipeline.records import LEFT_UNCHANGED, RecordOrderer, for_text
from reorder.pipeline.same import write_same
from reorder.pipeline.write import DEFAULT_K, FORMATS, SAME, RecordWriter
from reorder.records.record import Names, RecordOptions, TagNames
from reorder.text.plain import long_parts

if TYPE_CHECKING:
    from reorder.runtime.model import Model

DECODERS = ("best", "min-risk", "beam")
_NO_SAMPLES = ("plf", "fst", "html")

logger = logging.getLogger(__name__)


def apply(
    sentences: Sentences,
    file: Destination = None,
    form: str = "text",
    *,
    model: Model | str | os.PathLike[str] = DEFAULT_MODEL,
    k: int | None = None,
    decoder: str = "best",
    beam: int | None = None,
    shard: tuple[int, int] | None = None,
    weighted: bool = False,
    symbols: Destination = None,
    seed_words: bool = False,
    drop_articles: bool = False,
    progress: bool = False,
    on_error: str = "stop",
    target: str | None = None,
    sample: int | None = None,
    temperature: float | None = None,
    seed: int | None = None,
    fields: Names = (),
    spans: Names = (),
    tag_names: TagNames = None,
) -> None:
    """Reorder a corpus into a file. A named file is checked to its end before any is written.

    Args:
        sentences: a path, an open file, a list, or what `reorder.read` gives.
        file, form, weighted, symbols, seed_words, drop_articles: as for `reorder.write`. The form
            "same" gives each record back in its own format, with all its other fields.
        model: a model or its name.
        k: orders a sentence, for the formats that hold several.
        decoder: "best", "min-risk" for the best expected Kendall's tau, or "beam".
        beam: the beam's width.
        shard: (I, N) does only the I-th of N parts, counted from 1.
        progress: show a bar on standard error.
        on_error: "keep" writes a sentence that cannot be read or ordered as it was, and goes on.
            The first few faults and their count are logged.
        target: the language whose order to give, if not the model's own: any of its `targets`.
        sample, temperature, seed: draw that many orders of each sentence, as `model.sample` does.
            A format that holds one order gets a record for each.
        fields: for "same", the fields to reorder, if not the one that would be read.
        spans: for "same", fields with spans in the first of those. A name may end in ":characters",
            ":tokens", or ":inclusive" for tokens whose end is the last one.
        tag_names: for "same", the names of numbered tags: a list, or a list for each field.

    Example:
        >>> reorder.apply("corpus.en", "ordered.en", model="en-ja")
        >>> print(open("ordered.en").read(), end="")
        She Kyoto in book a bought .
    """
    check_choices("the format", form, (*FORMATS, SAME))
    check_choices("decoder", decoder, DECODERS)
    k = None if k is None else whole_number("k", k, 1)
    options, min_risk = RecordOptions.of(fields, spans, tag_names), decoder == "min-risk"
    if options.names_fields and form != SAME:
        raise InputError("--fields, --spans and --tag-names are for --output same; add that")
    if sample is not None and (k or min_risk or form in _NO_SAMPLES):
        raise InputError("--sample takes no -k, min-risk, lattice or page; leave one of them out")
    k = None if sample is not None else _orders_wanted(form, k, decoder)
    if min_risk and beam:
        raise InputError("--beam is for --decoder beam; leave out one of them")
    reader = SentenceReader.of(sentences).with_on_error(on_error)
    # The writer looks after the sentences' own file, but a shard may have no sentence to show it.
    spare_inputs(
        [file or "-", symbols],
        [shard and reader.file, reader.trees, reader.roles, *model_files(model)],
    )
    model = as_model(model)
    if decoder == "beam" or beam:
        model = model.with_beam(beam)
    draws, reader = _draws(model, sample, temperature, seed), _reader_for(model, reader, seed_words)
    if form == SAME:
        if weighted or symbols or seed_words or drop_articles:
            raise InputError("--output same takes no flag of lattices, seed words or articles")
        keep, place = reader.on_error == "keep", partial("{}, line {}".format, reader.name)
        orderer = RecordOrderer(
            model, place, draws, min_risk, target, keep, reader.keep, hinter(reader)
        )
        options = for_text(
            replace(options, table=reader.table), model, reader.tokenize, reader.language
        )
        write_same(reader, file, orderer, options, shard, progress)
        return
    reader = reader.shard(*shard) if shard else reader
    writer = RecordWriter(form, weighted, seed_words, drop_articles, reader.part.start)
    unchanged, notes, hint = 0, Counter[str](), hinter(reader)

    def blocks() -> Iterator[list[Sentence]]:
        nonlocal unchanged, notes
        for block in reader.blocks():
            hint(block)
            long = (s for s in block if len(s.tokens) > MAX_WORDS and not s.fault)
            unchanged += sum(len(long_parts(sentence, model.requires)) for sentence in long)
            notes += model.notes(block)
            yield block

    ahead = reader.never_waits and not (k or draws)
    with (
        writer.to(file, symbols) as write,
        model.reorder_blocks(blocks(), min_risk, target, ahead) as best,
        progress_bar(progress, reader.check_ahead(), "sentences") as advance,
    ):
        if draws:
            for block in blocks():
                samples = model.iter_samples(block, draws, target)
                write(samples if form in DEFAULT_K else chain.from_iterable(samples))
                advance(len(block))
        elif k:
            for block in blocks():
                write(model.iter_nbest(block, k, target))
                advance(len(block))
        else:
            for results in best:
                write(results)
                advance(len(results))
                results.clear()  # or they would stay while the next block is read
    report_notes(notes)
    if unchanged:
        logger.warning("%s: %d", LEFT_UNCHANGED, unchanged)


def _draws(
    model: Model, sample: int | None, temperature: float | None, seed: int | None
) -> Draws | None:
    """What to sample, if anything. The shuffled model's one order is a sample, and takes a seed."""
    if sample is None and temperature is None and seed is None:
        return None
    if sample is None and model.system != "shuffled":
        raise InputError("--temperature and --seed are for samples; add --sample N")
    return Draws.of(
        1 if sample is None else sample, 1.0 if temperature is None else temperature, seed or 0
    )


def _reader_for(model: Model, reader: SentenceReader, seed_words: bool) -> SentenceReader:
    if (reader.constraints or reader.keep) and not model.constrainable:
        raise InputError(model.no_constraints)
    if seed_words and not model.requires.trees:
        return reader.requiring(replace(model.requires, user="--seed-words", trees=True))
    return reader.requiring(model.requires)


def _orders_wanted(form: str, k: int | None, decoder: str) -> int | None:
    """How many scored orders each sentence needs; None for a single order without a score."""
    if form == "html" and (k or 1) == 1:  # it shows the order's probability
        return 1 if decoder != "min-risk" else None
    default = DEFAULT_K.get(form)
    if default is None and (k or 1) > 1:
        raise InputError(
            f"--output {form} holds one order a sentence; "
            f"with -k, use one of: {', '.join(DEFAULT_K)}"
        )
    if default and decoder == "min-risk":
        raise InputError(
            f"--output {form} ranks orders by probability; "
            "with --decoder min-risk, use a format of one order, such as text or order"
        )
    return default and (k or default)
