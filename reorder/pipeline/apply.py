"""`reorder.apply`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.settings import check_choices, whole_number
from reorder.formats.conllu import TreeDocument
from reorder.formats.conllu_writer import as_later_copy
from reorder.formats.files.output import Destination
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.parsing import Parsed
from reorder.formats.inputs.reader import Block, SentenceReader, Sentences
from reorder.formats.roles import Names, Roles, TagNames
from reorder.pipeline.copies import CopiesJob, open_records
from reorder.pipeline.driver import Done, Job, Orders, Search, run
from reorder.pipeline.load import DEFAULT_MODEL, as_model, model_files
from reorder.pipeline.write import DEFAULT_K, FORMATS, SAME, Formatter

if TYPE_CHECKING:
    from reorder.runtime.model import Model

DECODERS = ("best", "min-risk", "beam")
_NO_SAMPLES = ("plf", "fst", "html")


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
    labels: Names = (),
    spans: Names = (),
    heads: Names = (),
    keep_fields: Names = (),
    keep_span_order: bool = False,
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
        fields: for "same", the fields to reorder, if not the one that would be read. In any name,
            "a.b" is b inside a, and "*" is every item of a list.
        labels: for "same", fields with a label for each word, which are moved and tagged anew.
        spans: for "same", fields with spans, or a pair of offsets as "start,end". A name may end in
            ":characters", ":tokens", or ":inclusive" for tokens whose end is the last one.
        heads: for "same", fields with the numbers of words, which are renumbered. A name may end
            in ":0" or ":1", the first word's number.
        keep_fields: for "same", fields to leave as they are.
        keep_span_order: for "same", keep the order of the words inside each labelled span.
        tag_names: for "same", the names of numbered tags: a list, or a list for each field.

    Example:
        >>> reorder.apply("corpus.en", "ordered.en", model="en-ja")
        >>> print(open("ordered.en").read(), end="")
        She Kyoto in book a bought .
    """
    check_choices("the format", form, (*FORMATS, SAME))
    check_choices("decoder", decoder, DECODERS)
    k = None if k is None else whole_number("k", k, 1)
    roles = Roles.of(fields, labels, spans, heads, keep_fields, tag_names, keep_span_order)
    min_risk = decoder == "min-risk"
    if roles != Roles() and form != SAME:
        raise InputError("the flags about fields and spans are for --output same; add that")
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
    model = as_model(model).with_language(reader.language)
    if decoder == "beam" or beam:
        model = model.with_beam(beam)
    draws, reader = _draws(model, sample, temperature, seed), _reader_for(model, reader, seed_words)
    if form == SAME:
        if weighted or symbols or seed_words or drop_articles:
            raise InputError("--output same takes no flag of lattices, seed words or articles")
        roles = replace(roles, may_change=model.system != "unchanged")
        reader, parser, blocks = open_records(reader, roles, file, shard)
        search = Search(model.with_any_constraints(), target, min_risk, draws=draws)
        job: Job = CopiesJob(parser, search, copies=draws.count if draws else 1)
        writer = parser.format.writer(file)
    else:
        reader = reader.shard(*shard) if shard else reader
        formatter = Formatter(form, weighted, seed_words, drop_articles, reader.part.start)
        parser, blocks = reader.open()
        model = model.with_any_constraints() if form == "conllu" else model
        job = OrdersJob(parser, Search(model, target, min_risk, k, draws), formatter)
        writer = formatter.writer(file, symbols)
    with writer as write:
        run(job, blocks, write, reader, progress)


@dataclass(frozen=True)
class OrdersJob(Job):
    """Gives each sentence's orders in one of the `FORMATS`."""

    formatter: Formatter

    def parse(self, block: Block) -> tuple[Parsed, list[Sentence]]:
        """Each record's sentence. One that is to be written as CoNLL-U must stay valid."""
        parsed = self.parser.sentences(block.records)
        if self.formatter.form != "conllu":
            return parsed, parsed.items
        may_change = self.search.model.system != "unchanged"
        trees = [TreeDocument(sentence, may_change, False) for sentence in parsed.items]
        return parsed._replace(items=trees), [tree.sentence for tree in trees]

    def format(self, block: Block, items: list[Any], orders: Iterator[Orders], done: Done) -> None:
        """A format that holds one order gets a record for each draw."""
        record, form = self.formatter.record, self.formatter.form
        for number, found in enumerate(orders, block.first):
            if len(found) == 1 or form in DEFAULT_K:
                done.output.append(record(found, number))
                continue
            for copy, order in enumerate(found, 1):
                written = record(order, number)
                if form == "conllu" and copy > 1:
                    written = written._replace(text=as_later_copy(written.text, copy))
                done.output.append(written)
        if form == "conllu":
            done.notes.update(note for tree in items for note in tree.notes)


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
