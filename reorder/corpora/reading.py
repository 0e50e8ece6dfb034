"""Reading a run's corpora, and leaving out what it must not or cannot learn from."""

import hashlib
import logging
import random
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat
from typing import TypeVar

from reorder.core.alignment import AlignedSentence, TargetedSentence, by_target
from reorder.core.errors import InputError, located
from reorder.core.reference import nakagawa
from reorder.core.requirements import Requirements
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.settings import listed
from reorder.corpora.filters import apply_filters
from reorder.corpora.settings import DataSettings
from reorder.formats.alignments.corpus import read_corpus
from reorder.formats.alignments.stems import find_corpus, read_targets
from reorder.formats.inputs.reader import numbered_sentences
from reorder.formats.options import TableOptions
from reorder.text.diagnosis import SAMPLE, warn_of_words, warn_unless_parallel
from reorder.text.folding import fold
from reorder.text.plain import plain_example, plain_sentence

Item = TypeVar("Item")

_LONG_CURE = "leave it out with data.skip_long=true"
_MAX_DEV, _FEWEST_DEV = 500, 100
DIGEST_LENGTH = 16
_WORDS_ALONE = Requirements()
_REASONS = {
    "excluded": "held out",
    "for_dev": "for a dev set",
    "not_derived": "by forced decoding",
    "length": "by length",
    "few_links": "with few links",
    "repeated": "with a repeated n-gram",
    "resampled": "by resampling",
}

logger = logging.getLogger(__name__)


class HeldOut:
    """Sentences to keep out of training, whatever their letter case and tokenization."""

    def __init__(self, sentences: Iterable[Sentence]) -> None:
        self._keys = set(map(self._key, sentences))

    def __contains__(self, sentence: Sentence) -> bool:
        return self._key(sentence) in self._keys

    @staticmethod
    def _key(sentence: Sentence) -> str:
        return "".join(map(fold, plain_sentence(sentence, _WORDS_ALONE).tokens))


@dataclass(frozen=True)
class TrainingSet:
    """The sentences to learn from, and how many were left out for which reason."""

    examples: list[AlignedSentence]
    no_link: int
    too_long: int
    filtered: Mapping[str, int] = field(default_factory=dict)

    def counts(self) -> dict[str, int]:
        """The corpus's counts, for `metrics.json`."""
        basic = {"used": len(self.examples), "no_link": self.no_link, "too_long": self.too_long}
        return {**basic, **self.filtered}

    def plain(self, requires: Requirements) -> "TrainingSet":
        """A copy with the words as the model will see them."""
        examples = (plain_example(example, requires) for example in self.examples)
        return replace(self, examples=[example for example in examples if example.alignment.links])

    def report(self, name: str, dev: list[AlignedSentence]) -> None:
        """Log the counts, and warn if the dev set is not all unseen."""
        others = "".join(f", {count} {_REASONS[key]}" for key, count in self.filtered.items())
        message = "%s: %d sentences; left out %d with no link and %d too long%s"
        logger.info(message, name, len(self.examples), self.no_link, self.too_long, others)
        unseen = {example.sentence.tokens for example in dev}
        unseen.difference_update(example.sentence.tokens for example in self.examples)
        if seen := sum(example.sentence.tokens not in unseen for example in dev):
            message = "%s: also holds %d of the %d dev sentences; data.exclude leaves them out"
            logger.warning(message, name, seen, len(dev))


def read_training_set(
    settings: DataSettings, key: str, requires: Requirements, seed: int = 0
) -> TrainingSet:
    """The corpus that `data.train` or `data.pretrain` names, or those of all its targets."""
    if settings.targets:
        examples, counts = list[AlignedSentence](), Counter[str]()
        for target, of_pair in settings.by_pair(key):
            corpus = read_training_set(of_pair, key, requires, seed)
            examples += _for_target(corpus.examples, target)
            counts.update(corpus.counts())
        del counts["used"]
        return TrainingSet(examples, counts.pop("no_link"), counts.pop("too_long"), dict(counts))
    everything = _read(settings, key, requires)
    linked = [example for example in everything if example.alignment.links]
    usable = [example for example in linked if len(example.sentence) <= MAX_WORDS]
    if not usable:
        raise InputError(
            f"data.{key}={getattr(settings, key)} has no sentence to learn from; "
            "it needs links such as 0-0 1-2"
        )
    kept, filtered = usable, {}
    if settings.exclude:
        held_out = HeldOut(read_sentences(settings, "exclude"))
        kept = [example for example in usable if example.sentence not in held_out]
        filtered["excluded"] = len(usable) - len(kept)
    if key in listed(settings.filter.corpora):
        targets = _targets(settings, key, everything, kept) if settings.filter.forced else []
        kept, left_out = apply_filters(kept, settings.filter, seed, targets)
        filtered |= left_out
    if not kept:
        raise InputError(f"data.{key} has no sentence left; loosen data.filter or data.exclude")
    return TrainingSet(kept, len(everything) - len(linked), len(linked) - len(usable), filtered)


def _for_target(examples: list[AlignedSentence], target: str) -> Iterator[AlignedSentence]:
    return (TargetedSentence(example.sentence, example.alignment, target) for example in examples)


def _targets(
    settings: DataSettings, key: str, everything: list[AlignedSentence], kept: list[AlignedSentence]
) -> list[tuple[str, ...]]:
    """The translations of the sentences `kept`.

    Only forced decoding needs them, so it reads them.
    """
    wanted, lines = set(map(id, kept)), list[tuple[str, ...]]()
    for stem in listed(getattr(settings, key)):
        ends = settings.source, settings.target, settings.encoding
        count = sum(
            1 for _ in read_corpus(stem, *ends, options=settings.links, splits=settings.splits)
        )
        targets = (
            settings.splits[1](" ".join(words))
            for words in read_targets(stem, *ends, settings.table)
        )
        lines += islice(chain(targets, repeat(())), count)
    pairs = zip(everything, lines, strict=True)
    return [
        tuple(sys.intern(fold(word)) for word in words)
        for example, words in pairs
        if id(example) in wanted
    ]


def read_dev_set(settings: DataSettings, requires: Requirements) -> list[AlignedSentence]:
    """The corpus that `data.dev` names, whole."""
    if settings.targets:
        return [
            example
            for target, of_pair in settings.by_pair("dev")
            for example in _for_target(read_dev_set(of_pair, requires), target)
        ]
    examples = _read(settings, "dev", requires)
    if not any(nakagawa(example.alignment) for example in examples):
        raise InputError(
            f"data.dev={settings.dev} has no sentence that can be scored; "
            "it needs links that put a sentence's words in an order"
        )
    return examples


def dev_sample(items: Sequence[Item]) -> list[Item]:
    """What to set aside as a dev set: a tenth, up to 500, and the same for every seed."""
    return random.Random(0).sample(items, min(len(items) // 10, _MAX_DEV))


def split_off_dev(corpus: TrainingSet) -> tuple[TrainingSet, list[AlignedSentence]]:
    """Split off a `dev_sample`, and every copy of its sentences.

    Each of several targets has a share of those, and a sentence that one gives up, all give up.
    """
    examples, taken = corpus.examples, set[tuple[str, ...]]()
    if groups := by_target(examples):
        for group in groups.values():
            free = [e.sentence.tokens for e in group if e.sentence.tokens not in taken]
            wanted = min(len(group) // 10, max(_MAX_DEV // len(groups), _FEWEST_DEV))
            taken.update(random.Random(0).sample(free, max(0, wanted - (len(group) - len(free)))))
        chosen = [example for example in examples if example.sentence.tokens in taken]
    else:
        chosen = dev_sample(examples)
        taken = {example.sentence.tokens for example in chosen}
    rest = [example for example in examples if example.sentence.tokens not in taken]
    lost = by_target(rest).keys() != groups.keys()
    if not rest or lost or not any(nakagawa(example.alignment) for example in chosen):
        raise InputError("data.train is too small to spare a dev set; name one with data.dev=STEM")
    filtered = {**corpus.filtered, "for_dev": len(examples) - len(rest)}
    return replace(corpus, examples=rest, filtered=filtered), chosen


def read_sentences(
    settings: DataSettings, key: str, requires: Requirements = _WORDS_ALONE
) -> Iterator[Sentence]:
    """The text or CoNLL-U that `data.text` or `data.exclude` names."""
    table = TableOptions(in_config=True).for_languages(
        *settings.table.languages or [settings.source]
    )
    for file in listed(getattr(settings, key)):
        numbered = numbered_sentences(file, settings.encoding, "auto", settings.splits[0], table)
        for line, sentence in numbered:
            with located(file, line):
                if not settings.skip_long:
                    sentence.check_length(_LONG_CURE)
                if requires.trees:
                    sentence.check_tree(requires.user)
            yield sentence.interned()


def digest(corpora: Iterable[Iterable[AlignedSentence]], classes: Mapping[str, str] = {}) -> str:
    """Tells one run's data from another's, wherever the files are."""
    state = hashlib.sha256()
    for corpus in corpora:
        for example in corpus:
            sentence = example.sentence
            given = sentence.annotations or "", sentence.phrases or "", sentence.propositions or ""
            state.update(f"{sentence.tokens}{example.alignment.links}".encode())
            state.update("".join(map(str, (*given, getattr(example, "target", "")))).encode())
        state.update(b"\n")
    state.update("".join(map(repr, classes.items())).encode())
    return state.hexdigest()[:DIGEST_LENGTH]


def _read(settings: DataSettings, key: str, requires: Requirements) -> list[AlignedSentence]:
    examples: list[AlignedSentence] = []
    for stem in listed(getattr(settings, key)):
        corpus = read_corpus(
            stem,
            settings.source,
            settings.target,
            settings.encoding,
            requires,
            settings.links,
            settings.splits,
        )
        first = len(examples)
        for number, example in enumerate(corpus, 1):
            if len(example.sentence) > MAX_WORDS and not settings.skip_long:
                with located(_text_file(stem, settings), number):
                    example.sentence.check_length(_LONG_CURE)
            examples.append(AlignedSentence(example.sentence.interned(), example.alignment))
        _diagnose(
            stem,
            settings,
            [example.sentence.tokens for example in examples[first : first + SAMPLE]],
        )
    return examples


def _text_file(stem: str, settings: DataSettings) -> str:
    return find_corpus(stem, settings.source, settings.target, settings.encoding, settings.table)[0]


def _diagnose(stem: str, settings: DataSettings, sources: list[tuple[str, ...]]) -> None:
    name = _text_file(stem, settings)
    if not settings.tokenize:
        warn_of_words(
            name, sources, "align it and train on it with --tokenize, or use `reorder learn`"
        )
    with suppress(InputError):  # a corpus need not have its target side
        targets = read_targets(
            stem, settings.source, settings.target, settings.encoding, settings.table
        )
        warn_unless_parallel(name, list(zip(sources, targets, strict=False)))
