"""Tags that mark spans word by word: IOB1, IOB2, IOE, BIOES, BILOU and BMES."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from reorder.core.constraints import Span

_TAG = re.compile(r"([BIESLUM])(?:[-_](\S.*))?|[O_-]")
# The first and last prefix of a longer span, by the prefix that it would have as one word.
_ALONE = {"S": "BE", "U": "BL", "B": "BI", "E": "IE", "I": "II"}
_BEGINS, _ENDS = frozenset("BSU"), frozenset("ESLU")


def are_span_tags(cells: Sequence[object]) -> bool:
    """Whether each is O, or a prefix such as B with any label. A dash or _ also stands for O."""
    return bool(cells) and all(isinstance(c, str) and _TAG.fullmatch(c) for c in cells)


def tagged_spans(tags: Sequence[str]) -> list[Span]:
    """The spans, as conlleval reads them: one also starts at an I that continues nothing."""
    spans = list[Span]()
    for index, (before, tag) in enumerate(pairwise(["O", *tags])):
        if _continues(before, tag):
            spans[-1] = spans[-1][0], index + 1
        elif tag[0] not in "O_-":
            spans.append((index, index + 1))
    return spans


def retagged(tags: Sequence[str], origins: Sequence[int], inside: str = "I") -> list[str]:
    """The tags of new words, from the old word that each stands for. Every span is still a run.

    A span keeps its first and last prefix, so the scheme stays what it was, and `inside` is the
    prefix between those. Only IOB1 and IOE1 mark a span's edge by what is beside it, and there the
    mark is put where it is now needed.
    """
    spans, places = tagged_spans(tags), dict[int, list[int]]()
    for place, word in enumerate(origins):
        places.setdefault(word, []).append(place)
    moved, starts = [tags[word] for word in origins], []
    # Whether any span is marked where IOB1 and IOE1 would not need to.
    begins = any(tags[a][0] in _BEGINS and not _same_label(tags, a) for a, _ in spans)
    ends = any(tags[b - 1][0] in _ENDS and not _same_label(tags, b) for _, b in spans)
    by_end = any(tag[0] == "E" for tag in tags)
    for start, end in spans:
        run = [place for word in range(start, end) for place in places.get(word, ())]
        first, prefixed = min(run), _resized(tags[start:end], len(run), inside)
        if begins and prefixed[0][0] == "I":
            prefixed[0] = f"B{prefixed[0][1:]}"
        if not (begins or ends):
            prefixed = [f"I{tag[1:]}" for tag in prefixed]
        moved[first : first + len(prefixed)] = prefixed
        starts.append(first)
    for start in starts:
        if start and _continues(moved[start - 1], moved[start]):
            place, prefix = (start - 1, "E") if by_end else (start, "B")
            moved[place] = prefix + moved[place][1:]
    return moved


def inside_prefix(cells: Iterable[object]) -> str:
    """M if a sample of a file's tags shows that its scheme is BMES, and otherwise I."""
    return (
        "M"
        if any(isinstance(c, str) and c[:1] == "M" and _TAG.fullmatch(c) for c in cells)
        else "I"
    )


def _resized(span: Sequence[str], length: int, inside: str) -> list[str]:
    """The tags of a span, for another number of words."""
    if length == len(span):
        return list(span)
    edges = span[0][0] + span[-1][0] if len(span) > 1 else _ALONE.get(span[0][0], "II")
    alone = next((prefix for prefix, pair in _ALONE.items() if pair == edges), edges[0])
    prefixes = alone if length == 1 else edges[0] + inside * (length - 2) + edges[1]
    return [prefix + span[0][1:] for prefix in prefixes]


def _continues(before: str, tag: str) -> bool:
    open_before = before[0] not in "O_-" and before[0] not in _ENDS
    return open_before and tag[0] in "IMEL" and before[2:] == tag[2:]


def _same_label(tags: Sequence[str], edge: int) -> bool:
    """Whether the words on both sides of a place are in spans of one label."""
    inside = 0 < edge < len(tags) and not {tags[edge - 1][0], tags[edge][0]} & set("O_-")
    return inside and tags[edge - 1][2:] == tags[edge][2:]
