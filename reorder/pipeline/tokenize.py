"""`reorder.tokenize`."""

from reorder.core.errors import InputError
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
    split = tokenizer(language)
    return [word for line in text.replace("\r", "\n").split("\n") for word in split(line)]
