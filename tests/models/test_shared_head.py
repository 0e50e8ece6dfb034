"""A model of several sources and targets, whose targets share one head."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import reorder
from reorder.cli.main import main
from reorder.core.alignment import Alignment, TargetedSentence
from reorder.models.btg.training import BTGLoss
from reorder.models.compact import write_compact
from reorder.models.folder import load_model, save_model
from reorder.training.checkpoint import AtomicIO
from tests.cli.test_train import files, metrics
from tests.conftest import TINY
from tests.models.test_multi_btg import assert_loss_is_the_sum_over_targets
from tests.toy_language import pairs

SAVED = Path(__file__).parents[1] / "saved" / "v4-multi_btg"
SVO, SOV = "fox sees old cat .", "fox old cat sees ."
TEXT = [sentence.tokens for sentence, _ in pairs(30, 9)]


def write_pairs(folder):
    """The toy language's two orders, each as a source and as a target. Gives `data.train`."""
    svo = [(sentence.tokens, order) for sentence, order in pairs(250, 1)]
    sov = [([words[i] for i in order], np.argsort(order).tolist()) for words, order in svo]
    for source, rows in (("svo", svo), ("sov", sov)):
        for target in ("svo", "sov"):
            orders = [range(len(order)) if source == target else order for _, order in rows]
            links = [f"{len(o)}-{len(o)} ||| {Alignment.of_order(o)}\n" for o in orders]
            (folder / f"{source}-{target}.align").write_text("".join(links))
            text = "".join(f"{' '.join(words)}\n" for words, _ in rows)
            (folder / f"{source}-{target}.{source}").write_text(text)
    by_source = (
        f"{source}:{{sov:'{folder}/{source}-sov',svo:'{folder}/{source}-svo'}}"
        for source in ("svo", "sov")
    )
    return f"data.train={{{','.join(by_source)}}}"


@pytest.fixture(scope="module")
def arguments(transformer, tmp_path_factory):
    settings = [*TINY["btg_pretrained"].split(), "model.head_hidden=32", "training.batch_size=200"]
    encoder = f"encoder.name={transformer()}", "encoder.mixed=2"
    corpora = write_pairs(tmp_path_factory.mktemp("pairs"))
    return ["train", "experiment=btg_multilingual", corpora, *encoder, *settings]


@pytest.fixture(scope="module")
def trained_on_pairs(arguments, tmp_path_factory):
    out = tmp_path_factory.mktemp("model")
    assert main([*arguments, "training.max_epochs=12", f"out={out}"]) == 0
    return out


def test_a_run_in_two_processes_learns_every_target(cli, arguments):
    ddp = "trainer=ddp", "trainer.accelerator=cpu", "trainer.devices=2"
    assert cli(*arguments, *ddp, "training.max_epochs=6", "out=model").status == 0
    assert metrics("model")["run"]["processes"] == 2
    assert all(scores["tau"] > 90 for scores in metrics("model")["targets"].values())


def test_a_stopped_run_ends_as_an_unbroken_one(cli, arguments, monkeypatch):
    arguments = [*arguments, "training.max_epochs=2", "training.check_every=5", "resume=true"]
    save = AtomicIO.save_checkpoint

    def save_and_stop(*given, **options):
        save(*given, **options)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(AtomicIO, "save_checkpoint", save_and_stop)
        assert cli(*arguments, "out=stopped").status == 130
    assert "continuing" in cli(*arguments, "out=stopped").err
    assert cli(*arguments, "out=whole").status == 0
    assert files("stopped") == files("whole")


def test_with_heads_only_the_encoder_keeps_its_weights(cli, arguments, trained_on_pairs):
    settings = f"init={trained_on_pairs}", "optimizer.heads_only=true", "training.max_epochs=1"
    assert cli(*arguments, *settings, "training.rate=0.001", "out=model").status == 0
    old, new = (load_model(name, several=True).weights() for name in (trained_on_pairs, "model"))
    changed = {name.split(".")[0] for name in old if not np.allclose(old[name], new[name])}
    assert changed == {"heads"}


@pytest.mark.parametrize("backend", ["auto", "torch"])
def test_any_source_goes_into_any_targets_order(trained_on_pairs, backend):
    model = reorder.load(f"{trained_on_pairs}:sov", backend=backend)
    for target, expected in (("sov", SOV), ("svo", SVO)):
        assert [found.text for found in model.reorder([SVO, SOV], target=target)] == [expected] * 2
    assert metrics(trained_on_pairs)["targets"].keys() == {"sov", "svo"}


def logprobs(model, **options):
    return [result.logprob for orders in model.nbest(TEXT, 3, **options) for result in orders]


@pytest.mark.parametrize("target", ["sov", "svo"])
def test_every_form_of_a_target_gives_the_whole_networks_scores(tmp_path, target):
    whole = load_model(SAVED, several=True)
    expected = pytest.approx(logprobs(whole, target=target), abs=2e-3)
    for backend in ("auto", "torch"):
        model = reorder.load(f"{SAVED}:sov", backend=backend, precision="fp32")
        assert logprobs(pickle.loads(pickle.dumps(model)), target=target) == expected
    whole.for_target(target).network.eval()
    save_model(whole.for_target(target), tmp_path, {})
    assert logprobs(reorder.load(tmp_path, precision="fp32")) == expected
    renamed = whole.with_heads({"first": "sov", "new": target, "last": "svo"})
    assert logprobs(renamed, target="new") == expected


def test_a_target_costs_only_its_vector(tmp_path):
    whole, sizes = load_model(SAVED, several=True), []
    for count in (1, 11):
        save_model(whole.with_heads({f"t{i}": "sov" for i in range(count)}), tmp_path / "whole", {})
        write_compact(tmp_path / "whole", tmp_path / "small")
        sizes.append(next((tmp_path / "small").glob("compact-*")).stat().st_size)
    assert sizes[1] - sizes[0] == pytest.approx(10 * 2 * whole.settings.head_hidden * 4, abs=64)


def test_the_loss_is_that_of_each_target_alone():
    model, settings = load_model(SAVED, several=True), BTGLoss(2.0, 1.0)
    corpus = [(sentence, Alignment.of_order(order)) for sentence, order in pairs(6, 0)]
    groups = {"sov": corpus[:4], "svo": corpus[2:]}
    groups = {name: [TargetedSentence(*pair, name) for pair in groups[name]] for name in groups}
    assert_loss_is_the_sum_over_targets(model, settings, groups)


@pytest.mark.parametrize("file", ["model.pt", "model.onnx"])
@pytest.mark.parametrize("target", ["", ":svo"])
def test_it_is_exported_whole_or_for_one_target(tmp_path, file, target):
    agreed, compared = reorder.export_model(f"{SAVED}{target}", tmp_path / file, TEXT)
    assert agreed == compared > len(TEXT)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("+model.head_hidden=40", "head_hidden must be a multiple of 32"),
        ("data.dev={svo:{ko:dev}}", "give data.train for it too"),
        ("data.dev={svo:{sov:{a:b}}}", "must be a code with a corpus"),
        ("data.dev={svo:{}}", "must be a code with a corpus"),
    ],
)
def test_mistakes(cli, tmp_path, setting, message):
    assert cli("train", write_pairs(tmp_path), "out=model", setting).refused(message)
