"""Tags that mark spans word by word: IOB1, IOB2, IOE, BIOES, BILOU and BMES."""

import re
from collections.abc import Sequence
from itertools import pairwise

from reorder.core.constraints import Span
from reorder.text.passage import Order

_TAG = re.compile(r"([BIESLUM])(?:[-_](\S.*))?|[O_-]")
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


def retagged(tags: Sequence[str], order: Order) -> list[str]:
    """The tags of the words in a new order, in which each span has stayed together.

    A span keeps its sequence of prefixes, so the scheme stays what it was. Only IOB1 and IOE1 mark
    a span's edge by what is beside it, and there the mark is put where it is now needed.
    """
    spans, places = tagged_spans(tags), {word: place for place, word in enumerate(order)}
    moved, starts = [tags[word] for word in order], []
    # Whether any span is marked where IOB1 and IOE1 would not need to.
    begins = any(tags[a][0] in _BEGINS and not _same_label(tags, a) for a, _ in spans)
    ends = any(tags[b - 1][0] in _ENDS and not _same_label(tags, b) for _, b in spans)
    by_end = any(tag[0] == "E" for tag in tags)
    for start, end in spans:
        first, prefixed = min(places[word] for word in range(start, end)), list(tags[start:end])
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


def _continues(before: str, tag: str) -> bool:
    open_before = before[0] not in "O_-" and before[0] not in _ENDS
    return open_before and tag[0] in "IMEL" and before[2:] == tag[2:]


def _same_label(tags: Sequence[str], edge: int) -> bool:
    """Whether the words on both sides of a place are in spans of one label."""
    inside = 0 < edge < len(tags) and not {tags[edge - 1][0], tags[edge][0]} & set("O_-")
    return inside and tags[edge - 1][2:] == tags[edge][2:]
