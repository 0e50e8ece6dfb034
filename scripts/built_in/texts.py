"""The plain English that a teacher orders for the fast models."""

from collections.abc import Iterable
from pathlib import Path

from corpora import LANGUAGES
from stems import Words, casual

import reorder
from reorder.formats.files.output import write_lines
from reorder.training.pairs import with_varied_hyphens


def plain_english(data: Path) -> dict[str, list[Words]]:
    """The files of `english/` in words, by name."""

    def sentences(name: str) -> Iterable[Words]:
        file = data / "english" / f"{name}.txt.gz"
        return (sentence.tokens for sentence in reorder.read(file, form="text", tokenize=True))

    return {
        "wikipedia": [with_varied_hyphens(*row) for row in enumerate(sentences("wikipedia"))],
        "requests": list(sentences("requests")),
        "everyday": list(map(casual, sentences("everyday"))),
    }


def general_text(data: Path, work: Path) -> list[str]:
    """Files of `english/`, and the English of the pairs that `linked_corpora` wrote to `work`."""
    texts = plain_english(data)
    for code in LANGUAGES:
        pairs = reorder.read(work / f"everyday.{code}.en", form="text")
        texts["everyday"] += (sentence.tokens for sentence in pairs)
    for name, sentences in texts.items():
        write_lines(map(" ".join, dict.fromkeys(sentences)), work / f"{name}.txt")
    return [*(str(work / f"{name}.txt") for name in texts), str(work / "news.ja.en")]
