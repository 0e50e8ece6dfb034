"""`reorder.augment`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from reorder.core.draws import MAX_DRAWS, Draws
from reorder.core.errors import InputError
from reorder.core.settings import check_choices, whole_number
from reorder.formats.files.output import Destination, line_writer
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.formats.roles import Names, Roles, TagNames
from reorder.lexicon.replacing import Replacer
from reorder.pipeline.copies import CopiesJob, PairsJob, open_records
from reorder.pipeline.coverage import Coverage
from reorder.pipeline.dictionary import (
    DictionaryLike,
    learn_dictionary,
    read_dictionary,
    write_dictionary,
)
from reorder.pipeline.driver import Search, run
from reorder.pipeline.load import DEFAULT_MODEL, as_model, model_files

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
    labels: Names = (),
    spans: Names = (),
    heads: Names = (),
    keep_fields: Names = (),
    keep_span_order: bool = False,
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
        fields, labels, spans, heads, keep_fields, keep_span_order: as for `reorder.apply`.
        tag_names, shard, target, on_error, progress: likewise.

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
    roles = Roles.of(fields, labels, spans, heads, keep_fields, tag_names, keep_span_order)
    sides = _parallel_sides(
        parallel, dictionary, bool(languages or save_dictionary or aligner != "auto")
    )
    reader = SentenceReader.of(sentences).with_on_error(on_error)
    inputs = [reader.file, dictionary, *(side.file for side in sides), *model_files(model)]
    spare_inputs([file or "-", save_dictionary], inputs)
    model = as_model(model).with_language(reader.language)
    draws = _draws(model, copies, sample, temperature, seed)
    may_change = model.system != "unchanged" or dictionary is not None or bool(sides)
    roles = replace(roles, may_change=may_change)
    reader, parser, blocks = open_records(reader.requiring(model.requires), roles, file, shard)
    if sides:
        dictionary = learn_dictionary(
            *sides, languages=languages, aligner=aligner, threads=model.threads
        )
        if save_dictionary:
            write_dictionary(dictionary, save_dictionary)
    replacer = (
        None if dictionary is None else Replacer(read_dictionary(dictionary, reader.encoding))
    )
    search = Search(model.with_any_constraints(), target, draws=draws)
    job = (PairsJob if form == "pairs" else CopiesJob)(
        parser, search, copies, with_original, replacer, seed
    )
    with line_writer(file, end="") if form == "pairs" else parser.format.writer(file) as write:
        tally = run(job, blocks, write, reader, progress)
    return tally.report() if replacer else None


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
