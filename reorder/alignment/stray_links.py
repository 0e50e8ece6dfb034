"""Dropping the links that would teach an order which no speaker accepts.

A word that the translation lacks is often linked all the same, to the noun or the verb that it
goes with. An article then sorts after the noun's adjectives, and a subject after the verb's stem.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from reorder.core.alignment import Alignment

ARTICLES = frozenset(("a", "an", "the"))
SUBJECTS = frozenset(("i", "you", "he", "she", "we", "they"))
QUESTION_WORDS = frozenset(("how", "what", "when", "where", "which", "who", "whom", "whose", "why"))
_FEWEST_USES, _LEAST_LINKED = 20, 1 / 3

Link = Sequence[int]  # a source word, its best subword of the target, and that subword's word


def without_strays(
    sentences: Sequence[Sequence[str]], links: Sequence[Sequence[Link]], is_english: bool
) -> Iterator[Alignment]:
    """Each source sentence's links to subwords.

    A common word that has no link in most of its uses has no counterpart, and loses the rest. An
    English article, subject pronoun or question word keeps a link only to a word of its own.
    """
    corpus = [
        ([word.lower() for word in words], own) for words, own in zip(sentences, links, strict=True)
    ]
    uses = Counter(word for words, own in corpus if own for word in words)
    linked = Counter(words[link[0]] for words, own in corpus for link in own)
    common = (word for word, count in uses.items() if count >= _FEWEST_USES)
    absent = {word for word in common if linked[word] < _LEAST_LINKED * uses[word]}
    for words, own in corpus:
        kept = [link for link in own if words[link[0]] not in absent]
        if is_english:
            kept = _without_affixes(words, kept)
        yield Alignment.of((word, subword) for word, subword, _ in kept)


def question_words(words: Sequence[str]) -> list[int]:
    """The indices of an English question's `who`, `why` and their like. A statement has none."""
    if "?" not in words:
        return []
    return [index for index, word in enumerate(words) if word.lower() in QUESTION_WORDS]


def _without_affixes(words: Sequence[str], links: Sequence[Link]) -> list[Link]:
    suspects = {index for index, word in enumerate(words) if word in ARTICLES or word in SUBJECTS}
    suspects.update(question_words(words))
    sharers = Counter(link[2] for link in links)
    return [link for link in links if sharers[link[2]] == 1 or link[0] not in suspects]
