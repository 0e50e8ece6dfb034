"""Fuzzy reordering score and Kendall's tau (Nakagawa 2015, section 4.1), and STIR's R."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, pairwise

from reorder.core.alignment import Alignment
from reorder.core.errors import InputError
from reorder.core.oracle import oracle_order
from reorder.core.permutation import Permutation
from reorder.core.reference import RANK_RULES, Ranks


class NothingToScoreError(InputError):
    """No sentence of a corpus has a reference order."""


@dataclass(frozen=True, slots=True)
class CorpusScore:
    """Means from 0 to 100 over the `scored` sentences that have a reference order.

    `r` has its own reference order, which every sentence with a link has.
    """

    frs: float
    tau: float
    r: float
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


def reordering_score(alignment: Alignment, permutation: Permutation) -> float:
    """R, from 0 to 1 (DeNero and Uszkoreit 2011, equation 1): fewer chunks score higher."""
    ranks = permutation.apply(oracle_order(alignment, len(permutation), "stir").positions)
    breaks = sum(after != before + 1 for before, after in pairwise(ranks))
    return 1 - breaks / max(len(ranks) - 1, 1)


def _output_ranks(reference: Ranks, permutation: Permutation) -> list[int]:
    return [reference[word] for word in permutation.order if word in reference]


def score_corpus(
    corpus: Iterable[tuple[Alignment, Permutation]], rule: str = "nakagawa"
) -> CorpusScore:
    """Average each measure over sentences. `rule` gives the reference order of FRS and tau."""
    frs = tau = r = 0.0
    sentences = scored = linked = 0
    for alignment, permutation in corpus:
        sentences += 1
        if alignment.links:
            linked += 1
            r += reordering_score(alignment, permutation)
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
    return CorpusScore(
        100 * frs / scored, 100 * tau / scored, 100 * r / linked, sentences, scored, signature
    )
