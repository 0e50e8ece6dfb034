"""Hints about input that seems not to be what it is read as."""

import logging
from collections.abc import Callable

from reorder.core.sentence import Sentence
from reorder.formats.inputs.reader import SentenceReader
from reorder.text.diagnosis import (
    UNBREAKABLE_SPACES,
    has_unbreakable_spaces,
    looks_unsegmented,
    looks_untokenized,
)

_HINT_SENTENCES = 50  # of each block

logger = logging.getLogger(__name__)


def hinter(reader: SentenceReader) -> Callable[[list[Sentence]], None]:
    """A function to show each block to, which gives at most one hint."""
    hinted = False

    def hint(block: list[Sentence]) -> None:
        nonlocal hinted
        hinted = hinted or _hint(block[:_HINT_SENTENCES], reader)

    return hint


def _hint(sentences: list[Sentence], reader: SentenceReader) -> bool:
    """Say so if the input seems not to be what it is read as. Returns whether it did."""
    plain = [s.tokens for s in sentences if not (s.fault or s.conllu or s.tags)]
    if reader.form == "auto" and len(plain) > 1 and all("|||" in words for words in plain):
        hint = "is source ||| target; add --input bitext to reorder the source alone"
    elif not reader.constraints and any(
        {"<zone>", "<group>", "<wall/>"} & set(words) for words in plain
    ):
        hint = "has <zone>, <group> or <wall/>; add --constraints to honour them"
    elif has_unbreakable_spaces(plain):
        reader.table.warn(f"{reader.name} {UNBREAKABLE_SPACES}")  # as the reader may have
        return True
    elif looks_unsegmented(plain):
        hint = "looks unsegmented; add --tokenize, with --language ja, zh, th, km or lo"
    elif not reader.tokenize and looks_untokenized(plain):
        hint = "looks untokenized; add --tokenize to split off its punctuation"
    else:
        return False
    logger.warning("hint: the input %s", hint)
    return True
