"""The links of one sentence pair, as in `0-0 1-2 3p4`, and the numbers that come beside them."""

import re
from functools import lru_cache

from reorder.core.errors import InputError, quoted

Link = tuple[int, int]

_NUMBER = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?|-?inf|-?nan"
# Some aligners put a probability after each link. One that is whole would pass for a date's day.
_LINK = re.compile(r"([0-9]{1,9})[-pP?]([0-9]{1,9})(?:[-:/][01]\.[0-9]+(?:e-[0-9]+)?)?")
_POSSIBLE = re.compile("[pP?]")
_MAX_LINKS, _MAX_NUMBER = 200_000, 40


def is_number(text: str) -> bool:
    """Such as a row's number or a score."""
    return len(text) < _MAX_NUMBER and re.fullmatch(_NUMBER, text.strip()) is not None


def are_links(text: str) -> bool:
    """Going by the first few. Text that is blank is a pair with no link."""
    return all(map(_LINK.fullmatch, text.split(None, 20)[:20]))


def parse_fields(text: str) -> tuple[list[Link], list[Link]]:
    """The sure links, `3-4`, and the possible ones, `3p4` or `3?4`."""
    fields = text.split(None, _MAX_LINKS)
    if len(fields) > _MAX_LINKS:
        raise InputError(f"the line has over {_MAX_LINKS:,} links; put one sentence on a line")
    if not _POSSIBLE.search(text):
        return list(map(_parse_link, fields)), []
    kinds: tuple[list[Link], list[Link]] = [], []
    for field in fields:
        kinds[bool(_POSSIBLE.search(field))].append(_parse_link(field))
    return kinds


@lru_cache(1 << 16)
def _parse_link(field: str) -> Link:
    link = _LINK.fullmatch(field)
    if not link:
        raise InputError(
            f"{quoted(field)} is not a link; write links as source-target pairs, as in 0-0 1-2"
        )
    return int(link[1]), int(link[2])
