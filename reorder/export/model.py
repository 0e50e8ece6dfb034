"""An exported file as a `Model`, so that its text is prepared by the code that prepares any."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence, SentenceLike
from reorder.export.format import DESCRIPTION_FILE, Description
from reorder.runtime.block import Block
from reorder.runtime.checks import checked_target
from reorder.runtime.decoder import BestOrders, Decoder
from reorder.runtime.model import Model
from reorder.runtime.runner import movable
from reorder.runtime.scorer import Scorer
from reorder.structs.choices import KBest
from reorder.text.folding import fold
from reorder.text.pretrained_vocabulary import TOKENIZER_FILE
from reorder.text.single_words import open_tokenizer, word_ids
from reorder.text.subwords import VOCABULARY_FILE, Vocabulary
from reorder.text.word_table import WordTable

Arguments = dict[str, Any]  # of one call of a file, by name
PathOrBytes = Path | bytes

_NO_WORDS = Sentence(())


class FileDecoder(Decoder):
    """Runs a file on its `Arguments`. The file scores them too, as it holds the whole model."""

    def min_risk(self, scores: Arguments, batch: list[Sentence]) -> BestOrders:
        raise not_exported("order of minimum risk")

    def k_best(self, scores: Arguments, batch: list[Sentence], k: int) -> list[KBest]:
        raise not_exported("k best orders or probabilities")

    def sample(self, scores: Arguments, batch: list[Sentence], draws: Draws) -> list[KBest]:
        raise not_exported("samples")


class ExportedFile(Scorer):
    """An open file. In place of scores it gives the `Arguments` that its `decoder` runs it on.

    Args:
        source: its path or its content. A path spares a copy in memory.
        files: those that it carries: its description, and its vocabulary.
    """

    def __init__(self, source: PathOrBytes, device: str, files: Mapping[str, bytes]) -> None:
        self._source, self._device, self._files = source, device, files
        self._modified = source.stat().st_mtime_ns if isinstance(source, Path) else None
        self.description = Description.parse(files[DESCRIPTION_FILE])
        self.target = self.description.target
        self.targets = (self.target,) if self.target else self.description.targets

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.content, self._device), {"target": self.target}

    @property
    def content(self) -> bytes:
        """The whole file. A pickle holds this, so that it serves on another machine."""
        if isinstance(self._source, bytes):
            return self._source
        if self._source.stat().st_mtime_ns != self._modified:
            raise InputError(f"{self._source} has changed since it was loaded; load it again")
        return self._source.read_bytes()

    @property
    @abstractmethod
    def decoder(self) -> FileDecoder:
        """The file in its runtime."""

    def words(self, sentence: Sentence) -> list[Any]:
        """Each word as the file takes it: its ids, or its columns of CoNLL-U."""
        if self.description.input != "trees":
            return list(map(self._pieces, sentence.tokens))
        if (tree := sentence.tree) is None:
            return []
        forms = map(fold, sentence.tokens)
        heads = (str(head + 1) for head in tree.heads)
        return list(map(list, zip(forms, tree.upos, tree.xpos, heads, tree.relations, strict=True)))

    @cached_property
    def _pieces(self) -> Callable[[str], list[int]]:
        if self.description.input == "sentencepiece":
            return Vocabulary(self._files[VOCABULARY_FILE]).pieces
        tokenizer = open_tokenizer(self._files[TOKENIZER_FILE].decode())
        lowercase = self.description.lowercase
        return WordTable(lambda word: word_ids(tokenizer, fold(word, lowercase))).__getitem__


@dataclass(frozen=True)
class FileInputs:
    """One call of an exported file, and the way back from its answer.

    Attributes:
        arguments: by name, lists for a TorchScript file and arrays for an ONNX one. They have a row
            for each sentence that the guards found, so there may be more rows than lines.
    """

    arguments: Arguments
    _block: Block = field(repr=False)

    def results(self, orders: Sequence[Sequence[int]]) -> list[Reordering]:
        """What `reorder` gives for the lines, from the orders that the file gave for the rows."""
        rows = self._block.seen
        if len(orders) != len(rows):
            raise InputError(f"expected the orders of {len(rows)} rows, not {len(orders)}")
        found: list[Reordering | None] = []
        for sentence, order in zip(rows, orders, strict=True):
            if not movable(sentence):
                found.append(None)
                continue
            if len(order) < len(sentence):
                raise InputError(f"expected an order of {len(sentence)} words, not {len(order)}")
            unpadded = np.asarray(order[: len(sentence)]).tolist()
            found.append(Reordering(sentence, Permutation(tuple(unpadded))))
        return self._block.orders(found)


class ExportedModel(Model):
    """A TorchScript or ONNX file, with its model's tokenizing, plain words, scheme and guards."""

    def __init__(self, file: ExportedFile) -> None:
        self._file, description = file, file.description
        self.system, self.requires = description.system, description.requires
        self.constrainable = description.takes_constraints and not self.requires.trees
        self.tag_columns = ("tags", "own_tags") if self.requires.trees else ()

    @property
    def no_constraints(self) -> str:
        if self.requires.trees:
            return super().no_constraints
        return "an export of format 1 cannot honour constraints; export the model again"

    def inputs(
        self,
        sentences: Iterable[SentenceLike],
        *,
        pass_long: bool = False,
        tokenize: bool = False,
        target: str | None = None,
    ) -> FileInputs:
        """Exactly what the file takes for some sentences, for a server that runs it.

        Args:
            sentences, pass_long, tokenize, target: as for `reorder`.
        """
        target = checked_target(target, self.targets) or self.target
        block = self._block(self._checked(sentences, pass_long, tokenize))
        rows = [sentence if movable(sentence) else _NO_WORDS for sentence in block.seen]
        return FileInputs(self._file.score(rows, target), block)

    def with_beam(self, width: int | None = None) -> Model:
        raise not_exported("beam search")

    @property
    def _scorer(self) -> ExportedFile:
        return self._file

    @property
    def _decoder(self) -> FileDecoder:
        return self._file.decoder


def not_exported(what: str) -> InputError:
    """The error for what only a model's folder can give."""
    return InputError(f"this exported file has no {what}; use the model that it came from")
