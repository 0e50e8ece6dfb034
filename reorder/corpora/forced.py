"""Forced decoding, to choose and relink training sentences (Nakagawa 2015, section 3.4).

A phrase table is drawn from the corpus's own links and pruned. A pair that cannot be derived from
what is left most likely has wrong links, or is a loose translation.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

from reorder.core.alignment import AlignedSentence, Alignment, shared_link
from reorder.text.folding import fold

MAX_PHRASE = 5  # words on either side
BEAM = 100  # sets of covered source words kept for each target position

Words = tuple[str, ...]
Box = tuple[int, int, int, int]  # a source span and a target span
Table = dict[Words, dict[Words, float]]  # from the target, the source and log p(target | source)


def force(
    examples: Sequence[AlignedSentence], targets: Sequence[Words], min_count: int
) -> Iterator[tuple[AlignedSentence, int]]:
    """The sentences that can be derived, linked phrase to phrase, with their numbers of phrases."""
    folded = {word: fold(word) for example in examples for word in example.sentence.tokens}
    sources = [tuple(map(folded.__getitem__, example.sentence.tokens)) for example in examples]
    table = phrase_table(sources, targets, [example.alignment for example in examples], min_count)
    for example, source, target in zip(examples, sources, targets, strict=True):
        if boxes := derive(source, target, table):
            links = (link for i, j, k, m in boxes for link in product(range(i, j), range(k, m)))
            alignment = Alignment.of(shared_link(*link) for link in links)
            yield AlignedSentence(example.sentence, alignment), len(boxes)


def phrase_pairs(alignment: Alignment, source_length: int, target_length: int) -> Iterator[Box]:
    """The boxes with a link inside and none leading out (Koehn et al. 2003)."""
    extents = alignment.extents()
    back = Alignment.of((target, source) for source, target in alignment.links).extents()
    for start in range(source_length):
        low, high = target_length, -1
        for end in range(start + 1, min(start + MAX_PHRASE, source_length) + 1):
            first, last = extents.get(end - 1, (low, high))
            low, high = min(low, first), max(high, last)
            inner = (back[word] for word in range(low, high + 1) if word in back)
            if not 0 <= high - low < MAX_PHRASE or any(a < start or b >= end for a, b in inner):
                continue
            for left in range(low, max(high - MAX_PHRASE, -1), -1):
                if left < low and left in back:
                    break
                for right in range(high + 1, min(left + MAX_PHRASE, target_length) + 1):
                    yield start, end, left, right
                    if right in back:
                        break


def phrase_table(
    sources: Sequence[Words], targets: Sequence[Words], links: Sequence[Alignment], min_count: int
) -> Table:
    """The pairs that at least `min_count` sentences have."""
    pairs, totals = Counter[tuple[Words, Words]](), Counter[Words]()
    for source, target, alignment in zip(sources, targets, links, strict=True):
        boxes = phrase_pairs(alignment, len(source), len(target))
        pairs.update(dict.fromkeys(((source[i:j], target[k:m]) for i, j, k, m in boxes), 1))
    for (source, _), count in pairs.items():
        totals[source] += count
    table: Table = {}
    for (source, target), count in pairs.items():
        if count >= min_count:
            table.setdefault(target, {})[source] = math.log(count / totals[source])
    return table


def derive(source: Words, target: Words, table: Table, beam: int = BEAM) -> tuple[Box, ...]:
    """The likeliest phrase pairs that cover both sentences exactly; none if there are none."""
    spans: dict[Words, list[tuple[int, int]]] = {}
    for start in range(len(source)):
        for end in range(start + 1, min(start + MAX_PHRASE, len(source)) + 1):
            spans.setdefault(source[start:end], []).append((start, end))
    stacks: list[dict[int, tuple[float, tuple[Box, ...]]]] = [{} for _ in range(len(target) + 1)]
    stacks[0][0] = 0.0, ()
    for left, stack in enumerate(stacks[:-1]):
        kept = heapq.nlargest(beam, stack.items(), key=lambda item: item[1][0])
        for right in range(left + 1, min(left + MAX_PHRASE, len(target)) + 1) if kept else ():
            known, later = table.get(target[left:right], {}), stacks[right]
            for phrase in sorted(known.keys() & spans.keys()):
                for (start, end), (covered, (score, boxes)) in product(spans[phrase], kept):
                    mask, total = (1 << end) - (1 << start), score + known[phrase]
                    if not covered & mask and total > later.get(covered | mask, (-math.inf,))[0]:
                        later[covered | mask] = total, (*boxes, (start, end, left, right))
    return stacks[-1].get((1 << len(source)) - 1, (0.0, ()))[1]
