import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import reorder
from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence
from reorder.formats.stored.model_folder import read_folder, write_folder
from reorder.syntax.precedence import Precedence
from reorder.training import treebank
from tests.toy_language import as_conllu, pairs

SAVED = Path(__file__).parents[1] / "saved" / "v4-multi_btg"
SVO, SOV = "fox sees old cat .", "fox old cat sees ."


def head_final(sentence, order):
    """A tree in its new order, with words that no encoder knows."""
    tree, place = sentence.tree, {word: index for index, word in enumerate(order)} | {-1: -1}
    rows = ((place[tree.heads[word]], tree.relations[word], tree.upos[word]) for word in order)
    heads, relations, tags = zip(*rows, strict=True)
    return Sentence(("\u1403",) * len(order), DependencyTree(heads, relations, tags, tags))


@pytest.fixture
def learn(cli):
    def command(*arguments, sentences=None, change=("", "")):
        sentences = sentences or [head_final(*pair) for pair in pairs(300, 1)]
        text = "".join(f"{as_conllu(sentence)}\n" for sentence in sentences)
        Path("trees.conllu").write_text(text.replace(*change))
        return cli("learn", "--treebank", "trees.conllu", "-o", "model", *arguments)

    return command


@pytest.fixture
def toy_targets(monkeypatch, tmp_path):
    """The toy language's two orders stand in for the built-in ones."""
    rows = ((s.tree, np.argsort([order, range(len(order))])) for s, order in pairs(100, 2))
    saved = read_folder(SAVED)
    files = saved.files | Precedence.of(rows).files()
    write_folder(tmp_path / "toy" / "multilingual", saved._replace(files=files), {})
    monkeypatch.setattr(treebank, "shipped", lambda: tmp_path / "toy")
    monkeypatch.setattr(treebank, "languages", lambda: {"sov": "Sov", "svo": "Svo"})
    monkeypatch.setattr(treebank, "language_code", str)


def ordered():
    return [result.text for result in reorder.load("model").reorder([SVO, SOV])]


def test_the_model_has_the_trees_order_whatever_their_words(learn, toy_targets):
    assert "Sov 100%" in learn().err
    assert ordered() == [SOV, SOV]
    assert "Sov 100%" in Path("model/README.md").read_text()
    assert learn().refused("already holds a model")
    sentences = [sentence for sentence, _ in pairs(300, 1)]
    found = reorder.learn(treebank=sentences, out="model", settings="overwrite=true")
    assert (found["mix"], ordered()) == ({"svo": 1}, [SVO, SVO])


def test_a_target_that_is_left_out_is_not_used_and_a_far_one_gets_a_warning(learn, toy_targets):
    assert "no built-in order is near" in learn("--without", "sov").err
    assert ordered() == [SVO, SVO]


def test_a_mix_of_one_target_scores_as_it_does_and_a_mix_of_two_as_neither(tmp_path):
    def logprob(name):
        return reorder.load(name).nbest([SVO], 1)[0][0].logprob

    for name, share in (("one", 1.0), ("two", 0.5)):
        mixed = treebank.mixed_model(read_folder(SAVED), {"sov": share, "svo": 1 - share}, "en")
        write_folder(tmp_path / name, mixed, {})
    assert logprob(tmp_path / "one") == pytest.approx(logprob(f"{SAVED}:sov"), abs=0.01)
    assert logprob(tmp_path / "two") < min(logprob(f"{SAVED}:{t}") for t in ("sov", "svo"))


def test_head_final_trees_draw_on_built_in_languages_that_are_so(learn):
    assert learn("--without", "Japanese", "--languages", "en", "iu").status == 0
    mix, saved = (
        json.loads(Path("model/metrics.json").read_text())["mix"],
        read_folder(Path("model")),
    )
    assert mix.keys().isdisjoint(["ja", "en", "fr", "ar", "zh", "ru", "fa"])
    assert (sum(mix.values()), saved.system, saved.language) == (pytest.approx(1), "btg", "en")


def test_a_mistake_is_named_and_nothing_is_written(learn, cli):
    sentences = [sentence for sentence, _ in pairs(300, 1)]
    untagged = [replace(s, tree=replace(s.tree, upos=("_",) * len(s))) for s in sentences]
    assert learn(sentences=sentences[:3]).refused("too few trees")
    assert learn(sentences=untagged).refused("UPOS")
    assert learn(change=("case", "prep")).refused("Universal Dependencies")
    assert learn("--without", "xx").refused("xx is no built-in target")
    assert learn("seed=1").refused("leave out seed=1")
    assert learn("--fast").refused("`reorder distill`")
    assert learn("corpus.en").refused("takes the place of parallel text")
    Path("text").write_text("no trees here\n")
    assert cli("learn", "--treebank", "text", "-o", "model").refused("trees")
    assert cli("learn", "-o", "model").refused("--treebank FILE")
    assert cli("learn", "text", "text", "-o", "model").refused("--languages en ko")
    assert not Path("model").exists()
