"""Brackets and quotation marks, and which of them close which."""

# ruff: noqa: RUF001

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count

from reorder.core.constraints import Span
from reorder.text.invisible import EMBEDDINGS, END_OF_EMBEDDING, END_OF_ISOLATE, ISOLATES
from reorder.text.word_table import WordTable

_BRACKETS = "()[]{}（）［］｛｝【】〔〕〈〉《》「」『』〖〗｢｣〝〟⟨⟩"
# For each family of marks, those that can open, each with those that can close it. Languages
# differ in the way that they turn their quotation marks, so one mark may do both.
_FAMILIES: list[dict[str, str]] = [
    {'"': '"”', "“": '”"', "„": '“”"', "”": "”", "＂": "＂"},
    {"'": "'’", "‘": "’'", "‚": "‘’'"},
    {"«": "»", "»": "«»"},
    {"‹": "›", "›": "‹"},
    *({opening: closing} for opening, closing in zip(_BRACKETS[::2], _BRACKETS[1::2], strict=True)),
    dict.fromkeys(EMBEDDINGS, END_OF_EMBEDDING),
    dict.fromkeys(ISOLATES, END_OF_ISOLATE),
]
_DOUBLE, _SINGLE = 0, 1
_FAMILY_OF = {
    mark: index
    for index, family in enumerate(_FAMILIES)
    for mark in "".join([*family, *family.values()])
}
# As treebanks and Moses write them.
SPELT_MARKS = {
    **{"``": "“", "''": '"', "`": "‘", "&quot;": '"', "&apos;": "'"},
    **dict(zip(("-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"), "()[]{}", strict=True)),
    **{"&#91;": "[", "&#93;": "]"},
}
MARKS = "".join(_FAMILY_OF)
QUOTES = frozenset(mark for mark, family in _FAMILY_OF.items() if family < 4) | set("「」『』")
OPENING = frozenset(_BRACKETS[::2] + "“„‚‘«‹")  # in most languages
LINK_ENDS = ("](", "][")  # a token that starts so closes a link of Markdown, and has its address
INVERTED_MARKS = "¿¡"

_MARK = re.compile(f"[{re.escape(MARKS)}]")
_WORD_CHARACTER = re.compile(r"\w")
_SMILEY = re.compile(r"[:;=8xX]-?[()\[\]]+")
_NEVER_AFTER_OPENING, _ENDS_CLAUSE = frozenset(",.;:?!)"), frozenset(",.?!")
_NO_PLURALS = frozenset(("as", "is", "was", "has", "his", "its", "this", "says", "means", "'s"))

_Mark = tuple[int, str, bool, bool]  # its token, itself, whether it can open, and can close


def has_mark(token: str) -> bool:
    """Whether a token has a bracket or a quotation mark, and not just an apostrophe as in 's."""
    return _MARK.search(token) is not None and bool(_marks_of([token], 0))


_has_mark = WordTable(has_mark).__getitem__


def paired_marks(tokens: Sequence[str], marked: Iterable[int] | None = None) -> list[Span]:
    """For each pair, the span from the token of its opening mark to that of its closing one.

    A mark may touch its word, as in untokenized text. One with no partner is passed over.
    `marked` has the tokens that `has_mark`, if the caller knows them.
    """
    families: dict[int, list[_Mark]] = {}
    for index in compress(count(), map(_has_mark, tokens)) if marked is None else marked:
        for mark in _marks_of(tokens, index):
            families.setdefault(_FAMILY_OF[mark[1]], []).append(mark)
    pairs = list[Span]()
    for family, marks in families.items():
        if len(marks) > 1:
            unsure = family == _SINGLE or (family == _DOUBLE and len(marks) % 2)
            pairs += _paired(_by_context(tokens, marks) if unsure else marks, _FAMILIES[family])
    return [(start, end) for start, end in pairs if end - start > 1]


def inverted_phrases(tokens: Sequence[str], start: int, end: int) -> Iterator[Span]:
    """In a sentence, the span from each ¿ or ¡ to its ? or !, or else to the sentence's end."""
    opened: list[int] = []
    for index in range(start, end):
        for character in tokens[index]:
            if character in INVERTED_MARKS:
                opened.append(index)
            elif character in "?!" and opened:
                yield opened.pop(), index + 1
    yield from ((index, end) for index in opened)


def _marks_of(tokens: Sequence[str], index: int) -> list[_Mark]:
    """Of marks that touch a word, those before it can only open, and those after it only close."""
    token = tokens[index]
    if len(token) == 1:
        return [(index, token, True, True)]
    if token.startswith(LINK_ENDS):
        return [(index, "]", False, True)]
    letters = [found.start() for found in _WORD_CHARACTER.finditer(token)]
    if _SMILEY.fullmatch(token):
        return []
    marks = []
    for found in _MARK.finditer(token):
        opens = not letters or found.start() < letters[-1]
        closes = not letters or found.start() > letters[0]
        is_apostrophe = found[0] in "'’" and letters
        if is_apostrophe and opens:  # as in 's and don't
            continue
        marks.append((index, found[0], opens, closes))
    return marks


def _by_context(tokens: Sequence[str], marks: list[_Mark]) -> Iterator[_Mark]:
    """Quotation marks that may lack a partner or be apostrophes, as their neighbours show them."""
    for index, mark, opens, closes in marks:
        if mark not in OPENING and len(tokens[index]) == 1:
            before = tokens[index - 1] if index else ""
            after = tokens[index + 1] if index + 1 < len(tokens) else "."
            ends_speech = before in _ENDS_CLAUSE and after[:1].islower() and len(marks) % 2
            possessive = mark == "'" and before.endswith("s") and before not in _NO_PLURALS
            opens = not (after in _NEVER_AFTER_OPENING or ends_speech or possessive)
            closes = before not in ("", ":", "(")
        yield index, mark, opens, closes


def _paired(marks: Iterable[_Mark], closers: dict[str, str]) -> Iterator[Span]:
    opened: list[tuple[int, str]] = []
    for index, mark, opens, closes in marks:
        if closes and opened and mark in closers[opened[-1][1]]:
            yield opened.pop()[0], index + 1
        elif opens and mark in closers:
            opened.append((index, mark))
