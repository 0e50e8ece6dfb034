"""Where words end in text that has spaces: Moses's rules, made safe for every script."""

import re
import unicodedata
from functools import lru_cache
from itertools import accumulate

import regex
from sacremoses import MosesTokenizer

from reorder.core.sentence import split_words
from reorder.text.tags import TAG
from reorder.text.word_marks import PROCLITICS, WordMarks

# Moses knows the letters of some scripts only, and cuts at or drops every other character. It is
# therefore shown a copy of the line, of the same length, in which those have stand-ins.
_CASELESS_LETTER, _SYMBOL = "\u0915", "#"
_STAND_INS = {
    **dict.fromkeys("\u2018\u2019\u00b4", "'"),
    **dict.fromkeys("\u066b\u066c", ","),  # inside Arabic numbers
    **dict.fromkeys("\u00b7\u05f3\u05f4", _CASELESS_LETTER),  # inside Catalan and Hebrew words
    **dict.fromkeys("\u2581\uffed", _CASELESS_LETTER),  # the marks of subwords
    "\u200b": " ",  # the zero-width space
}

_WHOLE = re.compile(  # addresses, paths, handles, hashtags, placeholders, and the marks of subwords
    r"""(?:https?://|www\.)[!#-;=?-~]*[\w/#=&%~+-] | [\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+
    | (?<![\w.-])(?:[\w-]{1,63}\.){1,8}[a-z]{2,}/[!#-;=?-~]*[\w/#=&%~+-]
    | (?<![^ (])(?:[~.]{1,2}|/[\w.-]+)/[\w./-]*[\w/]
    | (?<![\w@#])(?u:(?:@\w|\#[^\W\d])\w*)
    | \{\w{0,40}\} | %\d?\$?[sd]\b
    | (?<![^ ])(?:[^ ]+@@(?=[ ]) | @[-,.]@(?=[ ]) | \#\#(?=\w))""",
    re.VERBOSE | re.ASCII,
)
_ACCENT_FOR_APOSTROPHE = re.compile(r"(?<=[^\W\d])`(?=[^\W\d])")
_INNER_APOSTROPHE = regex.compile(r"(?<=\w)'(?=[\p{Cased}\p{Hebrew}])")
_OUTER_APOSTROPHE = regex.compile(r"(?<!\w)'|'(?![\p{Cased}\p{Hebrew}])")
# As the treebanks have them: do n't, ca n't, she 's. The text may have split them off already.
_ENGLISH_CLITIC = regex.compile(r"(?i)(?:n't|(?<![^\w .])'(?:s|d|m|re|ve|ll)|(?<= )'t)\b")
_ELISION = regex.compile(r"(?i)(?<=\b(?:[cdjlmnst]|\w*qu|\w*ll|un))'(?= )")  # l' homme, already
_CATALAN_ENCLITIC = regex.compile(r"(?i)(?<=[aeiou ])'(?:[lmnst]|ls|ns)\b")  # porta'l
_ENCLITICS = {"en": _ENGLISH_CLITIC, "ca": _CATALAN_ENCLITIC}


class _Moses(MosesTokenizer):  # type: ignore[misc]
    """The library makes a set of thousands of letters in each of these calls."""

    def __init__(self, language: str) -> None:
        super().__init__(language)
        self._lower, self._letters = frozenset(self.IsLower), frozenset(self.IsAlpha)

    def islower(self, text: str) -> bool:
        return self._lower.issuperset(text)

    def isanyalpha(self, text: str) -> bool:
        return not self._letters.isdisjoint(text)


class MosesRules:
    """Moses's tokenizer, with the abbreviations and the apostrophes of one language."""

    def __init__(self, language: str) -> None:
        self._language, self._moses = language, _Moses(language)
        self.abbreviations = [entry.split()[0] for entry in self._moses.NONBREAKING_PREFIXES]
        self._known = frozenset(self._moses.IsAlnum)
        self._marks, self._enclitic = WordMarks(language), _ENCLITICS.get(language)
        elided = PROCLITICS.get(language)
        self._proclitic = regex.compile(rf"(?i)(?<=(?<![\w'])(?:{elided}))'") if elided else None
        self._stand_in = lru_cache(1 << 14)(self._find_stand_in)

    def cuts(self, line: str) -> set[int]:
        """The offsets at which a word starts or ends. `line` has single spaces."""
        characters = list(map(self._stand_in, _ACCENT_FOR_APOSTROPHE.sub("'", line)))
        for offset in self._marks.offsets(line):
            characters[offset] = _CASELESS_LETTER
        plain = "".join(characters)
        tags = [match.span() for match in TAG.finditer(line)]
        for start, end in (match.span() for match in _WHOLE.finditer(line)):
            plain = plain[:start] + _CASELESS_LETTER * (end - start) + plain[end:]
        for start, end in tags:  # as spaces, so that a full stop before one still ends its word
            plain = plain[:start] + " " * (end - start) + plain[end:]
        words = self._moses.tokenize(plain, escape=False)
        if "".join(words) != plain.replace(" ", ""):  # it has placeholders of its own
            words = split_words(plain)
        offsets = [index for index, character in enumerate(plain) if character != " "]
        cuts = {offsets[count] for count in accumulate(map(len, words[:-1]))}
        cuts.update(edge for span in tags for edge in span)
        self._mend_apostrophes(plain, cuts)
        return cuts

    def _mend_apostrophes(self, plain: str, cuts: set[int]) -> None:
        """Moses leaves some quotes on their words, and makes three words of Ankara'da."""
        for match in _OUTER_APOSTROPHE.finditer(plain):
            cuts.update(match.span())
        if self._language in ("fr", "it"):
            cuts.difference_update(match.start() for match in _ELISION.finditer(plain))
            return
        for match in _INNER_APOSTROPHE.finditer(plain):
            cuts.difference_update(match.span())
        for match in self._proclitic.finditer(plain) if self._proclitic else ():
            cuts.discard(match.start())
            cuts.add(match.end())
        for match in self._enclitic.finditer(plain) if self._enclitic else ():
            cuts.difference_update(range(*match.span()))
            cuts.add(match.start())

    def _find_stand_in(self, character: str) -> str:
        category = unicodedata.category(character)
        if " " <= character <= "~" or (category[0] in "LMN" and character in self._known):
            return character
        stand_in = _SYMBOL if category[0] in "PS" else "0" if category == "Nd" else _CASELESS_LETTER
        return _STAND_INS.get(character, stand_in)
