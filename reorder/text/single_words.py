"""Fitting a pretrained tokenizer to text that comes one word at a time.

The changes are made to its own description, so that model folders and exports have them.
"""

import json
from typing import Any

from reorder.core.extras import import_extra

# Scripts that are written without spaces, and their punctuation, in the tokenizer's regex syntax.
_UNSPACED = (
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
    "\u3001-\u303f\u30fb\u30fc]"
)
_NEVER = -1e6  # as a piece's log-probability


def open_tokenizer(serialized: str) -> Any:
    """One that cuts and pads nothing, and reads a word such as `[SEP]` or `<s>` as text."""
    tokenizer = import_extra("tokenizers", "a pretrained encoder").Tokenizer.from_str(serialized)
    tokenizer.no_truncation()
    tokenizer.no_padding()
    tokenizer.encode_special_tokens = True
    marks = {
        i: token.content
        for i, token in tokenizer.get_added_tokens_decoder().items()
        if token.special
    }
    found = tokenizer.encode(" ".join(marks.values()), add_special_tokens=False).ids
    if type(tokenizer.model).__name__ == "Unigram" and len(marks.keys() & found) > 1:  # 1: unknown
        older = _without_marks(json.loads(tokenizer.to_str()))  # as an older folder's does
        tokenizer = type(tokenizer).from_str(json.dumps(older))
        tokenizer.encode_special_tokens = True
    return tokenizer


def word_ids(tokenizer: Any, word: str) -> list[int]:
    """The ids of a word as it is. The space tells a byte-level tokenizer that a word starts."""
    return tokenizer.encode(f" {word}", add_special_tokens=False).ids


def for_single_words(serialized: str) -> str:
    """Change a sentencepiece model so that a word of an unspaced script gets no space before it.

    The transformer never saw such spaces, and they would double the length of a sentence.
    """
    description = json.loads(serialized)
    splitter = description["pre_tokenizer"] or {}
    steps = splitter.get("pretokenizers", [splitter])
    kinds = {step.get("type") for step in steps} - {"WhitespaceSplit"}
    if description["model"].get("type") != "Unigram" or kinds != {"Metaspace"}:
        return serialized
    unspace = {"type": "Replace", "pattern": {"Regex": f" +(?={_UNSPACED})"}, "content": ""}
    normalizers = [*filter(None, [description["normalizer"]]), unspace]
    changed = {
        **_without_marks(description),
        "normalizer": {"type": "Sequence", "normalizers": normalizers},
        "pre_tokenizer": {**steps[-1], "prepend_scheme": "never"},
    }
    return json.dumps(changed, ensure_ascii=False, separators=(",", ":"))


def _without_marks(description: dict[str, Any]) -> dict[str, Any]:
    """A unigram model has its special marks among its pieces, and would find them in text."""
    pieces = description["model"]["vocab"]
    for mark in description["added_tokens"]:
        if mark["special"] and mark["id"] < len(pieces):
            pieces[mark["id"]][1] = _NEVER
    return description
