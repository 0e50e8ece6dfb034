"""What a model checks before it runs: its sentences, their language, the target, and counts."""

import logging
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.settings import whole_number
from reorder.formats.stored.catalogue import stored_as
from reorder.text.diagnosis import looks_foreign
from reorder.text.languages import ANY, language_named, unspaced_language

MAX_K = 10_000
_LANGUAGE_SAMPLE = 100  # sentences of each block

logger = logging.getLogger(__name__)


def checked_count(name: str, count: int) -> int:
    """Refuse a list or a beam that is empty or too long."""
    return whole_number(name, count, 1, MAX_K)


def checked_target(target: str | None, known: Sequence[str]) -> str | None:
    """The name in `known` that `target` means. A language's name or other code serves too."""
    if target is None or target in known:
        return target
    if not known:
        raise InputError(f"this model has only one target; leave out the target {target!r}")
    if isinstance(target, str) and (code := language_named(target.lower())) in known:
        return code
    raise InputError(
        f"this model has no target {target!r}; its weights know {', '.join(known)}, "
        "and `reorder models` lists other models"
    )


def refuse_constraints(sentences: Sequence[Sentence], first: int, reason: str) -> None:
    """Refuse a sentence that has constraints. `first` is the first sentence's index."""
    for index, sentence in enumerate(sentences, first):
        if sentence.constraints:
            raise InputError(f"sentences[{index}]: {reason}")


def warn_if_not_english(sentences: Sequence[Sentence], target: str | None) -> bool:
    """A model of English hardly reorders another language, so say so. Returns whether it did."""
    sample = [sentence.tokens for sentence in sentences[:_LANGUAGE_SAMPLE] if not sentence.fault]
    if foreign := looks_foreign(sample):
        source = unspaced_language("".join(chain.from_iterable(sample)))
        names: Iterable[str] = filter(stored_as, (f"{source}-{target}", f"{ANY}-{target}"))
        if source and source == target:
            names = [f"{source}-TGT, such as {source}-en"]
        logger.warning(
            "warning: the text does not look like English, which is all that this model reads; "
            "%s`reorder models` lists those for other sources",
            "".join(f"try -m {name}; " for name in islice(names, 1)),
        )
    return foreign
