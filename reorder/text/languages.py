"""Language codes."""

import re
from collections.abc import Sequence
from functools import lru_cache

from reorder.core.errors import InputError

ANY = "any"  # in place of a source's code, for text whose language is mixed or unknown
# Other names for the languages that have rules of their own here.
_NAMES = {
    "en": "eng english",
    "fr": "fra fre french",
    "it": "ita italian",
    "ja": "jpn jp japanese",
    "th": "tha thai",
    "zh": "zho chi cmn yue cn chinese",
}
_CODES = {name: code for code, names in _NAMES.items() for name in names.split()}
_UNSPACED_SCRIPTS = {
    "ja": re.compile(r"[\u3041-\u30fa\uff66-\uff9d]"),  # kana, so it comes before Chinese
    "th": re.compile(r"[\u0e00-\u0e7f]"),
    "lo": re.compile(r"[\u0e80-\u0eff]"),
    "km": re.compile(r"[\u1780-\u17ff]"),
    "zh": re.compile(r"[\u3400-\u9fff]"),
}
_HANGUL = re.compile(r"[\uac00-\ud7a3]")


def unspaced_language(text: str) -> str | None:
    """The language that a line's script shows, of those that are written without spaces."""
    found = next((code for code, script in _UNSPACED_SCRIPTS.items() if script.search(text)), None)
    return None if found == "zh" and _HANGUL.search(text) else found  # Korean quotes Han too


@lru_cache(256)
def base_language(code: str) -> str:
    """Without region or script, and in two letters where that matters: zh for zho_Hans."""
    name = re.split("[-_]", code.strip().lower())[0]
    return _CODES.get(name, name)


def two_languages(codes: Sequence[str]) -> tuple[str, str]:
    """The `base_language` of a source and a target."""
    if isinstance(codes, str) or len(codes) != 2 or not all(map(_is_code, codes)):
        raise InputError(f"the languages must be two codes, such as en and ko, not {codes!r:.60}")
    return base_language(codes[0]), base_language(codes[1])


def _is_code(code: object) -> bool:
    return isinstance(code, str) and bool(re.fullmatch(r"[A-Za-z]{2,}([-_][A-Za-z0-9]+)*", code))


@lru_cache(1024)
def language_named(name: str) -> str | None:
    """The two-letter code that a column's name means, as `de-AT`, `deu` and `German` all do."""
    first = re.split("[-_ ]", name.strip())[0]
    if not first.isascii() or not first.isalpha():
        return None
    if len(first) < 4 and first.istitle():  # a word such as No or Hi
        return None
    if first.lower() in _CODES:
        return _CODES[first.lower()]
    import iso639  # late, because it takes a tenth of a second

    try:
        found = iso639.Lang(first.lower() if len(first) < 4 else first.title())
    except (iso639.exceptions.InvalidLanguageValue, iso639.exceptions.DeprecatedLanguageValue):
        return None
    whole = found.macro() if "_" in name and not found.pt1 else None  # as FLORES has arb_Arab
    return (whole or found).pt1 or None
