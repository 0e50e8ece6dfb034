"""Tags that mark spans word by word: IOB1, IOB2, IOE, BIOES, BILOU and BMES."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from reorder.core.constraints import Span
from reorder.core.errors import InputError

_TAG = re.compile(r"([BIESLUM])(?:[-_](\S.*))?|[O_-]")
_ODD_TAG = re.compile(r"(?i)\s*(?:([BIESLUM])[-_](\S.*?)|(\S.*?)[-_]([BIESLUM]))\s*")
_OUTSIDE = frozenset(("O", "o", "0", "_", "-", "", "None", "-1", "-100"))
_PART_OF_SPEECH = re.compile(
    r"AD[JPV]|AUX|[CS]?CONJ|DET|INTJ|NOUN|NUM|PART|PRON|PROPN|PUNCT|SYM|VERB|X|C[CD]|P?DT|EX|FW|IN"
    r"|JJ[RS]?|LS|MD|NNP?S?|POS|PRP\$?|R[BP][RS]?|TO|UH|VB[DGNPZ]?|W(DT|P\$?|RB)|HYPH|-[LR]RB-"
    r"|[.,:$#()\"]|``|''"
)
_WORD_CLASSES = frozenset(("NOUN", "VERB", "PRON", "NN", "NNS", "NNP", "PRP", "DT"))
# The first and last prefix of a longer span, by the prefix that it would have as one word.
_ALONE = {"S": "BE", "U": "BL", "B": "BI", "E": "IE", "I": "II"}
_BEGINS, _ENDS = frozenset("BSU"), frozenset("ESLU")


def are_span_tags(cells: Sequence[object]) -> bool:
    """Whether each is O, or a prefix such as B with any label. A dash or _ also stands for O."""
    return bool(cells) and all(isinstance(c, str) and _TAG.fullmatch(c) for c in cells)


def are_sure_tags(cells: Sequence[object]) -> bool:
    """Whether they mark spans in any spelling, or are well-known parts of speech."""
    if not isinstance(cells[0], str):
        return False
    try:
        tags = as_span_tags(cells)
    except StrayTagError:
        return True
    if tags is not None:
        return any(len(tag) > 2 or tag == "O" for tag in tags)
    return are_parts_of_speech(cells)


def are_parts_of_speech(cells: Sequence[object]) -> bool:
    """Whether each is a universal tag or one of the Penn Treebank's."""
    is_known = all(isinstance(cell, str) and _PART_OF_SPEECH.fullmatch(cell) for cell in cells)
    return is_known and not _WORD_CLASSES.isdisjoint(cells)


class StrayTagError(InputError):
    """A cell among span tags that is none. `word` is its index."""

    def __init__(self, word: int, cell: object) -> None:
        super().__init__(f"{cell!r:.40} is among span tags, and is none; write O or a prefix")
        self.word = word


def as_span_tags(cells: Sequence[object]) -> list[str] | None:
    """The cells as `are_span_tags` has them, if they are such tags in any spelling.

    Other spellings are b-org, ORG-B, and 0 or nothing for O.
    """
    texts = list(map(str, cells))
    if all(map(_TAG.fullmatch, set(texts))):
        return texts
    tags = list(map(_spelt_plainly, texts))
    known = [tag for tag in tags if tag]
    is_labelled = any(len(tag) > 2 for tag in known)
    is_sure = any(tag[0] in "OB" for tag in known) and 2 * len(known) > len(tags)
    if not (is_labelled and is_sure):
        return None
    if None in tags:
        raise StrayTagError(tags.index(None), cells[tags.index(None)])
    return known


@lru_cache(4096)
def _spelt_plainly(cell: str) -> str | None:
    if cell.strip() in _OUTSIDE:
        return "O"
    found = _ODD_TAG.fullmatch(cell)
    return f"{(found[1] or found[4]).upper()}-{found[2] or found[3]}" if found else None


def with_prefix(cell: str, prefix: str) -> str:
    """A tag in its own spelling, with another prefix."""
    found = _ODD_TAG.fullmatch(cell)
    place = max(found.start(1), found.start(4)) if found else 0
    return cell[:place] + (prefix.lower() if cell[place].islower() else prefix) + cell[place + 1 :]


def tagged_spans(tags: Sequence[str]) -> list[Span]:
    """The spans, as conlleval reads them: one also starts at an I that continues nothing."""
    spans = list[Span]()
    for index, (before, tag) in enumerate(pairwise(["O", *tags])):
        if tag[0] in "O_-":
            continue
        if _continues(before, tag):
            spans[-1] = spans[-1][0], index + 1
        else:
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


def inside_prefix(lists: Iterable[Sequence[object]]) -> str:
    """M if a sample of a file's lists shows that its scheme is BMES, and otherwise I."""
    tags = (tag for cells in lists if are_span_tags(cells) for tag in cells)
    return "M" if any(str(tag).startswith("M") for tag in tags) else "I"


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
