"""The neural BTG scorer, decoded by beam search in place of the chart."""

from collections.abc import Callable, Iterator, Sequence

from numpy import ndarray

from reorder.core.sentence import Sentence
from reorder.models.base import Model
from reorder.models.beam import BeamModel
from reorder.structs.beam import Scorer
from reorder.structs.chart.beam_scores import table_scorer


class BeamBTGModel(BeamModel):
    """`tables` gives [batch, 6, words + 1, words + 1] for a batch that `model` has grouped."""

    system = "btg"

    def __init__(
        self, model: Model, tables: Callable[[list[Sentence]], ndarray], width: int
    ) -> None:
        self._model, self._tables, self.width = model, tables, width
        self.threads = model.threads

    @property
    def no_constraints(self) -> str:
        return "the beam cannot honour zones or walls; leave out --decoder beam"

    def _grouped(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        return self._model._grouped(indices, sentences)

    def _scorers(self, batch: list[Sentence]) -> Iterator[Scorer]:
        return map(table_scorer, self._tables(batch), map(len, batch))
