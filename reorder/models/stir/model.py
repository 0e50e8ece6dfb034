"""What STIR's two models share: running the network, and the paper's own measures."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from reorder.core.alignment import AlignedSentence
from reorder.core.permutation import Permutation
from reorder.core.sentence import Sentence
from reorder.encoders.devices import on_device
from reorder.metrics.stir import StirScore
from reorder.models.neural import NeuralModel, TorchScorer
from reorder.models.stir.decoding import StirDecoder
from reorder.models.stir.parallel import parallel_parse
from reorder.models.stir.statistics import Statistics
from reorder.runtime.runner import movable_batches
from reorder.structs.choices import k_best_choices

STATISTICS_FILE = "statistics.safetensors"


class StirModel(NeuralModel):
    """A network scores spans for the parser and for the classifiers that reorder its tree.

    `network` takes what `inputs` makes, and gives the tables that `tables` describes, and scores
    for swapping pairs of words or None.
    """

    constrainable = True
    max_terminal: int
    statistics: Statistics

    @abstractmethod
    def inputs(
        self, sentences: Sequence[Sentence], examples: Sequence[AlignedSentence] = ()
    ) -> Any:
        """A named tuple of tensors on the CPU. Training also gives the aligned `examples`."""

    def own_measures(self, examples: Sequence[AlignedSentence]) -> dict[str, float]:
        """The measures of section 5.1, against the parallel parser's trees."""
        score = StirScore()
        usable = [example for example in examples if example.alignment.links]
        for batch in movable_batches(self._scorer, [example.sentence for example in usable]):
            chosen = [usable[index] for index in batch]
            sentences = [example.sentence for example in chosen]
            tables = self._tables(sentences)
            wanted = parallel_parse(chosen, self.statistics, self.max_terminal)
            rows = zip(
                chosen,
                wanted,
                self._decoder.parse(tables, sentences),
                self._decoder.classify(tables, wanted),
                strict=True,
            )
            for example, parallel, induced, choices in rows:
                (best,) = k_best_choices(parallel.length, choices, 1).orders.tolist()
                order = Permutation(tuple(best))
                score.add(example.alignment, parallel, induced, order, self.max_terminal)
        return score.measures()

    @property
    def _scorer(self) -> TorchScorer:
        return TorchScorer(self._tables, getattr(self.network, "encoder", None))

    @property
    def _decoder(self) -> StirDecoder:
        return StirDecoder(self.max_terminal)

    @torch.no_grad()
    def _tables(self, batch: list[Sentence]) -> Tensor:
        return self.network(on_device(self.inputs(batch), self.device))[0]
