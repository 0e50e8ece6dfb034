"""Put a sentence's words into another language's order.

Functions here import what they need when called, so that `reorder --help` starts at once.
"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from reorder.core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from reorder.core.sentence import Sentence, SentenceLike
    from reorder.models.stored import StoredModel

__all__ = ["DEFAULT_MODEL", "InputError", "__version__", "constrain", "load", "read"]
__version__ = "0.1.0"

DEFAULT_MODEL = "en-ja"


def load(model: str | os.PathLike[str] = DEFAULT_MODEL, device: str = "cpu") -> StoredModel:
    """Open a model folder, a built-in model by its name, or an ARPA file of tags."""
    from reorder.models.folder import load_model

    return load_model(model, device)


def read(
    file: str | os.PathLike[str],
    encoding: str = "utf-8",
    form: str = "auto",
    trees: str | os.PathLike[str] | None = None,
    roles: str | os.PathLike[str] | None = None,
) -> Iterator[Sentence]:
    """The sentences of a file. `form`, `trees` and `roles` are `reorder apply`'s `--input`,
    `--trees` and `--roles`.
    """
    from reorder.formats.sentences import read_sentences
    from reorder.formats.syntax import SyntaxFiles

    return SyntaxFiles(trees, roles, encoding).joined(read_sentences(file, encoding, form))


def constrain(
    sentence: SentenceLike, zones: Iterable[tuple[int, int]] = (), walls: Iterable[int] = ()
) -> Sentence:
    """A sentence whose words [i, j) stay together and in order, for each zone (i, j), and in which
    no word crosses the wall before word k. A string may mark these as `--constraints` reads them.
    """
    from reorder.core.sentence import Sentence
    from reorder.formats.markup import parse_markup

    if isinstance(sentence, str):
        sentence = parse_markup(sentence.rstrip("\r\n"))
    return Sentence.of(sentence).constrained(zones, walls)
