"""The parts of Markdown that are no prose."""

import re
from collections.abc import Iterator, Sequence

_FENCE = re.compile(r"\ufeff?\s*(`{3,}(?!.*`)|~{3,})")
_MAX_CODE_LINES = 1000  # a fence that is not closed by then is a stray line of a corpus


def line_groups(lines: Sequence[str], ended: bool) -> Iterator[int]:
    """How many lines each piece of a text has: a block of code is one piece, as is any other line.

    Unless the text has `ended`, the last lines are left out if later ones could join them.
    """
    start = 0
    while start < len(lines):
        count = 1
        if fence := _FENCE.match(lines[start]):
            following = lines[start + 1 : start + _MAX_CODE_LINES]
            closes = [line.strip().startswith(fence[1]) for line in following]
            if True in closes:
                count = closes.index(True) + 2
            elif not ended and len(following) + 1 < _MAX_CODE_LINES:
                return
        yield count
        start += count
