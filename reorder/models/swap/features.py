"""The features of each pair among a head and its dependents, and their numbering."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy import ndarray

from reorder.core.dependency import ROOT, Family
from reorder.core.errors import InputError
from reorder.core.requirements import Scheme
from reorder.core.sentence import Sentence
from reorder.syntax.schemes import relation_scheme
from reorder.text.folding import fold

UNKNOWN = 0

# What is known of a member, and the kind of value it is. Values of one kind share embeddings.
_ATTRIBUTES = {
    "word": "word",
    "upos": "upos",
    "xpos": "xpos",
    "relation": "relation",
    "place": "place",  # how many members away from the head, negative to its left
    "size": "size",  # of its block
    "first": "word",  # its block's first word
    "last": "word",
}
_HEAD_ATTRIBUTES = ("word", "upos", "xpos", "relation")
# a is the pair's left member and b its right one.
FEATURES = (
    *(f"{member}_{attribute}" for member in "ab" for attribute in _ATTRIBUTES),
    *(f"head_{attribute}" for attribute in _HEAD_ATTRIBUTES),
    "gap",  # members between the two
    "commas",  # whether one of those is punctuation
)
MAX_COUNT = 5
SIZES = (1, 2, 3, 5, 8, 13)


def check_features(names: Sequence[str]) -> None:
    """Refuse a list of features that is empty or has an unknown name."""
    unknown = [name for name in names if name not in FEATURES]
    if unknown or not names:
        fault = f"has the unknown name {unknown[0]!r}" if unknown else "is empty"
        raise InputError(f"features {fault}; choose from {', '.join(FEATURES)}")


def is_word_feature(name: str) -> bool:
    """Whether the feature's values are words."""
    return _ATTRIBUTES.get(name.partition("_")[2]) == "word"


def _describe(sentence: Sentence, family: Family) -> list[list[str]]:
    """`kind=value` of each attribute, for each member and last for the head in its own right."""
    tree = sentence.tree
    assert tree is not None
    centre = -1 if family.head == ROOT else family.members.index(family.head)
    rows = []
    for index, (word, block) in enumerate(zip(family.members, family.blocks, strict=True)):
        values = (
            fold(sentence.tokens[word]),
            tree.upos[word],
            tree.xpos[word],
            "HEAD" if word == family.head else tree.relations[word],
            max(-MAX_COUNT, min(index - centre, MAX_COUNT)),
            sum(len(block) > size for size in SIZES),
            fold(sentence.tokens[block[0]]),
            fold(sentence.tokens[block[-1]]),
        )
        rows.append([f"{k}={v}" for k, v in zip(_ATTRIBUTES.values(), values, strict=True)])
    head = ["ROOT"] * len(_ATTRIBUTES)
    if family.head != ROOT:
        head = list(rows[centre])
        head[_HEAD_ATTRIBUTES.index("relation")] = f"relation={tree.relations[family.head]}"
    return [*rows, head]


class FeatureIndex:
    """Numbers for the feature values seen in training; all others are `UNKNOWN`."""

    def __init__(self, values: Sequence[str]) -> None:
        self.numbers = {value: number for number, value in enumerate(values, UNKNOWN + 1)}

    def __len__(self) -> int:
        """The values, then the numbers of `gap` and of `commas`."""
        return len(self.numbers) + 1 + MAX_COUNT + 1 + 2

    @classmethod
    def learn(cls, sentences: Iterable[Sentence], words: int, min_count: int) -> FeatureIndex:
        """Every tag and relation, and the most frequent `words` of those seen `min_count` times."""
        counts: Counter[str] = Counter()
        labels: set[str] = set()
        for sentence in sentences:
            counts.update(f"word={fold(token)}" for token in sentence.tokens)
            for family in sentence.tree.families() if sentence.tree else ():
                labels.update(value for row in _describe(sentence, family) for value in row)
        frequent = [word for word, count in counts.most_common(words) if count >= min_count]
        return cls([*sorted(label for label in labels if not label.startswith("word=")), *frequent])

    @classmethod
    def parse(cls, serialized: bytes) -> FeatureIndex:
        """The inverse of `serialized`."""
        return cls(json.loads(serialized))

    @property
    def scheme(self) -> Scheme:
        """What the relations show of the training trees, for a model that does not record that."""
        return Scheme(relation_scheme(self.values("relation")))

    def values(self, kind: str) -> list[str]:
        """The known values of one kind, such as "word" or "relation"."""
        parts = (feature.partition("=") for feature in self.numbers)
        return [value for name, _, value in parts if name == kind]

    @property
    def serialized(self) -> bytes:
        """A JSON list of the values."""
        return json.dumps(list(self.numbers), indent=0).encode()

    def encode(self, sentence: Sentence, family: Family, names: Sequence[str]) -> ndarray:
        """[pairs, features], for the members a < b in the order of `numpy.triu_indices`."""
        rows = _describe(sentence, family)
        known = np.array([[self.numbers.get(v, UNKNOWN) for v in row] for row in rows], np.int32)
        a, b = np.triu_indices(len(family.members), 1)
        marks = np.cumsum([row[1] == "upos=PUNCT" for row in rows])
        gaps = len(self.numbers) + 1
        columns = [
            known[a],
            known[b],
            np.broadcast_to(known[-1, : len(_HEAD_ATTRIBUTES)], (len(a), len(_HEAD_ATTRIBUTES))),
            gaps + np.minimum(b - a - 1, MAX_COUNT),
            gaps + MAX_COUNT + 1 + (marks[b - 1] > marks[a]),
        ]
        return np.column_stack(columns)[:, [FEATURES.index(name) for name in names]].astype(
            np.int32
        )
