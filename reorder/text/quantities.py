"""Numbers with their signs, currencies and units."""

# ruff: noqa: RUF001

import re
from collections.abc import Iterable, Iterator, Sequence

from reorder.core.constraints import Span

_CURRENCY = "[$¢-¥֏৳฿៛\u20a0-\u20c0﷼＄￠￡￥]"
_NUMBER = re.compile(r"[-+−.]?\d[\d.,'/:٫٬\u00a0\u202f–-]*(?:k|m|bn)?")
_BEFORE = re.compile(rf"[A-Z]{{0,3}}{_CURRENCY}|[+−±#№§~]|Rs\.?|USD|EUR|GBP")
_AFTER = re.compile(
    rf"{_CURRENCY}|[%‰％٪℃℉]|[°º][CF]?|USD|EUR|GBP|[ap]\.m\.?|[ap]m|[AP]M"
    r"|[kcmnµ]m[²³2]?|m[²³2]?|[km]?g|m[lL]|lbs?|oz|ft|mph|kph|km/h|[kKMGT][Bb]|[kMG]?Hz|[kMG]Wh?"
)
_PERCENT = frozenset("%％٪")  # which some languages write first
_DASHES = frozenset("-–")
_SCALES = frozenset(("thousand", "million", "billion", "trillion"))
_SPELT_UNITS = re.compile(
    r"(?i:percent|(?:dollar|euro|pound|cent|rupee|degree|mile|acre|tonne|ton|gram|kilogram)s?|yen"
    r"|(?:kilo|centi|milli)?(?:met|lit)(?:er|re)s?|feet|inches)"
)
_ANY_UNIT = re.compile("|".join(unit.pattern for unit in (_BEFORE, _AFTER, _SPELT_UNITS)))


def is_number(token: str) -> bool:
    """Whether a token is a number in digits."""
    return _NUMBER.fullmatch(token) is not None


def is_unit(token: str) -> bool:
    """Whether a token is one that can stay with a number."""
    return token in _DASHES or _ANY_UNIT.fullmatch(token) is not None


def quantities(tokens: Sequence[str], numbers: Iterable[int]) -> Iterator[tuple[Span, bool]]:
    """The span of each number that has a sign or a unit, and whether that is a symbol.

    `numbers` has the tokens that are numbers. A symbol is to stay on its own side of one. A unit
    that is an English word may change sides, as nouns do.
    """
    taken = 0  # the end of the last span, whose symbol is not the next number's too
    for index in numbers:
        start, end = index, index + 1
        while start > taken and _BEFORE.fullmatch(tokens[start - 1]):
            start -= 1
        scaled = end + (_token(tokens, end) in _SCALES)
        unit = _token(tokens, scaled)
        of_next = _BEFORE.fullmatch(unit) and _NUMBER.fullmatch(_token(tokens, scaled + 1))
        if _AFTER.fullmatch(unit) and not of_next:
            end = scaled + 1 + (unit in "°º" and _token(tokens, scaled + 1) in ("C", "F"))
            # A hyphen is a minus only where no number comes before it, as one does in a range.
            start -= (
                _token(tokens, start - 1) == "-" and not _token(tokens, start - 2)[-1:].isdigit()
            )
        elif start == index > taken and tokens[start - 1] in _PERCENT:
            start -= 1
        if _token(tokens, index - 1) in _DASHES and _NUMBER.fullmatch(_token(tokens, index - 2)):
            start = index - 2  # a range or a score
        if end - start > 1:
            taken = end
            yield (start, end), True
        if _SPELT_UNITS.fullmatch(unit):
            yield (start, scaled + 1), False


def _token(tokens: Sequence[str], index: int) -> str:
    return tokens[index] if 0 <= index < len(tokens) else ""
