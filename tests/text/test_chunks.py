import gzip
import random

import pytest

from reorder.text import chunks
from reorder.text.tokenizing import _rules

PIECES = [
    *("the", "Kyoto", "a", "I", "Q", "q", "Dr", "No", "pp", "z.B", "U.S", "EU", "n", "s", "t", "d"),
    *(
        "n't",
        "'s",
        "N\u2019T",
        "'ll",
        "l'",
        "5",
        "12",
        "1,000",
        "\u00e9t\u00e9",
        "\u00c9",
        "\u0915",
    ),
    *(*".,.,'\"()-:;!?%{}$`/_&#", "..", "\u2019", "\u2018", "\u201c", "\u2014", "\u066b", "\u00b4"),
    *("\u0301", "\u200d", "\u00a0", "\u5948", "\x01", "\t", *" " * 25),
]
REACHING = [
    "<b>",
    "<a b='",
    "'>",
    "&amp;",
    "&#46;",
    "a@b.c",
    "@@",
    "www.a",
    "DOTDOTMULTI",
    "\u200b",
]


@pytest.mark.parametrize("language", ["en", "de", "fr", "fi", "it", "hi", "nl"])
def test_the_table_gives_the_rules_own_words(language):
    rng, (rules, table) = random.Random(language), _rules(language, True)
    for index in range(1500 if language == "en" else 250):
        pieces = PIECES + REACHING * (index % 5 == 0)
        line = "".join(rng.choices(pieces, k=rng.randrange(12)))
        assert table.split(line) == rules(line), line


def test_the_rules_are_asked_once_for_a_shape_and_the_table_stays_small(monkeypatch):
    monkeypatch.setattr("reorder.text.word_table.MOST_WORDS", 8)
    asked, (rules, _) = [], _rules("en", True)
    table = chunks.ChunkTable(lambda line: asked.append(line) or rules(line), ["Dr"], True)
    for number in range(10, 99):
        assert table.split(f"On {number}, go.") == ("On", str(number), ",", "go", ".")
    assert asked == ["x 00, X", "x qq."]
    assert len(table._words) <= 8


@pytest.mark.corpora
@pytest.mark.parametrize("language", ["en", "de", "ru"])
def test_it_does_so_on_the_news(shared, language):
    rules, table = _rules(language, True)
    text = gzip.decompress((shared / f"data/many/news.{language}.gz").read_bytes()).decode()
    for line in text.split("\n")[::4]:
        assert table.split(line) == rules(line)
