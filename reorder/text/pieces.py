"""Tokens that are pieces of one word: subwords, and the halves of an English contraction."""

import re
from collections.abc import Sequence
from itertools import accumulate

from reorder.text.tokenizing import tokenizer

_SPACE, _JOINER = "\u2581", "\uffed"  # sentencepiece's and OpenNMT's
# It matches in any sentence that `joined_pieces` would change, once the spelling is plain.
PIECE = rf"[{_SPACE}{_JOINER}]|@[-,.]?@|##|[nN] '|[nN]'[tT]"

_AUXILIARY = re.compile(
    r"(?:do|does|did|is|are|was|were|has|have|had|ca|could|wo|would|sha|should|must|might|need|ought|dare|ai)",
    re.IGNORECASE,
)
_MARKED = re.compile(f"[{_SPACE}{_JOINER}@#]")
_RAW_END = re.compile(r"\w[.?!\u3002\uff1f\uff01\u0964][\"')]*$")
_MARKED_SIGN = re.compile(r"@([-,.])@")  # Moses's, for a hyphen that was inside a word


def joined_pieces(tokens: Sequence[str], language: str) -> tuple[list[str], set[int]]:
    """The tokens without their marks, and those that go on the word before. "" joins nothing."""
    pieces, joined = list(tokens), set[int]()
    if not _MARKED.search("".join(tokens)):
        return pieces, _contractions(pieces, joined)
    filled = [token for token in tokens if token]
    if filled and filled[0].startswith(_SPACE):
        pieces, joined = _sentencepiece(tokens, language)
    for index, token in enumerate(tokens):
        before = index > 0 and bool(tokens[index - 1])
        after = index + 1 < len(tokens) and bool(tokens[index + 1])
        if (sign := _MARKED_SIGN.fullmatch(token)) and before and after:
            pieces[index] = sign[1]
            joined |= {index, index + 1}
        elif token.endswith("@@") and token != "@@" and after:
            pieces[index] = token[:-2]
            joined.add(index + 1)
        elif token.startswith("##") and token[2:3].isalnum() and before:
            pieces[index] = token[2:]
            joined.add(index)
        elif _JOINER in token:
            pieces[index] = token.strip(_JOINER) or token
        if before and _JOINER in (tokens[index - 1][-1], token[:1]):  # it also marks punctuation
            joined |= (
                {index}
                if pieces[index - 1][-1:].isalnum() and pieces[index][:1].isalnum()
                else set()
            )
    return pieces, joined | _contractions(pieces, joined)


def _sentencepiece(tokens: Sequence[str], language: str) -> tuple[list[str], set[int]]:
    """Undo sentencepiece.

    If it ran on raw text, a word also ends where tokenizing would end one.
    """
    pieces = [token.removeprefix(_SPACE) for token in tokens]
    inner = [
        i for i, token in enumerate(tokens) if i and token and tokens[i - 1] and token[0] != _SPACE
    ]
    text = "".join(tokens).replace(_SPACE, " ")
    if not _RAW_END.search(text[-20:]):
        return pieces, set(inner)
    from reorder.text.segmenters import UNSPACED  # late, because it takes long to import

    ends = set(accumulate(map(len, tokenizer(language, segment=False)(text))))
    starts = [0, *accumulate(len(piece.replace(_SPACE, "")) for piece in pieces)]
    apart = (i for i in inner if pieces[i - 1] and (starts[i] in ends or UNSPACED.match(pieces[i])))
    return pieces, set(inner).difference(apart)


def _contractions(pieces: Sequence[str], joined: set[int]) -> set[int]:
    """`do n't`, `don 't` and `don ' t`, also where those are in subwords."""
    if "n't" not in "".join(pieces).lower():
        return set()
    starts = [index for index in range(len(pieces)) if index not in joined]
    words = ["".join(pieces[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True)]
    found = set[int]()
    for first, word in enumerate(words):
        for count in (2, 3) if _AUXILIARY.match(word) else ():
            run = words[first : first + count]
            whole = "".join(run)
            if all(run) and whole[-3:].lower() == "n't" and _AUXILIARY.fullmatch(whole[:-3]):
                found.update(starts[first + 1 : first + count])
                break
    return found
