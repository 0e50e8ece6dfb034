import pytest
from tokenizers import Tokenizer, models, pre_tokenizers

from reorder.text.single_words import for_single_words, open_tokenizer

MARKS = ["<s>", "<pad>", "<unk>"]


@pytest.fixture
def unigram():
    """Shaped like XLM-R's."""
    pieces = [(mark, 0.0) for mark in MARKS] + [("▁tea", -2.0), ("▁", -2.0), ("京都", -2.0)]
    tokenizer = Tokenizer(models.Unigram(pieces + [(sign, -5.0) for sign in "<>spad、"], 2))
    steps = [pre_tokenizers.WhitespaceSplit(), pre_tokenizers.Metaspace()]
    tokenizer.pre_tokenizer = pre_tokenizers.Sequence(steps)
    tokenizer.add_special_tokens(MARKS)
    return tokenizer.to_str()


def pieces(tokenizer, word):
    return tokenizer.encode(f" {word}", add_special_tokens=False).tokens


def test_only_words_of_unspaced_scripts_lose_their_space(unigram):
    before, after = open_tokenizer(unigram), open_tokenizer(for_single_words(unigram))
    assert pieces(before, "京都") == ["▁", "京都"]
    assert [pieces(after, word) for word in ("京都", "、")] == [["京都"], ["、"]]
    assert all(pieces(after, word) == pieces(before, word) for word in ("tea", "spa", "<"))


@pytest.mark.parametrize("change", [str, for_single_words])
def test_special_marks_stay_text_also_in_an_export(unigram, change):
    tokenizer = open_tokenizer(change(unigram))
    exported = Tokenizer.from_str(tokenizer.to_str())
    exported.encode_special_tokens = True
    assert pieces(tokenizer, "<pad>") == pieces(exported, "<pad>") == list("▁<pad>")
