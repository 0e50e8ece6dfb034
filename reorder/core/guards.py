"""Which of the guards, that keep punctuation sound, a model applies."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from reorder.core.errors import InputError


class Guards(NamedTuple):
    """Constraints that are found in the text itself. `text/guards.py` finds them."""

    sentences: bool = False  # those of one line stay apart, and each is ordered alone
    brackets: bool = False  # brackets and quotation marks hold their own words
    numbers: bool = False  # a number keeps its sign, unit or currency beside it

    def changed(self, choice: "GuardChoice") -> Self:
        """These guards after a user's choice: a bool for all, or a bool for each of some names."""
        if choice is None:
            return self
        if isinstance(choice, bool):
            choice = dict.fromkeys(self._fields, choice)
        elif isinstance(choice, Guards):
            choice = choice._asdict()
        if not isinstance(choice, Mapping) or not choice.keys() <= set(self._fields):
            raise InputError(
                f"guards must be True, False, or a dict of {', '.join(self._fields)}, "
                f"not {choice!r:.60}"
            )
        return self._replace(**{name: bool(on) for name, on in choice.items()})


GuardChoice = bool | Mapping[str, bool] | Guards | None

NO_GUARDS, ALL_GUARDS = Guards(), Guards(True, True, True)
