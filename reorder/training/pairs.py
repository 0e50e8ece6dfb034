"""Choosing and tokenizing the pairs to learn from."""

import hashlib
import heapq
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from reorder.core.alignment import Alignment
from reorder.core.errors import InputError, error_at
from reorder.core.sentence import Sentence, split_words
from reorder.formats.alignments.link_reader import LinkReader
from reorder.formats.files.lines import in_step
from reorder.formats.inputs.pairs import Pair, PairReader
from reorder.formats.inputs.reader import SentenceReader
from reorder.text.diagnosis import (
    SAMPLE,
    UNBREAKABLE_SPACES,
    has_unbreakable_spaces,
    looks_unsegmented,
    warn_of_words,
    warn_unless_parallel,
)
from reorder.text.tokenizing import tokenizer
from reorder.training.learn_config import CorpusSettings

_HYPHEN = re.compile(r"(?<=\w)-(?=\w)")

logger = logging.getLogger(__name__)


class Entry(NamedTuple):
    """One pair of the user's corpus."""

    line: int
    pair: Pair
    links: Alignment  # the user's, or the aligner's
    target_length: int  # that the links count
    parsed: Sentence | None = (
        None  # the source with its trees or tags, for a system that reads them
    )


class Selection(NamedTuple):
    """`counts` has the pairs that were read, and those left out by reason."""

    entries: list[Entry]
    text: list[tuple[str, ...]]  # source sentences for distillation
    counts: Counter[str]


def select(
    reader: PairReader,
    links: LinkReader | None,
    settings: CorpusSettings,
    with_text: bool,
    parsed: SentenceReader | None = None,
) -> Selection:
    """Read the corpus once, in memory that does not grow with it.

    The words of `parsed` take the place of the source's, and are not tokenized again.
    """
    if links is None if settings.tokenize is None else settings.tokenize:
        # Links count the target's words. Without them it needs no segmenter: see `NeuralAligner`.
        target = tokenizer(settings.target_language, segment=links is not None)
        reader = replace(reader, splits=(tokenizer(settings.source_language), target))
    counts = Counter[str]()
    most = max(settings.max_pairs, settings.max_text * with_text)
    found = _entries(reader, links)
    found = _with_parsed(found, reader.sources.name, parsed) if parsed else found
    drawn = _sample(_usable(found, counts), most)
    if links is None:  # only now, because a million lines would take long
        drawn = [_tokenized(entry, reader) for entry in drawn]
    fitting = [entry for entry in drawn if _fits(entry.pair, settings.max_words)]
    counts["long"] = len(drawn) - len(fitting)
    entries = sorted(fitting[: settings.max_pairs])
    if not entries:
        raise InputError(f"{reader.sources.name} has no pair of sentences to learn from")
    if len(entries) == settings.max_pairs < counts["read"]:
        message = "learning from a sample of %d of the %d pairs; corpus.max_pairs=N takes more"
        logger.info(message, len(entries), counts["read"])
    _diagnose(reader, [entry.pair for entry in entries[:SAMPLE]], settings)
    text = [entry.pair[0] for entry in sorted(fitting[: settings.max_text * with_text])]
    return Selection(entries, text, counts)


def _entries(reader: PairReader, links: LinkReader | None) -> Iterator[Entry]:
    if links is None:
        for line, pair in enumerate(replace(reader, splits=None), 1):
            yield Entry(line, pair, Alignment(()), 0)
        return
    sides = (_Sides(pair) for pair in reader)
    for line, (alignment, both) in enumerate(links.paired(reader.sources.name, sides), 1):
        yield Entry(line, both.pair, alignment, both.target_length)


def _with_parsed(entries: Iterator[Entry], name: str, parsed: SentenceReader) -> Iterator[Entry]:
    both = in_step((name, entries), (parsed.name, replace(parsed)), filled=_has_words)
    for entry, sentence in both:
        if entry.links.links and len(sentence) != len(entry.pair[0]):
            fault = f"its links count {len(entry.pair[0])} words, and its tree has {len(sentence)}"
            raise error_at(name, entry.line, f"{fault}; give trees of the words that were aligned")
        yield entry._replace(pair=(sentence.tokens, entry.pair[1]), parsed=sentence)


def _has_words(record: Entry | Sentence) -> bool:
    return any(record.pair) if isinstance(record, Entry) else bool(record.tokens)


class _Sides:
    """A pair as `with_links` wants it, with both its lengths."""

    def __init__(self, pair: Pair) -> None:
        self.pair, self.target_length = pair, len(pair[1])

    def __len__(self) -> int:
        return len(self.pair[0])


def _usable(entries: Iterable[Entry], counts: Counter[str]) -> Iterator[Entry]:
    for entry in entries:
        source, target = entry.pair
        counts["read"] += 1
        if not source or not target:
            counts["empty"] += 1
        elif source == target and not entry.links.links:
            counts["not_translation"] += 1
        else:
            yield entry


def _sample(entries: Iterable[Entry], size: int) -> list[Entry]:
    """Up to `size` distinct pairs, in an order that is random but the same in every run.

    Those with the user's links come first.
    """
    kept: dict[int, Entry] = {}
    heap: list[int] = []
    for entry in entries:
        digest = hashlib.blake2b(repr(entry.pair).encode(), digest_size=8).digest()
        if (key := int.from_bytes(digest) + (bool(entry.links.links) << 64)) not in kept:
            kept[key] = entry
            heapq.heappush(heap, key)
            if len(heap) > size:
                del kept[heapq.heappop(heap)]
    return [kept[key] for key in sorted(heap, reverse=True)]


def _tokenized(entry: Entry, reader: PairReader) -> Entry:
    source, target = reader.split(entry.line, entry.pair)
    source = with_varied_hyphens(entry.line, source) if reader.splits else source
    return entry._replace(pair=(entry.parsed.tokens if entry.parsed else source, target))


def with_varied_hyphens(line: int, words: tuple[str, ...]) -> tuple[str, ...]:
    """Every second line is cut at its hyphens, so that a model copes with tokenizers that do so."""
    return split_words(_HYPHEN.sub(" - ", " ".join(words))) if line % 2 else words


def _fits(pair: Pair, max_words: int) -> bool:
    """An unsegmented target has few words, so its characters are bounded too."""
    return max(map(len, pair)) <= max_words and sum(map(len, pair[1])) <= 10 * max_words


def _diagnose(reader: PairReader, pairs: list[Pair], settings: CorpusSettings) -> None:
    name, sources = reader.names[0], [source for source, _ in pairs]
    letters = "".join(filter(str.isalpha, "".join(map("".join, sources))))
    if settings.source_language == "en" and 2 * len(re.findall("[A-Za-z]", letters)) < len(letters):
        raise InputError(f"{name} is not English; --languages takes the source's code first")
    if reader.splits is None:
        warn_of_words(name, sources, "if the links are of tokenized text, add corpus.tokenize=true")
    elif looks_unsegmented(sources) or has_unbreakable_spaces(sources):
        cure = f"there is no segmenter for {settings.source_language}, so put in spaces first"
        warn_of_words(name, sources, cure)
    if has_unbreakable_spaces(target for _, target in pairs):
        logger.warning("%s %s", reader.names[1], UNBREAKABLE_SPACES)
    warn_unless_parallel(reader.sources.name, pairs)
