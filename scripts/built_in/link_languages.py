"""Link every language with English and with its partners, and write `links/two-way/`.

The news is one text in every language, so each sentence is encoded once, and only the link network
runs for each pair. Several processes may share one WORK folder, and a stopped run goes on.
"""

import argparse
import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import torch
from align import encoded
from corpora import LANGUAGES, kinds_of
from filelock import FileLock, Timeout
from many_languages import (
    OTHERS,
    PARTNERS,
    Words,
    english_pairs,
    news,
    partner,
    two_way_file,
    words_of,
)
from two_way_links import TwoWayLinks, packed, write_links

from reorder.alignment.features import EncodedSentence
from reorder.alignment.neural import NeuralAligner
from reorder.core.alignment import Alignment
from reorder.formats.files.lines import in_blocks
from reorder.formats.files.output import atomic_file
from reorder.pipeline.align import LABSE

_LINES, _PAIRS = 20, 500  # encoded at a time: a line of the news has 60 MB of states
_NO_LINKS = Alignment(())


def record(aligner: NeuralAligner, source: EncodedSentence, target: EncodedSentence) -> bytes:
    found = aligner.link(source, target)
    links = (_NO_LINKS, _NO_LINKS) if found.fault else (found.strongest, found.strongest_back)
    return packed(TwoWayLinks(len(source.words), len(target.words), *links))


def states(aligner: NeuralAligner, sentences: Sequence[Words]) -> list[EncodedSentence]:
    found = encoded(aligner, sentences, by_subword=False)
    return [found[words] for words in sentences]


def link_news(aligner: NeuralAligner, text: dict[str, list[str]], lines: range) -> dict[str, str]:
    """The records of some lines, in hexadecimal, by the name of their file."""
    read = {
        code: states(aligner, [words_of(text[code][line], code, line) for line in lines])
        for code in text
    }
    records = {}
    for code in OTHERS:
        partners = [read[partner(code, line)][row] for row, line in enumerate(lines)]
        for name, sides in (
            (two_way_file("news", "en", code).name, (read["en"], read[code])),
            (two_way_file("news", code, PARTNERS).name, (read[code], partners)),
        ):
            records[name] = b"".join(map(partial(record, aligner), *sides)).hex()
    return records


def link_pairs(aligner: NeuralAligner, data: Path, kind: str, code: str) -> Iterator[bytes]:
    for pairs in in_blocks(english_pairs(data, kind, code), _PAIRS):
        english, other = zip(*pairs, strict=True)
        sides = states(aligner, english), states(aligner, other)
        yield from map(partial(record, aligner), *sides)


def claim(file: Path, work: Path, make: Callable[[], None]) -> None:
    """Make a file, unless it exists or another process is making it."""
    try:
        with FileLock(work / f"{file.name}.lock", timeout=0):
            if not file.exists():
                make()
                print(file.name, flush=True)
    except Timeout:
        pass


def write_news(aligner: Callable[[], NeuralAligner], data: Path, work: Path) -> None:
    """The process that finds every chunk finished writes the files."""
    text = {code: news(data, code) for code in ("en", *OTHERS)}
    lines = range(len(text["en"]))
    chunks = {work / f"news.{first}.json": lines[first:][:_LINES] for first in lines[::_LINES]}

    def write_chunk(file: Path) -> None:
        with atomic_file(file) as stream:
            stream.write(json.dumps(link_news(aligner(), text, chunks[file])).encode())

    for file in chunks:
        claim(file, work, partial(write_chunk, file))
    if all(map(Path.exists, chunks)):
        parts = [json.loads(file.read_bytes()) for file in chunks]
        for name in parts[0]:
            file = two_way_file("news", "en", OTHERS[0]).with_name(name)
            write_links(file, (bytes.fromhex(part[name]) for part in parts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds many/, kftt/ and tanaka/")
    parser.add_argument("work", type=Path, help="a folder for the finished parts")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    aligner = cache(partial(NeuralAligner, LABSE))
    if not two_way_file("news", OTHERS[-1], PARTNERS).exists():
        write_news(aligner, options.data, options.work)

    def write_pairs(file: Path, kind: str, code: str) -> None:
        write_links(file, link_pairs(aligner(), options.data, kind, code))

    for code in LANGUAGES:
        for kind in set(kinds_of(code)) - {"news"}:
            file = two_way_file(kind, "en", code)
            claim(file, options.work, partial(write_pairs, file, kind, code))


if __name__ == "__main__":
    main()
