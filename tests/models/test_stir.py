import json
import math
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import torch

import reorder
from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.binary_tree import BinaryTree
from reorder.core.sentence import Sentence
from reorder.models.stir.features import GROUPS, Lexicon, Spans
from reorder.models.stir.parallel import parallel_parse, respecting_spans
from reorder.models.stir.statistics import Statistics, phrase_keys
from reorder.models.stir.training import forbidden_entries
from reorder.structs import STIR
from reorder.text.hashing import hash_words, mix
from tests.models.test_btg_training import example
from tests.structs.test_stir import binary_trees
from tests.toy_language import write_corpus


def random_example(rng):
    words = rng.choices("ab()", [4, 4, 1, 1], k=rng.randint(1, 6))
    links = [
        (i, rng.randrange(12))
        for i in range(len(words))
        for _ in range(rng.choice([0, 1, 1, 1, 2]))
    ]
    return AlignedSentence(Sentence(tuple(words)), Alignment.of(links or [(0, 0)]))


CORPUS = [random_example(random.Random(seed)) for seed in range(120)]


def projection(links, start, end):
    """The paper's psi, over the aligned target words only."""
    aligned = sorted({j for _, j in links})
    own = [aligned.index(j) for i, j in links if start <= i < end]
    return aligned[min(own) : max(own) + 1] if own else []


def contiguous(links, start, end):
    covered = projection(links, start, end)
    return bool(covered) and all(start <= i < end for i, j in links if j in covered)


def spans_of(tree):
    return [*tree.terminals, *((i, j) for i, _, j in tree.splits)]


def respects(links, tree, free=False):
    """Section 2.2, adjacency included."""
    for i, k, j in tree.splits:
        if sorted(projection(links, i, k) + projection(links, k, j)) != projection(links, i, j):
            return False
    return all(
        contiguous(links, *s) or (free and not projection(links, *s)) for s in spans_of(tree)
    )


def all_trees(length, longest):
    return [BinaryTree(length, splits) for splits in binary_trees(0, length, longest)]


def paper_score(one, tree, longest):
    """The four features, with P_C counted by hand."""
    words, opened, pairs, total = one.sentence.tokens, [], [], 0.0
    for index, word in enumerate(words):
        if word == "(":
            opened.append(index)
        elif word == ")" and opened:
            pairs.append((opened.pop(), index))
    for i, j in spans_of(tree):
        total -= 100 * (j - i > 1 and any((i <= a < j) != (i <= b < j) for a, b in pairs))
    for i, j in tree.terminals:
        total += 0.3 * (j - i == 1) - 1e4 * (j - i) * (j - i > longest)
        seen = [
            contiguous(other.alignment.links, start, start + j - i)
            for other in CORPUS
            for start in range(len(other.sentence) if 1 < j - i <= 4 else 0)
            if other.sentence.tokens[start : start + j - i] == words[i:j]
        ]
        seen = seen if len(seen) > 1 else []
        total += math.log((sum(seen) + 0.5) / (len(seen) + 1)) if 1 < j - i <= 4 else 0
    return total


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("longest", [1, 2])
def test_the_parallel_parse_is_the_best_tree_that_respects_the_links(longest, free):
    statistics = Statistics.of(CORPUS)
    trees = parallel_parse(CORPUS[:60], statistics, longest, free)
    for one, found in zip(CORPUS, trees, strict=False):
        length = len(one.sentence)
        allowed = [t for t in all_trees(length, length) if respects(one.alignment.links, t, free)]
        assert found in allowed
        best = max(paper_score(one, tree, longest) for tree in allowed)
        assert paper_score(one, found, longest) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("forest", [False, True])
@pytest.mark.parametrize("longest", [1, 2])
def test_training_targets_are_the_tree_or_the_forest(longest, forest):
    statistics = Statistics.of([])
    for one in CORPUS:
        length, gold = len(one.sentence), parallel_parse([one], statistics, longest, True)[0]
        long = [(i, j) for i, j in gold.terminals if j - i > longest]
        expected = 0
        for tree in all_trees(length, longest):
            outer = [s for s in tree.splits if not any(i < s[1] < j for i, j in long)]
            pruned = BinaryTree(length, tuple(outer))
            if set(long) <= set(spans_of(tree)):
                expected += (
                    respects(one.alignment.links, pruned, True) if forest else pruned == gold
                )
        forbidden = forbidden_entries(gold, respecting_spans([one], True)[0], longest, forest)
        scores = torch.zeros(1, *forbidden.shape).masked_fill(
            torch.from_numpy(forbidden), -math.inf
        )
        assert STIR(scores, None, longest).log_partition.exp().round() == expected > 0


def test_the_two_statistics():
    corpus = [
        example("a b c", "0-0 1-1 2-2"),
        example("A b c", "0-0 1-9 2-5"),
        example("a b", "0-4"),
    ]
    statistics, words = Statistics.of(corpus, with_pairs=True), hash_words("abc")
    assert np.array(statistics.phrases.look_up(phrase_keys(words)[1])).T.tolist() == [
        [3, 2],
        [2, 2],
    ]
    pairs = np.concatenate([mix(words[[a]], words[[b]]) for a, b in combinations(range(3), 2)])
    assert np.array(statistics.pairs.look_up(pairs)).T.tolist() == [[3, 1], [2, 1], [2, 2]]


def test_a_training_sentence_does_not_see_its_own_links_in_the_statistics():
    sentence, others = CORPUS[0].sentence, CORPUS[1:]
    one = AlignedSentence(Sentence(tuple("ab(")), Alignment.of([(0, 0), (1, 2), (2, 1)]))
    lexicon = Lexicon.learn([sentence], 0, [])

    def features(corpus, own):
        statistics = Statistics.of(corpus, with_pairs=True)
        spans = Spans([one.sentence])
        values = np.stack(list(spans.features(["statistics"], lexicon, statistics, [None], own)))
        return values[:, spans.end - spans.start > 1].tolist()

    for size in (4, 12, 40):
        assert features([one, *others[:size]], [one]) == features(others[:size], [])


def test_hashes_are_the_same_on_every_platform():
    # Saved models depend on these numbers.
    words = hash_words(["The", "the"])
    assert words[0] == words[1]
    assert [int(words[0]), int(mix(words[:1], words[1:])[0])] == [
        3331141520948189790,
        9235036212000113029,
    ]


@pytest.mark.parametrize("group", GROUPS)
def test_each_feature_group_can_be_switched_off(cli, toy_arguments, trained, group):
    cli(*toy_arguments("stir_features"), "out=model", f"model.groups.{group}=false")
    full, ablated = (
        len(reorder.load(folder).inputs([Sentence(("a", "b"))]).features)
        for folder in (trained("stir_features"), "model")
    )
    assert full - ablated == {"statistics": 2, "lexical": 4, "length": 3}.get(group, 10)


def test_a_model_trained_with_tags_also_takes_plain_text(trained):
    (result,) = reorder.load(trained("stir_features")).reorder(["old fox sees cat near dog ."])
    assert result.text == "old fox dog near cat sees ."


@pytest.mark.parametrize("experiment", ["stir", "stir_features"])
@pytest.mark.parametrize(
    "settings", ["model.max_terminal=1", "model.max_terminal=3", "loss.forest=false"]
)
def test_other_settings_learn_too(cli, toy_arguments, experiment, settings):
    run = cli(*toy_arguments(experiment, epochs=3), "out=model", settings)
    assert json.loads(Path("model/metrics.json").read_text())["tau"] > 99
    assert all(name in run.err for name in ("R_O", "span F1", "acc_N"))


def test_sentences_with_no_binary_tree_are_counted(cli, toy_arguments):
    write_corpus("toy", 5, 0)
    Path("toy.src.conllu").unlink()
    extra = {"src": "a b c d\na b c d e\n", "tgt": "a b c d\na b c d e\n"}
    for suffix, lines in {**extra, "align": "0-1 1-3 2-0 3-2\n0-1 1-3 2-0 3-2 4-4\n"}.items():
        Path(f"toy.{suffix}").write_text(Path(f"toy.{suffix}").read_text() + lines)
    run = cli(*toy_arguments("stir_features"), "out=model", "data.train=toy")
    assert "long terminal: 1; no binary tree: 1" in run.err
    assert json.loads(Path("model/metrics.json").read_text())["train"]["used"] == 6
    assert not reorder.load("model").settings.groups["pos"]
