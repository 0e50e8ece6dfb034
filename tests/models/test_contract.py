"""What every system promises. A new system adds its experiment to EXPERIMENTS."""

import json
import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import reorder
from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence
from tests.structs.test_lattice import paths
from tests.toy_language import pairs, write_corpus

NEURAL = [
    "btg",
    "swap",
    "stir",
    "stir_features",
    "btg_pretrained",
    "stir_pretrained",
    "orientation",
]
EXPERIMENTS = [*NEURAL, "topdown", "pet", "tag_lm"]
UNSEEN = pairs(50, seed=3)


@pytest.fixture(scope="module", params=EXPERIMENTS)
def folder(request, trained):
    return trained(request.param)


@pytest.fixture(scope="module")
def model(folder):
    return reorder.load(folder)


@pytest.fixture(scope="module")
def sentences():
    return [sentence for sentence, _ in UNSEEN]


def star(length):
    """A sentence whose first word heads all the others."""
    labels = [("X",) * length] * 3
    return Sentence(("fox",) * length, DependencyTree((-1, *[0] * (length - 1)), *labels))


def test_it_learns_the_toy_language(model, sentences):
    found = model.reorder(sentences)
    assert [result.order for result in found] == [order for _, order in UNSEEN]


def test_its_folder_reports_the_dev_scores(folder):
    metrics = json.loads((folder / "metrics.json").read_text())
    assert (metrics["frs"], metrics["tau"], metrics["scored"]) == (100, 100, 40)


def test_its_folder_holds_no_path(folder):
    for path in filter(Path.is_file, folder.rglob("*")):
        assert str(folder.parents[1]).encode() not in path.read_bytes()


def test_k_best_is_sorted_distinct_and_starts_with_the_best(model, sentences):
    lists = zip(
        model.nbest(sentences, 12), model.nbest(sentences, 5), model.reorder(sentences), strict=True
    )
    for longer, shorter, best in lists:
        logprobs = [result.logprob for result in longer]
        assert logprobs == sorted(logprobs, reverse=True)
        assert len({result.permutation for result in longer}) == len(longer) > 5
        assert longer[:5] == shorter
        assert longer[0].order == best.order


def test_probabilities_sum_to_one(model, sentences):
    for orders in model.nbest([words for words in sentences if len(words) <= 6], 1000):
        assert sum(math.exp(result.logprob) for result in orders) == pytest.approx(1, abs=1e-5)


def test_a_lattice_holds_the_k_best_with_their_probabilities(model, sentences):
    lattices = model.lattice(sentences, 10, weighted=True)
    for lattice, orders in zip(lattices, model.nbest(sentences, 10), strict=True):
        expected = {one.permutation.order: one.logprob for one in orders}
        assert dict(paths(lattice)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("form", ["text", "order", "positions", "tree", "json", "plf"])
def test_conllu_in_gives_one_line_a_sentence_out(cli, folder, form):
    write_corpus("toy", 5, 0)
    with open("toy.src.conllu", "a") as file:
        file.write("# text =\n\n")
    run = cli("apply", "toy.src.conllu", "-m", folder, "--output", form)
    assert (run.status, run.out.count("\n")) == (0, 6)


def test_the_reordered_treebank_has_the_target_order(cli, folder):
    write_corpus("toy", 5, 0)
    cli("apply", "toy.src.conllu", "-m", folder, "--output", "conllu", "-o", "new")
    found = [" ".join(sentence.tokens).upper() for sentence in reorder.read("new")]
    assert found == Path("toy.tgt").read_text().splitlines()


def test_a_head_with_many_dependents(model):
    (orders,) = model.nbest([star(40)], 20)
    assert len({one.permutation for one in orders}) == 20


def test_a_sentence_is_the_same_alone_and_in_a_batch(model, sentences):
    for sentence, batched in zip(sentences, model.nbest(sentences, 1), strict=True):
        ((alone,),) = model.nbest([sentence], 1)
        assert alone.order == batched[0].order
        assert alone.logprob == pytest.approx(batched[0].logprob, abs=1e-4)


def test_empty_and_one_word_sentences(model):
    assert model.reorder([]) == []
    assert [result.text for result in model.reorder(["", star(1), []])] == ["", "fox", ""]
    assert [[one.logprob for one in orders] for orders in model.nbest(["", star(1)], 3)] == [
        [0],
        [0],
    ]


def test_a_long_sentence_is_refused_or_passed(model):
    sentences = ["", star(1001)]
    with pytest.raises(reorder.InputError, match=r"sentences\[1\].*1,001 words.*pass_long"):
        model.reorder(sentences)
    assert model.reorder(sentences, pass_long=True)[1].order == list(range(1001))


def test_a_bare_string_is_not_read_as_a_list_of_letters(model):
    with pytest.raises(reorder.InputError, match="list of sentences"):
        model.reorder("fox sees cat .")


@pytest.mark.parametrize("k", [0, 10_001])
def test_k_is_bounded(model, k):
    with pytest.raises(reorder.InputError, match="from 1 to 10,000"):
        model.nbest([], k)


def test_applying_imports_neither_lightning_nor_hydra(trained, tmp_path):
    folders = [str(trained(experiment)) for experiment in EXPERIMENTS]
    trees = f"{write_corpus(tmp_path / 'toy', 1, 0)}.src.conllu"
    program = (
        "import sys, reorder;"
        f"[reorder.load(one).lattice(reorder.read({trees!r}), 2) for one in {folders}];"
        "print(sorted({'pytorch_lightning', 'hydra', 'omegaconf'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_a_used_model_can_be_pickled_and_shared_between_threads(model, sentences):
    expected = model.nbest(sentences, 2)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.requires == model.requires
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(copy.nbest, [sentences] * 3, [2] * 3)) == [expected] * 3
