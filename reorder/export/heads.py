"""A model's heads, apart from its encoder, as both kinds of file hold them."""

import torch

from reorder.encoders.spans import SpanHead
from reorder.models.multi_btg.heads import SharedHead
from reorder.models.multi_btg.model import MultiBTGModel
from reorder.models.span_model import EncoderModel


def heads_of(model: EncoderModel) -> list[SpanHead] | SharedHead:
    """A head for each of the model's targets, with no encoder in it, or the one that they share."""
    if isinstance(model, MultiBTGModel):
        heads = model.network.heads
        return heads if isinstance(heads, SharedHead) else list(heads)  # type: ignore[arg-type]
    with torch.device("meta"):
        tables = model.network.by_width.shape[1] - 1
        head = SpanHead(model.settings, model.network.encoder.width, tables)
    head.load_state_dict(model.network.state_dict(), strict=False, assign=True)
    return [head]


def swap_costs_of(model: EncoderModel) -> list[float]:
    """What each target takes from the score of every swap. A single head has that in it already."""
    if isinstance(model, MultiBTGModel):
        return [model.swap_costs.get(target, 0.0) for target in model.targets]
    return [0.0]
