"""Replacing a sentence's words by translations, without harm to its labels, spans or tree."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from random import Random
from typing import NamedTuple

from reorder.core.constraints import Span
from reorder.core.dependency import ROOT
from reorder.core.sentence import Sentence
from reorder.core.wording import Annotation, Order, Wording, Words
from reorder.lexicon.bigrams import bigram_form
from reorder.lexicon.choosing import Option, draw
from reorder.lexicon.dictionary import Dictionary, Translation


class _Limits(NamedTuple):
    """What the translation of a word or phrase may be."""

    may_vanish: bool
    may_grow: bool
    takes_particles: bool


class _Choices(NamedTuple):
    """The words that a run of the source may become, with an option for each. `known` is False if
    the only choice is to copy it.
    """

    words: list[Words]
    options: list[Option]
    known: bool


class Unit(NamedTuple):
    """A word or phrase that is translated as one. Its translation stands for its `head`."""

    start: int
    end: int
    head: int
    choices: _Choices


class Replacer:
    """Draws translations from a dictionary. A word that it lacks is copied."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._choices = lru_cache(1 << 15)(self._find_choices)

    def __reduce__(self) -> tuple[type["Replacer"], tuple[Dictionary]]:
        return Replacer, (self._dictionary,)

    def units(self, sentence: Sentence, annotation: Annotation) -> list[Unit]:
        """The sentence, cut from the left into the longest phrases that its annotation allows."""
        tokens, tree = sentence.tokens, sentence.tree
        edges = {edge for span in annotation.spans for edge in span}
        in_spans = {word for span in annotation.spans for word in range(*span)}
        alone = annotation.kept | annotation.single
        needed = annotation.single | (set(tree.heads) if tree else set())

        def fits(start: int, end: int) -> bool:
            if end - start == 1:
                return start not in annotation.kept
            if annotation.labelled and self._dictionary.is_learnt:
                return False  # its phrases are any runs of words, which no one label would suit
            crosses = not edges.isdisjoint(range(start + 1, end))
            whole = alone.isdisjoint(range(start, end)) and len(_heads(sentence, start, end)) == 1
            return whole and not crosses

        units, start = [], 0
        while start < len(tokens):
            ends = [end for end in self._dictionary.matches(tokens, start) if fits(start, end)]
            end = max(ends, default=start + 1)
            (head,) = _heads(sentence, start, end)
            is_root = tree is not None and tree.heads[head] == ROOT
            limits = _Limits(
                needed.isdisjoint(range(start, end)) and not is_root,
                start not in annotation.single,
                not annotation.labelled and start not in in_spans,
            )
            choices = self._choices(tokens[start:end], limits) if ends else _copy(tokens[start:end])
            units.append(Unit(start, end, head, choices))
            start = end
        return units

    def wording(
        self,
        sentence: Sentence,
        units: Sequence[Unit],
        spans: Sequence[Span],
        order: Order,
        chance: Random,
    ) -> Wording:
        """Draw a translation for each unit. Every span, and the sentence, keeps some word."""
        order = list(order) if sentence.tree else _gathered(order, units)
        places = {word: place for place, word in enumerate(order)}
        units = sorted(units, key=lambda unit: places[unit.head])
        chosen = draw([unit.choices.options for unit in units], self._dictionary.bigrams, chance)
        new = {unit.head: unit.choices.words[i] for unit, i in zip(units, chosen, strict=True)}
        for start, end in [*sorted(spans, key=lambda span: span[1] - span[0]), (0, len(order))]:
            if not any(new.get(word) for word in range(start, end)):
                unit = max((u for u in units if start <= u.head < end), key=_share_with_words)
                new[unit.head] = _some_words(unit, sentence.tokens, chance)
        replacements: dict[int, Words] = {}
        for start, end, head, _ in units:
            if new[head] != sentence.tokens[start:end]:
                replacements |= dict.fromkeys(range(start, end), ()) | {head: new[head]}
        return Wording(order, replacements)

    def _find_choices(self, source: Words, limits: _Limits) -> _Choices:
        translations, spelling = self._dictionary.translations(source)
        weights: dict[Words, float] = {}
        for translation in translations:
            cased = _cased(translation, " ".join(source), spelling)
            words = cased.with_particles if limits.takes_particles else cased.words
            if (words or limits.may_vanish) and (len(words) < 2 or limits.may_grow):
                weights[words] = weights.get(words, 0) + translation.weight
        if not weights:
            return _copy(source)
        heaviest = max(weights.values())
        options = [_option(words, weight / heaviest) for words, weight in weights.items()]
        return _Choices(list(weights), options, True)


def _heads(sentence: Sentence, start: int, end: int) -> list[int]:
    """The words of a run whose heads are outside it. With no tree, its first word."""
    if not (tree := sentence.tree):
        return [start]
    return [word for word in range(start, end) if not start <= tree.heads[word] < end]


def _gathered(order: Order, units: Sequence[Unit]) -> list[int]:
    """An order with each phrase's first word at the median of its words' places."""
    gathered = list(order)
    places = {word: place for place, word in enumerate(order)}
    for start, end, head, choices in units:
        if end - start > 1 and choices.known:
            middle = sorted(map(places.__getitem__, range(start, end)))[(end - start) // 2]
            gathered[middle], gathered[places[head]] = head, gathered[middle]
    return gathered


def _copy(source: Words) -> _Choices:
    return _Choices([source], [_option(source, 1.0)], False)


def _option(words: Words, weight: float) -> Option:
    if not words:
        return Option(None, None, weight)
    return Option(bigram_form(words[0]), bigram_form(words[-1]), weight)


def _cased(translation: Translation, source: str, spelling: str) -> Translation:
    """A translation with any capitals that the text has and the entry does not."""
    words = translation.words
    if not words or not source[0].isupper() or spelling[0].isupper():
        return translation
    if source.isupper() and len(source) > 1:
        return translation._replace(words=tuple(map(str.upper, words)))
    return translation._replace(words=(words[0][0].title() + words[0][1:], *words[1:]))


def _with_words(unit: Unit) -> Iterator[tuple[Words, float]]:
    pairs = zip(unit.choices.words, unit.choices.options, strict=True)
    return ((words, option.weight) for words, option in pairs if words)


def _share_with_words(unit: Unit) -> float:
    total = sum(option.weight for option in unit.choices.options)
    return sum(weight for _, weight in _with_words(unit)) / total


def _some_words(unit: Unit, tokens: Words, chance: Random) -> Words:
    """A draw from a unit's translations that have words, or else its own."""
    if not (weights := dict(_with_words(unit))):
        return tokens[unit.start : unit.end]
    return chance.choices(list(weights), list(weights.values()))[0]
