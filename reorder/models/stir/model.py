"""STIR's pipeline: parse, then reorder the best tree (sections 2.3 and 2.4)."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from reorder.core.alignment import AlignedSentence
from reorder.core.binary_tree import BinaryTree
from reorder.core.constraints import Constraints
from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.devices import on_device
from reorder.metrics.stir import StirScore
from reorder.models.neural import NeuralModel
from reorder.models.stir.parallel import parallel_parse
from reorder.models.stir.statistics import Statistics
from reorder.models.stir.tables import PARSER, inversion_logits, terminal_logits, terminal_orders
from reorder.runtime.results import first_order, listed_orders
from reorder.structs import STIR
from reorder.structs.chart.constraints import crossing_spans
from reorder.structs.choices import Choice, k_best_choices

STATISTICS_FILE = "statistics.safetensors"


class StirModel(NeuralModel):
    """The k best orders, and their probabilities, are those of the classifiers on the best tree.

    `network` takes what `inputs` makes, and gives the tables that `tables` describes, and scores
    for swapping pairs of words or None.
    """

    constrainable = True
    max_terminal: int
    statistics: Statistics

    @abstractmethod
    def inputs(self, sentences: Sequence[Sentence], own: Sequence[AlignedSentence] = ()) -> Any:
        """A named tuple of tensors on the CPU. Training also gives the sentences' `own` links."""

    def own_measures(self, examples: Sequence[AlignedSentence]) -> dict[str, float]:
        """Those of section 5.1, against the parallel parser's trees."""
        score = StirScore()
        usable = [example for example in examples if example.alignment.links]
        for batch in self._batches([example.sentence for example in usable]):
            chosen = [usable[index] for index in batch]
            sentences = [example.sentence for example in chosen]
            tables = self._tables(sentences)
            wanted = [
                parallel_parse(example, self.statistics, self.max_terminal) for example in chosen
            ]
            rows = zip(
                chosen,
                wanted,
                self._parse(tables, sentences),
                self._classify(tables, wanted),
                strict=True,
            )
            for example, parallel, induced, choices in rows:
                order = first_order(example.sentence, k_best_choices(parallel.length, choices, 1))
                score.add(
                    example.alignment, parallel, induced, order.permutation, self.max_terminal
                )
        return score.measures()

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return [
            first_order(sentence, k_best_choices(len(sentence), choices, 1))
            for sentence, choices in zip(batch, self._choices(batch), strict=True)
        ]

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        return [
            listed_orders(sentence, k_best_choices(len(sentence), choices, k))
            for sentence, choices in zip(batch, self._choices(batch), strict=True)
        ]

    def _choices(self, batch: list[Sentence]) -> list[list[Choice]]:
        tables = self._tables(batch)
        found = self._classify(tables, self._parse(tables, batch))
        return [
            [_allowed(choice, sentence.constraints) for choice in own]
            if sentence.constraints
            else own
            for sentence, own in zip(batch, found, strict=True)
        ]

    @torch.no_grad()
    def _tables(self, batch: list[Sentence]) -> Tensor:
        return self.network(on_device(self.inputs(batch), self.device))[0]

    def _parse(self, tables: Tensor, batch: list[Sentence]) -> list[BinaryTree]:
        lengths = [len(sentence) for sentence in batch]
        scores, constraints = tables[:, PARSER], [sentence.constraints for sentence in batch]
        if any(constraints):
            crossing = torch.from_numpy(crossing_spans(constraints, scores.shape[-1]))
            scores = scores.masked_fill(crossing[:, None].to(scores.device), -torch.inf)
        best = STIR(scores, lengths, self.max_terminal).best()
        return list(map(BinaryTree.of, lengths, best.tolist()))

    def _classify(self, tables: Tensor, trees: list[BinaryTree]) -> list[list[Choice]]:
        """Each tree's nodes with their orders. A terminal that is too long stays as it is."""
        spans = [[(0, 0)] * tables.shape[-1] for _ in trees]
        for row, tree in zip(spans, trees, strict=True):
            for start, cut, end in tree.splits:
                row[cut] = (start, end)
        logits = inversion_logits(tables, torch.tensor(spans, device=tables.device)).cpu().double()
        splits = logsigmoid(torch.stack([-logits, logits], dim=-1)).tolist()
        terminals = {
            width: terminal_logits(tables, width).cpu().double().log_softmax(1).mT.tolist()
            for width in range(2, self.max_terminal + 1)
        }
        results = []
        for index, tree in enumerate(trees):
            choices = [
                _choice([range(start, cut), range(cut, end)], splits[index][cut])
                for start, cut, end in tree.splits
            ]
            for start, end in tree.terminals:
                blocks = [(word,) for word in range(start, end)]
                if end - start in terminals:
                    choices.append(_choice(blocks, terminals[end - start][index][start]))
                elif end - start > 1:
                    choices.append(Choice(blocks, [tuple(range(end - start))], [0.0]))
            results.append(choices)
        return results


def _choice(blocks: Sequence[Sequence[int]], logprobs: list[float]) -> Choice:
    orders = terminal_orders(len(blocks))
    ranked = sorted(range(len(orders)), key=lambda index: -logprobs[index])
    return Choice(blocks, [orders[i] for i in ranked], [logprobs[i] for i in ranked])


def _allowed(choice: Choice, constraints: Constraints) -> Choice:
    """Only the orders that the constraints allow, sharing all the probability."""
    kept = [
        (order, score)
        for order, score in zip(choice.orders, choice.scores, strict=True)
        if constraints.allow([word for block in order for word in choice.blocks[block]])
    ]
    total = float(np.logaddexp.reduce([score for _, score in kept]))
    return Choice(choice.blocks, [order for order, _ in kept], [score - total for _, score in kept])
