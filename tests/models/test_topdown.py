import json
from pathlib import Path

import numpy as np
import pytest

import reorder
from reorder.core.sentence import Sentence
from reorder.models.topdown.lexicon import MARGIN
from reorder.models.topdown.templates import templates
from reorder.models.topdown.weights import (
    empty_table,
    features,
    insert,
    partial_hashes,
    scorer,
    weights_of,
)
from tests.cli.test_train import metrics
from tests.toy_language import pairs


def write_peer_files(stem, count, seed, hide_words=False):
    """An annot file and `m-n ||| links`. Returns the orders."""
    annot, align, orders = [], [], []
    for sentence, order in pairs(count, seed):
        words = ["x"] * len(order) if hide_words else sentence.tokens
        annot.append("\t".join(map(" ".join, (words, sentence.tags, ["0"] * len(order)))))
        links = " ".join(f"{word}-{place}" for place, word in enumerate(order))
        align.append(f"{len(order)}-{len(order)} ||| {links}")
        orders.append(" ".join(map(str, order)))
    Path(f"{stem}.annot").write_text("\n".join(annot) + "\n")
    Path(f"{stem}.align").write_text("\n".join(align) + "\n")
    return orders


def attributes(length, seed=0):
    return np.random.default_rng(seed).integers(1, 2**63, (3, length + 2 * MARGIN), np.uint64)


def keys(values, node, additional=True):
    used = templates(additional)
    parts = partial_hashes(values, used.atoms, used.numbers)
    return features(parts, used.shapes, np.array([node], np.int32))[0]


def test_there_are_the_papers_templates_and_no_two_give_one_feature():
    node = (1, 9, 2, 0, 5, 0)
    assert [len(set(keys(attributes(10), node, more))) for more in (False, True)] == [27, 78]


def test_a_node_sees_only_the_words_at_its_ends_and_its_pivot():
    node, seen = (2, 12, 1, 0, 7, 0), []
    for word in range(15):
        changed = attributes(15)
        changed[:, MARGIN + word] += np.uint64(1)
        seen += [word] * (keys(changed, node) != keys(attributes(15), node)).any().item()
    assert seen == [1, 2, 5, 6, 7, 8, 11, 12]


def test_a_splits_score_is_the_sum_of_its_features_weights_whatever_is_cached():
    rng, used, length = np.random.default_rng(0), templates(True), 40
    values = attributes(length) % np.uint64(3)
    parts = partial_hashes(values, used.atoms, used.numbers)
    ends = np.sort([rng.choice(length, 2, replace=False) for _ in range(3000)]) + np.array([0, 1])
    nodes = np.zeros((3000, 6), np.int32)
    nodes[:, :2], nodes[:, 2] = ends, rng.integers(0, 5, 3000)
    splits = [(p, q, c, 0, r, 0) for p, q, c, *_ in nodes for r in range(p + 1, q)]
    wanted = features(parts, used.shapes, np.array(splits, np.int32))
    distinct, rows = np.unique(wanted, return_inverse=True)
    weights, table = rng.normal(size=(len(distinct), 2)), empty_table(len(distinct))
    weights[1::2] = 0
    weights_of(table)[insert(table, distinct[::2].copy())[0]] = weights[::2]
    score = scorer(parts, used, table)
    found = np.vstack([score(part) for part in np.split(nodes, 100)])
    assert len(found) > len(score.args[-2])  # so the ring has gone round
    assert np.allclose(found, weights[rows.reshape(wanted.shape)].sum(1), atol=1e-4)


def test_the_peers_files_train_and_parse_unchanged(cli):
    write_peer_files("train", 100, 1, hide_words=True)
    orders = write_peer_files("test", 20, 2, hide_words=True)
    assert (
        cli(
            "train", "experiment=topdown", "data.train=train", "training.max_epochs=4", "out=m"
        ).status
        == 0
    )
    assert metrics("m")["scored_on"] == "train"
    for source, stdin in (("test.annot", ""), ("-", Path("test.annot").read_text())):
        run = cli("apply", source, "-m", "m", "--output", "order", stdin=stdin)
        assert (run.out.splitlines(), run.err) == (orders, "")
    assert (
        "FRS 100.00" in cli("evaluate", "--align", "test.align", "--order", "-", stdin=run.out).out
    )
    assert cli("apply", "-m", "m", "--input", "annot", stdin="a b\tX\t0 0\n").refused(
        "line 1", "2 words"
    )


def test_what_it_cannot_represent_is_counted(cli):
    write_peer_files("train", 20, 1)
    odd = {1: "0-0", 2: "", 3: "0-0 0-3 1-1 2-2", 4: "0-1 1-3 2-0 3-2"}
    with open("train.annot", "a") as annot, open("train.align", "a") as align:
        for length, links in odd.items():
            print(*[" ".join("a" * length)] * 3, sep="\t", file=annot)
            print(f"{length}-4 ||| {links}", file=align)
    assert (
        cli(
            "train", "experiment=topdown", "data.train=train", "training.max_epochs=1", "out=m"
        ).status
        == 0
    )
    assert metrics("m")["left_out"] == {"one_word": 1, "no_total_order": 1, "no_binary_tree": 1}
    assert metrics("m")["train"]["no_link"] == 1


@pytest.mark.parametrize("line", ["{word}\t{label}", "{label}\t{word}\t7"], ids=["mkcls", "brown"])
def test_classes_come_from_a_file_even_for_unseen_words(cli, toy_arguments, line):
    listed = {"cat": "00", "lynx": "00", "sees": "01"}
    Path("classes").write_text("\n".join(line.format(word=w, label=c) for w, c in listed.items()))
    assert cli(*toy_arguments("topdown"), "data.classes=classes", "out=m").status == 0
    classes = reorder.load("m").lexicon.attributes(Sentence(("cat", "Lynx", "sees")))[2, MARGIN:]
    assert classes[0] == classes[1] != classes[2]
    assert cli(*toy_arguments("btg"), "data.classes=classes", "out=n").refused("topdown")


def test_a_model_trained_with_tags_takes_plain_text_and_says_so(cli, trained):
    run = cli("apply", "-m", trained("topdown"), stdin="fox sees old cat .\n")
    assert run.out == "fox old cat sees .\n"
    assert "no tags" in run.err


def test_min_updates_makes_the_model_smaller(cli, toy_arguments):
    for least in (0, 3):
        cli(*toy_arguments("topdown"), f"loss.min_updates={least}", f"out=m{least}")
    whole, small = (next(Path(name).glob("parser*")).stat().st_size for name in ("m0", "m3"))
    assert small < whole / 2


@pytest.mark.parametrize("experiment", ["btg", "btg_pretrained"])
def test_the_beam_decodes_a_neural_model_too(cli, trained, experiment):
    text = "".join(" ".join(sentence.tokens) + "\n" for sentence, _ in pairs(20, 3))
    arguments = "apply", "-m", trained(experiment), "--output", "json"

    def orders(*flags):
        lines = cli(*arguments, *flags, stdin=text).out.splitlines()
        return [[one["order"] for one in json.loads(line)["orders"]] for line in lines]

    assert orders("--decoder", "beam") == orders() != []
    assert orders("--beam", 500, "-k", 3) == orders("-k", 3)


def test_the_beam_is_refused_where_it_does_not_apply(cli, trained):
    assert cli("apply", "-m", trained("pet"), "--decoder", "beam").refused("btg and topdown")
    assert cli("apply", "--decoder", "beam", "--constraints").refused("--decoder beam")
    assert cli("apply", "--beam", 10_001).refused("10,000")


def test_tags_and_brackets_do_not_count_as_words(cli, trained):
    Path("tagged").write_text("\t".join([" ".join("a" * 400)] * 3) + "\n")
    Path("parsed").write_text(f"(S (NP {'(NN a) ' * 600}))\n")
    assert cli("apply", "tagged", "-m", trained("topdown")).out.count("a") == 400
    assert cli("apply", "parsed", "-m", "head-final").out.count("a") == 600
