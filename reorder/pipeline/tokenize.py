"""`reorder.tokenize`, and the same for a file."""

from reorder.core.errors import InputError
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import check_characters
from reorder.formats.files.output import Destination
from reorder.formats.inputs.reader import SentenceReader
from reorder.pipeline.write import Formatter
from reorder.text.tokenizing import tokenizer


def tokenize(text: str, language: str = "en") -> list[str]:
    """Split one sentence into words. Nothing but spaces is added, changed or lost.

    Args:
        text: the sentence. For a whole file, use `reorder.read(file, tokenize=True)`.
        language: its code, such as "en" or "hi". "ja", "zh" and "th" need the extra of that name.

    Example:
        >>> reorder.tokenize("Mr. Li doesn't know.")
        ['Mr.', 'Li', 'does', "n't", 'know', '.']
    """
    if not isinstance(text, str):
        raise InputError(f"expected one sentence as a string, not {text!r:.60}")
    text, split = check_characters(text), tokenizer(language)
    return [word for line in text.replace("\r", "\n").split("\n") for word in split(line)]


def write_words(sentences: SentenceReader, file: Destination) -> None:
    """Write each sentence's words in their own order, as they arrive."""
    formatter = Formatter("text")
    with formatter.writer(file) as write:
        for block in sentences.blocks():
            unmoved = (Reordering(each, Permutation.identity(len(each))) for each in block)
            write(formatter.record(result, 0) for result in unmoved)
