"""A sentence as a model sees it, with no trace of a translation pipeline, and the way back."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Self

from reorder.core.alignment import AlignedSentence, Alignment, shared_link
from reorder.core.constraints import Constraints, Group
from reorder.core.permutation import Permutation, Reordering, quick_reordering
from reorder.core.requirements import Requirements
from reorder.core.sentence import MAX_WORDS, Sentence, unchecked_sentence
from reorder.text.guards import guarded
from reorder.text.paired_marks import QUOTES
from reorder.text.pieces import PIECE, joined_pieces
from reorder.text.spelling import VARIANT, plain_spelling
from reorder.text.tags import Element, Tagged, find_tags
from reorder.text.word_table import WordTable

_SUSPECT = re.compile(f"<|{VARIANT}|{PIECE}")
# Quicker, and enough to clear most sentences. An apostrophe counts unless it opens `'s`.
_NO_SIGN = "".join(sign for sign in map(chr, range(128)) if sign not in "<&`'@#")
_SIGN = re.compile(rf"[^{re.escape(_NO_SIGN)}](?<!'(?=s ))")
_MAX_CHARACTERS = 100 * MAX_WORDS
_TURNED_QUOTES = QUOTES | {"``", "`"}
_spelt = WordTable(plain_spelling).__getitem__

_Block = tuple[tuple[int, int], list[int]]  # tokens that move together, after what sorts them


@dataclass(frozen=True)
class PlainForm:
    """`words` has each typed token's word in `sentence`, or None for a tag."""

    typed: Sentence
    sentence: Sentence
    words: Sequence[int | None]
    elements: Sequence[Element] = ()

    @classmethod
    def of(cls, typed: Sentence, requires: Requirements) -> Self | None:
        """A sentence's plain form, or None if it is plain already, as most are."""
        text = " ".join(typed.tokens)
        suspect = (_SIGN.search(text) or "B-" in text) and _SUSPECT.search(text)
        too_long = len(typed) > MAX_WORDS or len(text) > _MAX_CHARACTERS
        if not suspect or (too_long and not requires.guards.sentences):
            return None
        if requires.tags and typed.tags:  # which are those of its tokens
            spelt = tuple(map(_spelt, typed.tokens))
            return cls(typed, replace(typed, tokens=spelt), range(len(typed)))
        tagged = find_tags(typed.tokens) if "<" in text else Tagged(list(typed.tokens), [], set())
        pieces = list(map(_spelt, tagged.texts))
        pieces, joined = joined_pieces(pieces, requires.language or "en")
        joined |= tagged.joined
        if not (joined or tagged.elements):
            spelt = tuple(map(_spelt, pieces))
            respelt = unchecked_sentence(spelt, constraints=typed.constraints)
            return None if spelt == typed.tokens else cls(typed, respelt, range(len(typed)))
        spelt_words, words = list[str](), list[int | None]()
        for index, piece in enumerate(pieces):
            if not tagged.texts[index] and typed.tokens[index]:
                words.append(None)
                continue
            if index not in joined or not words or words[-1] is None:
                spelt_words.append("")
            spelt_words[-1] += piece
            words.append(len(spelt_words) - 1)
        sentence = Sentence(tuple(map(_spelt, spelt_words)))
        if sentence.tokens == typed.tokens:
            return None
        if typed.constraints:
            return cls._constrained(typed, sentence, words, tagged.elements, any(requires.guards))
        return cls(typed, sentence, words, tagged.elements)

    @classmethod
    def _constrained(
        cls,
        typed: Sentence,
        sentence: Sentence,
        words: list[int | None],
        elements: list[Element],
        frees: bool,
    ) -> Self:
        """An element that a zone or a wall cuts into becomes a zone itself.

        So does a group that has only one of an element's tags, or part of a word. If it `frees`
        elements, as a model with guards does, one that holds such constraints whole is a group.
        """
        given = typed.constraints or Constraints()
        spans = [(element.tokens.start, element.tokens.stop) for element in elements]
        counts = list(accumulate((-1 if word is None else word for word in words), max, initial=-1))

        def is_whole(group: Group) -> bool:
            inside_word = (e < len(words) and words[e] == counts[e] for e in group[:2])
            tag_at_end = group.fixed_ends and None in (words[group.start], words[group.end - 1])
            crossed = any(_splits_tags(group, element) for element in elements)
            return not (any(inside_word) or tag_at_end or crossed)

        groups = set(filter(is_whole, given.groups))
        zones = [*given.zones, *(group[:2] for group in given.groups if group not in groups)]
        cuts = [*zones, *((wall, wall) for wall in given.walls)]
        for element, (a, b) in zip(elements, spans, strict=True):
            touching = [(start, end) for start, end in cuts if start < b and a < end]
            low, high = element.opening.stop, element.closing.start
            if touching and frees and all(low <= start and end <= high for start, end in touching):
                groups.add(Group(a, b))
            elif touching:
                zones.append((a, b))
        zones = list((Constraints.of(len(typed), zones, ()) or Constraints()).zones)
        inside = ([word for word in words[start:end] if word is not None] for start, end in zones)
        sentence = sentence.constrained(
            [(indices[0], indices[-1] + 1) for indices in inside if indices],
            [counts[wall] + 1 for wall in given.walls],
            [(counts[start] + 1, counts[end] + 1, fixed) for start, end, fixed in groups],
        )
        fixed = [Element(range(a, a), range(b, b), True) for a, b in zones]
        return cls(typed, sentence, words, [*elements, *fixed])

    def restored(self, found: Reordering) -> Reordering:
        """An order of the plain words as one of the typed tokens.

        An element's words are gathered between its tags, where their middle one is.
        """
        if isinstance(self.words, range):  # only their spelling has changed
            return quick_reordering(self.typed, found.permutation, found.logprob, found.exact)
        places, starts = found.positions, {e.opening.start: e for e in self.elements if not e.rigid}
        keys = {t: (places[word], t) for t, word in enumerate(self.words) if word is not None}
        rigid = _joined(element.tokens for element in self.elements if element.rigid)
        stack: list[tuple[Element | None, list[_Block]]] = [(None, [])]
        token = 0
        while token < len(self.words):
            element, blocks = stack[-1]
            if element and token == element.closing.start:
                stack.pop()
                tokens, token = (
                    [*element.opening, *_sorted(blocks), *element.closing],
                    element.closing.stop,
                )
            elif token in starts and token not in rigid:
                stack.append((starts[token], []))
                token = starts[token].opening.stop
                continue
            else:
                tokens = list(range(token, token := rigid.get(token, token + 1)))
            sorted_keys = sorted(keys[token] for token in tokens if token in keys) or [(0, 0)]
            stack[-1][1].append((sorted_keys[len(sorted_keys) // 2], tokens))
        return replace(
            found, source=self.typed, permutation=Permutation(tuple(_sorted(stack[0][1])))
        )

    def guarded(self, requires: Requirements) -> list[Sentence] | None:
        """`guarded` for the plain sentence, whose quotation marks are read as they were typed."""
        tokens = list(self.sentence.tokens)
        for token, word in zip(self.typed.tokens, self.words, strict=True):
            if token in _TURNED_QUOTES and word is not None and len(tokens[word]) == 1:
                tokens[word] = token
        return guarded(self.sentence, requires, tokens)


def plain_sentence(sentence: Sentence, requires: Requirements) -> Sentence:
    """What a model that `requires.plain` is given."""
    form = PlainForm.of(sentence, requires)
    return form.sentence if form else sentence


def long_parts(sentence: Sentence, requires: Requirements) -> list[Sentence]:
    """The sentences of a line that are too long to order. Unless it is split, that is the line."""
    parts = None
    if len(sentence.tokens) > MAX_WORDS and requires.guards.sentences:
        form = PlainForm.of(sentence, requires) if requires.plain else None
        parts = form.guarded(requires) if form else guarded(sentence, requires)
    return [part for part in parts or [sentence] if len(part.tokens) > MAX_WORDS]


def plain_example(example: AlignedSentence, requires: Requirements) -> AlignedSentence:
    """An example with its sentence in plain form. A word has the links of all its pieces."""
    if not (form := PlainForm.of(example.sentence, requires)):
        return example
    links = ((form.words[token], target) for token, target in example.alignment)
    kept = Alignment.of(shared_link(word, target) for word, target in links if word is not None)
    return replace(example, sentence=form.sentence.interned(), alignment=kept)


def _splits_tags(group: Group, element: Element) -> bool:
    """Whether a group has some of an element's tags, but not all."""
    return len({group.start <= tag < group.end for tag in (*element.opening, *element.closing)}) > 1


def _joined(spans: Iterable[range]) -> dict[int, int]:
    """Map each span's start to its end, with spans that share a token made one."""
    ends: dict[int, int] = {}
    start = -1
    for span in sorted(spans, key=lambda span: span.start):
        start = start if span.start < ends.get(start, 0) else span.start
        ends[start] = max(span.stop, ends.get(start, 0))
    return ends


def _sorted(blocks: list[_Block]) -> list[int]:
    return [token for _, tokens in sorted(blocks) for token in tokens]
