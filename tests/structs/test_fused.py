"""What the Triton back end must do besides the contract of `test_btg` and `test_stir`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from torch.testing import assert_close
from torch.utils._python_dispatch import TorchDispatchMode

from reorder.structs import BTG, STIR
from reorder.structs.chart import backends, tensor
from tests.structs.triton_interpreter import Watch, needs_interpreter, small_tiles

pytestmark = needs_interpreter
CPU = torch.device("cpu")


@pytest.fixture
def fused():
    return backends.choose("triton", CPU)


@pytest.fixture
def short_check(monkeypatch):
    """The check of a first use, on short sentences, where Triton would be the default."""
    monkeypatch.setattr(backends, "_LENGTHS", (5, 1))
    monkeypatch.setattr(backends, "available", lambda _: ["triton", "tensor"])
    backends._default.cache_clear()
    yield
    backends._default.cache_clear()


def everything(backend, lengths, words=7):
    btg = torch.randn(len(lengths), 6, words + 1, words + 1, dtype=torch.double)
    stir, lengths = btg[:, :4].contiguous(), torch.tensor(lengths)
    return [
        *backend.inside_outside(btg, lengths, 0),
        *backend.inside_outside(stir, lengths, 2),
        *backend.k_best(btg, lengths, 4),
        backend.best_splits(stir, lengths, 2),
    ]


def test_over_several_tiles_it_is_right_and_has_no_race(fused, monkeypatch):
    small_tiles(monkeypatch)
    watch, results = Watch(monkeypatch), []
    for backend in (fused, tensor):
        torch.manual_seed(0)
        results.append(everything(backend, [7, 0, 3]))
    assert_close(*results)
    assert not watch.faults


def test_the_watch_sees_races_when_barriers_do_nothing(fused, monkeypatch):
    watch = Watch(monkeypatch, barriers=False)
    everything(fused, [3])
    assert watch.faults == {"read after write", "write after read or write"}


def test_a_wrong_length_on_the_device_touches_no_other_memory(fused, monkeypatch):
    watch = Watch(monkeypatch)
    everything(fused, [-2, 9], words=3)
    assert not watch.faults


@pytest.mark.parametrize(
    "call",
    [
        lambda btg, swaps, lengths: BTG(btg, lengths, swaps, "triton").marginals,
        lambda btg, swaps, lengths: BTG(btg, lengths, swaps, "triton").k_best(50),
        lambda btg, _, lengths: STIR(btg.flatten(1, 2)[:, :4], lengths, 2, "triton").marginals,
    ],
)
def test_the_count_of_operations_and_launches_is_small_and_fixed(fused, monkeypatch, call):
    class Count(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, arguments=(), options=None):
            counts[-1] += 1
            return function(*arguments, **(options or {}))

    def launch(*_):
        counts[-1] += 1

    counts = []
    monkeypatch.setattr(backends, "available", lambda _: ["triton"])
    monkeypatch.setattr(fused, "_launch", launch)
    for words in (5, 40, 400):  # on the meta device, which fails if a value is read or copied
        with torch.device("meta"):
            btg, swaps = torch.empty(3, 2, 3, words + 1, words + 1), torch.empty(3, words, words)
            lengths = torch.tensor([words, 2, 4])
        counts.append(0)
        with Count():
            call(btg, swaps, lengths)
    assert counts[0] == counts[1] == counts[2] <= 50


@pytest.mark.parametrize("capability", [80, 90])
def test_every_kernel_compiles_for_a_gpu(capability, tmp_path):
    environment = os.environ | {"TRITON_INTERPRET": "0", "TRITON_CACHE_DIR": str(tmp_path)}
    program = Path(__file__).with_name("compile_ahead.py")
    dtype = "float32" if capability == 80 else "float64"
    done = subprocess.run(
        [sys.executable, program, dtype, str(capability)], env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    assert list(json.loads(done.stdout).values()) == [True] * 8


def test_it_is_the_default_once_it_has_passed_its_check(fused, short_check, recwarn):
    assert backends.choose(None, CPU) is fused
    assert not [own for own in recwarn if "Triton" in str(own.message)]


@pytest.mark.parametrize(
    ("broken", "problem"),
    [(lambda *_: None, "wrong BTG"), (lambda *_: 1 / 0, "ZeroDivisionError")],
)
def test_if_it_fails_its_check_the_tensor_back_end_is_used_with_one_warning(
    fused, short_check, monkeypatch, broken, problem
):
    monkeypatch.setattr(fused, "_launch", broken)
    with pytest.warns(RuntimeWarning, match=problem) as warnings:
        counts = [BTG(torch.zeros(1, 2, 3, 5, 5)).log_partition.exp().item() for _ in range(2)]
    assert counts == pytest.approx([22, 22])
    assert len(warnings) == 1


def test_without_triton_a_gpu_has_the_tensor_back_end(monkeypatch):
    monkeypatch.setattr(backends, "find_spec", lambda _: None)
    assert backends.available(torch.device("cuda")) == ["tensor"]
    with pytest.raises(ValueError, match="must be one of"):
        BTG(torch.zeros(1, 2, 3, 3, 3), backend="triton")
