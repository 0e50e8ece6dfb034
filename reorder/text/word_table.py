"""A function of words as a table, which `map` can read with no call to Python."""

from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")

MOST_WORDS, LONGEST_WORD = 1 << 16, 40  # that are kept


class WordTable(dict[str, Value]):
    """Fills itself as it is read, and starts again when it is full."""

    def __init__(self, function: Callable[[str], Value]) -> None:
        self._function = function

    def __missing__(self, word: str) -> Value:
        value = self._function(word)
        if len(self) >= MOST_WORDS:
            self.clear()
        if len(word) <= LONGEST_WORD:
            self[word] = value
        return value
