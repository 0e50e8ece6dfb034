"""How one source scores in every target's order, for each of several costs of a swap."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from news_links import NewsLinks
from numpy import ndarray
from pud import manual_links
from torch import Tensor

from reorder.core.alignment import Alignment
from reorder.core.permutation import Permutation
from reorder.core.reference import Ranks, nakagawa
from reorder.core.sentence import Sentence
from reorder.metrics.order import fuzzy_reordering_score, kendall_tau
from reorder.models.btg.on_torch import TorchTables
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.runtime.batching import batch_by_length
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.tables import fold_swaps

COSTS = (0, 0.03, 0.1, 0.3, 1, 3, 100)  # the last leaves every order unchanged
_BATCH_WORDS = 500


@torch.no_grad()
def trials(model: MultiBTGModel, links: NewsLinks, source: str, lines: Sequence[int]) -> ndarray:
    """[targets, costs, lines, FRS and tau]. They are NaN where a line's links give no order."""
    sentences = [Sentence(links.words(source, line)) for line in lines]
    lengths = list(map(len, sentences))
    found = np.full((len(model.targets), len(COSTS), len(lines), 2), np.nan)
    for batch in batch_by_length(np.flatnonzero(lengths).tolist(), lengths, _BATCH_WORDS):
        vectors = model.network.encoder(model.inputs([sentences[row] for row in batch]))
        for index, target in enumerate(model.targets):
            references = [_reference(links, source, target, lines[row]) for row in batch]
            scores = model.network.heads(vectors, index)
            sizes = [lengths[row] for row in batch]
            found[index][:, batch] = _by_cost(*scores, sizes, references)
    return found


@torch.no_grad()
def manual_trials(model: MultiBTGModel, data: Path, source: str, target: str) -> ndarray:
    """[costs, FRS and tau]: the means on the manual links of the pair's dev set."""
    sentences, links = manual_links(data, source, target, "dev")
    lengths, found = list(map(len, sentences)), []
    for batch in batch_by_length(range(len(lengths)), lengths, _BATCH_WORDS):
        vectors = model.network.encoder(model.inputs([sentences[row] for row in batch]))
        scores = model.network.heads(vectors, model.targets.index(target))
        references = [nakagawa(links[row]) for row in batch]
        found.append(_by_cost(*scores, [lengths[row] for row in batch], references))
    return np.nanmean(np.concatenate(found, 1), 1)


def _reference(links: NewsLinks, source: str, target: str, line: int) -> Ranks | None:
    if source == target:
        return dict(enumerate(range(len(links.words(source, line)))))
    return nakagawa(Alignment.of(links.places(source, target, line).items()))


def _by_cost(
    spans: Tensor, swaps: Tensor, lengths: list[int], references: list[Ranks | None]
) -> ndarray:
    """[costs, sentences, 2]. A sentence that one cost leaves unchanged, every higher one does."""
    tables = TorchTables(spans, swaps, torch.tensor(lengths)).array()
    every_swap = np.zeros_like(tables[:1])
    fold_swaps(np, every_swap, np.ones((1, *swaps.shape[1:])))
    found = np.empty((len(COSTS), len(lengths), 2))
    found[:] = list(map(_scores, references, map(Permutation.identity, lengths)))
    moving = {row: () for row, reference in enumerate(references) if reference}
    for level, cost in enumerate(COSTS[:-1]):
        if not (rows := list(moving)):
            break
        best = ArrayBTG(tables[rows] - cost * every_swap, [lengths[row] for row in rows]).best()
        for row, padded in zip(rows, best.tolist(), strict=True):
            order = tuple(padded[: lengths[row]])
            if order == moving[row]:
                found[level, row] = found[level - 1, row]
            elif padded == sorted(padded):
                del moving[row]
            else:
                found[level, row], moving[row] = _scores(references[row], Permutation(order)), order
    return found


def _scores(reference: Ranks | None, order: Permutation) -> tuple[float, float]:
    if not reference:
        return np.nan, np.nan
    return 100 * fuzzy_reordering_score(reference, order), 100 * kendall_tau(reference, order)
