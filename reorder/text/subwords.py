"""Words to sentencepiece ids."""

from __future__ import annotations

import io
import statistics
import struct
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, chain, count, islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import sentencepiece
from numpy import ndarray

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.text.folding import fold
from reorder.text.word_table import WordTable

VOCABULARY_FILE = "sentencepiece.model"
UNKNOWN, START, END = 0, 1, 2
_WORD_START = "\u2581"
_MAX_BYTES = 100  # of an added piece, so that its length fits in one byte
_WORDS_A_PIECE = 20  # of training text
_FEWEST_WORDS, _MOST_WORDS = 15_000, 50_000  # distinct ones that pieces are learnt from
_COMMON = 60  # uses
_FEWEST_CANDIDATES = 10_000


Array = TypeVar("Array")
Converted = TypeVar("Converted")


class SubwordBatch(NamedTuple, Generic[Array]):
    """Sentences as indices into the batch's distinct words, and those words as bags of pieces."""

    words: Array  # [batch, longest + 2]: the start mark, the words, then end marks
    lengths: Array  # [batch]: words, without the marks
    pieces: Array  # the distinct words' piece ids, one word after another
    offsets: Array  # [distinct words]: where each starts in `pieces`

    def convert(self, function: Callable[[Array], Converted]) -> SubwordBatch[Converted]:
        """A copy with `function` applied to each field, as from arrays to tensors."""
        return SubwordBatch(*map(function, self))


def subword_batch(
    sentences: Sequence[Sentence], pieces: Callable[[str], Sequence[int]], start: int, end: int
) -> SubwordBatch[ndarray]:
    """The arrays of one batch. `pieces` gives a word's ids, and the last two are the marks'."""
    lengths = np.array([len(sentence.tokens) for sentence in sentences], np.int64)
    tokens = chain.from_iterable([sentence.tokens for sentence in sentences])
    bags: list[Sequence[int]] = [(start,), (end,)]
    distinct = defaultdict[str, int](count(len(bags)).__next__)
    words = np.ones((len(sentences), lengths.max() + 2), np.int64)
    words[:, 0] = 0
    filled = np.arange(lengths.max()) < lengths[:, None]
    words[:, 1:-1][filled] = np.fromiter(map(distinct.__getitem__, tokens), np.int64)
    bags += map(pieces, distinct)
    return SubwordBatch(
        words,
        lengths,
        np.fromiter(chain.from_iterable(bags), np.int64),
        np.fromiter(accumulate(map(len, bags[:-1]), initial=0), np.int64),
    )


class Vocabulary:
    """A sentencepiece model, applied one word at a time and blind to letter case."""

    def __init__(self, serialized: bytes) -> None:
        self.serialized = serialized
        self._processor = sentencepiece.SentencePieceProcessor(model_proto=serialized)
        self._known_pieces = WordTable(self._pieces)

    def __len__(self) -> int:
        return int(self._processor.get_piece_size())

    def __reduce__(self) -> tuple[type[Vocabulary], tuple[bytes]]:
        return Vocabulary, (self.serialized,)

    @classmethod
    def learn(cls, sentences: Sequence[Sentence], size: int) -> Vocabulary:
        """Learn at most `size` pieces. A small corpus gets fewer, so that each is seen often."""
        counts = _folded_counts(sentences)
        alphabet = len(set("".join(counts))) + 1
        size = min(size, max(counts.total() // _WORDS_A_PIECE, alphabet + 100))
        model = io.BytesIO()
        try:
            sentencepiece.SentencePieceTrainer.train(
                sentence_iterator=_word_rows(counts),
                input_format="tsv",
                model_writer=model,
                vocab_size=size,
                hard_vocab_limit=False,
                # With these three it takes under half the time, and the models score the same.
                seed_sentencepiece_size=max(3 * size, _FEWEST_CANDIDATES),
                shrinking_factor=0.5,
                num_sub_iterations=1,
                character_coverage=0.999,
                normalization_rule_name="identity",  # `fold` has done it
                num_threads=1,  # the pieces depend on the number of threads
                minloglevel=2,
            )
        except RuntimeError as error:
            raise InputError(
                f"no vocabulary of {size} pieces can be learnt from the training text "
                f"({str(error).rpartition('] ')[2].strip()}); raise encoder.pieces"
            ) from None
        return cls(model.getvalue())

    def with_words(self, words: Iterable[str], count: int) -> Vocabulary:
        """This vocabulary with a piece for each of the first `count` folded `words` that it lacks.

        Protocol buffers merge when they are joined, so the pieces go after the model's bytes.
        """
        known = set(self.word_starts())
        wanted = (word for word in words if word not in known and len(word.encode()) <= _MAX_BYTES)
        score = statistics.median(map(self._processor.get_score, range(len(self))))
        records = []
        for word in islice(wanted, count):
            piece = f"{_WORD_START}{word}".encode()
            fields = b"\x0a%c%b\x15%b" % (len(piece), piece, struct.pack("<f", score))
            records.append(b"\x0a%c%b" % (len(fields), fields))
        return Vocabulary(self.serialized + b"".join(records))

    def word_starts(self) -> list[str]:
        """For each piece, its text if it starts a word, and otherwise an empty string."""
        pieces = map(self._processor.id_to_piece, range(len(self)))
        return [piece[1:] if piece.startswith(_WORD_START) else "" for piece in pieces]

    def files(self) -> dict[str, bytes]:
        """What a model folder keeps."""
        return {VOCABULARY_FILE: self.serialized}

    def pieces(self, word: str) -> list[int]:
        """A word's ids. There is at least one."""
        return list(self._known_pieces[word])

    def encode(self, sentences: Sequence[Sentence]) -> SubwordBatch[ndarray]:
        """The arrays of one batch."""
        return subword_batch(sentences, self._known_pieces.__getitem__, START, END)

    def _pieces(self, word: str) -> tuple[int, ...]:
        # A word such as U+3000 normalizes to nothing, and must keep its place all the same.
        return tuple(self._processor.encode(fold(word))) or (UNKNOWN,)


def _folded_counts(sentences: Sequence[Sentence]) -> Counter[str]:
    """How often each folded word occurs. One that holds white space counts as its parts."""
    typed = Counter(chain.from_iterable(sentence.tokens for sentence in sentences))
    folded = Counter[str]()
    for word, uses in typed.items():
        for part in fold(word).split():
            folded[part] += uses
    return folded


def _word_rows(counts: Counter[str]) -> Iterator[str]:
    """Words with their counts, for sentencepiece. Those seen once only make up the number."""
    for rank, (word, uses) in enumerate(counts.most_common(_MOST_WORDS)):
        if uses >= _COMMON:  # a piece must be written twice to be a candidate
            yield f"{word} {word}\t{uses // 2}"
        elif uses > 1 or rank < _FEWEST_WORDS:
            yield f"{word}\t{uses}"
