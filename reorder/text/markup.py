"""Constraints written into a sentence, with Moses's tags or by a pattern."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate

from reorder.core.constraints import Constraints, Span
from reorder.core.errors import InputError
from reorder.core.sentence import Sentence, split_words
from reorder.text.tokenizing import Split

_TAG = re.compile(r"(<zone>|</zone>|</?group>|<wall ?/>)")


def parse_markup(line: str, split: Callable[[str], Sequence[str]] = split_words) -> Sentence:
    """Take out `<zone>`, `<group>`, their closing tags, and `<wall/>`.

    As in Moses, a wall inside a zone is the zone's own, unless it is at the zone's edge.
    """
    words: list[str] = []
    opened: dict[str, list[int]] = {"zone": [], "group": []}
    spans: dict[str, list[Span]] = {"zone": [], "group": []}
    walls = []
    for index, part in enumerate(_TAG.split(line)):
        if index % 2 == 0:
            words += split(part)
        elif (kind := part.strip("</>")) not in opened:
            walls.append(len(words))
        elif part[1] != "/":
            opened[kind].append(len(words))
        elif opened[kind]:
            spans[kind].append((opened[kind].pop(), len(words)))
        else:
            raise InputError(f"a </{kind}> closes nothing; put <{kind}> before the words to keep")
    for kind in filter(opened.get, opened):
        raise InputError(f"a <{kind}> is never closed; put </{kind}> after the words to keep")
    raw = None if _TAG.search(line) else line
    sentence = Sentence(tuple(words), raw=raw).constrained(spans["zone"], groups=spans["group"])
    joined = sentence.constraints.zones if sentence.constraints else ()
    inner = {place for start, end in joined for place in range(start + 1, end)}
    return sentence.constrained(walls=set(walls) - inner)


def keep_matches(sentence: Sentence, patterns: Sequence[re.Pattern[str]]) -> Sentence:
    """Make a zone of the words that each match touches, in the words joined by single spaces."""
    text = " ".join(sentence.tokens)
    starts = list(accumulate((len(word) + 1 for word in sentence.tokens), initial=0))
    zones = [
        (bisect_right(starts, match.start() + 1) - 1, bisect_left(starts, match.end()))
        for pattern in patterns
        for match in pattern.finditer(text)
        if match[0].strip(" ")
    ]
    return sentence.constrained(zones)


def constrained_text(given: str | Sentence, added: Constraints, split: Split) -> Sentence:
    """Marked text, tokenized by `split`. The `added` constraints count its spaced words.

    A `Sentence` is one that was given as text.
    """
    if isinstance(given, str):
        spaced, sentence = parse_markup(given), parse_markup(given, split)
    else:
        assert given.tokenized
        spaced, sentence = given, given.tokenized(split)
    offsets = list(accumulate(map(len, sentence.tokens), initial=0))  # a tokenizer only adds spaces
    starts = [bisect_left(offsets, end) for end in accumulate(map(len, spaced.tokens), initial=0)]
    return sentence.constrained(
        [(starts[i], starts[j]) for i, j in added.zones],
        [starts[k] for k in added.walls],
        [(starts[i], starts[j], fixed_ends) for i, j, fixed_ends in added.groups],
    )
