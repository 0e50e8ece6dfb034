"""A training step away from the CPU. The meta device fails on whatever a GPU would wait for."""

import json
from functools import partial
from pathlib import Path

import pytest
import torch
from lightning_utilities import apply_to_collection
from torch.utils._python_dispatch import TorchDispatchMode

import reorder
from reorder.alignment.neural import NeuralAligner
from reorder.core.draws import Draws
from reorder.core.sentence import Sentence
from reorder.encoders.transformer import Transformer, added_mask, download, hidden_states
from reorder.formats.alignments.corpus import read_corpus
from tests.models.test_btg_training import module_of
from tests.models.test_contract import NEURAL
from tests.toy_language import write_corpus


class Operations(TorchDispatchMode):
    """Counts tensor operations, and refuses one that has a tensor on the CPU."""

    count = 0

    def __torch_dispatch__(self, function, types, arguments=(), options=None):
        self.count += 1
        assert not any(torch.is_tensor(one) and one.is_cpu and one.ndim for one in arguments), (
            function
        )
        return function(*arguments, **(options or {}))


@pytest.mark.parametrize("experiment", NEURAL)
def test_a_step_runs_on_meta_in_as_many_operations_whatever_the_batch(
    trained, tmp_path, experiment
):
    model = reorder.load(trained(experiment), backend="torch")
    module = module_of(model)
    corpus = read_corpus(
        write_corpus(tmp_path / "toy", 40, 0), "src", "tgt", requires=model.requires
    )
    corpus = sorted(corpus, key=lambda example: -len(example.sentence))
    items = module.items(corpus)
    model.cache_encoder_states([example.sentence for example in corpus])
    optimizer = module.to("meta").train().configure_optimizers()
    counts = []
    for size in (2, 2, 40):  # the first step also sets the optimizer up
        batch = apply_to_collection(
            items.collate(list(range(size))), torch.Tensor, torch.Tensor.to, "meta"
        )
        optimizer.zero_grad()
        with Operations() as operations:
            module.loss(batch).backward()
            optimizer.step()
        counts.append(operations.count)
    assert counts[1] == counts[2] > 20
    assert all(weights.grad.is_meta for weights in module.parameters() if weights.requires_grad)


@pytest.mark.parametrize("experiment", ["btg", "btg_pretrained"])
def test_a_batch_of_apply_reads_no_value_before_its_results(trained, experiment):
    model = reorder.load(trained(experiment), backend="torch")
    model.network.to("meta")
    words = ["old", "fox", "sees", "red", "cat", "."]
    batch = [reorder.constrain(words, groups=[(1, 3)], walls=[5]), reorder.constrain(words[:3])]
    scorer, decoder = model._scorer, model._decoder
    assert scorer.queues_work
    for search in (
        decoder.best,
        decoder.min_risk,
        partial(decoder.sample, draws=Draws.of(2, 0.5, 0)),
    ):
        for sentences in (batch, batch[1:]):
            pending = search(scorer.score(scorer.encode(sentences), None), sentences)
            with pytest.raises(NotImplementedError, match="meta"):
                pending.wait()


def test_a_batch_of_the_aligner_reads_no_value_before_its_results(transformer, monkeypatch):
    monkeypatch.setattr("reorder.alignment.neural.find_device", torch.device)
    aligner = NeuralAligner(str(transformer("aligner")), device="meta")
    finish = aligner._begin([(("old", "fox"), ("FOX",)), (("cat",), ("a", "cat", "."))], False)
    with pytest.raises(NotImplementedError, match="meta"):
        finish()


@pytest.mark.parametrize("family", ["bert", "roberta"])
def test_the_mask_that_a_device_gets_gives_the_librarys_own_states(transformer, family):
    model = download(str(transformer(family)), 1.0, 30)[0].eval()
    ids, mask = torch.tensor([[5, 6, 7, 8]] * 2), torch.tensor([[1, 1, 1, 1], [1, 1, 0, 0]])
    torch.testing.assert_close(
        hidden_states(model, ids, added_mask(mask)), hidden_states(model, ids, mask)
    )


def test_with_workers_a_frozen_encoder_reads_each_sentence_once(cli, toy_arguments, monkeypatch):
    windows, forward = [], Transformer.forward
    monkeypatch.setattr(Transformer, "forward", lambda *a: windows.append(len(a[1])) or forward(*a))
    totals = []
    for epochs, workers in ((1, 0), (2, 1)):
        settings = "training.decay=true", f"workers={workers}", f"out=model{workers}"
        assert cli(*toy_arguments("btg_pretrained", epochs=epochs), *settings).status == 0
        totals.append(sum(windows) - sum(totals))
    assert totals[0] == totals[1] > 0


@pytest.mark.gpu
@pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")
def test_a_gpu_keeps_constraints_and_draws_the_cpus_samples():
    words = Sentence.split("She ( who is tall ) bought a very old book in Kyoto .").tokens
    sentences = [reorder.constrain(words, groups=[(7, 10)], walls=[12]), words]
    on_gpu, on_cpu = (reorder.load("en-ja", device, precision="fp32") for device in ("cuda", "cpu"))
    assert on_gpu.reorder(sentences) == on_cpu.reorder(sentences)
    for call in ("nbest", "sample"):
        found, wanted = (getattr(model, call)(sentences, 4) for model in (on_gpu, on_cpu))
        assert [o.order for own in found for o in own] == [o.order for own in wanted for o in own]


@pytest.mark.gpu
@pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")
@pytest.mark.parametrize("experiment", NEURAL)
def test_training_and_applying_on_a_gpu(cli, toy_arguments, experiment):
    assert cli(*toy_arguments(experiment, epochs=10), "out=model", "trainer=gpu").status == 0
    assert json.loads(Path("model/metrics.json").read_text())["tau"] > 99
    apply = ["apply", f"{write_corpus('toy', 20, 5)}.src.conllu", "-m", "model"]
    assert (
        cli(*apply, "--device", "cuda", "--precision", "fp32").out
        == cli(*apply, "--precision", "fp32").out
    )
