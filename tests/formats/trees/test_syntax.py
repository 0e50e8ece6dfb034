import random

import pytest

from reorder import InputError
from reorder.core.phrases import Role
from reorder.formats.alignments.corpus import read_corpus
from reorder.formats.files.lines import read_lines
from reorder.formats.moses import read_nbest, read_weights
from reorder.formats.stored.arpa import format_arpa, parse_arpa
from reorder.formats.stored.word_classes import read_classes
from reorder.formats.trees.propositions import parse_propositions
from reorder.formats.trees.treebank import format_phrases, parse_trees
from reorder.models.tag_lm.kneser_ney import estimate
from reorder.models.tag_lm.model import TagModel
from reorder.syntax.projection import syntax_of
from tests.cli.test_rescore import NBEST
from tests.formats.inputs.test_readers import PIECES, outcomes_of
from tests.syntax.examples import BALL, BALL_TREE, random_sentence, treebank

ROLES = (Role("A0", 0, 1), Role("Pred", 1, 2), Role("A1", 2, 4), Role("AM-MNR", 4, 5))
ROWS = [line.split("\t") for line in treebank(BALL).strip().split("\n")]
SENSES, LABELS = ["_", "throw.01", "_", "_", "_"], ["A0", "_", "_", "A1", "AM-MNR"]
FLAGS = ["_", "Y", "_", "_", "_"]
SPANS = ["(A0*)", "(V*)", "(A1*", "*)", "(AM-MNR*)"]
ID, FORM, _, TAG, _, BLANK, HEAD, RELATION, _, _ = COLUMNS = list(zip(*ROWS, strict=True))
LAYOUTS = {
    name: "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True))
    for name, columns in {
        "universal": [*COLUMNS[:8], FLAGS, SENSES, LABELS],
        "universal, english": [*COLUMNS, SENSES, ["ARG0", "V", "_", "ARG1", "ARGM-MNR"]],
        "conll-2009": [
            *(ID, FORM, FORM, FORM, TAG, TAG, BLANK, BLANK, HEAD, HEAD, RELATION, RELATION),
            *(FLAGS, SENSES, LABELS),
        ],
        "conll-2005": [["-", "throw", "-", "-", "-"], SPANS],
    }.items()
}
READERS = {
    "trees": (lambda file: parse_trees("f", read_lines(file)), [BALL_TREE]),
    "roles": (lambda file: parse_propositions("f", read_lines(file)), LAYOUTS.values()),
    "arpa": (
        lambda file: [parse_arpa("f", read_lines(file)).score("abc")],
        ["\n".join(format_arpa(estimate(["ab", "b"], 3)))],
    ),
    "nbest": (read_nbest, [NBEST]),
    "weights": (read_weights, ["[weight]\nLM0= 0.5\nTM0= 1 2\n"]),
    "classes": (read_classes, ["01\tfox\t3\n", "fox\t7\n"]),
}


@pytest.mark.parametrize("name", READERS)
def test_any_bytes_give_a_result_or_our_own_error(tmp_path, name):
    read, texts = READERS[name]
    pieces = [*PIECES, b"(", b")", b"*", b"_", b"=", b"Y", b"-NONE-", b"nan"] * 2
    assert outcomes_of(read, texts, pieces, tmp_path / "file") == {"read", "refused"}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_roles_gives_the_same_spans(layout):
    ((_, _, found),) = parse_propositions("file", LAYOUTS[layout].splitlines())
    assert found == (ROLES,)


@pytest.mark.parametrize(
    "text",
    [
        f"( {BALL_TREE} )",
        f"(ROOT\n  {BALL_TREE.replace(' (', chr(10) + '    (')})\n",
        BALL_TREE.replace("(ADVP", "(NP (-NONE- *T*-1)) (ADVP").replace("(NP (DT", "(NP=2 (DT"),
    ],
    ids=["bare root", "many lines", "traces"],
)
def test_every_layout_of_a_tree_gives_the_same_tree(text):
    assert list(parse_trees("file", text.split("\n"))) == list(parse_trees("file", [BALL_TREE]))


def test_a_tree_that_is_written_is_read_back():
    rng = random.Random(0)
    for _ in range(50):
        words = tuple(rng.choices(["(", ":)", "a\u00a0b", "寺", "ROOT"], k=rng.randint(1, 9)))
        phrases, _ = syntax_of(random_sentence(rng, len(words)))
        ((_, read, tree),) = parse_trees("file", [format_phrases(phrases, words)])
        assert read == words
        assert sorted(node[:3] for node in tree.nodes) == sorted(node[:3] for node in phrases.nodes)


def test_a_deep_tree_is_read_and_a_bottomless_one_refused():
    ((_, words, tree),) = parse_trees("file", ["(S " * 5000 + "(X a)" + ")" * 5000])
    assert format_phrases(tree, words).count("(S") == 5000
    with pytest.raises(InputError, match="10,000 deep"):
        list(parse_trees("file", iter(lambda: "(S", None)))


def test_a_corpus_has_its_trees_and_roles_beside_it(tmp_path):
    files = {"en": "I throw the ball rapidly", "ja": "x", "align": "0-0", "en.ptb": BALL_TREE}
    for ending, text in (files | {"en.props": LAYOUTS["conll-2005"]}).items():
        (tmp_path / f"c.{ending}").write_text(text + "\n")
    (example,) = read_corpus(f"{tmp_path}/c", "en", "ja", requires=TagModel.requires)
    assert format_phrases(example.sentence.phrases, example.sentence.tokens) == BALL_TREE
    assert example.sentence.propositions == (ROLES,)
