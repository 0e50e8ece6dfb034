"""What the words of a field's name suggest that it holds."""

import re
from functools import lru_cache

from reorder.formats.paths import Path, last_key

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(word.removesuffix("s") for word in words.split())


STARTS, ENDS = _vocabulary("start begin beg"), _vocabulary("end stop")
OFFSETS = _vocabulary("offset")
LENGTHS, INDICES = _vocabulary("length len"), _vocabulary("index idx indices")
WORDS, CHARACTERS = _vocabulary("token tok word"), _vocabulary("char character")
HEADS = _vocabulary("head parent governor gov")
SPANS = _vocabulary("span offset entity entities ent mention position")
SPACES = _vocabulary("ws space whitespace")
ROW_NUMBERS = INDICES | _vocabulary("id i")
ALTERNATIVES = _vocabulary("choice option candidate answer ending alternative")
# Labels that each word has. Those of the first kind never mark spans.
WORD_CLASSES = _vocabulary("pos upos xpos lemma feat deprel morph")
SPAN_LABELS = _vocabulary("ner bio iob slot chunk")
LABELS = _vocabulary("tag label")
OF_EACH_WORD = WORD_CLASSES | SPAN_LABELS

_PLACES = STARTS | ENDS | WORDS | CHARACTERS | OFFSETS
_PLACES |= _vocabulary("pos position loc location span head child predicate trigger")
_MEASURES = LENGTHS | _vocabulary(
    "count total num n size score type time timestamp date year month day ms sec"
)
_DESCRIBES = _MEASURES | _vocabulary(
    "id uid guid label class category intent topic title question url lang language locale split "
    "rating star vote age version row line page section no number unnamed level width height by "
    "project task user speaker"
)
_COUNTED = ALTERNATIVES | _vocabulary("sentence sent doc document paragraph turn example sample")


@lru_cache(4096)
def words_of(name: str) -> frozenset[str]:
    """In lower case and the singular: `subjStarts` and `subj_start` have the same."""
    return _vocabulary(" ".join(_WORDS.findall(name)).lower())


@lru_cache(4096)
def points(path: Path) -> bool:
    """Whether a field's own key says that it is a place in a text. A row's `index` is its id."""
    words = words_of(last_key(path))
    if words & _PLACES:
        return not words & _MEASURES
    counts_rows = len(path) == 1 and words <= INDICES
    return bool(words & INDICES) and not (counts_rows or words & (_DESCRIBES | _COUNTED))


@lru_cache(4096)
def describes(path: Path) -> bool:
    """Whether a field's key is one such as `id`, `label` or `question`, which no order concerns.

    That holds for the items of a plain list, and for no list inside one.
    """
    words = words_of(last_key(path))
    is_deep = [type(key) for key in path[-2:]] == [int, int]
    return not (is_deep or points(path)) and (not words or bool(words & (_DESCRIBES | INDICES)))
