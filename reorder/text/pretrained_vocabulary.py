"""Words to a pretrained transformer's ids."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from numpy import ndarray

from reorder.core.sentence import Sentence
from reorder.text.folding import fold
from reorder.text.single_words import open_tokenizer, word_ids
from reorder.text.subwords import SubwordBatch, subword_batch
from reorder.text.windows import Windows, cut_windows
from reorder.text.word_table import WordTable

TOKENIZER_FILE, TRANSFORMER_FILE = "tokenizer.json", "transformer.json"
EMBEDDINGS_ONLY = 0.0, 512  # the depth and the window of a transformer of which no layer is kept


class Blueprint(NamedTuple):
    """All of a transformer but its weights. `start`, `end` and `unknown` are subword ids."""

    config: dict[str, Any]
    window: int
    start: int
    end: int
    unknown: int
    tokenizer: str

    @classmethod
    def from_files(cls, files: Mapping[str, bytes]) -> Self:
        """The inverse of `files`."""
        return cls(**json.loads(files[TRANSFORMER_FILE]), tokenizer=files[TOKENIZER_FILE].decode())

    def files(self) -> dict[str, bytes]:
        """What a model folder keeps."""
        fields = self._asdict()
        return {
            TOKENIZER_FILE: fields.pop("tokenizer").encode(),
            TRANSFORMER_FILE: json.dumps(fields, indent=2).encode(),
        }


class PretrainedVocabulary:
    """The transformer's tokenizer, applied one word at a time."""

    def __init__(self, blueprint: Blueprint, lowercase: bool) -> None:
        self.blueprint, self.lowercase = blueprint, lowercase
        self.tokenizer = open_tokenizer(blueprint.tokenizer)
        self._known_pieces = WordTable(self._pieces)
        config, pieces = blueprint.config, self.tokenizer.get_vocab_size(with_added_tokens=False)
        if not 4 <= blueprint.window <= config.get("max_position_embeddings", blueprint.window):
            raise ValueError(f"the transformer cannot read a window of {blueprint.window} subwords")
        if pieces > config.get("vocab_size", pieces):
            raise ValueError(f"the tokenizer has {pieces} pieces, and the embedding has fewer rows")

    def __reduce__(self) -> tuple[Any, ...]:
        return PretrainedVocabulary, (self.blueprint, self.lowercase)

    def files(self) -> dict[str, bytes]:
        """What a model folder keeps."""
        return self.blueprint.files()

    def pieces(self, word: str) -> list[int]:
        """A word's ids. There is at least one, so that a word such as U+200B keeps its place."""
        return self._known_pieces[word]

    def encode(self, sentences: Sequence[Sentence]) -> Windows:
        """The windows of one batch."""
        ids = [list(map(self.pieces, sentence.tokens)) for sentence in sentences]
        return cut_windows(ids, self.blueprint.window, self.blueprint.start, self.blueprint.end)

    def ids(self, word: str) -> list[int]:
        """The ids of a word as it is, with no folding."""
        return word_ids(self.tokenizer, word)

    def whole_words(self) -> dict[str, int]:
        """The folded words that are a single subword, each with its id; commonest first."""
        tokenizer = self.tokenizer
        texts = tokenizer.decode_batch([[index] for index in range(tokenizer.get_vocab_size())])
        words: dict[str, int] = {}
        for index, word in enumerate(map(str.strip, texts)):
            if word.isalpha() and self.ids(word) == [index]:
                words.setdefault(fold(word), index)
        return words

    def _pieces(self, word: str) -> list[int]:
        return self.ids(fold(word, self.lowercase)) or [self.blueprint.unknown]


class PretrainedBags(PretrainedVocabulary):
    """A vocabulary that gives bags of subwords, for an encoder of input embeddings alone."""

    def __init__(self, blueprint: Blueprint) -> None:
        super().__init__(blueprint, lowercase=False)

    def __len__(self) -> int:
        return int(self.tokenizer.get_vocab_size())

    def __reduce__(self) -> tuple[Any, ...]:
        return PretrainedBags, (self.blueprint,)

    def encode(self, sentences: Sequence[Sentence]) -> SubwordBatch[ndarray]:  # type: ignore[override]
        """The arrays of one batch."""
        marks = self.blueprint.start, self.blueprint.end
        return subword_batch(sentences, self._known_pieces.__getitem__, *marks)
