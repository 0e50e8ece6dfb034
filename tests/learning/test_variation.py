from reorder.learning.variation import with_varied_hyphens, with_varied_quotes


def test_some_lines_are_cut_at_hyphens_inside_words():
    words = ("well-known", "-", "-5")
    assert with_varied_hyphens(1, words) == ("well", "-", "known", "-", "-5")
    assert with_varied_hyphens(2, words) == words


def test_some_lines_get_the_other_kind_of_quotes():
    straight, curly = ('"', "it", "'s", '"'), ("\u201c", "it", "\u2019s", "\u201d")
    assert (with_varied_quotes(3, straight), with_varied_quotes(3, curly)) == (curly, straight)
    assert with_varied_quotes(4, straight) == straight
