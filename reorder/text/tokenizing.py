"""Untokenized text: telling it, and splitting it as Moses's tokenizer does."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import count

from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, split_words

_ATTACHED = re.compile(r"[^\W\d_]{2}[,.?!;]$")
_MARKS = frozenset(",.?!;")
# What stays one word: addresses, tags and placeholders, and characters that Moses would split at or
# drop, with the letters around them.
_WHOLE = re.compile(
    r"""(?:https?://|www\.)[^ \t<>"]*[^ \t<>".,;:!?)'] | [\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+
    | </?\w+/?> | \{\w{0,40}\} | %\d?\$?[sd]\b
    | \b\w+(?:(?:[^\S \t]|[\x00-\x08\x0e-\x1b\u0300-\u036f\u200c\u200d])+\w*)+
    | (?:[^\S \t]|[\x00-\x08\x0e-\x1b])+\w*""",
    re.VERBOSE,
)
_MAX_CHARACTERS = 100 * MAX_WORDS


def looks_untokenized(sentences: Iterable[Sequence[str]]) -> bool:
    """Whether punctuation is on the end of a word more often than it is a word."""
    attached = apart = 0
    for words in sentences:
        apart += sum(word in _MARKS for word in words)
        attached += sum(_ATTACHED.search(word[-3:]) is not None for word in words)
    return attached > apart


def tokenizer(language: str = "en") -> Callable[[str], tuple[str, ...]]:
    """Splits a line into words. It only ever adds spaces: nothing is escaped, changed or lost."""
    from sacremoses import MosesTokenizer  # late, because it takes a second

    moses = MosesTokenizer(language)

    def split(line: str) -> tuple[str, ...]:
        if len(line) > _MAX_CHARACTERS:
            raise InputError("the line is too long to tokenize; put one sentence on a line")
        mark = next(word for n in count() if (word := f"kept{n}x") not in line)
        kept = iter([match[0] for match in _WHOLE.finditer(line)])
        # A curly apostrophe is split like a straight one, and then comes back from the line itself.
        plain = _WHOLE.sub(_stand_in(mark), line).replace("\u2019", "'")
        found = moses.tokenize(plain, escape=False)
        found = [re.sub(mark, lambda _: next(kept, ""), word) for word in found]
        letters = iter("".join(split_words(line)))
        words = tuple("".join(next(letters, "") for _ in word) for word in found)
        same = [word.replace("\u2019", "'") for word in (*words, *letters)]
        return (
            words if same == [word.replace("\u2019", "'") for word in found] else split_words(line)
        )

    return split


def _stand_in(mark: str) -> Callable[[re.Match[str]], str]:
    return lambda match: f" {mark} " if match[0].startswith("<") else mark
