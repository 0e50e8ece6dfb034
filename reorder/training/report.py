"""Telling the user how good a trained model is, beside doing nothing."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from reorder.core.alignment import AlignedSentence, by_target
from reorder.core.permutation import Permutation
from reorder.metrics.order import NothingToScoreError, score_corpus

_LEAST_GAIN = 1.0  # in the mean of FRS and tau

logger = logging.getLogger(__name__)


def unchanged_scores(examples: Sequence[AlignedSentence]) -> dict[str, Any]:
    """The scores of leaving the words alone. Several targets also have theirs, under `targets`."""
    scores, groups = _unchanged(examples), by_target(examples)
    for target, group in groups.items():
        with suppress(NothingToScoreError):
            found = _unchanged(group)
            scores.setdefault("targets", {})[target] = found
    return scores


def _unchanged(examples: Sequence[AlignedSentence]) -> dict[str, Any]:
    score = score_corpus(
        (example.alignment, Permutation.identity(len(example.sentence))) for example in examples
    )
    return {"frs": score.frs, "tau": score.tau}


def scores_text(scores: Mapping[str, Any]) -> str:
    """FRS and tau as text, from `metrics.json` or a part of it."""
    return f"FRS {scores['frs']:.2f}, tau {scores['tau']:.2f}"


def report(event: str, metrics: Mapping[str, Any]) -> None:
    """Log the model's scores beside the unchanged order's, and warn if they prove nothing."""
    unchanged, scored_on = metrics["unchanged"], metrics.get("scored_on", "dev")
    message = "%s: %s %s; the unchanged order has %s"
    useless = []
    for target, before in unchanged.get("targets", {}).items():
        after = metrics["targets"][target]
        logger.info(message, target, scored_on, scores_text(after), scores_text(before))
        useless += [target] * (not _gains(after, before))
    logger.info(message, event, scored_on, scores_text(metrics), scores_text(unchanged))
    if useless or not _gains(metrics, unchanged):
        logger.warning(
            "warning: %sthe model is no better than leaving the words in their order. Check that "
            "the text is parallel and tokenized, and that the links are good: for a small corpus, "
            "use `reorder learn`. If they are, the two languages may have the same order already",
            f"for {', '.join(useless)}, " * bool(useless),
        )
    elif scored_on == "train":
        logger.warning("warning: those scores are on training text; for fair ones, add data.dev")


def _gains(scores: Mapping[str, Any], unchanged: Mapping[str, Any]) -> bool:
    return sum(scores[name] - unchanged[name] for name in ("frs", "tau")) >= 2 * _LEAST_GAIN
