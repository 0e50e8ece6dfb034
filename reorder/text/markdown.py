"""The parts of Markdown that are no prose.

A parser of Markdown would give no offsets inside a line, and would need the whole document.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from reorder.core.constraints import Span
from reorder.text.invisible import INVISIBLE, JOINERS, ZERO_WIDTH_SPACE

_MAX_CODE_LINES = 1000  # a fence that is not closed by then is a stray line of a corpus
_BULLETS = "-+*\u2022"
# What opens a quotation, an item or a heading. The inner spaces are those that a tokenizer adds.
_MARKER = rf">|(?:[{_BULLETS}]|\#{{1,6}}|\d{{1,3}}[ ]?\)|\[[ ]?[xX ][ ]?\])(?=[ \t])"
_MARKERS = rf"[{INVISIBLE}]*+(?:[ \t]*+(?:{_MARKER}|\d{{1,3}}\.(?=[ \t])|\[\^\w+\]:))*+"
_TOKEN_MARKERS = re.compile(rf"(?:(?:{_MARKER}) )+")
# The tokens that `marker_count` can find first.
MARKER_STARTS = frozenset(
    [*_BULLETS, ">", *("#" * size for size in range(1, 7))]
    + [f"{number}{bracket}" for number in range(1000) for bracket in ("", ")")]
)

# A long row of tildes with no language after it is a rule.
_FENCE = re.compile(rf"{_MARKERS}[ \t]*(`{{3,}}+(?!.*`)|(?!~{{7,}}\s*$)~{{3,}}+(?!.*~))")
_CODE = (
    r"(?<![A-Za-z\u00c0-\u058f`\\])(?P<ticks>`++)"  # after a letter, it is an apostrophe or a comma
    r"(?![^`'\n]{0,1000}+'[^`\n]{0,1000}+(?<=[ ])`)"  # not `one quotation' and `another'
    r"(?![ ].{0,1000}?[ ]''?[ ])(?!(?<=``)[ ].{0,1000}?[ ]\"[ ])"  # nor a treebank's `` one ''
    r"[^\n\r]{1,1000}?(?<!`)(?P=ticks)(?!`)"
)
_LINK_END = r"\]\((?:[^()\n\r]|\([^()\n\r]{0,200}\)){0,2000}+\)|\]\[[^\[\]\n\r]{0,100}\]"
_INLINE_CODE = re.compile(_CODE)
# What must come out as it was typed: code, the ends of links, footnotes, and an escaped bar.
VERBATIM = re.compile(
    rf"{_CODE}|{_LINK_END}|!\[|\[\^\w{{1,40}}\]|<(?:https?://|mailto:)[^\s<>]{{1,2000}}>|\\\|"
)
_STRUCTURE = re.compile(
    rf"""^{_MARKERS}(?:
        [-=*_~|:+ \t]++(?=\r?$)  # a rule, or the line under a table's head
        | [ \t]*\[[^\[\]\n]+\]:[ \t]*\S+(?:[ \t]+["'(].*["')])?[ \t]*(?=\r?$)  # a link's address
    )?
    | (?<!\\)\| | [ ](?:\#+|\\)(?=\r?$) | (?<=\S)\\(?=\r?$)
    | (?<=[.?!][ ])[{JOINERS}{ZERO_WIDTH_SPACE}]+  # which the tokenizer leaves on the next word
    """,
    re.MULTILINE | re.VERBOSE,
)
_LINK = re.compile(r"(?:!\[|\[)(?=((?:[^\[\]\n]|\[[^\[\]\n]*+\]){1,1000}+\]))")
_EMPHASIS = re.compile(
    r"(?<![A-Za-z0-9*_~])(\*{1,3}|_{1,3}|~~)(?=([^\s*_~][^\n]{0,1000}?(?<![\s*_~])\1)(?![A-Za-z0-9]))"
)
_SIGN = re.compile(rf"[`~|*_\[\\<#>{INVISIBLE}]")
_SIGN_AT_START = re.compile(rf"\n[ \t]*(?:[{_BULLETS}=:]|\d+[.)])")
_MEANINGFUL = re.compile(r"[\s*_~&]|(?<!\\)\|")  # outside code
_STAND_IN = "\ue000"  # for a character of something that is one word, whatever it holds


def line_groups(lines: Sequence[str], ended: bool) -> Iterator[int]:
    """How many lines each piece of a text has: a block of code is one piece, as is any other line.

    Unless the text has `ended`, the last lines are left out if later ones could join them.
    """
    start = 0
    while start < len(lines):
        count = 1
        if fence := _fence(lines[start]):
            limit = start + _MAX_CODE_LINES
            following = range(start + 1, min(limit, len(lines)))
            last = next((index for index in following if _closes(lines[index], fence)), None)
            if last is not None:
                count = last + 1 - start
            elif not ended and len(lines) < limit:
                return
        yield count
        start += count


def without_blocks(text: str) -> str:
    """A text of the same length, with line ends in place of its fences and their code."""
    if "```" not in text and "~~~" not in text:
        return text
    lines, pieces, start = text.splitlines(keepends=True), list[str](), 0
    for count in line_groups(lines, ended=True):
        piece = "".join(lines[start : start + count])
        pieces.append("\n" * len(piece) if _fence(lines[start]) else piece)
        start += count
    return "".join(pieces)


def has_markdown(text: str) -> bool:
    """A quick test, which plain prose mostly fails."""
    return bool(_SIGN.search(text) or _SIGN_AT_START.search(f"\n{text}"))


def prose(text: str) -> str:
    """A text of the same length, in which only the prose is left to be cut into words.

    Blocks of code, the markers that open lines, and the bars of tables have become line ends.
    Whatever is `VERBATIM` has stand-ins for its spaces and marks, so that it is one word.
    """
    masked = VERBATIM.sub(_masked, without_blocks(text))
    return _STRUCTURE.sub(lambda found: "\n" * len(found[0]), masked)


def enclosures(masked: str) -> Iterator[Span]:
    """In `prose`, the characters of each link and emphasis, once for each mark at its start."""
    for link in _LINK.finditer(masked):
        if end := VERBATIM.match(masked, link.end(1) - 1):
            yield link.start(), end.end()
    for emphasis in _EMPHASIS.finditer(masked):
        for depth in range(len(emphasis[1])):
            yield emphasis.start() + depth, emphasis.end(2) - depth


def without_code(tokens: Sequence[str]) -> tuple[Sequence[str], list[Span]]:
    """The tokens with a plain word for each that is inline code, and the spans of that code."""
    text = " ".join(tokens)
    if "`" not in text:
        return tokens, []
    starts = list(accumulate((len(token) + 1 for token in tokens), initial=0))
    masked, spans = list(tokens), list[Span]()
    for code in _INLINE_CODE.finditer(text):
        first, end = bisect_right(starts, code.start()) - 1, bisect_right(starts, code.end() - 1)
        masked[first:end] = [_STAND_IN] * (end - first)
        masked[end - 1] += text[code.end() : starts[end] - 1]  # a stop may touch it
        spans.append((first, end))
    return masked, spans


def marker_count(tokens: Sequence[str]) -> int:
    """How many of a line's first tokens open a quotation, an item of a list or a heading."""
    found = _TOKEN_MARKERS.match(" ".join(tokens[:16]))
    return found[0].count(" ") if found else 0


def _fence(line: str) -> str | None:
    found = ("```" in line or "~~~" in line) and _FENCE.match(line)
    return found[1] if found else None


def _closes(line: str, fence: str) -> bool:
    return fence in line and not line.lstrip(" \t>").rstrip().strip(fence[0])


def _masked(verbatim: re.Match[str]) -> str:
    return _MEANINGFUL.sub(_STAND_IN, verbatim[0])
