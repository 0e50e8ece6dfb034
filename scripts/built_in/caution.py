"""Each pair's cost of a swap, and its scores.

Costs are chosen on some held-out lines of the news, and scores are of others. Where a cautious pair
has a dev set with manual links, its cost rises until it does no harm there either.
"""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import torch
from lessons import plain_form
from linking import LinkedLine, places
from networks import Network
from numpy import ndarray
from parallel_text import LANGUAGES, NEWS, Words
from pud import PUD, manual_links
from work import Work

from reorder.core.alignment import Alignment
from reorder.core.permutation import Permutation
from reorder.core.reference import Ranks, nakagawa
from reorder.metrics.order import fuzzy_reordering_score, kendall_tau
from reorder.runtime.batching import batch_by_length
from reorder.structs import BTG
from reorder.text.languages import ANY

COSTS = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0, 100.0)  # the last leaves every order unchanged
_TOLERATED, _MARGIN = 0.5, 2.5  # a loss in points, and the standard errors that must lie above it
_BATCH_WORDS = 600
_MIXED_EVERY = 20  # a text of any source has each Nth line of every language

Trial = Callable[[float], ndarray]  # from a cost to the scores [sentences, FRS and tau]


def chosen_cost(trial: Trial) -> float:
    """0 if that is safely better than the unchanged order, and otherwise the best cost that is."""

    def gain(cost: float) -> float:
        gains = trial(cost) - trial(COSTS[-1])
        means, errors = gains.mean(0), gains.std(0) / len(gains) ** 0.5
        is_safe = (means - _MARGIN * errors > -_TOLERATED).all() and (means >= 0).all()
        return means.sum() if is_safe else -np.inf

    return 0.0 if gain(0.0) >= 0 else max(COSTS[1:], key=gain)


def raised_cost(cost: float, manual: Trial) -> float:
    """The least cost from `cost` on that lowers neither score."""
    higher = (other for other in COSTS if other >= cost)
    return next(c for c in higher if (manual(c).mean(0) >= manual(COSTS[-1]).mean(0)).all())


def pair_row(work: Work, name: str, source: str, trusted: Sequence[str] = ()) -> ndarray:
    """[targets, 6]: each cost from `source`, and then the `scores` of a `PairTable`.

    The `trusted` targets get no cost. The weights that they start from trained on the lines that
    would choose it.
    """
    network, (tuning, scored) = _network(work.trained(name)), work.read("held-out")[NEWS]
    on_tuning, on_scored = (_news_trials(network, lines, source) for lines in (tuning, scored))
    rows = []
    for target in network.targets:
        cost = 0.0 if target in trusted else chosen_cost(on_tuning(target))
        if cost and source != target and {source, target} <= {"en", *PUD}:
            sentences, links = manual_links(work.data, source, target, "dev")
            manual = Trials(network, [sentence.tokens for sentence in sentences])
            cost = raised_cost(cost, manual.of(target, list(map(nakagawa, links))))
        trial = on_scored(target)
        rows.append([cost, len(trial(cost)), *trial(cost).mean(0), *trial(COSTS[-1]).mean(0)])
    return np.array(rows)


class Trials:
    """Some sentences, which the encoder reads once for all targets and costs."""

    @torch.no_grad()
    def __init__(self, network: Network, sentences: Sequence[Words]) -> None:
        read = [plain_form(words)[0] for words in sentences]
        self._network, self._lengths = network, list(map(len, sentences))
        usable = [row for row, words in enumerate(read) if 0 < len(words) == self._lengths[row]]
        self._batches = batch_by_length(usable, self._lengths, _BATCH_WORDS)
        self._states = [network.states([read[row] for row in batch]) for batch in self._batches]

    @torch.no_grad()
    def of(self, target: str, references: Sequence[Ranks | None]) -> Trial:
        """A sentence with no reference order is left out."""
        head, scores = self._network.targets.index(target), []
        for states in self._states:
            rows = torch.arange(len(states))
            scores.append(self._network.scores(states, rows, torch.full_like(rows, head)))

        @cache
        def trial(cost: float) -> ndarray:
            found = []
            for batch, (spans, swaps) in zip(self._batches, scores, strict=True):
                lengths = [self._lengths[row] for row in batch]
                orders: Sequence[Sequence[int]] = list(map(range, lengths))
                if cost < COSTS[-1]:
                    orders = BTG(spans, lengths, swaps - cost).best().tolist()
                for row, order, length in zip(batch, orders, lengths, strict=True):
                    if references[row]:
                        found.append(_scores(references[row], Permutation(tuple(order[:length]))))
            return 100 * np.array(found)

        return trial


def _news_trials(network: Network, lines: list[LinkedLine], source: str) -> Callable[[str], Trial]:
    text = [(line, source) for line in lines]
    if source == ANY:
        shifted = enumerate(LANGUAGES)
        text = [
            (line, code) for i, code in shifted for line in lines[i % _MIXED_EVERY :: _MIXED_EVERY]
        ]
    trials = Trials(network, [line[code].words for line, code in text])

    def of(target: str) -> Trial:
        links = (Alignment.of(places(line, code, target).items()) for line, code in text)
        return trials.of(target, list(map(nakagawa, links)))

    return of


def _scores(reference: Ranks, order: Permutation) -> tuple[float, float]:
    return fuzzy_reordering_score(reference, order), kendall_tau(reference, order)


@cache
def _network(folder: Path) -> Network:
    return Network.load(folder)
