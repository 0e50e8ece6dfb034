"""A transformer of BERT's family as compiled loops, without torch or `transformers`.

Padding costs nothing, and no window affects another. A test holds it to the library's own model.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from reorder.kernels import bert_layers, panels
from reorder.kernels.layers import linear

_PART_SUBWORDS = 1024  # that go through the layers together, which bounds the memory
_AFTER_PADDING = ("roberta", "xlm-roberta", "camembert")  # where their positions start
FAMILY = ("bert", *_AFTER_PADDING)
_EMBEDDINGS = [
    f"embeddings.{kind}_embeddings.weight" for kind in ("word", "position", "token_type")
]
_ATTENTION = [f"attention.self.{part}" for part in ("query", "key", "value")]
_LINEARS = _ATTENTION, ["attention.output.dense"], ["intermediate.dense"], ["output.dense"]
_NORMS = "attention.output.LayerNorm", "output.LayerNorm"


class _Layer(NamedTuple):
    """Four linear layers, each as its panels and its bias, and two layer norms."""

    qkv: tuple[ndarray, ndarray]
    attention_output: tuple[ndarray, ndarray]
    ffn_in: tuple[ndarray, ndarray]
    ffn_out: tuple[ndarray, ndarray]
    attention_norm: ndarray
    ffn_norm: ndarray


def compiles(config: Mapping[str, Any]) -> bool:
    """Whether a Hugging Face config is of a model that `CompiledBert` computes."""
    return (
        config.get("model_type") in FAMILY
        and config.get("hidden_act") == "gelu"
        and config.get("position_embedding_type") in (None, "absolute")
        and not config.get("is_decoder")
    )


def weight_names(layers: int) -> Iterator[str]:
    """The names of the weights of the library's model, without its pooler."""
    in_layer = [name for names in (*_LINEARS, _NORMS) for name in names]
    modules = [f"encoder.layer.{layer}.{name}" for layer in range(layers) for name in in_layer]
    yield from _EMBEDDINGS
    for module in ("embeddings.LayerNorm", *modules):
        yield from (f"{module}.weight", f"{module}.bias")


class CompiledBert:
    """A BERT's forward pass. Unless it is `exact`, it multiplies in int8 where the processor can.

    It keeps the embeddings as they are given, so a mapped file's unused rows stay out of memory.
    Weights that do not fit the config fail, because the kernels check nothing.
    """

    def __init__(
        self, config: Mapping[str, Any], weights: Mapping[str, ndarray], exact: bool = False
    ) -> None:
        self.width, self._heads = config["hidden_size"], config["num_attention_heads"]
        self._epsilon = float(config["layer_norm_eps"])
        self._padding = config["pad_token_id"] if config["model_type"] in _AFTER_PADDING else None
        self._embeddings = [
            weights[name].reshape(len(weights[name]), self.width) for name in _EMBEDDINGS
        ]
        if len(self._embeddings[0]) < config["vocab_size"]:
            raise ValueError("the transformer's embedding has fewer rows than its vocabulary")
        pack = panels.for_any_inputs(exact)
        width, ffn_width = self.width, config["intermediate_size"]
        if width % self._heads or not 0 < self._heads <= width:
            raise LookupError("the heads do not share out the width")
        shapes = (width, width), (width, width), (ffn_width, width), (width, ffn_width)

        def norm(name: str) -> ndarray:
            pair = [weights[f"{name}.{part}"].reshape(width) for part in ("weight", "bias")]
            return np.array(pair, np.float32)

        def linear_layer(names: list[str], shape: tuple[int, int]) -> tuple[ndarray, ndarray]:
            matrix = np.concatenate([weights[f"{name}.weight"].reshape(shape) for name in names])
            bias = np.concatenate([weights[f"{name}.bias"].reshape(shape[0]) for name in names])
            return pack(matrix.T), bias.astype(np.float32)

        def layer(prefix: str) -> _Layer:
            names = ([prefix + name for name in names_of_linear] for names_of_linear in _LINEARS)
            parts: list[Any] = [
                *map(linear_layer, names, shapes),
                *(norm(prefix + n) for n in _NORMS),
            ]
            return _Layer(*parts)

        self._norm = norm("embeddings.LayerNorm")
        self._layers = [layer(f"encoder.layer.{i}.") for i in range(config["num_hidden_layers"])]

    def __call__(self, windows: ndarray, filled: ndarray, layers: Sequence[int]) -> ndarray:
        """The states [windows, subwords, layers, width], where layer 0 is the embeddings'.

        A window has `filled` ids, and its padding gets zeros.
        """
        out = np.zeros((*windows.shape, len(layers), self.width), np.float32)
        step = max(1, _PART_SUBWORDS // windows.shape[1])
        for part in (slice(first, first + step) for first in range(0, len(windows), step)):
            self._fill(windows[part], filled[part], layers, out[part])
        return out

    def _fill(self, windows: ndarray, filled: ndarray, layers: Sequence[int], out: ndarray) -> None:
        real = np.arange(windows.shape[1]) < filled[:, None]
        rows, starts = self._embedded(windows, real), np.append(0, filled.cumsum())
        for depth in range(max(layers) + 1):
            rows = self._forward_layer(self._layers[depth - 1], rows, starts) if depth else rows
            for place in (place for place, wanted in enumerate(layers) if wanted == depth):
                out[real, place] = rows

    def _embedded(self, windows: ndarray, real: ndarray) -> ndarray:
        positions = real.cumsum(1) - 1
        if self._padding is not None:
            counted = windows != self._padding
            positions = counted.cumsum(1) * counted + self._padding
        words, places, token_types = self._embeddings
        parts = words[windows[real]] + token_types[0], places[positions[real]]
        first, second = (np.asarray(part, np.float32) for part in parts)
        return bert_layers.add_and_norm(first, second, self._norm, self._epsilon)

    def _forward_layer(self, layer: _Layer, rows: ndarray, starts: ndarray) -> ndarray:
        heads = self._heads, self.width // self._heads
        attended = bert_layers.attention(linear(rows, *layer.qkv), starts, *heads)
        attended = linear(attended, *layer.attention_output)
        rows = bert_layers.add_and_norm(rows, attended, layer.attention_norm, self._epsilon)
        bert_layers.gelu(hidden := linear(rows, *layer.ffn_in))
        output = linear(hidden, *layer.ffn_out)
        return bert_layers.add_and_norm(rows, output, layer.ffn_norm, self._epsilon)
