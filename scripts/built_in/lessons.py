"""What the models learn from: sentences, each with its words' places in some targets' orders."""

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from linking import LinkedLine, Places, places
from numpy import ndarray
from parallel_text import LANGUAGES, NEWS, Words, unlinked_pairs

import reorder
from reorder.core.alignment import Alignment
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.corpora.reading import HeldOut
from reorder.text.plain import PlainForm
from reorder.training.pairs import with_varied_hyphens

# No model trains on these lines of the news, or on the SCORED_LINES of the everyday pairs.
TUNING_LINES, SCORED_LINES = slice(10, None, 20), slice(0, None, 20)
NO_PLACE = -1
_DEV_SETS = "kftt/dev.en", "tanaka/dev.en", "english/ewt-dev.conllu.gz"
_PUD = "pud/en-ja/train.en", "pud/en-ja/dev.en"
_LENGTHS, _TREE_LENGTHS = range(2, 71), range(3, 46)
_COMPOSED = 5  # targets of a sentence, beside English and its two partners
_OWN_ORDER = 0.1  # the chance that a sentence also teaches its own language to leave it alone
_CASUAL = 0.15  # the chance of lower case, and that of no final punctuation
_PLAIN = {"wikipedia": 10_000, "everyday": 6000, "requests": 3000}  # sentences
_AUTOMATIC_EVERY = 4  # each Nth pair of kftt/auto is used with the links that come with it
_AS_READ = Requirements(plain=True)


class Lesson(NamedTuple):
    """A sentence that has no `targets` can be learnt from a teacher only."""

    words: Words
    targets: Sequence[str]
    places: ndarray  # [targets, words], or NO_PLACE
    stressed: Sequence[int] = ()  # the words whose pairs count for more

    @classmethod
    def of(cls, words: Words, orders: Mapping[str, Places]) -> Self:
        """It takes two links to make an order."""
        targets = [target for target, own in orders.items() if len(own) > 1]
        table = np.full((len(targets), len(words)), NO_PLACE, np.int16)
        for row, target in zip(table, targets, strict=True):
            row[list(orders[target])] = list(orders[target].values())
        return cls(words, targets, table)

    def only(self, wanted: Collection[str]) -> Self:
        """The lesson for those of its targets that are wanted."""
        rows = [row for row, target in enumerate(self.targets) if target in wanted]
        return self._replace(targets=[self.targets[row] for row in rows], places=self.places[rows])

    def as_read(self) -> Self:
        """The lesson in its plain form. Pieces such as `do n't` are joined, at the later place."""
        words, owners = plain_form(self.words)
        if words == self.words:
            return self
        table = np.full((len(self.targets), len(words)), NO_PLACE, np.int16)
        for owner, column in zip(owners, self.places.T, strict=True):
            if owner is not None:
                table[:, owner] = np.maximum(table[:, owner], column)
        stressed = [owners[word] for word in self.stressed]
        return self._replace(words=words, places=table, stressed=stressed)


class Lessons(NamedTuple):
    """Lessons by their kind. `manual` has KFTT's manual links, and `plain` has no links."""

    news: list[Lesson]
    pairs: list[Lesson]
    manual: list[Lesson]
    plain: list[Lesson]

    def sentences(self) -> list[Words]:
        return [lesson.words for kind in self for lesson in kind]


class TrainingText(NamedTuple):
    """All the training text, with no held-out sentence. Only the trees are not in plain form."""

    english: Lessons
    others: Lessons
    treebank: list[Sentence]


def read_training_text(data: Path, corpora: Mapping[str, list[LinkedLine]]) -> TrainingText:
    held_out = _held_out(data, corpora)
    english, others = Lessons([], [], [], []), Lessons([], [], [], [])
    rng = random.Random(0)
    for name, lines in corpora.items():
        for line in lines:
            if Sentence(line["en"].words) in held_out:
                continue
            for code in line:
                lessons = english if code == "en" else others
                if name == NEWS:
                    lessons.news.append(_of_news(line, code, rng))
                else:
                    lessons.pairs.append(_casual(Lesson.of(line[code].words, line[code].links)))
    for forward, backward in _kftt(data, "train", 1, held_out):
        english.manual.append(forward)
        others.manual.append(backward)
    for forward, backward in _kftt(data, "auto", _AUTOMATIC_EVERY, held_out):
        english.plain.append(forward.only(()))
        others.pairs.append(backward)
    plain = (words for words in _plain_english(data, rng) if Sentence(words) not in held_out)
    english.plain.extend(Lesson.of(words, {}) for words in plain)
    further = (words for source, words in unlinked_pairs(data) if Sentence(source) not in held_out)
    others.plain.extend(Lesson.of(_as_typed(words), {}) for words in further)
    return TrainingText(_as_read(english), _as_read(others), _treebank(data, held_out))


def _held_out(data: Path, corpora: Mapping[str, list[LinkedLine]]) -> HeldOut:
    lines = corpora[NEWS][TUNING_LINES]
    for name, own in corpora.items():
        if name.startswith((NEWS, "everyday")):
            lines += own[SCORED_LINES]
    dev = [sentence for name in (*_DEV_SETS, *_PUD) for sentence in reorder.read(data / name)]
    return HeldOut([*dev, *(Sentence(line["en"].words) for line in lines)])


def _of_news(line: LinkedLine, code: str, rng: random.Random) -> Lesson:
    targets = LANGUAGES
    if code != "en":
        drawn = {*line[code].links, *rng.sample(LANGUAGES, _COMPOSED)} - {code}
        targets = sorted(drawn | {code} if rng.random() < _OWN_ORDER else drawn)
    return Lesson.of(line[code].words, {target: places(line, code, target) for target in targets})


def _kftt(data: Path, split: str, step: int, held_out: HeldOut) -> Iterator[tuple[Lesson, Lesson]]:
    """Each pair in both directions. The Japanese is native text, which the news is not."""
    stem = data / "kftt" / split
    sides = (reorder.read(f"{stem}.{code}", form="text") for code in ("en", "ja"))
    pairs = list(zip(*sides, reorder.read_links(f"{stem}.align"), strict=True))
    for english, japanese, links in pairs[step - 1 :: step]:
        if english not in held_out:
            turned = Alignment.of((b, a) for a, b in links)
            forward = Lesson.of(english.tokens, {"ja": _middles(links)})
            yield forward, Lesson.of(japanese.tokens, {"en": _middles(turned)})


def _middles(links: Alignment) -> Places:
    """Twice the middle of each word's links, which sorts as their two ends do."""
    return {word: first + last for word, (first, last) in links.extents().items()}


def _plain_english(data: Path, rng: random.Random) -> Iterator[Words]:
    """A sample of each file, and every question among the everyday sentences."""
    for name, count in _PLAIN.items():
        file = data / "english" / f"{name}.txt.gz"
        text = [sentence.tokens for sentence in reorder.read(file, form="text", tokenize=True)]
        chosen = rng.sample(text, count)
        if name == "everyday":
            chosen = list(dict.fromkeys([*chosen, *(words for words in text if "?" in words)]))
        for line, words in enumerate(chosen):
            yield _as_typed(words) if name == "everyday" else with_varied_hyphens(line, words)


def _as_typed(words: Words) -> Words:
    """Now and then as it would be typed in a chat. A sentence always gets the same treatment."""
    chance = random.Random(" ".join(words)).random
    if chance() < _CASUAL:
        words = tuple(word.lower() for word in words)
    has_stop = len(words) > 2 and words[-1] in (".", "?", "!")
    return words[:-1] if has_stop and chance() < _CASUAL else words


def _casual(lesson: Lesson) -> Lesson:
    words = _as_typed(lesson.words)
    return lesson._replace(words=words, places=lesson.places[:, : len(words)])


def _as_read(lessons: Lessons) -> Lessons:
    read = (map(Lesson.as_read, kind) for kind in lessons)
    return Lessons(*([own for own in kind if len(own.words) in _LENGTHS] for kind in read))


def plain_form(words: Words) -> tuple[Words, Sequence[int | None]]:
    """The words that a model is given, and the one that each typed word is in. A tag is in none."""
    form = PlainForm.of(Sentence(words), _AS_READ)
    return (form.sentence.interned().tokens, form.words) if form else (words, range(len(words)))


def _treebank(data: Path, held_out: HeldOut) -> list[Sentence]:
    trees = {}
    for sentence in reorder.read(data / "english" / "ewt-train.conllu.gz"):
        words, owners = plain_form(sentence.tokens)
        if None not in owners and len(words) in _TREE_LENGTHS and sentence not in held_out:
            trees[words] = Sentence(sentence.tokens, sentence.tree)
    return list(trees.values())
