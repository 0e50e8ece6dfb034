import pickle
import random
import subprocess
import sys
from itertools import chain

import pytest
import torch

import reorder
from reorder.core.sentence import Sentence
from reorder.encoders.spans import SpanSettings
from reorder.encoders.subword import SubwordEncoder, SubwordSettings
from reorder.formats.stored.built_in import shipped
from reorder.models.btg.model import BTGModel
from reorder.models.folder import save_model
from reorder.text.subwords import Vocabulary
from tests.kernels.test_layers import needs_bytes


@pytest.mark.parametrize("layers", [1, 3])
def test_it_equals_the_torch_model(tmp_path, layers):
    rng = random.Random(layers)
    torch.manual_seed(layers)
    words = ["".join(rng.choices("abcdefg", k=rng.randint(1, 7))) for _ in range(500)]
    sentences = [Sentence(tuple(rng.sample(words, length))) for length in [0, 1, 2, 3, 9, 9, 30]]
    settings = SpanSettings(SubwordSettings(40, 6, 5, layers, 0.5, 0.5), rank=3, widths=4)
    model = BTGModel(settings, SubwordEncoder(settings.encoder, Vocabulary.learn(sentences, 40)))
    for weights in model.network.eval().parameters():
        torch.nn.init.normal_(weights, std=0.7)
    save_model(model, tmp_path, {})
    light = reorder.load(tmp_path, threads=2, precision="fp32")
    for min_risk in (False, True):
        assert light.reorder(sentences, min_risk=min_risk) == model.reorder(
            sentences, min_risk=min_risk
        )
    for found, expected in zip(light.nbest(sentences, 4), model.nbest(sentences, 4), strict=True):
        assert [one.order for one in found] == [one.order for one in expected]
        assert [one.logprob for one in found] == pytest.approx(
            [one.logprob for one in expected], abs=1e-3
        )


@needs_bytes
@pytest.mark.parametrize(
    ("model", "least", "most"),
    [("en-ja", 0.002, 0.15), ("en-ko", 0.002, 0.15), (shipped() / "en-ja-tuned", 0, 0.002)],
)
def test_built_in_names_use_int8_and_a_released_folder_int16(model, least, most):
    sentences = ["The temple was built in 1397 by a monk who came from Kyoto .", "I like tea ."]
    fast, exact = (reorder.load(model, precision=p) for p in ("auto", "fp32"))
    assert fast.reorder(sentences) == exact.reorder(sentences)
    copied, *lists = (
        m.nbest(sentences, 3) for m in (pickle.loads(pickle.dumps(fast)), fast, exact)
    )
    assert copied == lists[0]
    errors = [
        abs(a.logprob - b.logprob) for a, b in zip(*(chain(*own) for own in lists), strict=True)
    ]
    assert least < max(errors) < most


def test_applying_the_built_in_model_imports_no_torch():
    program = "import sys; from reorder.cli.main import main; main(); print('torch' in sys.modules)"
    command = [sys.executable, "-c", program, "apply", "--output", "plf"]
    lattice, imported = subprocess.check_output(command, input="a b\n", text=True).splitlines()
    assert lattice.startswith("((('a',")
    assert imported == "False"


def test_a_sentence_gets_the_same_bits_in_any_batch_and_on_any_thread():
    rng = random.Random(0)
    words = Sentence.split("the a of in temple monk built was , . Kyoto 1397 and that he").tokens
    sentences = [rng.choices(words, k=rng.randint(2, 40)) for _ in range(120)]
    one, three = reorder.load("en-ja", threads=1), reorder.load("en-ja", threads=3)
    assert three.nbest(sentences, 2) == [one.nbest([words], 2)[0] for words in sentences]
