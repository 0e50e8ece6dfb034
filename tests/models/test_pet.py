import math
from pathlib import Path

import reorder
from tests.cli.test_train import metrics


def train(cli, orders, *settings):
    """On sentences of distinct letters, one for each order."""
    lines = (
        (
            " ".join("abcdefg"[: len(order)]),
            " ".join("x" * len(order)),
            " ".join(f"{w}-{p}" for p, w in enumerate(order)),
        )
        for order in orders
    )
    Path("corpus.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    tiny = "model.binary_splits=4", "model.classes=6", "model.samples=200"
    return cli("train", "experiment=pet", "data.train=corpus", *tiny, *settings, "out=model")


def test_the_likelihood_never_falls(trained):
    likelihoods = [row["log_likelihood"] for row in metrics(trained("pet"))["history"]]
    assert likelihoods == sorted(likelihoods)
    assert likelihoods[-1] > likelihoods[0] + 0.1


def test_it_learns_an_order_that_no_btg_has(cli):
    assert train(cli, [(1, 3, 0, 2)] * 200 + [(1, 3, 5, 0, 2, 4)]).status == 0
    assert cli("apply", "-m", "model", stdin="a b c d\n").out == "b d a c\n"
    assert metrics("model")["left_out"] == {"too_many_children": 1}


def test_a_corpus_with_no_tree_is_refused(cli):
    run = train(cli, [(1, 3, 0, 2)], "model.max_children=2")
    assert (run.status, "no training sentence" in run.err) == (2, True)


def test_a_long_sentence_of_unknown_words_is_ordered_in_pieces(trained):
    model, words = reorder.load(trained("pet")), [f"w{index}" for index in range(130)]
    (orders,) = model.nbest([words], 5)
    assert len({one.permutation for one in orders}) == 5
    assert all(math.isfinite(one.logprob) for one in orders)
    assert sorted(orders[0].order[:65]) == list(range(65))
    assert "in pieces" in next(iter(model.notes([orders[0].source])))
