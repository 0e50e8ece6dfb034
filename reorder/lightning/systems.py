"""The module of each system that has a network."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any

import torch
from torch import Tensor

from reorder.core.alignment import AlignedSentence, TargetedSentence, by_target
from reorder.core.errors import InputError
from reorder.core.reference import nakagawa
from reorder.corpora.datasets import Datasets
from reorder.encoders.interface import Encoder
from reorder.encoders.own import with_class
from reorder.encoders.pretrained import PretrainedEncoder, PretrainedSettings
from reorder.encoders.spans import SpanSettings, encoder_settings
from reorder.encoders.subword import SubwordEncoder
from reorder.lightning.module import ReorderModule
from reorder.lightning.optimizers import class_and_arguments
from reorder.models.btg.model import BTGModel
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.btg.training import BTGBatch, BTGLoss, BTGScores, btg_items
from reorder.models.folder import load_model
from reorder.models.neural import NeuralModel
from reorder.models.orientation.model import OrientationModel, OrientationSettings
from reorder.models.orientation.training import (
    OrientationLoss,
    OrientationScores,
    PairBatch,
    orientation_items,
)
from reorder.models.stir.linear import LinearStirModel, LinearStirSettings
from reorder.models.stir.neural import NeuralStirModel, NeuralStirSettings
from reorder.models.stir.training import StirBatch, STIRLoss, StirScores, stir_items
from reorder.models.swap.model import SwapModel
from reorder.models.swap.network import SwapSettings
from reorder.models.swap.training import SwapBatch, SwapLoss, swap_items
from reorder.models.training import TrainingItems

_TRIED = 200  # sentences that choose the head that a new target starts from

logger = logging.getLogger(__name__)


class EncoderModule(ReorderModule):
    """A module whose network scores spans from an encoder's vectors.

    Args:
        encoder: a subclass of `Encoder`, or a `functools.partial` of one with its settings. A
            checkpoint holds it as a dict.
        arguments: those of `ReorderModule`.
    """

    def __init__(
        self,
        *,
        encoder: Callable[..., Encoder] | Mapping[str, Any] = SubwordEncoder,
        **arguments: Any,
    ) -> None:
        if isinstance(encoder, Mapping):
            settings = SpanSettings.from_saved(with_class({"encoder": encoder}, None))
            encoder = partial(settings.encoder_class, **vars(settings.encoder))
        kind, given = class_and_arguments(encoder)
        super().__init__(encoder=encoder_settings(kind, given), encoder_class=kind, **arguments)

    def plain_arguments(self) -> dict[str, Any]:
        arguments = super().plain_arguments()
        del arguments["encoder_class"]
        return {**arguments, "encoder": self.settings.saved()["encoder"]}

    def _started(self, datasets: Datasets, device: torch.device) -> NeuralModel:
        return self._of_this_system(self._initial_model())

    def _initial_model(self) -> Any:
        model = load_model(str(self.init), several=True, encoder=self.settings.encoder_class)
        encoder = getattr(getattr(model, "network", None), "encoder", None)
        wanted = self.settings.encoder
        if isinstance(encoder, PretrainedEncoder) and isinstance(wanted, PretrainedSettings):
            encoder.cache_gb = wanted.cache_gb  # which is the machine's affair, not the model's
        return model

    def _restored(self, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> NeuralModel:
        kind = MultiBTGModel if "targets" in settings else self.model_type
        return kind.restore(with_class(settings, self.settings.encoder_class), files)


class BTGModule(EncoderModule):
    """Moves probability to the orders that break the fewest of the links' pairs.

    It has a head for each target that the data names, or a single one. Its settings are `rank`,
    `widths` and `head_hidden`, and its other arguments those of `EncoderModule`.
    """

    model_type, settings_type, loss_type = BTGModel, SpanSettings, BTGLoss

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        if unknown := by_target(examples).keys() - set(self.model.targets):
            raise InputError(f"the model has no target {min(unknown)}; go on from it with init")
        return btg_items(
            examples, self.model.network.encoder, self.model.targets, self.loss_settings
        )

    def forward(self, batch: BTGBatch) -> BTGScores:
        spans, swaps = self.model.network.of_labels(batch.inputs, batch.rows, batch.targets)
        return BTGScores(spans.unflatten(1, (2, 3)), swaps.float())

    def _untrained(self, datasets: Datasets) -> NeuralModel:
        if not by_target(datasets.corpora["train"].examples):
            return super()._untrained(datasets)
        # The heads come in the order of data.train, as a teacher's labels do.
        names = sorted(datasets.corpora, key=lambda name: name != "train")
        examples = [example for name in names for example in datasets.corpora[name].examples]
        return MultiBTGModel.untrained(self.settings, examples)

    def _started(self, datasets: Datasets, device: torch.device) -> NeuralModel:
        """If the model has several targets, each of the data's takes the nearest head."""
        model, examples = self._initial_model(), datasets.corpora["train"].examples
        groups = by_target(examples)
        if not isinstance(model, MultiBTGModel):
            if groups:
                cure = "name one with several targets"
                raise InputError(f"{self.init} is a {model.system} model; {cure}")
            return self._of_this_system(model)
        model.network.to(device)
        wanted = groups or {datasets.target or "the target": examples}
        heads = {target: _head_for(model, target, group) for target, group in wanted.items()}
        model.network.cpu()
        return model.with_heads(heads) if groups else model.for_target(*heads.values())


def _head_for(model: MultiBTGModel, target: str, examples: Sequence[AlignedSentence]) -> str:
    if target in model.targets:
        return target
    scorable = [example for example in examples if nakagawa(example.alignment)]
    if not scorable:
        return model.targets[0]
    sample = scorable[:: -(-len(scorable) // _TRIED)]
    model.cache_encoder_states([example.sentence for example in sample])  # training keeps them
    trials = [
        TargetedSentence(example.sentence, example.alignment, head)
        for head in model.targets
        for example in sample
    ]
    scores = model.evaluate(trials)["targets"]
    best = max(scores, key=lambda head: scores[head]["frs"] + scores[head]["tau"])
    logger.info("%s starts from the order of %s, which fits its links best", target, best)
    return best


class _STIRTraining(ReorderModule):
    loss_type = STIRLoss

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        return stir_items(examples, self.model, self.loss_settings)

    def forward(self, batch: StirBatch) -> StirScores:
        return StirScores(*self.network(batch.inputs))


class STIRModule(_STIRTraining, EncoderModule):
    """Trains STIR's parser and its two classifiers together, on one encoder.

    Its settings are `max_terminal`, `rank` and `widths`, and its other arguments those of
    `EncoderModule`.
    """

    model_type, settings_type = NeuralStirModel, NeuralStirSettings


class LinearSTIRModule(_STIRTraining):
    """STIR with the paper's log-linear models. `conf/model/stir_features.yaml` has its settings."""

    model_type, settings_type = LinearStirModel, LinearStirSettings


class SwapModule(ReorderModule):
    """Learns whether two members of a dependency tree's family swap.

    `conf/model/swap.yaml` has its settings, and its other arguments are those of `ReorderModule`.
    """

    model_type, settings_type, loss_type = SwapModel, SwapSettings, SwapLoss

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        return swap_items(examples, self.model)

    def forward(self, batch: SwapBatch) -> Tensor:
        return self.network(batch.features).float()


class OrientationModule(ReorderModule):
    """Learns the classifiers that `rescore` uses. Its one setting is `min_count`."""

    model_type, settings_type, loss_type = OrientationModel, OrientationSettings, OrientationLoss

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        return orientation_items(examples, self.model)

    def forward(self, batch: PairBatch) -> OrientationScores:
        logprobs = self.network(batch.rows, batch.offsets)
        return OrientationScores(logprobs, self.model.network.weights.abs().sum())

    def quality(self, scores: Mapping[str, Any]) -> float:
        """The classifiers' mean accuracy: they are for rescoring, more than for preordering."""
        return fmean(scores["accuracy"].values())
