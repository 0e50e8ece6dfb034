"""`reorder.read_dictionary`, `reorder.learn_dictionary` and `reorder.write_dictionary`."""

import logging
import os
from collections.abc import Sequence
from typing import TextIO

from reorder.core.errors import InputError
from reorder.core.settings import check_choices, whole_number
from reorder.core.wording import Words
from reorder.formats.files.lines import as_source
from reorder.formats.files.output import Destination
from reorder.formats.inputs.pairs import Pair, PairReader
from reorder.formats.inputs.reader import Sentences
from reorder.lexicon.dictionary import Dictionary
from reorder.lexicon.extraction import LinkedPair, extract
from reorder.lexicon.file import read_entries, write_entries
from reorder.text.diagnosis import (
    SAMPLE,
    looks_unsegmented,
    looks_untokenized,
    warn_of_words,
    warn_unless_parallel,
)
from reorder.text.languages import two_languages, unspaced_language
from reorder.text.tokenizing import tokenizer

ALIGNERS = ("auto", "neural", "eflomal")
DictionaryLike = Dictionary | str | os.PathLike[str] | TextIO

logger = logging.getLogger(__name__)


def read_dictionary(file: DictionaryLike, encoding: str = "utf-8") -> Dictionary:
    """Read a bilingual dictionary, for `reorder.augment`.

    Args:
        file: a path or an open file, with a source, a translation and any weight in each row.
        encoding: of a file that has no byte-order mark.

    Example:
        >>> import io
        >>> reorder.read_dictionary(io.StringIO("book\\tlivre\\nred\\trouge\\n"))
        <Dictionary of 2 words and phrases>
    """
    if isinstance(file, Dictionary):
        return file
    if not isinstance(file, str | os.PathLike) and not hasattr(file, "read"):
        raise InputError(f"a dictionary is a path or an open file, not {file!r:.60}")
    return read_entries(as_source(file, "the dictionary"), encoding)


def write_dictionary(dictionary: Dictionary, file: Destination = None) -> None:
    """Save a dictionary, so that `reorder.read_dictionary` gives the same one.

    Args:
        dictionary: from `reorder.learn_dictionary`.
        file: a path or an open file. By default, standard output.

    Example:
        >>> import io
        >>> reorder.write_dictionary(reorder.read_dictionary(io.StringIO("red rouge")), "red.tsv")
        >>> open("red.tsv").read().split()
        ['red', 'rouge', '1']
    """
    write_entries(dictionary, file)


def learn_dictionary(
    sources: Sentences,
    targets: Sentences | None = None,
    *,
    languages: Sequence[str] | None = None,
    aligner: str = "auto",
    threads: int | None = None,
    device: str = "cpu",
) -> Dictionary:
    """Learn a dictionary of words and phrases from a small parallel text, for `reorder.augment`.

    Args:
        sources, targets: as for `reorder.align`. A side that looks raw is tokenized.
        languages: the two sides' codes, for tokenizing and for columns that are named by language.
        aligner: "neural", "eflomal", or "auto" for the first if it can read a sample of the pairs
            and there are under 20,000.
        threads, device: where the neural aligner runs.

    Example:
        >>> learnt = reorder.learn_dictionary("toy/train.src", "toy/train.tgt", aligner="eflomal")
        >>> len(learnt) > 10
        True
    """
    from reorder.training.dictionary_links import DictionaryLinker  # late, as it imports numpy

    check_choices("aligner", aligner, ALIGNERS)
    threads = None if threads is None else whole_number("threads", threads, 1)
    reader = PairReader.of(sources, targets).in_languages(languages)
    pairs = _tokenized(reader, two_languages(languages) if languages else (None, None))
    warn_unless_parallel(reader.sources.name, pairs[:SAMPLE])
    linker = DictionaryLinker(threads, device)
    links = linker.links(pairs, linker.choice(pairs) if aligner == "auto" else aligner)
    linked = [LinkedPair(*pair, row) for pair, row in zip(pairs, links, strict=True) if row.links]
    if not (dictionary := extract(linked)):
        fault = f"no word of {reader.sources.name} is linked to a translation"
        raise InputError(f"{fault}; check that the text is parallel, or try another --aligner")
    message = "learnt %d words and phrases from %d of %d pairs"
    logger.info(message, len(dictionary), len(linked), len(pairs))
    return dictionary


def _tokenized(reader: PairReader, languages: Sequence[str | None]) -> list[Pair]:
    if not (pairs := [pair for pair in reader if all(pair)]):
        raise InputError(f"{reader.sources.name} has no pair of sentences to learn from")
    sides = zip(reader.names, zip(*pairs, strict=True), languages, strict=True)
    return list(zip(*(_words(*side) for side in sides), strict=True))


def _words(name: str, side: Sequence[Words], language: str | None) -> Sequence[Words]:
    """One side's sentences, tokenized if they look raw."""
    sample = side[:SAMPLE]
    if unsegmented := looks_unsegmented(sample):
        language = language or unspaced_language(" ".join(map(" ".join, sample)))
    if unsegmented or looks_untokenized(sample):
        logger.info("%s looks raw, so it is tokenized as %s", name, language := language or "en")
        side = [tokenizer(language)(" ".join(words)) for words in side]
    warn_of_words(name, side[:SAMPLE], "put spaces between its words first")
    return side
