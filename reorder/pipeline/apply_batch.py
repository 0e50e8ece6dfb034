"""`reorder.apply_batch`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.settings import check_choices, whole_number
from reorder.formats.files.lines import identity
from reorder.formats.inputs.reader import ON_ERROR
from reorder.formats.stored.catalogue import stored_as
from reorder.formats.tables.records import TableOptions
from reorder.lexicon.replacing import Replacer
from reorder.pipeline.augmenter import Augmenter
from reorder.pipeline.dictionary import DictionaryLike, read_dictionary
from reorder.pipeline.load import DEFAULT_MODEL, as_model, load
from reorder.pipeline.records import for_text
from reorder.records.columnar import ColumnReader
from reorder.records.record import Names, RecordOptions, TagNames

if TYPE_CHECKING:
    from reorder.runtime.model import Model

_TABLE = TableOptions()  # one for all calls, so that each warning comes once and not once a batch
_built_in = lru_cache(1)(load)  # a folder is not cached, since it may be trained again


def apply_batch(
    batch: Mapping[str, Sequence[Any]],
    model: Model | str | os.PathLike[str] = DEFAULT_MODEL,
    *,
    fields: Names = (),
    spans: Names = (),
    tag_names: TagNames = None,
    tokenize: bool = False,
    language: str | None = None,
    sample: int | None = None,
    temperature: float = 1.0,
    seed: int = 0,
    target: str | None = None,
    on_error: str = "stop",
    dictionary: DictionaryLike | None = None,
) -> dict[str, list[Any]]:
    """Reorder some rows of a data set, with their labels and spans. It suits `datasets.map`.

    Args:
        batch: a list for each column. It is not changed.
        model: a model or its name.
        fields, spans, sample, temperature, seed, target, on_error: as for `reorder.apply`. With
            `sample`, each row becomes that many.
        tag_names: as for `reorder.apply`. A data set's `features` will do.
        tokenize, language: as for `reorder.read`.
        dictionary: also replace words by translations, as `reorder.augment` does.

    Example:
        >>> batch = {"tokens": [["I", "like", "New", "York"]], "tags": [["O", "O", "B-X", "I-X"]]}
        >>> reorder.apply_batch(batch, "en-ko")
        {'tokens': [['I', 'New', 'York', 'like']], 'tags': [['O', 'B-X', 'I-X', 'O']]}
    """
    check_choices("on_error", on_error, ON_ERROR)
    columns = _columns(batch)
    is_built_in = isinstance(model, str) and stored_as(model) and not os.path.isdir(model)
    model = _built_in(str(model)) if is_built_in else as_model(model)
    options = replace(RecordOptions.of(fields, spans, tag_names), table=_TABLE)
    reader = ColumnReader("the batch", for_text(options, model, tokenize, language))
    records = reader.records(columns, 0, len(next(iter(columns.values()), ())))
    replacer = None
    if dictionary is not None:
        if isinstance(dictionary, str | os.PathLike):
            replacer = _replacer(os.fspath(dictionary), identity(dictionary))
        else:
            replacer = _replacer(read_dictionary(dictionary), None)
    draws = None if sample is None else Draws.of(sample, temperature, seed)
    orderer = Augmenter(
        *(model, "row {} of the batch".format, draws, False, target, on_error == "keep"),
        copies=draws.count if draws else 1,
        replacer=replacer,
        seed=whole_number("the seed", seed),
    )
    with orderer.run([records]) as blocks:
        rows = [row for block in blocks for _, copies in block for row in copies]
    return {name: [row[name] for row in rows] for name in columns}


@lru_cache(1)
def _replacer(dictionary: DictionaryLike, version: object) -> Replacer:
    """Kept for the next batch, until the file's `version` changes."""
    return Replacer(read_dictionary(dictionary))


def _columns(batch: Any) -> dict[str, list[Any]]:
    """A dict of lists, from a mapping or a data frame whose cells may be arrays."""
    columns = dict(batch.items()) if hasattr(batch, "items") else None
    lists = columns and all(
        hasattr(c, "__len__") and not isinstance(c, str | Mapping) for c in columns.values()
    )
    if not columns or not lists or len({len(cells) for cells in columns.values()}) > 1:
        fault = "a batch has a list for each column, all of one length"
        raise InputError(f"{fault}; with datasets.map, add batched=True")
    return {name: list(map(_plain, cells)) for name, cells in columns.items()}


def _plain(cell: Any) -> Any:
    """A cell with lists in place of arrays and tuples."""
    if isinstance(cell, dict):
        return {key: _plain(value) for key, value in cell.items()}
    cell = cell.tolist() if getattr(cell, "ndim", None) in (0, 1) else cell
    return list(map(_plain, cell)) if isinstance(cell, list | tuple) else cell
