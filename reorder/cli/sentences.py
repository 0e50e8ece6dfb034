"""A command's input sentences, checked and in blocks."""

import os
from collections.abc import Iterator

from reorder.core.errors import located
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.formats.lines import STANDARD_INPUT, read_blocks, source_name


def sentence_blocks(source: str, encoding: str, pass_long: bool) -> Iterator[list[Sentence]]:
    """Blocks of sentences as they arrive.

    A file is read through once first, so that a fault on its last line does not wait for hours of
    work. A stream cannot be: there the sentences before a fault still come out.
    """
    if source != STANDARD_INPUT and (os.path.isfile(source) or not os.path.exists(source)):
        for _ in _blocks(source, encoding, pass_long):
            pass
    return _blocks(source, encoding, pass_long)


def _blocks(source: str, encoding: str, pass_long: bool) -> Iterator[list[Sentence]]:
    count = 0
    for lines in read_blocks(source, encoding):
        block = [Sentence.split(line) for line in lines]
        for index, sentence in enumerate(block):
            if len(sentence) > MAX_WORDS and not pass_long:
                yield block[:index]
                with located(source_name(source), count + index + 1):
                    sentence.check_length("keep such lines unchanged with --pass-long")
        yield block
        count += len(block)
