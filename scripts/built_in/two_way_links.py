"""Model-labelled links that serve both directions of a pair, in about 15 bytes a pair.

A file is xz. A pair in it is a byte each for its two lengths and its number of links, and then two
bytes a link, in sorted order. The first has four times the step in the source index, plus 1 if the
link is its source word's best and 2 if it is its target word's. The second has the step in the
target index, modulo 256. A non-translation has no link, and a pair that does not fit has lengths 0.
"""

import lzma
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from reorder.core.alignment import Alignment
from reorder.formats.files.output import atomic_file

_FORWARD, _BACKWARD = 1, 2
# A record has no fields of several bytes, and a byte says little of the next one.
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "lc": 4, "pb": 0}]


class TwoWayLinks(NamedTuple):
    """`forward` has each source word's best link, and `backward` each target word's.

    Both are source-target.
    """

    source_length: int
    target_length: int
    forward: Alignment
    backward: Alignment

    def turned(self) -> "TwoWayLinks":
        """The same pair, with its target as the source."""
        forward, backward = (
            Alignment.of((b, a) for a, b in links) for links in (self.backward, self.forward)
        )
        return TwoWayLinks(self.target_length, self.source_length, forward, backward)


def packed(pair: TwoWayLinks) -> bytes:
    """One pair's record."""
    forward, backward = set(pair.forward), set(pair.backward)
    links, last = sorted(forward | backward), (0, 0)
    numbers = [pair.source_length, pair.target_length, len(links)]
    for link in links:
        sides = _FORWARD * (link in forward) + _BACKWARD * (link in backward)
        numbers += [4 * (link[0] - last[0]) + sides, (link[1] - last[1]) % 256]
        last = link
    return bytes(numbers) if max(numbers) < 256 else bytes(3)


def unpacked(records: bytes) -> Iterator[TwoWayLinks]:
    """The pairs of records that stand one after another."""
    numbers = iter(records)
    while lengths := list(islice(numbers, 2)):
        source = target = 0
        links = []
        for _ in range(next(numbers)):
            step, sides = divmod(next(numbers), 4)
            source, target = source + step, (target + next(numbers)) % 256
            links.append((sides, (source, target)))
        forward, backward = (
            Alignment.of(link for sides, link in links if sides & side)
            for side in (_FORWARD, _BACKWARD)
        )
        yield TwoWayLinks(*lengths, forward, backward)


def write_links(file: Path, records: Iterable[bytes]) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with atomic_file(file) as stream:
        stream.write(lzma.compress(b"".join(records), filters=_FILTERS))


def read_links(file: Path) -> list[TwoWayLinks]:
    return list(unpacked(lzma.decompress(file.read_bytes())))
