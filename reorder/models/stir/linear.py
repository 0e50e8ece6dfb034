"""STIR as the paper has it: log-linear models over indicator features."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import safetensors.numpy
import torch
from torch import Tensor, nn

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.models.stir.features import GROUPS, Lexicon, Spans
from reorder.models.stir.model import STATISTICS_FILE, StirModel
from reorder.models.stir.statistics import Statistics
from reorder.models.stir.tables import LONGEST_TERMINAL, table_count
from reorder.text.hashing import mix

_LEXICON_FILE = "lexicon.safetensors"


@dataclass
class LinearStirSettings:
    """The config group `model`; `conf/model/stir_features.yaml` explains each field."""

    max_terminal: int
    groups: dict[str, bool]
    classes: list[int]
    words: int
    hash_bits: int
    tag_dropout: float

    def __post_init__(self) -> None:
        check_range(self, "max_terminal", 1, LONGEST_TERMINAL + 1)
        check_range(self, "words", 0)
        check_range(self, "hash_bits", 4, 27)
        check_range(self, "tag_dropout", 0, 1)
        if set(self.groups) != set(GROUPS):
            raise InputError(f"groups must set each of {', '.join(GROUPS)} to true or false")
        if not all(2 <= size <= 2**11 for size in self.classes):
            raise InputError(f"classes must list sizes from 2 to 2048, not {self.classes}")


class FeatureBatch(NamedTuple):
    """The spans of a batch."""

    features: Tensor  # [templates, spans]: rows of the weights
    cells: Tensor  # [batch, words + 1, words + 1]: the number of each span from 1, or 0


class LinearNetwork(nn.Module):
    """A feature has one weight for each table."""

    def __init__(self, rows: int, tables: int) -> None:
        super().__init__()
        self.weights = nn.Parameter(torch.zeros(rows, tables))

    def forward(self, batch: FeatureBatch) -> tuple[Tensor, None]:
        """[batch, tables, words + 1, words + 1], and no pair scores."""
        if self.training:  # a bag's backward pass would sort all the features
            active = self.weights.index_select(0, batch.features.flatten())
            spans = active.unflatten(0, batch.features.shape).sum(0)
        else:  # a bag needs far less memory on a long sentence
            spans = nn.functional.embedding_bag(batch.features.T, self.weights, mode="sum")
        spans = nn.functional.pad(spans, (0, 0, 1, 0))
        tables = spans.index_select(0, batch.cells.flatten()).unflatten(0, batch.cells.shape)
        return tables.permute(0, 3, 1, 2), None


class LinearStirModel(StirModel):
    """Uses tags where a sentence has them, and its own word classes in any case."""

    system = "stir_features"
    requires = Requirements(tags=True)
    tag_columns = ("tags",)

    def __init__(
        self, settings: LinearStirSettings, lexicon: Lexicon, statistics: Statistics
    ) -> None:
        self.settings, self.lexicon, self.statistics = settings, lexicon, statistics
        self.max_terminal = settings.max_terminal
        self.network = LinearNetwork(2**settings.hash_bits, table_count(self.max_terminal))

    @classmethod
    def untrained(cls, settings: LinearStirSettings, examples: Sequence[AlignedSentence]) -> Self:
        sentences = [example.sentence for example in examples]
        groups = {**settings.groups}
        # With no tag to learn from, tags met later would be features that were never trained.
        groups["pos"] &= any(sentence.tags for sentence in sentences)
        lexicon = Lexicon.learn(sentences, settings.words, settings.classes * groups["cluster"])
        statistics = Statistics.of(examples, with_pairs=groups["statistics"])
        return cls(replace(settings, groups=groups), lexicon, statistics)

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        return cls(
            LinearStirSettings(**settings),
            Lexicon.from_arrays(safetensors.numpy.load(files[_LEXICON_FILE])),
            Statistics.from_arrays(safetensors.numpy.load(files[STATISTICS_FILE])),
        )

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {
            _LEXICON_FILE: safetensors.numpy.save(self.lexicon._asdict()),
            STATISTICS_FILE: safetensors.numpy.save(self.statistics.arrays()),
        }

    def inputs(
        self, sentences: Sequence[Sentence], examples: Sequence[AlignedSentence] = ()
    ) -> FeatureBatch:
        tags = [sentence.tags for sentence in sentences]
        if (
            examples
        ):  # some training sentences go without, so that the model works on plain text too
            hidden = (torch.rand(len(tags)) < self.settings.tag_dropout).tolist()
            tags = [None if hide else row for hide, row in zip(hidden, tags, strict=True)]
        spans = Spans(sentences)
        groups = [name for name, used in self.settings.groups.items() if used]
        values = np.stack(
            list(spans.features(groups, self.lexicon, self.statistics, tags, examples))
        )
        templates = np.arange(1, len(values) + 1, dtype=np.uint64)[:, None]
        rows = mix(templates, values) >> np.uint64(64 - self.settings.hash_bits)
        size = spans.lengths.max() + 1
        cells = np.zeros((len(sentences), size, size), np.int64)
        cells[spans.row, spans.start, spans.end] = np.arange(1, len(spans.row) + 1)
        return FeatureBatch(torch.from_numpy(rows.view(np.int64)), torch.from_numpy(cells))
