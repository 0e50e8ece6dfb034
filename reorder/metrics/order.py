"""Fuzzy reordering score and Kendall's tau, as in Nakagawa (2015), section 4.1."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, pairwise

from reorder.core.alignment import Alignment
from reorder.core.errors import InputError
from reorder.core.permutation import Permutation
from reorder.core.reference import RANK_RULES, Ranks


class NothingToScoreError(InputError):
    """No sentence of a corpus has a reference order."""


@dataclass(frozen=True, slots=True)
class CorpusScore:
    """Means from 0 to 100 over the `scored` sentences that have a reference order."""

    frs: float
    tau: float
    sentences: int
    scored: int
    signature: str


def fuzzy_reordering_score(reference: Ranks, permutation: Permutation) -> float:
    """The share of output neighbours, both ends included, that the reference has side by side."""
    ranks = _output_ranks(reference, permutation)
    bounded = [-1, *ranks, max(ranks) + 1]
    return sum(0 <= after - before <= 1 for before, after in pairwise(bounded)) / (len(ranks) + 1)


def kendall_tau(reference: Ranks, permutation: Permutation) -> float:
    """The share of word pairs that are not in the wrong order, from 0 to 1."""
    ranks = _output_ranks(reference, permutation)
    pairs = len(ranks) * (len(ranks) - 1) // 2
    return 1 - sum(before > after for before, after in combinations(ranks, 2)) / max(pairs, 1)


def _output_ranks(reference: Ranks, permutation: Permutation) -> list[int]:
    return [reference[word] for word in permutation.order if word in reference]


def score_corpus(
    corpus: Iterable[tuple[Alignment, Permutation]], rule: str = "nakagawa"
) -> CorpusScore:
    """Average both measures over the sentences to which `rule` gives a reference order."""
    frs = tau = 0.0
    sentences = scored = 0
    for alignment, permutation in corpus:
        sentences += 1
        if reference := RANK_RULES[rule](alignment):
            scored += 1
            frs += fuzzy_reordering_score(reference, permutation)
            tau += kendall_tau(reference, permutation)
    if not scored:
        raise NothingToScoreError(
            f"none of the {sentences} sentences can be scored; "
            "give at least one whose links put its words in an order"
        )
    signature = f"reference:{rule}|unaligned:dropped|mean:sentence|scale:0-100"
    return CorpusScore(100 * frs / scored, 100 * tau / scored, sentences, scored, signature)
