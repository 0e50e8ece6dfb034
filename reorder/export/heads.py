"""A model's heads, apart from its encoder, as both kinds of file hold them."""

from reorder.encoders.spans import SpanHead
from reorder.models.btg.network import SharedHead
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.span_model import EncoderModel


def heads_of(model: EncoderModel) -> list[SpanHead] | SharedHead:
    """A head for each of the model's targets, or the one that they share."""
    heads = model.network.heads
    return heads if isinstance(heads, SharedHead) else list(heads)


def swap_costs_of(model: EncoderModel) -> list[float]:
    """What each target takes from the score of every swap. A single head has that in it already."""
    if isinstance(model, MultiBTGModel):
        return [model.swap_costs.get(target, 0.0) for target in model.targets]
    return [0.0]
