"""The four maximum-entropy classifiers (section 3.1), and the orders that they prefer."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor, nn

from reorder.core.alignment import AlignedSentence
from reorder.core.requirements import Requirements
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.settings import check_range
from reorder.formats.trees.propositions import with_own_roles
from reorder.models.neural import NeuralModel, TorchScorer
from reorder.models.orientation.decoding import Scorer
from reorder.models.orientation.features import MODELS, Rule, features, rules_of
from reorder.models.orientation.types import CONTINUOUS, DM, DS, M, S, Translation, both_types
from reorder.runtime.phrase_model import PhraseModel
from reorder.structs.sequences import SequenceChoice, SequenceOrders
from reorder.syntax.roles import APPROXIMATED
from reorder.syntax.schemes import in_scheme

_FILE = "features.txt"


@dataclass
class OrientationSettings:
    """The config group `model`; `conf/model/orientation.yaml` explains each field."""

    min_count: int

    def __post_init__(self) -> None:
        check_range(self, "min_count", 1)


class Instance(NamedTuple):
    """Two neighbours of an aligned sentence, with their leftmost and rightmost type."""

    kind: int
    features: list[str]
    types: tuple[int, int]


def instances(example: AlignedSentence) -> Iterator[Instance]:
    """The classifiers' training instances in a parsed sentence."""
    if not example.alignment.links or not 2 <= len(example.sentence) <= MAX_WORDS:
        return
    translation = Translation(example.alignment)
    for rule in rules_of(example.sentence):
        spans = [(member.start, member.end) for member in rule.members]
        statuses = [translation.status(*span) for span in spans]
        for pair, types in enumerate(both_types([translation.extent(*span) for span in spans])):
            names = features(rule, pair, (statuses[pair], statuses[pair + 1]))
            yield Instance(rule.kind, list(names), types)


class Classifiers(nn.Module):
    """A feature has a weight for each side and type. No feature is both syntactic and semantic."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self.weights = nn.Parameter(torch.zeros(count, 8))

    def forward(self, rows: Tensor, offsets: Tensor) -> Tensor:
        """Log-probabilities [pairs, 2, 4], from each pair's bag of features."""
        sums = nn.functional.embedding_bag(rows, self.weights, offsets, mode="sum")
        return sums.unflatten(1, (2, 4)).log_softmax(-1)


class OrientationModel(PhraseModel, NeuralModel):
    """The four classifiers.

    As a preorderer it keeps each phrase whole, and uses the syntactic two.
    """

    system = "orientation"
    requires = Requirements("an orientation model", trees=True, phrases=True, roles=True)
    tag_columns = ("own_tags",)
    network: Classifiers

    def __init__(self, settings: OrientationSettings, names: Sequence[str]) -> None:
        self.settings, self.network = settings, Classifiers(len(names))
        self._rows = {name: row for row, name in enumerate(names)}

    @classmethod
    def untrained(cls, settings: OrientationSettings, examples: Sequence[AlignedSentence]) -> Self:
        found = (instance for example in examples for instance in instances(example))
        counts = Counter(name for instance in found for name in instance.features)
        names = {name for name, count in counts.items() if count >= settings.min_count}
        return cls(settings, sorted(name for name in names | {"cf0", "rf0"} if "\n" not in name))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        return cls(OrientationSettings(**settings), files[_FILE].decode().split("\n"))

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {_FILE: "\n".join(self._rows).encode()}

    def rows(self, names: Iterable[str]) -> list[int]:
        """The rows of the weights, for those of the features that have any."""
        return [self._rows[name] for name in names if name in self._rows]

    @staticmethod
    def bags(rows: Sequence[Sequence[int]]) -> tuple[Tensor, Tensor]:
        """The network's input."""
        offsets = np.cumsum([0, *map(len, rows)])[:-1]
        flat = np.fromiter((row for bag in rows for row in bag), np.int64)
        return torch.from_numpy(flat), torch.from_numpy(offsets)

    @torch.no_grad()
    def log_probabilities(self, pairs: Iterable[Iterable[str]]) -> ndarray:
        """[pairs, 2, 4], from each pair's `features`: leftmost and rightmost, by `TYPES`."""
        bags = self.bags(list(map(self.rows, pairs)))
        found = self.network(*(tensor.to(self.device) for tensor in bags))
        return found.cpu().double().nan_to_num(0.0, neginf=-1e30).numpy()

    def scorer(self, sentence: Sentence) -> Scorer:
        """Algorithm 1 for one sentence."""
        (checked,) = self._checked([sentence], pass_long=False)
        rules = rules_of(in_scheme(checked, self.requires.scheme)) if len(checked) > 1 else []
        return Scorer(len(checked), rules, self.log_probabilities)

    def notes_on(self, sentence: Sentence) -> Iterator[str]:
        yield from super().notes_on(sentence)
        if with_own_roles(sentence).propositions is None:
            yield APPROXIMATED

    def own_measures(self, examples: Sequence[AlignedSentence]) -> dict[str, Any]:
        """Each classifier's `accuracy`, and the `majority`: the share of the commonest type."""
        scheme = self.requires.scheme
        converted = (AlignedSentence(in_scheme(e.sentence, scheme), e.alignment) for e in examples)
        found = [instance for example in converted for instance in instances(example)]
        guesses = self.log_probabilities(instance.features for instance in found).argmax(-1)
        kinds = np.array([instance.kind for instance in found])
        types = np.array([instance.types for instance in found], np.int64).reshape(-1, 2)
        measures: dict[str, Any] = {"accuracy": {}, "majority": {}}
        for index, name in enumerate(MODELS):
            wanted, guessed = (table[kinds == index // 2, index % 2] for table in (types, guesses))
            scale = 100 / max(len(wanted), 1)
            measures["accuracy"][name] = scale * int((wanted == guessed).sum())
            measures["majority"][name] = scale * int(np.bincount(wanted, minlength=1).max())
        return measures

    @property
    def _scorer(self) -> TorchScorer:
        return TorchScorer(partial(map, self._orders))

    def _choices(self, sentence: Sentence) -> Iterator[SequenceChoice]:
        rules = rules_of(sentence, semantic=False)
        scores = self.log_probabilities(_pairs(rules)).mean(1)
        rows = iter((scores - scores.max(1, keepdims=True)).tolist())
        for _, _, members in rules:
            step = partial(place_next, [next(rows) for _ in members[1:]])
            blocks = [range(member.start, member.end) for member in members]
            yield SequenceChoice(blocks, SequenceOrders(len(members), None, step))


def _pairs(rules: list[Rule]) -> Iterator[Iterator[str]]:
    for rule in rules:
        for pair in range(len(rule.members) - 1):
            yield features(rule, pair, (CONTINUOUS, CONTINUOUS))


def place_next(
    scores: list[list[float]], placed: int, last: int | None, item: int
) -> tuple[float, int]:
    """A `Step`: placing an item settles the type of its pair with each neighbour already placed."""
    score = 0.0
    if item and placed >> item - 1 & 1:
        score += scores[item - 1][M if last == item - 1 else DM]
    if placed >> item + 1 & 1:
        score += scores[item][S if last == item + 1 else DS]
    return score, item
