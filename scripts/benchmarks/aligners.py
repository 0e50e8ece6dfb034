"""The neural aligner beside SimAlign and eflomal: error rate on manual links, and speed.

usage: python scripts/benchmarks/aligners.py SOURCE TARGET LINKS [--threads N]
It needs the package simalign.
"""

import argparse
import time
from collections.abc import Callable, Iterable

import torch
from timing import print_row

import reorder
from reorder.alignment.neural import NeuralAligner
from reorder.formats.inputs.pairs import Pair, PairReader
from reorder.pipeline.align import LABSE

Links = Iterable[tuple[int, int]]
Aligner = Callable[[list[Pair]], list[Links]]


def error_rate(found: list[Links], manual: list[Links]) -> float:
    """Och and Ney's, where every manual link is a sure one."""
    ours, theirs = (
        {(line, link) for line, links in enumerate(corpus) for link in links}
        for corpus in (found, manual)
    )
    return 100 - 200 * len(ours & theirs) / (len(ours) + len(theirs))


def neural(threads: int, exact: bool) -> Aligner:
    aligner = NeuralAligner(LABSE, threads, exact=exact)
    return lambda pairs: [linked.alignment for linked in aligner.align(pairs)]


def simalign(letter: str, method: str) -> Aligner:
    from simalign import SentenceAligner  # late, because headline.py runs without it

    aligner = SentenceAligner("google-bert/bert-base-multilingual-cased", matching_methods=letter)
    return lambda pairs: [aligner.get_word_aligns(*map(list, pair))[method] for pair in pairs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("source", "target", "links"):
        parser.add_argument(name)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    pairs = list(PairReader.of(options.source, options.target))
    manual: list[Links] = list(reorder.read_links(options.links))
    aligners: dict[str, Aligner] = {
        "`--aligner neural`": neural(options.threads, False),
        "the same with `--precision fp32`": neural(options.threads, True),
        "SimAlign, multilingual BERT, Argmax": simalign("a", "inter"),
        "SimAlign, multilingual BERT, Itermax": simalign("i", "itermax"),
        "`--aligner eflomal`, on these pairs alone": lambda pairs: [
            *reorder.align(*zip(*pairs, strict=True))
        ],
    }
    print_row("aligner", "error rate", "pairs a second", header=True)
    for name, aligner in aligners.items():
        aligner(pairs[:5])
        start = time.perf_counter()
        found = aligner(pairs)
        speed = len(pairs) / (time.perf_counter() - start)
        print_row(name, f"{error_rate(found, manual):.1f}", f"{speed:.1f}")


if __name__ == "__main__":
    main()
