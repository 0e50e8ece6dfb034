"""The parallel text of the translation experiments, in three parts that share no English."""

import argparse
import hashlib
import math
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import reorder
from experiments.resuming import check_settings, made, read_lines, write_lines

PARTS = ("train", "tune", "test")
_SHARD = 5000  # pairs that are linked in one step

Row = tuple[str, ...]  # a line of each of a stem's files


@dataclass(frozen=True)
class Corpus:
    """The stems `train`, `tune` and `test` in one folder."""

    folder: Path

    def file(self, part: str, suffix: str) -> Path:
        return self.folder / f"{part}.{suffix}"

    def lines(self, part: str, suffix: str) -> list[str]:
        return read_lines(self.file(part, suffix))

    def links(self, part: str) -> Path:
        """The file of a part's links. The neural aligner writes it, if it is missing."""
        sides = self.file(part, "en"), self.file(part, "ja")
        count = math.ceil(len(read_lines(sides[0])) / _SHARD)

        def shard(number: int) -> list[str]:
            link = partial(reorder.align, *sides, aligner="neural", shard=(number, count))
            return read_lines(made(self.folder / "shards" / f"{part}.{number}.align", link))

        lines = (line for number in range(1, count + 1) for line in shard(number))
        return made(self.file(part, "align"), lambda new: write_lines(new, lines))


def add_flags(flags: argparse.ArgumentParser) -> None:
    flags.add_argument("--train", default="tanaka/train", metavar="STEM", help="%(default)s")
    flags.add_argument("--test", default="tanaka/dev", metavar="STEM", help="%(default)s")
    flags.add_argument("--tune", type=int, default=500, metavar="N", help="pairs of --train")
    flags.add_argument(
        "--own-links", action="store_true", help="use each STEM.align, not the neural aligner"
    )


def from_flags(options: argparse.Namespace) -> Corpus:
    data, folder = options.data, options.work.resolve() / "corpus"
    return split(data / options.train, data / options.test, options.tune, folder, options.own_links)


def split(train: Path, test: Path, tune_size: int, folder: Path, own_links: bool = True) -> Corpus:
    """Cut a tuning set from `train`, and leave out of `test` the English that `train` has."""
    suffixes = ["en", "ja", *["align"] * own_links]
    rows = _rows(train, suffixes)
    counts = Counter(row[0] for row in rows)
    unique = [row for row in rows if counts[row[0]] == 1]
    if not 0 < tune_size <= len(unique) // 2:
        raise reorder.InputError(f"--tune must be from 1 to {len(unique) // 2}, for {train}")
    tune = dict.fromkeys(unique[:: len(unique) // tune_size][:tune_size])
    parts = {
        "train": [row for row in rows if row not in tune],
        "tune": list(tune),
        "test": [row for row in _rows(test, suffixes) if row[0] not in counts],
    }
    if not parts["test"]:
        raise reorder.InputError(f"every sentence of {test} is in {train}; name another --test")
    check_settings(folder, corpus=hashlib.sha256(repr(parts).encode()).hexdigest())
    corpus = Corpus(folder)
    for part, own in parts.items():
        for suffix, lines in zip(suffixes, zip(*own, strict=True), strict=True):
            made(corpus.file(part, suffix), lambda new, lines=lines: write_lines(new, lines))
    return corpus


def _rows(stem: Path, suffixes: list[str]) -> list[Row]:
    sides = [
        [" ".join(sentence.tokens) for sentence in reorder.read(f"{stem}.{suffix}", form="text")]
        for suffix in suffixes
    ]
    shortest = min(map(len, sides))
    if any(line for side in sides for line in side[shortest:]):  # blank lines may follow
        raise reorder.InputError(f"{stem}.{', .'.join(suffixes)} differ in length; mend them")
    return [row for row in zip(*sides, strict=False) if row[0] and row[1]]
