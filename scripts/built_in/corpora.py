"""The parallel text that the shipped models learn from, and its model-labelled links."""

from pathlib import Path

from reorder.core.sentence import split_words
from reorder.formats.files.lines import read_lines
from reorder.formats.inputs.pairs import Pair
from reorder.text.tokenizing import tokenizer
from reorder.training.pairs import with_varied_hyphens

LANGUAGES = "ar bn cs de es fa fi fr ga hi hu id it ja ko mr nl pt ru th tl tr vi zh".split()  # noqa: SIM905
KINDS = ("news", "everyday", "kftt", "tanaka")
LINKS = Path(__file__).parent / "links"
_JAPANESE = {"kftt": ("kftt/auto", 8), "tanaka": ("tanaka/train", 10)}  # a stem, and every Nth line


def kinds_of(language: str) -> list[str]:
    return [kind for kind in KINDS if language == "ja" or kind not in _JAPANESE]


def raw_pairs(data: Path, kind: str, language: str) -> list[tuple[str, str]]:
    """English and its translation, as the files have them. `data` holds the corpora's folders."""
    if kind in _JAPANESE:
        stem, step = _JAPANESE[kind]
        sides = (read_lines(data / f"{stem}.{code}") for code in ("en", "ja"))
        return list(zip(*sides, strict=True))[::step]
    if kind == "news":
        sides = (read_lines(data / "many" / f"news.{code}.gz") for code in ("en", language))
        return list(zip(*sides, strict=True))
    lines = read_lines(data / "many" / f"everyday.en-{language}.tsv.gz")
    return [line.partition("\t")[::2] for line in lines]


def read_pairs(data: Path, kind: str, language: str) -> list[Pair]:
    """Pairs in words. Raw text is tokenized as `reorder learn` does it."""
    rows = raw_pairs(data, kind, language)
    if kind in _JAPANESE:
        return [(split_words(source), split_words(target)) for source, target in rows]
    english, other = tokenizer("en"), tokenizer(language, segment=False)
    return [
        (with_varied_hyphens(line, english(source)), other(target))
        for line, (source, target) in enumerate(rows, 1)
    ]


def links_file(kind: str, language: str) -> Path:
    """A line is `source length-target length ||| links`. A non-translation has no link.

    A word's most probable link is written `3-4`, and its others `3p5`.
    """
    return LINKS / f"{kind}.en-{language}.align.gz"
