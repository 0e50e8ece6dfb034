"""The multilingual model's corpora: for each target, a stem whose sources are of all languages."""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from corpora import LANGUAGES, kinds_of
from many_languages import BUILT_IN, Words, english_pairs, two_way_file
from news_links import TUNING_LINES, NewsLinks, Places
from stems import (
    DEV_EVERY,
    NO_AGREEMENT,
    OTHERS_HELD_OUT,
    Row,
    casual_row,
    without_dropped_subjects,
    write_corpus,
)
from tree_orders import tree_corpora
from two_way_links import read_links

import reorder
from reorder.core.alignment import Alignment
from reorder.core.sentence import Sentence
from reorder.corpora.reading import HeldOut
from reorder.formats.files.lines import read_lines
from reorder.text.languages import ANY

_COMPOSED = 5  # targets of a sentence, beside English and its two partners
_OWN_ORDER = 0.1  # the chance that a sentence also teaches its own language to leave it alone
_REPEATS = {"english": 4, "manual": 5}  # times in an epoch
_AUTOMATIC_EVERY = 2  # each Nth pair of kftt/auto is also used with the links that come with it
_DEV_SOURCES = 40  # sentences for each target
_LONGEST = 80

Labelled = Iterator[tuple[str, Row]]  # each with its target


def mixed_corpora(data: Path, work: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Training and dev stems by target."""
    links = NewsLinks(data)
    held_out = HeldOut(
        sentence for name in OTHERS_HELD_OUT for sentence in reorder.read(data / name)
    )
    train = (
        _news(links),
        _pairs(data, held_out),
        _kftt(data, held_out),
        _trees(data, work, held_out),
    )
    return _written(work, "train", *train), _written(work, "dev", _dev(links))


def row_of(words: Words, places: Places) -> Row:
    length = max(places.values(), default=0) + 1
    return words, f"{len(words)}-{length} ||| {Alignment.of(places.items())}"


def _news(links: NewsLinks) -> Labelled:
    rng = random.Random(0)
    for line in links.training_lines:
        english = links.words("en", line)
        for code in (code for code in BUILT_IN if code != "en"):
            row = _from_english(code, row_of(english, links.places("en", code, line)))
            yield from [(code, row)] * _REPEATS["english"]
            words = links.words(code, line)
            targets = {"en", *links.partners(code, line), *rng.sample(BUILT_IN, _COMPOSED)}
            for target in sorted(targets.intersection(BUILT_IN) - {code}):
                yield target, row_of(words, links.places(code, target, line))
            if rng.random() < _OWN_ORDER:
                yield code, row_of(words, dict(enumerate(range(len(words)))))
        yield "en", row_of(english, dict(enumerate(range(len(english)))))


def _pairs(data: Path, held_out: HeldOut) -> Labelled:
    """The corpora other than the news, in both directions."""
    corpora = [(code, kind) for code in LANGUAGES for kind in kinds_of(code)[1:]]
    for code, kind in corpora:
        files = english_pairs(data, kind, code), read_links(two_way_file(kind, "en", code))
        for line, ((english, other), links) in enumerate(zip(*files, strict=True)):
            if line % DEV_EVERY and Sentence(english) not in held_out:
                varied = casual_row if kind == "everyday" else lambda row: row
                yield code, varied(_from_english(code, row_of(english, dict(links.forward))))
                yield "en", varied(row_of(other, dict(links.turned().forward)))


def _kftt(data: Path, held_out: HeldOut) -> Labelled:
    """The Japanese is native text, which the news is not."""
    for name, step in (("train", 1), ("auto", _AUTOMATIC_EVERY)):
        stem = data / "kftt" / name
        sides = (reorder.read(f"{stem}.{code}", form="text") for code in ("en", "ja"))
        pairs = list(zip(*sides, reorder.read_links(f"{stem}.align"), strict=True))
        for english, japanese, links in pairs[step - 1 :: step]:
            if english not in held_out:
                lengths = len(english), len(japanese)
                forward = english.tokens, "{}-{} ||| {}".format(*lengths, links)
                turned = Alignment.of((b, a) for a, b in links)
                back = japanese.tokens, "{1}-{0} ||| {2}".format(*lengths, turned)
                manual = [("ja", forward), ("en", back)] * _REPEATS["manual"]
                yield from manual if name == "train" else [("en", back)]


def _trees(data: Path, work: Path, held_out: HeldOut) -> Labelled:
    stems = tree_corpora(data, work, "en-many")
    for code in LANGUAGES:
        stem = stems[code]
        rows = zip(
            reorder.read(f"{stem}.en", form="text"), read_lines(f"{stem}.align"), strict=True
        )
        yield from ((code, (text.tokens, links)) for text, links in rows if text not in held_out)


def _dev(links: NewsLinks) -> Labelled:
    rng = random.Random(1)
    for target in BUILT_IN:
        for line in rng.sample(TUNING_LINES, _DEV_SOURCES):
            source = links.partners("ja" if target == "en" else target, line)[0]
            if source in BUILT_IN:
                yield target, row_of(links.words(source, line), links.places(source, target, line))


def _from_english(target: str, row: Row) -> Row:
    return without_dropped_subjects(row) if target in NO_AGREEMENT else row


def _written(work: Path, name: str, *corpora: Iterable[tuple[str, Row]]) -> dict[str, str]:
    """Stems that `work` has already are kept."""
    stems = {code: work / f"{name}-{code}" for code in BUILT_IN}
    if not all(Path(f"{stem}.align").exists() for stem in stems.values()):
        rows = defaultdict[str, list[Row]](list)
        for target, (words, links) in (labelled for corpus in corpora for labelled in corpus):
            if len(words) <= _LONGEST and len(links.split()) > 3:  # two links make an order
                rows[target].append((words, links))
        for code, stem in stems.items():
            write_corpus(stem, rows[code], ANY)
    return {code: str(stem) for code, stem in stems.items()}
