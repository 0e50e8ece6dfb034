"""Learn which words are in lower case inside a sentence, for `text/common_words.py`."""

import argparse
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from parallel_text import LANGUAGES, Words

import reorder.text
from reorder.core.sentence import split_words
from reorder.formats.files.lines import read_lines
from reorder.text.common_words import STARTS_NAMES, WORDS_FILE
from reorder.text.languages import base_language
from reorder.text.tokenizing import tokenizer

_MOST_WORDS, _MOST_ENGLISH = 1200, 20_000


def common_words(sentences: Iterable[Words], most: int) -> list[str]:
    """The lines of one language's list. Words that often start a sentence are kept first."""
    lower, capital, first = Counter[str](), Counter[str](), Counter[str]()
    in_name = Counter[str]()  # before a capital: the times with one itself, less those without
    for words in sentences:
        for before, word, after in zip(("", *words), words, (*words[1:], ""), strict=False):
            if word.islower():
                lower[word] += 1
                in_name[word] -= after.istitle()
            elif word.istitle() and (before[-1:].isalnum() or before == ","):
                capital[word.lower()] += 1
                in_name[word.lower()] += after.istitle()
            elif word.istitle():
                first[word.lower()] += 1
    # Adverbs and the like may be seen only at the start, where no name is always.
    common = [word for word in lower if lower[word] > capital[word] / 2 and word[0].isalpha()]
    common += [word for word in first if first[word] > 4 and not lower[word] + capital[word]]
    common.sort(key=lambda word: (-10 * first[word] - lower[word], word))
    return sorted(word + STARTS_NAMES * (in_name[word] > 0) for word in common[:most])


def news(data: Path, code: str) -> list[str]:
    return list(read_lines(data / "many" / f"news.{code}.gz"))


def sentences_of(data: Path, code: str) -> Iterator[Words]:
    split = tokenizer(code, segment=False)
    yield from map(split, news(data, code))
    for file in data.glob(f"many/everyday.en-{code}.tsv.gz"):
        yield from (split(line.partition("\t")[2]) for line in read_lines(file))
    if code == "en":
        yield from map(split, read_lines(data / "english" / "everyday.txt.gz"))
        yield from map(split_words, read_lines(data / "english" / "wikipedia.txt.gz"))
        yield from (tree.tokens for tree in reorder.read(data / "english" / "ewt-train.conllu.gz"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds many/ and english/")
    data, lists = parser.parse_args().data, defaultdict[str, list[str]](list)
    for code in LANGUAGES:
        sample = news(data, code)[:200]
        if 2 * sum(line[:1].isupper() for line in sample) > len(sample):  # it has capitals
            most = _MOST_ENGLISH if code == "en" else _MOST_WORDS
            lists[base_language(code)] += common_words(sentences_of(data, code), most)
    with zipfile.ZipFile(Path(reorder.text.__file__).with_name(WORDS_FILE), "w") as archive:
        for code, lines in lists.items():
            archive.writestr(zipfile.ZipInfo(code), "\n".join(lines), zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    main()
