from reorder.training.pairs import with_varied_hyphens


def test_some_lines_are_cut_at_hyphens_inside_words():
    words = ("well-known", "-", "-5")
    assert with_varied_hyphens(1, words) == ("well", "-", "known", "-", "-5")
    assert with_varied_hyphens(2, words) == words
