"""Models that order the children of each phrase on their own."""

from abc import abstractmethod
from collections.abc import Iterator

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.runtime.model import Model
from reorder.runtime.results import first_order, listed_orders
from reorder.structs.choices import Choice, k_best_choices
from reorder.syntax.projection import PROJECTED


class PhraseModel(Model):
    """An order's probability is the product over its phrases."""

    @abstractmethod
    def _choices(self, sentence: Sentence) -> Iterator[Choice]:
        """One for each phrase that has several children."""

    def notes_on(self, sentence: Sentence) -> Iterator[str]:
        yield from super().notes_on(sentence)
        if not sentence.phrases:
            yield PROJECTED

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return [
            first_order(sentence, k_best_choices(len(sentence), [*self._choices(sentence)], 1))
            for sentence in batch
        ]

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        lists = []
        for sentence in batch:
            choices = list(self._choices(sentence))
            partition = sum(choice.log_partition for choice in choices)
            lists.append(
                listed_orders(sentence, k_best_choices(len(sentence), choices, k), partition)
            )
        return lists
