"""The text of every language, each as a source, and which of its pairs have links."""

from pathlib import Path

from corpora import LINKS, raw_pairs

from reorder.core.sentence import split_words
from reorder.formats.files.lines import read_lines
from reorder.text.tokenizing import tokenizer
from reorder.training.pairs import with_varied_hyphens

# All but English. `partner` depends on this list, and the links on `partner`.
OTHERS = """
af am ar az ba be bem bg bn bs ca cs cy da de el es et eu fa fi fo fr ga gl gu ha he hi hmn hr
hu hy id ig is it ja ka kk km kmr kn ko ky lb lo lt lv mey mg mi mk ml mn mr ms mt nb nd ne nl
nn nso ny pa pl prs ps pt ro ru rw sd si sk sl sm sn so sq sr sr-Latn ss sv sw ta te tg th tk tl
tn tr tt ty ug uk ur uz vi xh yo yue zh zh-Hant zu
""".split()  # noqa: SIM905
# The aligner took over 5% of their lines for non-translations, so no shipped model has them.
POORLY_LINKED = ("ba", "bem", "ty")
BUILT_IN = sorted({"en", *OTHERS} - {*POORLY_LINKED})
PARTNERS = "partners"  # in place of a target's code

Words = tuple[str, ...]


def partner(code: str, line: int) -> str:
    """The other language that a line of news is linked with, beside English. Lines count from 0.

    It changes from line to line, so that every two languages have some links in each direction.
    """
    return OTHERS[(OTHERS.index(code) + 1 + line % (len(OTHERS) - 1)) % len(OTHERS)]


def words_of(text: str, code: str, line: int) -> Words:
    """Raw text, tokenized as `reorder learn` does a source. Lines count from 0."""
    return with_varied_hyphens(line + 1, tokenizer(code)(text))


def news(data: Path, code: str) -> list[str]:
    return list(read_lines(data / "many" / f"news.{code}.gz"))


def english_pairs(data: Path, kind: str, code: str) -> list[tuple[Words, Words]]:
    """The pairs of a corpus other than the news, with both sides in words."""
    rows = raw_pairs(data, kind, code)
    if kind != "everyday":  # it is tokenized already
        return [(split_words(english), split_words(other)) for english, other in rows]
    return [
        (words_of(english, "en", line), words_of(other, code, line))
        for line, (english, other) in enumerate(rows)
    ]


def two_way_file(kind: str, source: str, target: str) -> Path:
    """The file that `two_way_links` describes. The target may be `PARTNERS`."""
    return LINKS / "two-way" / f"{kind}.{source}_{target}.xz"
