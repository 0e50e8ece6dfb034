import pytest

from reorder.alignment.stray_links import without_strays


def kept(text, links, is_english=True):
    (found,) = without_strays([text.split()], [links], is_english)
    return str(found)


@pytest.mark.parametrize(
    ("text", "links", "expected"),
    [
        ("the second half", [(0, 1, 1), (1, 0, 0), (2, 1, 1)], "1-0 2-1"),
        ("the second half", [(0, 0, 0), (1, 1, 1), (2, 2, 2)], "0-0 1-1 2-2"),
        ("We flew home", [(0, 1, 0), (1, 0, 0), (2, 2, 1)], "1-0 2-2"),
        ("in Kyoto", [(0, 1, 0), (1, 0, 0)], "0-1 1-0"),
        ("coffee machine", [(0, 0, 0), (1, 1, 0)], "0-0 1-1"),
        ("Why go ?", [(0, 1, 0), (1, 0, 0), (2, 2, 1)], "1-0 2-2"),
        ("when going", [(0, 1, 0), (1, 0, 0)], "0-1 1-0"),
    ],
)
def test_an_english_article_subject_or_question_word_needs_a_word_of_its_own(text, links, expected):
    assert kept(text, links) == expected


def test_another_languages_words_are_not_taken_for_english_ones():
    assert kept("an Bord", [(0, 1, 0), (1, 0, 0)], is_english=False) == "0-1 1-0"


@pytest.mark.parametrize(
    ("uses", "linked", "stays"), [(30, 9, False), (30, 10, True), (19, 1, True)]
)
def test_a_common_word_that_mostly_has_no_link_loses_the_rest(uses, linked, stays):
    links = [[(0, 1, 1), (1, 0, 0)]] * linked + [[(1, 0, 0)]] * (uses - linked)
    no_translations = [[]] * 50
    sentences = [("Der", "Hund")] * (uses + len(no_translations))
    first, *_ = without_strays(sentences, links + no_translations, False)
    assert str(first) == ("0-1 1-0" if stays else "1-0")
