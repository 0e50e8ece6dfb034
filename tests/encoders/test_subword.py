import unicodedata

import pytest
import torch

from reorder import InputError
from reorder.core.sentence import Sentence
from reorder.encoders.subword import SubwordEncoder, SubwordSettings
from reorder.text.subwords import Vocabulary

TEXT = [Sentence.split("Die Straße zum Café ist \u0131l\u0131k"), Sentence.split("a short one")]


def encode(vocabulary, sentences):
    return vocabulary.encode(sentences).convert(torch.from_numpy)


@pytest.fixture(scope="module")
def vocabulary():
    return Vocabulary.learn(TEXT, 100)


@pytest.mark.parametrize(
    "retype", [str.upper, str.lower, str.title, lambda word: unicodedata.normalize("NFD", word)]
)
def test_case_and_unicode_form_do_not_change_the_pieces(vocabulary, retype):
    retyped = Sentence(tuple(map(retype, TEXT[0].tokens)))
    assert torch.equal(encode(vocabulary, [retyped]).pieces, encode(vocabulary, TEXT[:1]).pieces)


def test_every_word_has_at_least_one_piece_and_a_bounded_number(vocabulary):
    batch = encode(vocabulary, [Sentence(("\u3000", "\u200b", "az" * 50_000))])
    counts = batch.offsets.diff(append=torch.tensor([len(batch.pieces)]))
    assert 1 <= counts.min() <= counts.max() <= 65


def test_too_few_pieces_for_the_alphabet():
    with pytest.raises(InputError, match=r"raise encoder\.pieces"):
        Vocabulary.learn(TEXT, 5)


def test_padding_does_not_reach_a_sentence(vocabulary):
    torch.manual_seed(0)
    encoder = SubwordEncoder(SubwordSettings(100, 8, 8, 2, 0.5, 0.5), vocabulary).eval()
    alone, batched = encoder(encode(vocabulary, TEXT[1:])), encoder(encode(vocabulary, TEXT))
    torch.testing.assert_close(alone[0], batched[1, :5])
