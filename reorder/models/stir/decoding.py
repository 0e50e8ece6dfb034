"""STIR's pipeline: parse, then reorder the best tree (sections 2.3 and 2.4)."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from reorder.core.binary_tree import BinaryTree
from reorder.core.constraints import Constraints
from reorder.core.sentence import Sentence
from reorder.models.stir.tables import PARSER, inversion_logits, terminal_logits, terminal_orders
from reorder.runtime.decoder import SentenceDecoder
from reorder.structs import STIR
from reorder.structs.chart.constraints import crossing_spans
from reorder.structs.choices import Choice, ChoiceOrders


class StirDecoder(SentenceDecoder):
    """The k best orders, and their probabilities, are those of the classifiers on the best tree."""

    def __init__(self, max_terminal: int) -> None:
        self.max_terminal = max_terminal

    def distributions(self, scores: Tensor, batch: list[Sentence]) -> Iterator[ChoiceOrders]:
        found = self.classify(scores, self.parse(scores, batch))
        for sentence, choices in zip(batch, found, strict=True):
            if sentence.constraints:
                nested = sentence.constraints.nested()
                choices = [_allowed(choice, nested) for choice in choices]
            yield ChoiceOrders(len(sentence), choices)

    def parse(self, tables: Tensor, batch: list[Sentence]) -> list[BinaryTree]:
        """The best tree of each sentence in which no span crosses a zone or a group."""
        lengths = [len(sentence) for sentence in batch]
        scores = tables[:, PARSER]
        constraints = [sentence.constraints and sentence.constraints.nested() for sentence in batch]
        if any(constraints):
            crossing = torch.from_numpy(crossing_spans(constraints, scores.shape[-1]))
            scores = scores.masked_fill(crossing[:, None].to(scores.device), -torch.inf)
        best = STIR(scores, lengths, self.max_terminal).best()
        return list(map(BinaryTree.of, lengths, best.tolist()))

    def classify(self, tables: Tensor, trees: list[BinaryTree]) -> list[list[Choice]]:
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
    """Keep the orders that the constraints allow, and share all the probability among them."""
    kept = [
        (order, score)
        for order, score in zip(choice.orders, choice.scores, strict=True)
        if constraints.allow([word for block in order for word in choice.blocks[block]])
    ]
    total = float(np.logaddexp.reduce([score for _, score in kept]))
    return Choice(choice.blocks, [order for order, _ in kept], [score - total for _, score in kept])
