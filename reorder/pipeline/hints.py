"""Hints about input that seems not to be what it is read as."""

from reorder.core.sentence import Sentence
from reorder.formats.inputs.parsing import Parser
from reorder.text.diagnosis import (
    UNBREAKABLE_SPACES,
    has_unbreakable_spaces,
    looks_unsegmented,
    looks_untokenized,
)

_HINT_SENTENCES = 50  # of each block


def hint_for(sentences: list[Sentence], parser: Parser) -> str | None:
    """What to say after "the input", if anything."""
    plain = [s.tokens for s in sentences[:_HINT_SENTENCES] if not (s.fault or s.conllu or s.tags)]
    if not parser.format.options.told and len(plain) > 1 and all("|||" in words for words in plain):
        return "is source ||| target; add --input bitext to reorder the source alone"
    has_markup = any({"<zone>", "<group>", "<wall/>"} & set(words) for words in plain)
    if has_markup and not parser.constraints:
        return "has <zone>, <group> or <wall/>; add --constraints to honour them"
    if has_unbreakable_spaces(plain):
        return UNBREAKABLE_SPACES
    if looks_unsegmented(plain):
        if parser.requires.language == "en" and parser.language in (None, "en"):
            return None  # the model says which others read such text
        flags = "--language" if parser.language else "--tokenize, with --language"
        return f"looks unsegmented; add {flags} ja, zh, th, km or lo"
    if not parser.language and looks_untokenized(plain):
        return "looks untokenized; add --tokenize to split off its punctuation"
    return None
