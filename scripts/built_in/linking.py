"""Model-labelled links from each word to a subword of its translation, in both directions.

The news is one text in every language, so a sentence is encoded once for all of its pairs.
"""

import gzip
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from parallel_text import NEWS, OTHERS, Line, Words, corpora, words_of
from typology import VERB_LAST
from workers import in_processes

from reorder.alignment.features import EncodedSentence
from reorder.alignment.neural import NeuralAligner
from reorder.alignment.stray_links import SUBJECTS, question_words, without_strays
from reorder.encoders.revisions import LABSE
from reorder.formats.files.lines import in_blocks
from reorder.formats.files.output import atomic_file

_SENTENCES_A_PART = 2000
_SENTENCES_TOGETHER = 16

Places = dict[int, int]  # for each word that has a link, a subword of the translation


class Linked(NamedTuple):
    """One sentence. `links` has a target only if the aligner took the pair for a translation."""

    words: Words
    owners: Sequence[int]  # the word of each of its subwords
    links: dict[str, Places]


LinkedLine = dict[str, Linked]  # by language


def link_corpora(data: Path, folder: Path) -> None:
    """Write the parts that `folder` lacks."""
    folder.mkdir(exist_ok=True)
    parts = []
    for corpus, lines in corpora(data):
        size = _SENTENCES_A_PART // len(lines[0])
        for first in range(0, len(lines), size):
            file = folder / f"{corpus}.{first:05}.json.gz"
            if not file.exists():
                parts.append((file, corpus, first, lines[first : first + size]))
    in_processes(_write_part, parts)


def linked_corpora(folder: Path, pattern: str = "*") -> dict[str, list[LinkedLine]]:
    """The lines of each corpus whose name fits the pattern, without their stray links."""
    found = defaultdict[str, list[LinkedLine]](list)
    for file in sorted(folder.glob(f"{pattern}.*.json.gz")):
        for line in json.loads(gzip.decompress(file.read_bytes())):
            restored = {code: _restored(*fields) for code, fields in line.items()}
            found[file.name.rsplit(".", 3)[0]].append(restored)
    for lines in found.values():
        for code in lines[0].keys() - {"en"}:
            _drop_strays(lines, "en", code)
            _drop_strays(lines, code, "en")
    return found


def places(line: LinkedLine, source: str, target: str) -> Places:
    """Direct links if the line has them, and otherwise those through English.

    A word is followed through English if the two words are each other's best link. If that English
    word has no link to the target, the source's word loses any direct one too.
    """
    own, english = line[source], line["en"]
    if source == target:
        return {word: word for word in range(len(own.words))}
    if "en" in (source, target):
        return own.links.get(target, {})
    back, onward = english.links.get(source, {}), english.links.get(target, {})
    composed, lacking = {}, set()
    for word, subword in own.links.get("en", {}).items():
        middle = english.owners[subword]
        if middle in back and own.owners[back[middle]] == word:
            if middle in onward:
                composed[word] = onward[middle]
            else:
                lacking.add(word)
    if target not in own.links:
        return composed
    return {word: place for word, place in own.links[target].items() if word not in lacking}


def _restored(words: list[str], owners: list[int], links: dict[str, list[list[int]]]) -> Linked:
    return Linked(tuple(words), owners, {code: dict(pairs) for code, pairs in links.items()})


def _drop_strays(lines: list[LinkedLine], source: str, target: str) -> None:
    pairs = [(line[source], line[target]) for line in lines if target in line[source].links]
    links = [
        [(word, subword, other.owners[subword]) for word, subword in own.links[target].items()]
        for own, other in pairs
    ]
    kept = without_strays([own.words for own, _ in pairs], links, source == "en")
    for (own, _), alignment in zip(pairs, kept, strict=True):
        own.links[target] = dict(alignment)
        if source == "en" and target in VERB_LAST:
            own.links[target] = without_verb_endings(own.words, own.links[target])


def without_verb_endings(words: Words, links: Places) -> Places:
    """Where verbs are last, unlink a subject that would follow its verb, and every question word.

    No BTG can turn `what do you eat` into `you what eat do`. Its nearest order, `you eat what do`,
    has the question word after the verb. So the trees alone teach where that goes.
    """
    linked = [word for word in sorted(links) if words[word].isalpha()]
    strays = {
        word
        for word, following in pairwise(linked)
        if words[word].lower() in SUBJECTS and links[word] >= links[following]
    }
    strays.update(question_words(words))
    return {word: place for word, place in links.items() if word not in strays}


def _write_part(file: Path, corpus: str, first: int, lines: Sequence[Line]) -> None:
    linked = []
    for block in in_blocks(enumerate(lines, first), _SENTENCES_TOGETHER):
        encoded = {
            code: _aligner().encoder.together(
                [words_of(line[code], code, corpus, number) for number, line in block]
            )
            for code in lines[0]
        }
        for row, (number, _) in enumerate(block):
            line = {code: sentences[row] for code, sentences in encoded.items()}
            linked.append(_linked_line(line, _pairs(corpus, list(line), number)))
    with atomic_file(file) as stream:
        stream.write(gzip.compress(json.dumps(linked).encode(), mtime=0))


def _pairs(corpus: str, codes: list[str], line: int) -> Iterator[tuple[str, str]]:
    """Each language with English, and in the news with another that changes from line to line."""
    yield from (("en", code) for code in codes if code != "en")
    if corpus == NEWS:
        step = 1 + line % (len(OTHERS) - 1)
        yield from zip(OTHERS, OTHERS[step:] + OTHERS[:step], strict=True)


def _linked_line(
    line: dict[str, EncodedSentence], pairs: Iterator[tuple[str, str]]
) -> dict[str, object]:
    links: dict[str, dict[str, object]] = {code: {} for code in line}
    for pair in pairs:
        for source, target in (pair, pair[::-1]):
            found = _aligner().link(line[source], line[target], by_subword=True)
            if not found.fault:
                links[source][target] = found.strongest.links
    return {code: (own.words, own.owners.tolist(), links[code]) for code, own in line.items()}


@cache
def _aligner() -> NeuralAligner:
    return NeuralAligner(LABSE, threads=1)
