"""The parallel text that the built-in models learn from. `data` holds the corpora's folders."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from reorder.core.sentence import split_words
from reorder.formats.files.lines import read_lines
from reorder.formats.stored.catalogue import languages
from reorder.text.tokenizing import tokenizer
from reorder.training.pairs import with_varied_hyphens

LANGUAGES = sorted(languages())
OTHERS = [code for code in LANGUAGES if code != "en"]
NEWS = "news"
_JAPANESE = {"kftt": ("kftt/auto", 8), "tanaka": ("tanaka/train", 10)}  # a stem, and every Nth line
_MOST_LINKED = 2000  # pairs of one file. Further ones are only text for a teacher to order.

Words = tuple[str, ...]
Line = Mapping[str, str]  # a sentence and its translations, by language


def corpora(data: Path) -> Iterator[tuple[str, list[Line]]]:
    """Each corpus's name, as in `news` or `more.en-de`, and its lines."""
    sides = [read_lines(data / "many" / f"news.{code}.gz") for code in LANGUAGES]
    yield NEWS, [dict(zip(LANGUAGES, row, strict=True)) for row in zip(*sides, strict=True)]
    for name, lines in _everyday_pairs(data):
        yield name, lines[:_MOST_LINKED]
    for name, (stem, step) in _JAPANESE.items():
        sides = [read_lines(data / f"{stem}.{code}") for code in ("en", "ja")]
        pairs = list(zip(*sides, strict=True))[::step]
        yield name, [{"en": english, "ja": japanese} for english, japanese in pairs]


def unlinked_pairs(data: Path) -> Iterator[tuple[Words, Words]]:
    """The English and the translation of each everyday pair that `corpora` leaves out."""
    for name, lines in _everyday_pairs(data):
        for number, line in enumerate(lines[_MOST_LINKED:]):
            english, other = (words_of(text, code, name, number) for code, text in line.items())
            yield english, other


def _everyday_pairs(data: Path) -> Iterator[tuple[str, list[Line]]]:
    for file in sorted((data / "many").glob("*.tsv.gz")):
        name = file.name.removesuffix(".tsv.gz")
        code = name.partition("-")[2]
        rows = (line.split("\t") for line in read_lines(file))
        yield name, [{"en": english, code: other} for english, other in rows]


def words_of(text: str, code: str, corpus: str, line: int) -> Words:
    """Raw text is tokenized as `reorder learn` does a source."""
    if corpus in _JAPANESE:
        return split_words(text)
    return with_varied_hyphens(line + 1, tokenizer(code)(text))
