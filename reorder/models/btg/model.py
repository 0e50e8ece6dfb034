"""The BTG model, on either back end. Importing this does not import torch."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.extras import is_installed, require
from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.models.btg.compiled import CompiledScorer
from reorder.models.btg.weights import Heads
from reorder.models.span_model import EncoderModel
from reorder.runtime.beam import DEFAULT_BEAM
from reorder.runtime.btg import BTGBeamDecoder, BTGDecoder
from reorder.runtime.checks import checked_count
from reorder.runtime.decoder import BestOrders
from reorder.runtime.model import Model
from reorder.runtime.results import single_orders
from reorder.runtime.runner import Runner
from reorder.runtime.scorer import Scorer

if TYPE_CHECKING:
    from reorder.encoders.interface import Encoder
    from reorder.encoders.spans import SpanSettings
    from reorder.models.btg.on_torch import TorchBTGScorer

_SWAPPING = threading.Lock()


class BTGModel(EncoderModel):
    """A network scores spans and word pairs, and a chart finds the best orders exactly.

    Asking a compiled model for its `network` swaps its scorer for torch's, so that whatever the
    program then does to the network shows in the orders. Nothing else changes its back end.
    """

    system = "btg"
    constrainable = True
    _current: CompiledScorer | TorchBTGScorer

    def __init__(self, settings: SpanSettings, encoder: Encoder) -> None:
        from reorder.models.btg.on_torch import TorchBTGScorer

        self._current = TorchBTGScorer(settings, encoder)

    @classmethod
    def with_scorer(cls, scorer: CompiledScorer) -> Self:
        """A model on the compiled back end."""
        model = cls.__new__(cls)
        model._current = scorer
        return model

    @classmethod
    def untrained(cls, settings: SpanSettings, examples: Sequence[AlignedSentence]) -> Self:
        return cls(settings, settings.new_encoder(examples))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        typed = _typed(settings)
        return cls(typed, typed.saved_encoder(files))

    @property
    def network(self) -> Any:
        """The `SpanNetwork` of the default target."""
        return self._on_torch().network

    @network.setter
    def network(self, network: Any) -> None:
        self._on_torch().network = network

    @property
    def device(self) -> Any:
        """The `torch.device` that it runs on, or "cpu" where torch is not installed."""
        if self.backend == "torch":
            return super().device
        if not is_installed("torch"):
            return "cpu"
        import torch

        return torch.device("cpu")

    @property
    def settings(self) -> SpanSettings:  # type: ignore[override]
        """The network's shape."""
        scorer = self._current
        return _typed(scorer.settings) if isinstance(scorer, CompiledScorer) else scorer.settings

    @property
    def vocabulary(self) -> Any:
        scorer = self._current
        return scorer.vocabulary if isinstance(scorer, CompiledScorer) else super().vocabulary

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        if isinstance(scorer := self._current, CompiledScorer):
            return copy.deepcopy(dict(scorer.settings)), scorer.vocabulary.files()
        return super().describe()

    def weights(self) -> dict[str, ndarray]:
        if isinstance(scorer := self._current, CompiledScorer):
            return scorer.weights.of_network(scorer.target)
        return super().weights()

    def set_targets(self, heads: Heads, target: str | None) -> None:
        """Give a model on torch the other heads of its folder. Its network is that of `target`."""
        self._on_torch().set_targets(heads, target)

    def torch_model(self) -> Self:
        """This model if it runs on torch, and otherwise a copy that does."""
        if not isinstance(scorer := self._current, CompiledScorer):
            return self
        require("a model's network", "torch")
        import torch

        with torch.random.fork_rng([]):  # building it must not move the program's random numbers
            model = self.restore(*self.describe())
        model.load_weights(self.weights())
        model.set_targets(scorer.weights.heads, scorer.target)
        model.threads, model.requires = self.threads, self.requires
        return model

    def with_beam(self, width: int | None = None) -> Model:
        return BeamBTGModel(self).with_beam(width)

    def with_marginals(self, sentences: list[Sentence]) -> list[tuple[Reordering, ndarray]]:
        """The best order of each, and `BTG.swap_marginals`. All must have 2 to 1,000 words."""

        def unpack(
            batch: list[Sentence], found: tuple[BestOrders, ndarray]
        ) -> Iterator[tuple[Reordering, ndarray]]:
            for best, swaps in zip(single_orders(batch, found[0]), found[1], strict=True):
                yield best, swaps[: len(best.source), : len(best.source)]

        runner = Runner(self._scorer, self._decoder.with_marginals, unpack, self.threads)
        return list(filter(None, runner.run(sentences)))

    @property
    def _scorer(self) -> Scorer:
        return self._current

    @property
    def _decoder(self) -> BTGDecoder:
        return BTGDecoder()

    def _on_torch(self) -> TorchBTGScorer:
        if isinstance(self._current, CompiledScorer):
            with _SWAPPING:  # another thread may come first, and then `torch_model` is this model
                self._current = self.torch_model()._current
        assert not isinstance(self._current, CompiledScorer)
        return self._current


class BeamBTGModel(Model):
    """Another model's scorer, decoded by beam search in place of the chart."""

    system = "btg"

    def __init__(self, model: BTGModel, width: int = DEFAULT_BEAM) -> None:
        self._model, self.width = model, width
        self.requires, self.threads = model.requires, model.threads

    @property
    def no_constraints(self) -> str:
        return "the beam cannot honour constraints; leave out --decoder beam"

    def with_beam(self, width: int | None = None) -> Model:
        other = copy.copy(self)
        other.width = self.width if width is None else checked_count("the beam", width)
        return other

    @property
    def _scorer(self) -> Scorer:
        return self._model._scorer

    @property
    def _decoder(self) -> BTGBeamDecoder:
        return BTGBeamDecoder(self.width)


def _typed(settings: Mapping[str, Any]) -> SpanSettings:
    require("a model's network", "torch")
    from reorder.encoders.spans import SpanSettings

    return SpanSettings.from_saved(settings)
