"""`reorder.apply_batch`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, update_wrapper
from typing import TYPE_CHECKING, Any, TypeVar, cast

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.settings import check_choices, whole_number
from reorder.formats.files.lines import identity
from reorder.formats.inputs.parsing import Parser
from reorder.formats.inputs.reader import ON_ERROR, Block
from reorder.formats.options import TableOptions
from reorder.formats.records import Record
from reorder.formats.roles import Names, Roles, TagNames
from reorder.formats.stored.catalogue import stored_as
from reorder.formats.tables.columnar import Rows, rows_of
from reorder.lexicon.replacing import Replacer
from reorder.pipeline.copies import CopiesJob
from reorder.pipeline.dictionary import DictionaryLike, read_dictionary
from reorder.pipeline.driver import Search, run
from reorder.pipeline.load import DEFAULT_MODEL, as_model, load

if TYPE_CHECKING:
    from reorder.runtime.model import Model

_TABLE = TableOptions()  # one for all calls, so that each warning comes once and not once a batch
_built_in = lru_cache(1)(load)  # a folder is not cached, since it may be trained again


Function = TypeVar("Function", bound=Callable[..., Any])


class _Uncached:
    """A function that is never pickled twice alike.

    `datasets` reuses an old result if the pickles of a function and its arguments are the same, and
    a path's pickle says nothing of the model or the dictionary that is there now.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Callable[[bytes], Any], tuple[bytes]]:
        return _unpickled, (os.urandom(16),)


def _unpickled(_: bytes) -> Any:
    return apply_batch


def _uncached(function: Function) -> Function:
    return cast(Function, _Uncached(function))


@_uncached
def apply_batch(
    batch: Mapping[str, Sequence[Any]],
    model: Model | str | os.PathLike[str] = DEFAULT_MODEL,
    *,
    fields: Names = (),
    labels: Names = (),
    spans: Names = (),
    heads: Names = (),
    keep_fields: Names = (),
    keep_span_order: bool = False,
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
        fields, labels, spans, heads, keep_fields, keep_span_order: as for `reorder.apply`.
        sample, temperature, seed, target, on_error: likewise. With `sample`, each row becomes that
            many.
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
    model = model.with_language(language)
    replacer = None
    if dictionary is not None:
        if isinstance(dictionary, str | os.PathLike):
            replacer = _replacer(os.fspath(dictionary), identity(dictionary))
        else:
            replacer = _replacer(read_dictionary(dictionary), None)
    draws = None if sample is None else Draws.of(sample, temperature, seed)
    language = language or model.requires.language
    roles = replace(
        Roles.of(fields, labels, spans, heads, keep_fields, tag_names, keep_span_order),
        language=(language or "en") if tokenize else None,
        may_change=model.system != "unchanged" or replacer is not None,
    )
    options = replace(_TABLE, roles=roles, lenient=on_error == "keep").for_languages(language)
    rows = rows_of(columns)
    job = CopiesJob(
        Parser(Rows("the batch", rows, options), model.requires, roles.language),
        Search(model.with_any_constraints(), target, draws=draws),
        copies=draws.count if draws else 1,
        replacer=replacer,
        seed=whole_number("the seed", seed),
    )
    copies: list[list[dict[str, Any]]] = []
    run(job, [Block(0, [Record(index, row) for index, row in enumerate(rows)])], copies.extend)
    return {name: [row[name] for own in copies for row in own] for name in columns}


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
    if not columns or not lists or len(set(map(len, columns.values()))) > 1 or _is_row(batch):
        fault = "a batch has a list for each column, all of one length"
        raise InputError(f"{fault}; with datasets.map, add batched=True")
    return {name: list(map(_plain, cells)) for name, cells in columns.items()}


def _is_row(batch: Any) -> bool:
    """Whether it is one row whose cells are lists of one length, as `datasets` gives by default."""
    words = [batch[name] for name in ("tokens", "token", "words") if name in batch]
    are_words = (
        all(isinstance(c, str) and " " not in c and c[:2] != "['" for c in cells)
        for cells in words
        if len(cells) > 1
    )
    return type(batch).__name__ == "LazyRow" or any(are_words)


def _plain(cell: Any) -> Any:
    """A cell with lists in place of arrays and tuples."""
    if isinstance(cell, dict):
        return {key: _plain(value) for key, value in cell.items()}
    cell = cell.tolist() if getattr(cell, "ndim", None) in (0, 1) else cell
    return list(map(_plain, cell)) if isinstance(cell, list | tuple) else cell
