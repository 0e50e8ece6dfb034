from pathlib import Path

import pytest

from tests.syntax.examples import BALL, BALL_TREE, treebank

RESTRUCTURED = (
    "(S (nsubj (NP (PRP I))) (VBP throw) (dobj (NP (DT the) (NN ball))) "
    "(advmod (ADVP (RB rapidly))))\n"
)


@pytest.fixture
def ball(cli):
    Path("ball.conllu").write_text(treebank(BALL))
    Path("ball.ptb").write_text(BALL_TREE + "\n")
    return "restructure", "ball.conllu", "--trees", "ball.ptb"


def test_the_papers_figure_1(cli, ball):
    assert cli(*ball) == (0, RESTRUCTURED, "")
    assert "(dobj (NP (DT the) (NN ball))) (rapidly (rapidly" in cli(*ball, "--retag").out


@pytest.mark.parametrize("trees", [True, False])
def test_the_papers_table_1(cli, ball, trees):
    Path("links").write_text("0-0 1-6 2-1 3-4 4-2\n")
    run = cli(*ball[: 4 if trees else 2], "--align", "links")
    assert "S nsubj rapidly dobj throw" in run.out.splitlines()
    assert ("projected" in run.err) != trees


def test_the_papers_second_pattern(cli):
    run = cli("restructure", "--retag", stdin="(PP (IN with) (NP (NNS friends)))\n")
    assert run.out == "(with (IN with) (NP (NNS friends)))\n"


def test_brackets_alone_are_enough_and_that_is_said(cli, ball):
    run = cli("restructure", "ball.ptb")
    assert (run.out, "head rules" in run.err) == (RESTRUCTURED, True)


def test_a_node_that_the_trees_disagree_about_is_left_and_counted(cli, ball):
    other = "(S (NP (PRP I)) (VP (VBP throw) (DT the) (NP (NN ball) (RB rapidly))))\n"
    Path("ball.ptb").write_text(other)
    run = cli(*ball)
    assert run.out == other
    assert "disagree about a span: 1" in run.err


@pytest.mark.parametrize(
    ("second", "phrases"),
    [
        (BALL_TREE[:-1], ["line 2", "not closed"]),
        (BALL_TREE + ")", ["line 2", "too many"]),
        (BALL_TREE.replace("ball", "bat"), ["line 2", "'bat' for 'ball'"]),
        (BALL_TREE.replace("(DT the) ", ""), ["line 2", "4 words, for 5"]),
        ("", ["ends before sentence 2"]),
        (f"{BALL_TREE}\n{BALL_TREE}", ["line 3", "no sentence"]),
    ],
)
def test_a_bad_tree_is_named_by_file_and_line(cli, ball, second, phrases):
    Path("ball.conllu").write_text(treebank(BALL, BALL))
    Path("ball.ptb").write_text(f"{BALL_TREE}\n{second}\n")
    assert cli(*ball, "-o", "out").refused("ball.ptb", *phrases)
    assert cli("apply", *ball[1:], "-m", "head-final", "-o", "out").refused("ball.ptb", *phrases)
    assert not Path("out").exists()


@pytest.mark.corpora
def test_every_gum_tree_is_processed(cli, shared, trained):
    stem = shared / "data/formats/gum-news"
    for source in ([f"{stem}.conllu", "--trees", f"{stem}.ptb"], [f"{stem}.ptb"]):
        models = "head-final", trained("tag_lm"), trained("orientation")
        for command in (["restructure"], *(["apply", "-m", model] for model in models)):
            run = cli(*command, *source)
            assert (run.status, run.out.count("\n"), "is projected" in run.err) == (0, 86, False)
