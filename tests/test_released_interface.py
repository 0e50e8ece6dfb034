"""What programs written against the released interface rely on."""

import argparse
import inspect
import json
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest
import torch
from hydra import compose, initialize_config_module
from omegaconf import OmegaConf

import reorder
from reorder.training.settings import flat
from tests.toy_language import write_corpus

SAVED = Path(__file__).parent / "saved"
RELEASED = json.loads((SAVED / "interface.json").read_text())
RELEASED_TARGETS = "ar bn cs de es fa fi fr ga hi hu id it ja ko mr nl pt ru th tl tr vi zh"
SENTENCE = "She bought a book in Kyoto ."


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_each_name_imports_and_takes_its_arguments(name):
    found, released = resolve_name(name), RELEASED["calls"][name]
    if released is None:
        assert found is not None
        return
    signature = inspect.signature(found)
    positional, _, keywords = (part.split() for part in released.partition("*"))
    names = [argument.partition("=")[0] for argument in positional]
    bound = signature.bind_partial(*names).arguments  # the next line binds required keywords too
    assert list(bound.items()) == [(name, name) for name in names]
    signature.bind(**{word: None for word in positional + keywords if "=" not in word})
    for argument, _, default in (word.partition("=") for word in positional + keywords):
        assert not default or repr(signature.parameters[argument].default) == default


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_each_command_has_its_flags_and_their_choices(command):
    parser = argparse.ArgumentParser()
    import_module(f"reorder.cli.{command}").add_arguments(parser)
    actions = parser._option_string_actions
    for flag, choices in RELEASED["flags"][command].items():
        assert set(choices.split()) <= set(map(str, actions[flag].choices or ())), flag


def test_each_config_has_its_keys():
    settings = dict(RELEASED["settings"])
    common = settings.pop("every run").split()
    with initialize_config_module("reorder.conf", version_base="1.3"):
        for choice, own in settings.items():
            config = OmegaConf.to_container(compose("train", [choice]))
            assert {*common, *own.split()} <= dict(flat(config)).keys(), choice


def test_learn_has_its_keys():
    with initialize_config_module("reorder.conf", version_base="1.3"):
        config = OmegaConf.to_container(compose("learn"))
    assert set(RELEASED["learn settings"].split()) <= dict(flat(config)).keys()


def test_a_program_that_streams_writes_and_evaluates(tmp_path):
    (tmp_path / "raw").write_text("She bought a book in Kyoto.\n")
    model = reorder.load("en-ja", threads=1, backend="auto", precision="fp32")
    with open(tmp_path / "raw", encoding="utf-8") as file:
        reorder.write(model.stream(file, tokenize=True), tmp_path / "written", "order")
    reorder.apply(reorder.read(tmp_path / "raw", tokenize=True), tmp_path / "applied", "order")
    assert {(tmp_path / name).read_text() for name in ("written", "applied")} == {"0 5 4 3 2 1 6\n"}
    score = reorder.evaluate(model.reorder([SENTENCE]), ["0-0 5-1 4-2 3-3 1-4 6-5"])
    assert (score.frs, score.tau, score.intervals["frs"]) == (100, 100, (100, 100))
    assert (score.unchanged.tau, score.scored, score.as_dict()["exact"]) == (60, 1, 100)


def test_a_program_that_aligns_and_orders_by_links(transformer):
    (links,) = reorder.align(
        ["cat sees"], ["CAT"], aligner="neural", encoder=transformer("aligner")
    )
    assert set(str(links).split()) <= {"0-0", "1-0"}
    (joined,) = reorder.symmetrize(["0-1 1-0"], ["0-1 1-0 1-1"])
    assert [result.text for result in reorder.oracle(["a b"], [joined])] == ["b a"]
    assert reorder.tokenize("Don't go.", "en") == ["Do", "n't", "go", "."]


def test_a_program_that_learns_and_loads(tiny_learning, tmp_path):
    stem = write_corpus(tmp_path / "toy", 60, 1)
    metrics = reorder.learn(
        f"{stem}.src",
        f"{stem}.tgt",
        languages=("en", "xx"),
        out=tmp_path / "model",
        links=f"{stem}.align",
        settings=[*tiny_learning, "training.max_epochs=1"],
    )
    assert {"frs", "tau", "unchanged"} <= metrics.keys()
    assert len(reorder.load(tmp_path / "model").reorder(["fox sees cat ."])[0].order) == 4


def test_a_program_that_lists_the_models():
    models = {model.name: model for model in reorder.list_models()}
    codes = RELEASED_TARGETS.split()
    assert {f"en-{code}{size}" for code in codes for size in ("", "-large")} <= models.keys()
    assert models["en-ja"].description
    assert models["en-ja"].scores[0].frs > models["en-ja"].scores[0].unchanged_frs
    assert reorder.load("head-final").requires.trees


def test_a_program_that_reads_reorders_and_draws(tmp_path):
    (tmp_path / "text").write_text(f"{SENTENCE}\nb\n")
    model, sentences = reorder.load(model=SAVED / "v1-btg"), reorder.read(tmp_path / "text")
    assert next(sentences).tokens == tuple(SENTENCE.split())
    assert [result.text for result in model.reorder(sentences)] == ["b"]
    (best,), (orders,) = model.reorder([SENTENCE]), model.with_beam(50).nbest([SENTENCE], 3)
    assert (best.logprob, best.order) == (None, orders[0].order)
    assert "<svg" in best._repr_html_()
    assert model.lattice([SENTENCE], 1)[0].distance(0, 7) == 7
    assert not model.notes([best.source])


def test_a_program_that_changes_the_network_changes_the_orders():
    torch.set_num_threads(2)
    model = reorder.load(SAVED / "v1-btg")
    before = model.nbest([SENTENCE], 1)[0][0].logprob
    assert model.device == torch.device("cpu")
    assert not model.network.training
    spans, _ = model.network(model.inputs([reorder.constrain(SENTENCE)]))
    assert spans.shape == (1, 6, 8, 8)
    assert len(model.vocabulary) == model.network.encoder.embedding.num_embeddings
    assert model.describe()[0]["rank"] == model.settings.rank
    assert model.nbest([SENTENCE], 1)[0][0].logprob == pytest.approx(before, abs=1e-3)
    for weights in model.network.parameters():
        torch.nn.init.zeros_(weights)
    # Seven words have 1,806 orders that a BTG can give.
    assert model.nbest([SENTENCE], 1)[0][0].logprob == pytest.approx(-7.4989, abs=1e-3)
