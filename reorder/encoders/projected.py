"""A bidirectional LSTM over a pretrained transformer's input embeddings. No layer of it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch.nn.functional import embedding_bag, normalize

from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.revisions import LABSE
from reorder.encoders.subword import SubwordEncoder
from reorder.encoders.transformer import LEFT_OUT, Transformer, download, rebuild
from reorder.text.pretrained_vocabulary import (
    EMBEDDINGS_ONLY,
    TRANSFORMER_FILE,
    Blueprint,
    PretrainedBags,
)


@dataclass
class ProjectedSettings:
    """The config group `encoder`; `conf/encoder/projected.yaml` explains each field."""

    name: str = LABSE
    embedding: int = 128
    hidden: int = 112
    layers: int = 2
    dropout: float = 0.1
    word_dropout: float = 0.05

    def __post_init__(self) -> None:
        check_range(self, "embedding hidden layers", 1)
        check_range(self, "dropout word_dropout", 0, 1)


class ProjectedEncoder(SubwordEncoder):
    """A word is a projection of the sum of its subwords' frozen embeddings, and of the last one's.

    The last subword often has the case or the tense. Each embedding is scaled to length 1.
    """

    settings_type = ProjectedSettings  # type: ignore[assignment]

    def __init__(self, settings: ProjectedSettings, model: Any, blueprint: Blueprint) -> None:
        super().__init__(settings, PretrainedBags(blueprint))
        self.transformer = Transformer(model, 1).requires_grad_(False)
        self.projection = nn.Linear(2 * self._table().shape[1], settings.embedding, bias=False)
        nn.init.normal_(self.projection.weight, std=0.2)

    @classmethod
    def untrained(cls, settings: ProjectedSettings, sentences: Sequence[Sentence]) -> Self:
        return cls(settings, *download(settings.name, *EMBEDDINGS_ONLY))

    @classmethod
    def restore(cls, settings: ProjectedSettings, files: Mapping[str, bytes]) -> Self:
        if TRANSFORMER_FILE not in files:  # a compact folder
            return cls(settings, *download(settings.name, *EMBEDDINGS_ONLY, LEFT_OUT))
        blueprint = Blueprint.from_files(files)
        return cls(settings, rebuild(blueprint), blueprint)

    def _add_embedding(self, width: int) -> None:
        """Add no table, since the transformer's frozen one is used."""

    def whole_words(self) -> dict[str, int]:
        return self.vocabulary.whole_words()

    def bag_vectors(self, pieces: Tensor, offsets: Tensor) -> Tensor:
        rows = normalize(self._table()[pieces])
        sums = embedding_bag(torch.arange(len(rows), device=rows.device), rows, offsets, mode="sum")
        ends = nn.functional.pad(offsets[1:], (0, 1), value=len(rows))
        return self.projection(torch.cat([sums, rows[ends - 1]], 1))

    @torch.no_grad()
    def projected_table(self) -> Tensor:
        """[2 * subwords, embedding]: what each subword adds to a word, and what as its last."""
        table = self._table()
        lengths = table.norm(dim=1, keepdim=True).clamp(min=1e-12)
        return torch.cat([table @ half.T / lengths for half in self.projection.weight.chunk(2, 1)])

    def _table(self) -> Tensor:
        return self.transformer.model.get_input_embeddings().weight
