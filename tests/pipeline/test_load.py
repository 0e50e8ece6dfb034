import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch

import reorder
from reorder.core.threads import Pool
from reorder.runtime import runner
from tests.toy_language import pairs

SENTENCES = [sentence.tokens for sentence, _ in pairs(400, seed=4)]
# The parent works on two threads first, which is what makes a forked OpenMP hang.
WORKERS = """
import multiprocessing, sys, torch, reorder
torch.set_num_threads(2)
torch.ones(500, 500).exp() @ torch.ones(500, 500)
text = ["She bought a book in Kyoto ." + " and tea" * count for count in range(40)]
models = [reorder.load(threads=2, backend=backend) for backend in ("auto", "torch")]
def orders(index):
    return [result.order for result in models[index].reorder(text)]
expected = [orders(0), orders(1)]
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map(orders, [0, 1]) == expected
loader = torch.utils.data.DataLoader([0, 1], None, num_workers=2, collate_fn=orders)
assert list(loader) == expected
print("same")
"""


def test_the_default_imports_no_torch_for_any_decoder_or_for_scoring():
    program = (
        "import sys, reorder; model = reorder.load(threads=2); text = ['a b c'];"
        "model.lattice(text, 3), model.reorder(text, min_risk=True);"
        "model.with_beam().reorder(text);"
        "reorder.evaluate(model.stream(text), ['0-0']); hasattr(model, '_repr_html_');"
        "print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_the_torch_back_end_gives_the_network_and_the_same_orders(trained):
    light, network = (reorder.load(trained(), backend=name) for name in ("auto", "torch"))
    assert (light.backend, network.backend) == ("compiled", "torch")
    assert light.reorder(SENTENCES) == network.reorder(SENTENCES)


def test_only_asking_for_the_network_changes_the_back_end_and_nothing_changes_the_class():
    model = reorder.load("en-ko")
    kind, beam, before = type(model), model.with_beam(), model.nbest(SENTENCES[:5], 2)
    assert (model.device, model.settings.rank) == (torch.device("cpu"), model.describe()[0]["rank"])
    assert all(hasattr(model, name) for name in ("inputs", "load_weights", "vocabulary"))
    assert (model.backend, model.nbest(SENTENCES[:5], 2)) == ("compiled", before)
    assert model.network.state_dict().keys() == model.weights().keys()
    assert (type(model), model.backend, beam.backend) == (kind, "torch", "torch")


def test_asking_for_the_network_keeps_the_settings_and_the_random_numbers(trained):
    model, state = reorder.load(trained(), threads=3), torch.get_rng_state()
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: id(model.network), range(4)))) == 1
    assert model.threads == 3
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize(("threads", "expected"), [(None, 3), (2, 2)])
def test_torchs_threads_are_the_default(trained, monkeypatch, threads, expected):
    sizes = []
    monkeypatch.setattr(runner, "Pool", lambda size: sizes.append(size) or Pool(size))
    light, network = (
        reorder.load(trained(), threads=threads, backend=name) for name in ("auto", "torch")
    )
    network.network.register_forward_hook(lambda *_: sizes.append(torch.get_num_threads()))
    torch.set_num_threads(3)
    light.reorder(SENTENCES * 2), network.reorder(SENTENCES[:1])
    assert sizes == [expected, 1, expected]  # torch takes one batch at a time
    assert torch.get_num_threads() == 3


def test_a_used_model_works_in_a_forked_pool_and_a_data_loader():
    assert subprocess.check_output([sys.executable, "-c", WORKERS], timeout=300) == b"same\n"


def test_it_works_after_spawn(trained):
    model = reorder.load(trained()).with_beam(5)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(model.reorder, [SENTENCES]) == model.reorder(SENTENCES)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backend": "onnx"}, "backend cannot be 'onnx'"),
        ({"threads": 0}, "from 1"),
        ({"model": "head-final", "device": "cuda"}, "CPU only"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(reorder.InputError, match=message):
        reorder.load(**arguments)
