"""Tuning a decoder's weights for expected BLEU on its n-best lists (Smith and Eisner 2006).

Thot and Moses are both tuned by this, so that every row has had the same care.
"""

import logging
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from experiments.scores import bleu

_STEPS, _RATE = 150, 0.02
_PULL = 0.01  # towards the last weights: the lists say little about any that are far from them
_LEAST = 0.01

logger = logging.getLogger(__name__)


class Candidate(NamedTuple):
    text: str
    features: tuple[float, ...]

    def score(self, weights: Sequence[float]) -> float:
        return sum(value * weight for value, weight in zip(self.features, weights, strict=True))


Lists = Sequence[Sequence[Candidate]]  # for each sentence, best first


def tune(
    decode: Callable[[list[float]], Lists],
    references: Sequence[str],
    weights: Sequence[float],
    rounds: int,
    positive: Collection[int] = (),
) -> list[float]:
    """Decode and optimize in turn, on all the lists so far, and keep what decoded best."""
    pools, weights = [dict[Candidate, None]() for _ in references], list(weights)
    tried: list[tuple[float, list[float]]] = []
    for _ in range(rounds + 1):
        if tried:
            weights = optimize([list(pool) for pool in pools], references, weights, positive)
        lists = decode(weights)
        tried.append((bleu([own[0].text for own in lists], references), weights))
        logger.info("BLEU %.2f with weights %s", tried[-1][0], [round(w, 2) for w in weights])
        for pool, own in zip(pools, lists, strict=True):
            pool.update(dict.fromkeys(own))
    return max(tried)[1]


def optimize(
    lists: Lists, references: Sequence[str], start: Sequence[float], positive: Collection[int] = ()
) -> list[float]:
    """Weights at the scale of `start`, which should make the scores log-probabilities."""

    def padded(rows: list[list[Sequence[float]]]) -> Tensor:
        return pad_sequence([torch.tensor(own, dtype=torch.float32) for own in rows], True)

    features = padded([[candidate.features for candidate in own] for own in lists])
    pairs = zip(lists, references, strict=True)
    counts = padded([[_counts(text, reference) for text, _ in own] for own, reference in pairs])
    absent = torch.arange(features.shape[1]) >= torch.tensor([*map(len, lists)])[:, None]
    first = torch.tensor(start, dtype=torch.float32)
    least = torch.tensor(
        [_LEAST if index in positive else -torch.inf for index in range(len(start))]
    )
    weights = first.clone().requires_grad_()
    optimizer = torch.optim.Adam([weights], _RATE)
    for _ in range(_STEPS):
        chances = (features @ weights).masked_fill(absent, -torch.inf).softmax(1)
        expected = chances.flatten() @ counts.flatten(0, 1)
        optimizer.zero_grad()
        (_PULL * (weights - first).square().sum() - log_bleu(expected)).backward()
        optimizer.step()
        with torch.no_grad():
            weights.clamp_(min=least)
    return (weights * first.norm() / weights.norm()).tolist()


def log_bleu(counts: Tensor) -> Tensor:
    """From [10]: matches and totals of 1- to 4-grams, the output's length and the reference's."""
    matches, totals, (length, wanted) = (counts + 1e-6).split(4)
    return (matches / totals).log().mean() + (1 - wanted / length).clamp(max=0)


@cache
def _counts(text: str, reference: str) -> tuple[int, ...]:
    from sacrebleu import BLEU

    score = BLEU(tokenize="none", force=True, effective_order=True).sentence_score(
        text, [reference]
    )
    return (*score.counts, *score.totals, score.sys_len, score.ref_len)
