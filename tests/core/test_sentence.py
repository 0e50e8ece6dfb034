import pytest

from reorder import InputError
from reorder.core.sentence import Sentence


def test_only_spaces_and_tabs_separate_words():
    assert Sentence.split(" a \t\u3000  b\u00a0c d\u2028e ").tokens == (
        "a",
        "\u3000",
        "b\u00a0c",
        "d\u2028e",
    )


@pytest.mark.parametrize("given", ["a b", "a b\r\n", ["a", "b"], iter("ab"), Sentence(("a", "b"))])
def test_accepted_forms(given):
    assert Sentence.of(given).tokens == ("a", "b")


@pytest.mark.parametrize("given", [None, 3, b"a b", ["a", 1]])
def test_other_forms_are_refused(given):
    with pytest.raises(InputError, match="string or a list of strings"):
        Sentence.of(given)
