import json

import pytest

from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.formats.brackets import format_tree
from reorder.formats.json_lines import format_json
from reorder.formats.moses import format_nbest


def result(text, order):
    return Reordering(Sentence.split(text), Permutation(tuple(order)), -0.25)


@pytest.mark.parametrize(
    ("text", "order", "tree"),
    [
        ("", [], ""),
        ("go", [0], "(S go)"),
        ("she read (not) books", [0, 2, 3, 1], "(S she (I read (S -LRB-not-RRB- books)))"),
        ("a b c d", [2, 0, 3, 1], "(P2_4_1_3 a b c d)"),
    ],
)
def test_trees(text, order, tree):
    assert format_tree(result(text, order)) == tree


def test_a_tree_as_deep_as_the_longest_sentence():
    assert format_tree(result("a " * 1000, range(1000))) == "(S " * 999 + "a" + " a)" * 999


def test_bars_in_words_do_not_add_nbest_fields():
    line = format_nbest(3, [result("a ||| b", [2, 1, 0])])
    assert line == "3 ||| b &#124;&#124;&#124; a ||| logprob= -0.2500 ||| -0.2500"


def test_json_is_one_line_whatever_the_words():
    (line,) = format_json([result('"\\ 寺\u2028', [1, 0])]).splitlines()
    assert json.loads(line) == {
        "tokens": ['"\\', "寺\u2028"],
        "orders": [{"order": [1, 0], "logprob": -0.25}],
    }
