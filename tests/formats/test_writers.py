import json
from pathlib import Path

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


def test_plf_never_has_the_empty_word_that_moses_aborts_on(cli):
    lattices = cli("apply", "--output", "plf", stdin="\n*EPS*\n").out.splitlines()
    assert lattices == ["((('_EMPTY_',1.0,1),),)", "((('&#42;EPS*',1.0,1),),)"]


def test_a_corpus_of_acceptors_compiles_from_a_folder(cli):
    fst = pytest.importorskip("pywrapfst")
    text, flags = "I like tea .\n\nowls hunt\n", ("apply", "--output", "fst", "-k", 2)
    assert "-o DIR/" in cli(*flags, stdin=text).err
    assert cli(*flags, "-o", "lattices/", stdin=text) == (0, "", "")
    symbols, sizes = fst.SymbolTable.read_text("lattices/symbols.txt"), []
    for file in sorted(Path("lattices").glob("0*.txt")):
        compiler = fst.Compiler(isymbols=symbols, acceptor=True)
        compiler.write(file.read_text())
        sizes.append(fst.shortestpath(compiler.compile()).num_states() - 1)
    assert sizes == [4, 0, 2]
    assert cli(*flags, "-o", "lattices", stdin=text).refused("not empty")
