"""Estimating the language model of tags (section 3.2)."""

import logging
from collections import Counter
from dataclasses import dataclass

from reorder.core.errors import InputError
from reorder.models.estimator import Estimator, Task
from reorder.models.tag_lm.kneser_ney import estimate
from reorder.models.tag_lm.members import target_orders
from reorder.models.tag_lm.model import TagModel, TagSettings
from reorder.models.tag_lm.precedence import Precedence
from reorder.models.tag_lm.sequences import mean_positions, siblings, sorted_sequences, tagged_tree

_KENLM_ORDER = 6

logger = logging.getLogger(__name__)

_SHARE = 0.3


@dataclass
class NoLossSettings:
    """Counting has no loss."""


class TagEstimator(Estimator):
    """A word that is seldom a tag leaves the node its label, here and so also in use."""

    settings_type = TagSettings
    loss_type = NoLossSettings
    iterative = False

    def __init__(self, task: Task) -> None:
        self._task, self.arrays = task, {}

    def epoch(self, number: int) -> dict[str, float]:
        settings = self._task.settings
        sequences, precedence = (
            self._by_relation() if settings.relations else (self._by_label(), None)
        )
        if not sequences:
            raise InputError(
                "no training sentence has two linked words; there is no order to learn"
            )
        if settings.order > _KENLM_ORDER:
            message = (
                "model.order=%d: KenLM's usual build reads up to order %d. The model works here, "
                "but for its ARPA file KenLM must be built with -DKENLM_MAX_ORDER=%d"
            )
            logger.warning(message, settings.order, _KENLM_ORDER, settings.order)
        self._model = TagModel(settings, estimate(sequences, settings.order), precedence)
        return {"tag_sequences": len(sequences)}

    def _by_relation(self) -> tuple[list[list[str]], Precedence]:
        settings = self._task.settings
        nodes = [
            node for e in self._task.examples for node in target_orders(e.sentence, e.alignment)
        ]
        options = [[member.tags(settings.sides) for member in members] for _, members in nodes]
        uses = Counter(worded for row in options for worded, _ in row)
        sequences = [
            [label, *(tag if uses[tag] >= settings.min_count else plain for tag, plain in row)]
            for (label, _), row in zip(nodes, options, strict=True)
        ]
        return sequences, Precedence.counted(nodes)

    def _by_label(self) -> list[list[str]]:
        known = self._linked_often(None, self._task.settings.min_count)
        known |= self._linked_often(known, 1)
        sequences: list[list[str]] = []
        for example in self._task.examples:
            tree, tags = tagged_tree(example.sentence, known, self._task.settings.sides)
            sequences += sorted_sequences(tree, tags, example.alignment, known)
        return sequences

    def _linked_often(self, known: set[str] | None, least: int) -> set[str]:
        """The tags that have links at least `least` times, and in a fair share of their uses."""
        uses, linked = Counter[str](), Counter[str]()
        for example in self._task.examples:
            tree, tags = tagged_tree(example.sentence, known, self._task.settings.sides)
            uses.update(tags[node] for node in siblings(tree))
            linked.update(tags[node] for node in mean_positions(tree, example.alignment))
        return {tag for tag, count in linked.items() if count >= max(least, _SHARE * uses[tag])}

    def model(self) -> TagModel:
        return TagModel.restore(*self._model.describe())  # rounded as the saved one is
