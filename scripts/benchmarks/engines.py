"""Our int8 transformer beside CTranslate2, ONNX Runtime and torch, on one thread.

usage: python scripts/benchmarks/engines.py TEXT WORK
It needs the packages ctranslate2, onnx and onnxruntime.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import ctranslate2
import numpy as np
import onnxruntime
import torch
from ctranslate2.converters import TransformersConverter
from numpy import ndarray
from onnxruntime.quantization import QuantType, quantize_dynamic
from timing import print_row
from transformers import AutoModel, AutoTokenizer

from reorder.formats.files.lines import in_blocks, read_lines
from reorder.kernels.bert import CompiledBert

_NAME, _LAYERS, _BATCH, _TURNS = "FacebookAI/roberta-base", 8, 16, 3

Engine = Callable[[ndarray, ndarray], ndarray]  # from ids and their mask to the last layer's states


class _States(torch.nn.Module):
    def __init__(self, model: torch.nn.Module) -> None:
        super().__init__()
        self.model = model

    def forward(self, ids: torch.Tensor, mask: torch.Tensor) -> torch.Tensor:
        return self.model(input_ids=ids, attention_mask=mask).last_hidden_state


def ours(model: torch.nn.Module) -> Engine:
    weights = {name: tensor.numpy() for name, tensor in model.state_dict().items()}
    bert = CompiledBert(model.config.to_dict(), weights)
    return lambda ids, mask: bert(ids, mask.sum(1), [_LAYERS])[:, :, 0]


def on_ctranslate2(saved: Path, work: Path) -> Engine:
    folder = TransformersConverter(str(saved)).convert(str(work / "ct2"), force=True)
    encoder = ctranslate2.Encoder(folder, compute_type="int8", intra_threads=1)

    def states(ids: ndarray, mask: ndarray) -> ndarray:
        rows = [row[:count].tolist() for row, count in zip(ids, mask.sum(1), strict=True)]
        return np.array(encoder.forward_batch(rows).last_hidden_state)

    return states


def on_onnx_runtime(model: torch.nn.Module, example: tuple[ndarray, ndarray], work: Path) -> Engine:
    names, floats, quantized = ["ids", "mask"], work / "fp32.onnx", work / "int8.onnx"
    axes = {name: {0: "batch", 1: "subwords"} for name in names}
    inputs = tuple(map(torch.from_numpy, example))
    torch.onnx.export(
        _States(model).eval(), inputs, floats, input_names=names, dynamic_axes=axes, dynamo=False
    )
    quantize_dynamic(
        floats,
        quantized,
        ["MatMul"],
        per_channel=True,
        reduce_range=True,
        weight_type=QuantType.QInt8,
    )
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(quantized, options)
    return lambda *arrays: session.run(None, dict(zip(names, arrays, strict=True)))[0]


@torch.no_grad()
def main(text: Path, work: Path) -> None:
    torch.set_num_threads(1)
    tokenizer = AutoTokenizer.from_pretrained(_NAME)
    model = AutoModel.from_pretrained(_NAME, num_hidden_layers=_LAYERS).eval()
    for part in (model, tokenizer):
        part.save_pretrained(work / "saved")
    lines = sorted(read_lines(text), key=lambda line: len(tokenizer.encode(line)))
    padded = (
        tokenizer(block, padding=True, return_tensors="np") for block in in_blocks(lines, _BATCH)
    )
    batches = [(batch["input_ids"], batch["attention_mask"]) for batch in padded]
    engines: dict[str, Engine] = {
        "torch, fp32": lambda *arrays: _States(model)(*map(torch.from_numpy, arrays)).numpy(),
        "ours, int8": ours(model),
        f"CTranslate2 {ctranslate2.__version__}, int8": on_ctranslate2(work / "saved", work),
        f"ONNX Runtime {onnxruntime.__version__}, int8": on_onnx_runtime(model, batches[1], work),
    }
    states, seconds = {}, {name: [] for name in engines}
    for name, engine in [*engines.items()] * _TURNS:
        engine(*batches[0])
        start = time.process_time()
        found = [engine(ids, mask)[mask.astype(bool)] for ids, mask in batches]
        seconds[name].append(time.process_time() - start)
        states[name] = np.concatenate(found)
    exact = states["torch, fp32"]
    spread = np.linalg.norm(exact - exact.mean(0), axis=1).mean()
    print_row("engine", "sentences a second", "error", header=True)
    for name, found in states.items():
        error = np.linalg.norm(found - exact, axis=1).mean() / spread
        print_row(name, f"{len(lines) / statistics.median(seconds[name]):.1f}", f"{error:.2f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
