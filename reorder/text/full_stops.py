"""Which full stops belong to an abbreviation or an ordinal, inside a sentence."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import compress, count

from reorder.text.abbreviations import Kind, is_small, kind_of, sentencex_cuts
from reorder.text.common_words import common_words
from reorder.text.languages import ANY, base_language, language_named
from reorder.text.word_table import WordTable

_ORDINAL_YEARS = frozenset(("bs", "cnr", "et", "eu", "hr", "hu", "lv", "sh", "sr"))
_ORDINALS = _ORDINAL_YEARS | {
    *("cs", "da", "de", "fi", "fo", "is", "lb", "mk", "nb", "nn", "no", "pl", "sk", "sl", "tr")
}
# The word before an ordinal that a capital may follow, as in der 2. Weltkrieg.
_BEFORE_ORDINAL = {
    "da": "den|det",
    "de": "d(?:e[mnrs]|ie|as)|[ai]m|vom|zu[mr]|beim|[ai]ns"
    "|(?:[dms]?ein|ihr|unser|jed|dies)(?:e.?)?",
    "hu": "az?",
    "lb": "de[mnr]?|d'|[au]m|[vz]um|beim|s(?:\u00e4in?|eng(?:em|er)?)|hir(?:e[mnr]?)?",
    "tr": ".*",  # whose sentences end in a verb
}
_BEFORE_LETTER = frozenset(("a", "an", "plan", "vitamin", "grade", "type", "letter", "option"))
_SUBJECTS = frozenset(("i", "he", "she", "we", "they", "you", "it", "there"))
_DAY_OR_ZONE = re.compile(r"\w+day|[A-Z]{2,4}|Eastern|Central|Pacific")
_PAUSES = ",;:.?!"
_OPENING_PHRASE = 3  # words before an abbreviation, below which they are hardly a sentence
_is_stopped = WordTable(lambda word: word[-1] in ".?!").__getitem__


@lru_cache(256)
def short_code(language: str) -> str:
    """The `base_language`, in two letters if it has such a code, as fi for fin."""
    code = base_language(language)
    return (len(code) > 2 and code != ANY and language_named(code)) or code


class FullStops:
    """Judges the full stops of one language. In doubt, a stop ends its sentence."""

    def __init__(self, language: str) -> None:
        self._language = language
        self._kinds = WordTable(partial(kind_of, language=language))
        self._before_ordinal = re.compile(_BEFORE_ORDINAL.get(language, "(?!)"), re.IGNORECASE)

    def inner(self, words: Sequence[str]) -> Iterator[int]:
        """The words that are or end in such a stop. `words` has no brackets or quotation marks."""
        start, cased = 0, None
        for index in compress(count(), map(_is_stopped, words)):
            own = index - (words[index] == ".")  # the word that the stop follows
            word = words[own].removesuffix(".") if own >= start and words[index][-1] == "." else ""
            if word and self._kinds[word] is not Kind.WORD:
                cased = has_capitals(words) if cased is None else cased
                before = words[max(start, own - _OPENING_PHRASE) : own]
                if self._is_inner(before, word, _following(words, index), cased):
                    yield index
                    continue
            start = index + 1

    def _is_inner(self, before: Sequence[str], word: str, after: str, cased: bool) -> bool:
        """`before` has the sentence's last few words, and `after` is "" at the end of the line."""
        kind = self._kinds[word]
        if kind is Kind.LEADING or not after:
            return kind is Kind.LEADING
        if kind is Kind.NUMBER:
            return self._is_ordinal(before, word, after, cased)
        is_unit = word.islower() and bool(before) and before[-1].rstrip(".")[-1:].isdigit()
        if kind is Kind.HOMONYM and self._language == "en" and not is_unit:
            return after[0].isdigit()
        if kind in (Kind.HOMONYM, Kind.SHORT):  # only the lack of a capital speaks for these
            return after[0].isdigit() or after in _PAUSES or (cased and is_small(after))
        if after[0].isdigit() or after in _PAUSES:
            return True
        if kind is Kind.INITIAL and self._is_letter_itself(before, word, after):
            return False
        opens = len(before) < _OPENING_PHRASE
        if is_small(after):
            return cased or opens or self._language != "en" or after not in _SUBJECTS
        if self._opens_sentences(after):
            return False
        if word in ("a.m", "p.m"):
            return _DAY_OR_ZONE.fullmatch(after) is not None
        return opens if is_unit else kind is not Kind.TRAILING

    def _is_ordinal(self, before: Sequence[str], number: str, after: str, cased: bool) -> bool:
        language = self._language
        if language not in _ORDINALS and not (language == ANY and cased):
            return False
        is_year = len(number) == 4 and number.isdigit()
        if is_small(after) or after in _PAUSES:
            return cased or not is_year or language in _ORDINAL_YEARS
        if is_year or (language != "tr" and self._opens_sentences(after)):
            return False
        if after[0].isdigit():  # a date, as in 3. 5. 2017
            return language != ANY and len(number) < 3
        if before and self._before_ordinal.fullmatch(before[-1]):
            return True
        return not sentencex_cuts(f"a 3. {after}", language)  # which knows some languages' months

    def _is_letter_itself(self, before: Sequence[str], letter: str, after: str) -> bool:
        """Whether an English letter is no initial, as in "an A" and "so do I"."""
        if self._language not in ("en", ANY) or not before or after.endswith("."):
            return False
        is_pronoun = letter in "Ii" and not before[-1].istitle()
        return is_pronoun or before[-1].lower() in _BEFORE_LETTER or after in _SUBJECTS

    def _opens_sentences(self, word: str) -> bool:
        """Whether a word is one that has a capital only at the start of a sentence."""
        if self._language in ("en", ANY):
            return word in ("I", "A") or sentencex_cuts(f"the U.S. {word}", "en")
        return word.istitle() and word.lower() in common_words(self._language).words


full_stops = lru_cache(256)(FullStops)


def has_capitals(words: Sequence[str]) -> bool:
    """Whether a line has any. If so, a word in lower case is a sign that its sentence goes on."""
    text = "".join(words)
    return text != text.lower()


def _following(words: Sequence[str], index: int) -> str:
    """The word after a stop, past any dash. An initial comes with its own stop."""
    ahead = [word for word in words[index + 1 : index + 4] if word.strip("-\u2013\u2014")]
    if len(ahead) > 1 and len(ahead[0]) == 1 and ahead[0].isalpha() and ahead[1] == ".":
        return f"{ahead[0]}."
    return ahead[0] if ahead else ""
