"""One spelling for a word that tools and keyboards write in several ways."""

import html
import re

# Moses's escapes, its older ones, and any other of HTML's.
ESCAPE = re.compile(r"&(?:[A-Za-z]{2,8}|#[0-9]{1,6}|#[xX][0-9A-Fa-f]{1,5});")
_OLDER = {"&bar;": "|", "&bra;": "[", "&ket;": "]"}
_QUOTES = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a\u201b\u00b4", "'")
    | dict.fromkeys("\u201c\u201d\u201e\u201f", '"')
)
BRACKETS = dict(zip(("-LRB-", "-RRB-", "-LCB-", "-RCB-", "-LSB-", "-RSB-"), "(){}[]", strict=True))
_TREEBANK = BRACKETS | {"``": '"', "''": '"', "`": "'"}
# It matches in any word that `plain_spelling` would change.
VARIANT = r"[&`\u00b4\u2018-\u201f]|''|-[LR][RCS]B-"


def unescaped(escape: str) -> str:
    """The character that an `ESCAPE` stands for. Any other stays as it is."""
    character = _OLDER.get(escape) or html.unescape(escape)
    return character if len(character) == 1 and not character.isspace() else escape


def plain_spelling(word: str) -> str:
    """A word with no escapes, and with straight quotes."""
    if word.isalnum():
        return word
    word = ESCAPE.sub(lambda found: unescaped(found[0]), word).translate(_QUOTES)
    return _TREEBANK.get(word, word)
