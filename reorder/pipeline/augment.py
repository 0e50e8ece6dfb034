"""`reorder.augment`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from reorder.core.draws import MAX_DRAWS, Draws
from reorder.core.errors import InputError
from reorder.core.settings import check_choices, whole_number
from reorder.formats.files.compression import read_bytes
from reorder.formats.files.output import Destination
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.lexicon.replacing import Replacer
from reorder.pipeline.augmenter import Augmenter, Coverage, PairMaker
from reorder.pipeline.dictionary import (
    DictionaryLike,
    learn_dictionary,
    read_dictionary,
    write_dictionary,
)
from reorder.pipeline.hints import hinter
from reorder.pipeline.load import DEFAULT_MODEL, as_model, model_files
from reorder.pipeline.records import for_text
from reorder.pipeline.same import write_lines_of, write_same
from reorder.records.record import Names, RecordOptions, TagNames

if TYPE_CHECKING:
    from reorder.runtime.model import Model

FORMS = ("same", "pairs")


def augment(
    sentences: Sentences,
    file: Destination = None,
    form: str = "same",
    *,
    model: Model | str | os.PathLike[str] = DEFAULT_MODEL,
    dictionary: DictionaryLike | None = None,
    parallel: Sequence[Sentences] | None = None,
    languages: Sequence[str] | None = None,
    aligner: str = "auto",
    save_dictionary: Destination = None,
    copies: int = 1,
    with_original: bool = False,
    sample: bool | None = None,
    temperature: float | None = None,
    seed: int = 0,
    shard: tuple[int, int] | None = None,
    target: str | None = None,
    fields: Names = (),
    spans: Names = (),
    tag_names: TagNames = None,
    on_error: str = "stop",
    progress: bool = False,
) -> Coverage | None:
    """Make training data: copies of a corpus in another language's order, and with its words.

    Args:
        sentences: text, a treebank or labelled records, as for `reorder.apply`.
        file: a path or an open file. By default, standard output.
        form: "same" gives each record back in its own format. "pairs" gives a line for each text:
            its new form, a tab, and the original.
        model: a model or its name. "unchanged" and "shuffled" are the controls.
        dictionary: replace words by translations from this file, or from a `Dictionary`.
        parallel: learn that dictionary from (sources, targets), or from (file,) with both sides.
        languages, aligner: for `parallel`, as for `reorder.learn_dictionary`.
        save_dictionary: write the learnt dictionary there.
        copies: how many to make of each record. They stand together.
        with_original: put each record itself before its copies.
        sample: draw the orders, in place of taking the best. By default it does for several copies,
            and if a `temperature` is given.
        temperature: of those draws, as for `model.sample`.
        seed: of the orders and the translations. A record's copies depend on no other record.
        shard, target, fields, spans, tag_names, on_error, progress: as for `reorder.apply`.

    Returns:
        With a dictionary, how many of the words it translated.

    Example:
        >>> import io
        >>> words = io.StringIO("she\\tkanojo wa\\nbought\\tkatta\\na\\t\\nbook\\thon o\\n")
        >>> reorder.augment(["She bought a book ."], "made.tsv", "pairs", dictionary=words).share
        1.0
        >>> open("made.tsv").read()
        'Kanojo wa hon o katta .\\tShe bought a book .\\n'
    """
    check_choices("the format", form, FORMS)
    copies, seed = whole_number("copies", copies, 1, MAX_DRAWS), whole_number("the seed", seed)
    options = RecordOptions.of(fields, spans, tag_names)
    sides = _parallel_sides(
        parallel, dictionary, bool(languages or save_dictionary or aligner != "auto")
    )
    reader = SentenceReader.of(sentences).with_on_error(on_error)
    inputs = [reader.file, dictionary, *(side.file for side in sides), *model_files(model)]
    spare_inputs([file or "-", save_dictionary], inputs)
    model = as_model(model)
    draws = _draws(model, copies, sample, temperature, seed)
    reader = reader.requiring(model.requires)
    if sides:
        if isinstance(reader.file, str | os.PathLike) and reader.rereadable:
            next(read_bytes(reader.file, reader.name, 1024), None)  # or a typo waits for the links
        dictionary = learn_dictionary(
            *sides, languages=languages, aligner=aligner, threads=model.threads
        )
        if save_dictionary:
            write_dictionary(dictionary, save_dictionary)
    replacer = (
        None if dictionary is None else Replacer(read_dictionary(dictionary, reader.encoding))
    )
    augmenter = (PairMaker if form == "pairs" else Augmenter)(
        *(model, partial("{}, line {}".format, reader.name), draws),
        target=target,
        keep_faulty=reader.on_error == "keep",
        patterns=reader.keep,
        inspect=hinter(reader),
        copies=copies,
        with_original=with_original,
        replacer=replacer,
        seed=seed,
    )
    options = for_text(
        replace(options, table=reader.table), model, reader.tokenize, reader.language
    )
    write = write_lines_of if form == "pairs" else write_same
    write(reader, file, augmenter, options, shard, progress)
    return augmenter.tally.report() if replacer else None


def _parallel_sides(
    parallel: Sequence[Sentences] | None, dictionary: object, has_settings: bool
) -> list[SentenceReader]:
    if parallel is None:
        if has_settings:
            fault = "--languages, --aligner and --save-dictionary are for --parallel"
            raise InputError(f"{fault}; add that, or leave them out")
        return []
    if dictionary is not None:
        raise InputError("--parallel learns a dictionary; leave out either it or --dictionary")
    sides = [parallel] if isinstance(parallel, str | os.PathLike) else parallel
    if not isinstance(sides, Sequence) or len(sides) not in (1, 2):
        raise InputError("--parallel takes SOURCE and TARGET, or one file that has both sides")
    return [SentenceReader.of(side, "parallel") for side in sides]


def _draws(
    model: Model, copies: int, sample: bool | None, temperature: float | None, seed: int
) -> Draws | None:
    if sample not in (None, True, False):
        raise InputError(f"sample is True or False, not {sample!r:.60}; copies says how many")
    if temperature is not None and sample is False:
        raise InputError("--temperature is for samples; leave out --no-sample")
    sampled = copies > 1 or temperature is not None if sample is None else sample
    if not sampled and model.system != "shuffled":
        return None
    return Draws.of(copies, 1.0 if temperature is None else temperature, seed)
