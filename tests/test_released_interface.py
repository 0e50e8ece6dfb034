"""What programs written against the released interface rely on. Add to it; never take away."""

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
from reorder.models.folder import load_light_model
from reorder.training.config import flat

SAVED = Path(__file__).parent / "saved"
RELEASED = json.loads((SAVED / "interface.json").read_text())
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
    assert list(signature.bind(*names).arguments.items()) == [(name, name) for name in names]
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


def test_a_program_that_asks_for_a_model_without_torch():
    assert load_light_model(SAVED / "v1-btg", 2).threads == 2
    assert load_light_model(SAVED / "v1-stir", 2) is None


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
