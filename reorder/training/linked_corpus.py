"""From the files that a config of `learn` names to the linked corpus that `train` reads."""

import logging
import os
from collections import Counter
from dataclasses import replace
from functools import partial

from reorder.core.errors import InputError
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.corpora.settings import DataSettings
from reorder.formats.alignments.link_reader import LinkReader
from reorder.formats.alignments.links import holds_sentences
from reorder.formats.inputs.pairs import PairReader
from reorder.formats.inputs.reader import SentenceReader
from reorder.training.learn_config import CorpusSettings
from reorder.training.links import Linker
from reorder.training.pairs import Entry, Selection

_FEWEST_PAIRS, _ENOUGH_PAIRS = 20, 500
_REASONS = {
    "not_translation": "that are not translations",
    "empty": "with an empty side",
    "long": "that are too long",
    "no_link": "with no link",
}

logger = logging.getLogger(__name__)


def pair_reader(settings: CorpusSettings, data: DataSettings) -> PairReader:
    """The parallel text that the config names."""
    if settings.source is None:
        raise InputError("corpus.source is null; name the file of source text")
    read = partial(SentenceReader, encoding=data.encoding, table=data.table)
    return PairReader(
        read(settings.source), None if settings.target is None else read(settings.target)
    )


def link_reader(
    settings: CorpusSettings, pairs: PairReader, data: DataSettings
) -> LinkReader | None:
    """The file that the config names, or the third column of a single file."""
    options = replace(data.links, table=pairs.sources.table)
    if settings.links:
        return LinkReader(settings.links, data.encoding, options)
    file, encoding = pairs.sources.file, pairs.sources.encoding
    if (
        pairs.targets is None
        and file is not None
        and holds_sentences(file, encoding, options.table)
    ):
        return LinkReader(file, encoding, options)
    return None


def tree_reader(
    source: SentenceReader, trees: str | None, requires: Requirements
) -> SentenceReader | None:
    """The source with what the system reads: from `trees`, from itself, or from FILE.conllu."""
    if not (requires.trees or requires.tags):
        if trees:
            raise InputError(
                "this system reads no trees or tags; leave out --trees, or change experiment"
            )
        return None
    first = _first(source) if source.rereadable else None
    is_conllu = first is not None and bool(first.conllu)
    if trees and is_conllu and not _first(SentenceReader(trees, source.encoding)).conllu:
        return replace(source, trees=trees, requires=requires)
    if first and not trees and (first.conllu or first.tree):
        return source.requiring(requires)
    beside = f"{source.name}.conllu"
    if file := trees or (beside if source.file and os.path.isfile(beside) else None):
        return SentenceReader(file, source.encoding, requires=requires)
    if requires.trees:
        raise InputError(
            f"{requires.user} needs the source's trees; give SOURCE as CoNLL-U, or add --trees FILE"
        )
    return None


def _first(reader: SentenceReader) -> Sentence:
    return next(filter(None, replace(reader, linked=True)), Sentence(()))


def linked_entries(selection: Selection, linker: Linker) -> list[Entry]:
    """The chosen pairs that are translations, with their links. It says how many are left."""
    counts = Counter(selection.counts)
    entries = linker.linked(selection.entries, counts)
    dropped = ", ".join(f"{counts[key]} {why}" for key, why in _REASONS.items() if counts[key])
    logger.info(
        "kept %d of %d pairs%s", len(entries), counts["read"], dropped and f"; left out {dropped}"
    )
    if len(entries) < _FEWEST_PAIRS:
        raise InputError(
            f"only {len(entries)} usable pairs are left, too few to learn from; "
            f"give at least {_ENOUGH_PAIRS} sentences with their translations"
        )
    if len(entries) < _ENOUGH_PAIRS:
        logger.warning("warning: that is little to learn from; some thousands of pairs are better")
    return entries
