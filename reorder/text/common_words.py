"""Each language's common words: those that are in lower case inside a sentence."""

from functools import cache
from typing import NamedTuple

from reorder.text.languages import ANY

# A member for each language, with a word a line. `scripts/built_in/common_words.py` writes it.
WORDS_FILE, STARTS_NAMES = "common-words.zip", " +"


class CommonWords(NamedTuple):
    """The words, and those of them that often start a name."""

    words: frozenset[str]
    name_starts: frozenset[str]


@cache
def common_words(language: str) -> CommonWords:
    """One language's list, which is empty if none is shipped. `ANY` has English's."""
    import zipfile  # late, because most tokenized text needs no list
    from importlib import resources

    member = "en" if language == ANY else language
    with (resources.files(__package__) / WORDS_FILE).open("rb") as file:
        archive = zipfile.ZipFile(file)
        text = archive.read(member).decode() if member in archive.namelist() else ""
    marked = (line for line in text.splitlines() if line.endswith(STARTS_NAMES))
    return CommonWords(
        frozenset(text.replace(STARTS_NAMES, "").splitlines()),
        frozenset(line.removesuffix(STARTS_NAMES) for line in marked),
    )
