"""BTG decoding: the best order, minimum risk, k best and beam search, over any scorer."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from numpy import ndarray

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.runtime.beam import BeamModel
from reorder.runtime.model import DEFAULT_BEAM, Model, Result
from reorder.runtime.results import scored_orders, single_orders
from reorder.structs.beam import Scorer
from reorder.structs.chart.beam_scores import table_scorer
from reorder.structs.chart.constraints import btg_forbidden


class Chart(Protocol):
    """A batch of BTG distributions: `ArrayBTG`, or `BTG`, which searches on its device."""

    @property
    def swap_marginals(self) -> Any: ...
    def best(self) -> Any: ...
    def min_risk(self) -> Any: ...
    def k_best(self, k: int) -> tuple[Any, Any]: ...


class BTGDecoder(Model):
    """A subclass is the scorer: it supplies `_tables`, and the `_chart` that searches them."""

    system = "btg"
    constrainable = True

    def with_beam(self, width: int | None = None) -> Model:
        return BeamBTGModel(self).with_beam(width)

    @abstractmethod
    def _tables(self, batch: list[Sentence]) -> ndarray:
        """float64 [batch, 6, words + 1, words + 1], with pair scores folded in."""

    @abstractmethod
    def _chart(self, batch: list[Sentence], forbidden: ndarray | None) -> Chart:
        """The distribution of those tables, with the entries `forbidden` set to -inf."""

    def _constrained_chart(self, batch: list[Sentence]) -> Chart:
        constraints = [sentence.constraints for sentence in batch]
        size = max(map(len, batch)) + 1
        return self._chart(batch, btg_forbidden(constraints, size) if any(constraints) else None)

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._constrained_chart(batch).best())

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._constrained_chart(batch).min_risk())

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        return scored_orders(batch, *self._constrained_chart(batch).k_best(k))


class BeamBTGModel(BeamModel):
    """Another model's tables, decoded by beam search in place of the chart."""

    system = "btg"
    width = DEFAULT_BEAM

    def __init__(self, model: BTGDecoder) -> None:
        self._model, self.requires = model, model.requires

    @property
    def no_constraints(self) -> str:
        return "the beam cannot honour zones or walls; leave out --decoder beam"

    def _grouped(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        return self._model._grouped(indices, sentences)

    def _map(
        self, decode: Callable[[list[Sentence]], list[Result]], batches: list[list[Sentence]]
    ) -> list[list[Result]]:
        return self._model._map(decode, batches)

    def _scorers(self, batch: list[Sentence]) -> Iterator[Scorer]:
        return map(table_scorer, self._model._tables(batch), map(len, batch))
