"""Tuning a phrase-based system's weights and distortion limit, and translating the test set."""

import argparse
import logging
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, Protocol

from experiments.corpus import Corpus
from experiments.resuming import made_json
from experiments.scores import Result, bleu
from experiments.tuning import Lists, tune

LIMITS = (0, 4, 8, 16)
_NBEST = 50

logger = logging.getLogger(__name__)


class Decoder(Protocol):
    """`limit` is the distortion limit: how many source words it may jump over."""

    start: Sequence[float]  # the weights before tuning
    positive: Sequence[int]  # those that must stay above 0

    def translate(
        self, sources: Sequence[str], weights: Sequence[float], limit: int
    ) -> tuple[list[str], float]:
        """The translations, and the processor's seconds."""

    def nbest(self, sources: Sequence[str], weights: Sequence[float], limit: int, n: int) -> Lists:
        """Up to n translations of each."""


class Tuned(NamedTuple):
    weights: list[float]
    limit: int


def add_flags(flags: argparse.ArgumentParser) -> None:
    flags.add_argument("--rounds", type=int, default=3, metavar="N", help="of tuning: %(default)s")


def translated(
    load: Callable[[], Decoder],
    sources: Mapping[str, Sequence[str]],
    corpus: Corpus,
    limits: Sequence[int],
    rounds: int,
    folder: Path,
) -> tuple[Result, Tuned]:
    """Tune, and translate the test set. `sources` has the decoder's input for `tune` and `test`."""
    decoder, references = cache(load), corpus.lines("tune", "ja")
    found = made_json(
        folder / "tuned.json", lambda: tuned(decoder(), sources["tune"], references, limits, rounds)
    )
    lines, seconds = made_json(
        folder / "test.json", lambda: decoder().translate(sources["test"], *found)
    )
    return Result(lines, seconds, {"limit": found[1]}), Tuned(*found)


def tuned(
    decoder: Decoder,
    sources: Sequence[str],
    references: Sequence[str],
    limits: Sequence[int],
    rounds: int,
) -> Tuned:
    """Tune at the middle limit, choose the limit with those weights, and tune once more at it."""

    def at(limit: int, weights: Sequence[float], rounds: int) -> list[float]:
        def decode(own: list[float]) -> Lists:
            return decoder.nbest(sources, own, limit, _NBEST)

        return tune(decode, references, weights, rounds, decoder.positive)

    first = limits[len(limits) // 2]
    weights = at(first, decoder.start, rounds)
    if len(limits) == 1:
        return Tuned(weights, first)
    scores = {own: bleu(decoder.translate(sources, weights, own)[0], references) for own in limits}
    logger.info("BLEU by limit: %s", {limit: round(own, 2) for limit, own in scores.items()})
    best = max(limits, key=scores.__getitem__)
    return Tuned(weights if best == first else at(best, weights, 1), best)
