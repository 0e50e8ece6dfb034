"""The manually aligned corpora that train and score the link network, and its error rate."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import reorder
from reorder.formats.inputs.pairs import PairReader

PUD = ("ar", "fr", "ja", "ko", "ru", "zh")
_HELD_OUT_EVERY = 3  # of the Hansards' pairs

Links = frozenset[tuple[int, int]]


class ManualPair(NamedTuple):
    """`possible` includes `sure`. If it is `partial`, only content words were aligned."""

    source: Sequence[str]
    target: Sequence[str]
    sure: Links
    possible: Links
    partial: bool = False


def training_sets(data: Path) -> dict[str, list[ManualPair]]:
    hansards = _hansards(data)
    del hansards[::_HELD_OUT_EVERY]
    return {"kftt": _stem(data / "kftt" / "train", "ja"), "hansards": hansards}


def held_out_sets(data: Path) -> dict[str, list[ManualPair]]:
    pud = {f"pud/en-{code}": _stem(data / "pud" / f"en-{code}" / "dev", code) for code in PUD}
    return {
        "kftt": _stem(data / "kftt" / "dev", "ja"),
        "hansards": _hansards(data)[::_HELD_OUT_EVERY],
        **{name: [pair._replace(partial=True) for pair in pairs] for name, pairs in pud.items()},
    }


def error_rate(found: Iterable[Iterable[tuple[int, int]]], pairs: Sequence[ManualPair]) -> float:
    """Och and Ney's. In a `partial` pair, only links between two aligned words count."""
    right = total = 0
    for given, pair in zip(found, pairs, strict=True):
        links = set(given)
        if pair.partial:
            sources, targets = ({link[side] for link in pair.possible} for side in (0, 1))
            links = {link for link in links if link[0] in sources and link[1] in targets}
        right += len(links & pair.sure) + len(links & pair.possible)
        total += len(links) + len(pair.sure)
    return 100 - 100 * right / total


def _stem(stem: Path, code: str) -> list[ManualPair]:
    return _read(PairReader.of(f"{stem}.en", f"{stem}.{code}"), f"{stem}.align", 0)


def _hansards(data: Path) -> list[ManualPair]:
    stem = data / "formats" / "hansards"
    return _read(PairReader.of(f"{stem}.src-tgt", None), f"{stem}.gold", 1)


def _read(pairs: PairReader, links: str, first_index: int) -> list[ManualPair]:
    kinds = (
        map(frozenset, reorder.read_links(links, first_index=first_index, possible=possible))
        for possible in ("ignore", "use")
    )
    return [ManualPair(*pair, *found) for pair, *found in zip(pairs, *kinds, strict=True)]
