import pickle
import random
import shutil
import subprocess
import sys
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
import torch

import reorder
from reorder.core.sentence import Sentence
from reorder.encoders.projected import ProjectedEncoder, ProjectedSettings
from reorder.encoders.spans import SpanSettings
from reorder.export.write import export
from reorder.models.btg.model import BTGModel
from reorder.models.compact import write_compact
from reorder.models.folder import load_model, save_model
from tests.cli.test_train import metrics
from tests.toy_language import WORDS, pairs, write_corpus

_RNG, _WORDS = random.Random(0), [*chain(*WORDS.values()), "Qzx", "catdog", "\u200b", "[SEP]"]
SENTENCES = [Sentence(tuple(_RNG.choices(_WORDS, k=n))) for n in (0, 1, 2, 5, 5, 12, 30)]


@pytest.fixture
def model(transformer, tmp_path, monkeypatch):
    """A model with random layers. It is saved as `whole`, and as `compact` without the encoder."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(transformer("roberta"), "roberta")
    own = ProjectedSettings("roberta", embedding=10, hidden=7)
    torch.manual_seed(0)
    model = BTGModel(SpanSettings(own, 3, 4, head_hidden=32), ProjectedEncoder.untrained(own, []))
    for weights in model.network.eval().parameters():
        if weights.requires_grad:
            torch.nn.init.normal_(weights, std=0.3)
    save_model(model, Path("whole"), {})
    write_compact("whole", "compact")
    return model


def logprobs(model, sentences=SENTENCES):
    return np.array([own.logprob for found in model.nbest(sentences, 3) for own in found])


def test_a_word_is_a_projection_of_all_its_subwords_and_of_its_last(model):
    encoder = model.network.encoder
    pieces = encoder.vocabulary.pieces("catdog")
    assert len(pieces) > 1
    rows = encoder.transformer.model.get_input_embeddings().weight[pieces]
    rows = rows / rows.norm(dim=1, keepdim=True)
    found = encoder.bag_vectors(torch.tensor([5, *pieces]), torch.tensor([0, 1]))[1]
    torch.testing.assert_close(found, encoder.projection(torch.cat([rows.sum(0), rows[-1]])))


def test_padding_changes_no_vector(model):
    encoder = model.network.encoder
    plain, padded = encoder.inputs(SENTENCES[1:]), encoder.padded_inputs(SENTENCES[1:])
    torch.testing.assert_close(encoder(padded), encoder(plain))


def test_the_kernels_give_torchs_orders_in_any_batch_and_after_pickling(model):
    exact, usual = reorder.load("whole", precision="fp32"), reorder.load("whole")
    assert exact.backend == usual.backend == "compiled"
    np.testing.assert_allclose(logprobs(exact), logprobs(model), atol=1e-3)
    assert np.median(abs(logprobs(usual) - logprobs(model))) < 0.05
    alone = np.concatenate([logprobs(usual, [sentence]) for sentence in SENTENCES])
    assert (alone == logprobs(pickle.loads(pickle.dumps(usual)))).all()
    np.testing.assert_allclose(logprobs(usual.torch_model()), logprobs(model), atol=1e-4)


def test_a_compact_folder_runs_without_torch_and_a_whole_one_without_the_encoder(model):
    code = "import sys, reorder; reorder.load('compact').reorder(['a b c']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"torch", b"transformers"} & set(loaded.split())
    assert not list(Path("compact").glob("tokenizer*"))
    shutil.rmtree("roberta")
    np.testing.assert_allclose(logprobs(load_model("whole")), logprobs(model), atol=1e-5)


@pytest.mark.parametrize("file", ["model.pt", "model.onnx"])
def test_an_export_gives_the_models_orders(model, file):
    export(model, file)
    found, expected = (each.reorder(SENTENCES) for each in (reorder.load(file), model))
    assert [own.order for own in found] == [own.order for own in expected]


def test_it_learns_and_a_student_goes_on_from_it(cli, transformer):
    write_corpus("toy", 300, 1)
    settings = "encoder.embedding=16", "encoder.hidden=16", "training.batch_size=100"
    corpus = "data.train=toy", "data.source=src", "data.target=tgt", "training.max_epochs=10"
    encoder = "encoder=projected", f"encoder.name={transformer()}"
    assert cli("train", *encoder, *settings, *corpus, "out=a").status == 0
    unseen = pairs(30, 7)
    found = reorder.load("a").reorder([words for words, _ in unseen])
    assert np.mean([a.order == b for a, (_, b) in zip(found, unseen, strict=True)]) > 0.9

    still = [
        f"{stage}.{end}"
        for stage in ("pretraining", "training")
        for end in ("rate=0", "max_epochs=1")
    ]
    done = cli("distill", "-m", "a", "--text", "toy.src", "-o", "b", "init=a", *still)
    assert (done.status, metrics("b")["frs"]) == (0, pytest.approx(100, abs=1))
    assert reorder.load("b").settings.encoder_class is ProjectedEncoder
