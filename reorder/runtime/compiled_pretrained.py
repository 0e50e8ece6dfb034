"""The BTG network on a pretrained encoder, as compiled loops."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.runtime import forward, kernels, panels
from reorder.runtime.compiled_bert import CompiledBert
from reorder.runtime.compiled_btg import CompiledNetwork
from reorder.structs.jit import kernel
from reorder.text.windows import Windows

TRANSFORMER = "encoder.transformer.model."  # how the names of its weights start
# In deviations from the mean, and the factor that lets the mix keep pace with the LSTM's weights.
STATE_LIMIT, MIX_SCALE = 8.0, 10.0


class CompiledPretrainedNetwork(CompiledNetwork):
    """`config` is the transformer's, and one that `compiled_bert.compiles`."""

    batch_words = 400  # so that a short text has work for every thread

    def __init__(
        self,
        settings: Mapping[str, Any],
        weights: Mapping[str, ndarray],
        config: Mapping[str, Any],
        exact: bool = False,
    ) -> None:
        own = {name.removeprefix(TRANSFORMER): values for name, values in weights.items()}
        self._config, self._bert = config, CompiledBert(config, own, exact)
        self._depths = range(config["num_hidden_layers"] + 1)[-settings["encoder"]["mixed"] :]
        mix = MIX_SCALE * weights["encoder.mix"].reshape(len(self._depths))
        shares, shape = np.exp(mix - mix.max()), (len(self._depths), self._bert.width)
        mean, deviation = (weights[f"encoder.{n}"].reshape(shape) for n in ("mean", "deviation"))
        self._mixing = np.array(mean), 1 / deviation, shares / shares.sum()
        super().__init__(settings, weights, exact, self._bert.width)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledPretrainedNetwork, (self.settings, self.weights, self._config, self.exact)

    def _pack_first(self, weights: ndarray) -> ndarray:
        return panels.for_any_inputs(self.exact)(weights)

    def _forward(self, batch: Windows, starts: ndarray) -> Callable[[ndarray, ndarray], None]:
        return partial(self._run, batch, starts)

    def _run(self, batch: Windows, starts: ndarray, tables: ndarray, orders: ndarray) -> None:
        states = self._bert(np.array(batch.ids), np.array(batch.filled), self._depths)
        bags = np.array(batch.places), np.array([*batch.offsets, len(batch.places)])
        words = _mixed(states.reshape(-1, *states.shape[2:]), *bags, *self._mixing)
        first = zip(self._first_inputs, self._layers.biases, strict=False)
        gates = tuple(kernels.linear(words, *side) for side in first)
        rows = np.arange(len(words))
        forward.from_gates(gates, self._layers, self._head, rows, starts, tables, orders)


@kernel
def _mixed(
    states: ndarray, places: ndarray, ends: ndarray, mean: ndarray, factor: ndarray, shares: ndarray
) -> ndarray:
    """For each bag, the mean of its places' states, standardized and mixed over the layers."""
    out, limit = np.zeros((len(ends) - 1, mean.shape[1]), np.float32), np.float32(STATE_LIMIT)
    total = np.empty(mean.shape[1], np.float32)
    for bag in range(len(out)):
        count = np.float32(ends[bag + 1] - ends[bag])
        for layer in range(len(shares)):
            kernels.copy(states[places[ends[bag]], layer], total)
            for place in range(ends[bag] + 1, ends[bag + 1]):
                for unit in range(len(total)):
                    total[unit] += states[places[place], layer, unit]
            for unit in range(len(total)):
                standard = (total[unit] / count - mean[layer, unit]) * factor[layer, unit]
                out[bag, unit] += shares[layer] * min(max(standard, -limit), limit)
    return out
