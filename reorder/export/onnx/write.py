"""A BTG or STIR model as one ONNX file."""

import base64
from collections.abc import Mapping

import numpy as np
from onnx import helper

from reorder.core.errors import InputError
from reorder.export.heads import heads_of, swap_costs_of
from reorder.export.onnx import network, search
from reorder.export.onnx.graph import INT64, OPSET, Graph, optional_input
from reorder.models.span_model import EncoderModel

_IR_VERSION = 8  # the first that has the operator set
_MOST_BYTES = 2**31 - 2**24  # of a protocol buffer, less some room


def as_onnx(model: EncoderModel, files: Mapping[str, bytes]) -> bytes:
    """The content of a model's ONNX file, with `files` in its metadata, in Base64."""
    if sum(weights.nbytes for weights in model.network.parameters()) > _MOST_BYTES:
        raise InputError(
            "an ONNX file holds at most 2 GB; export to FILE.pt, or lower encoder.depth"
        )
    g, costs = Graph(), np.array(swap_costs_of(model), np.float32)
    inputs = [("pieces", INT64, ["batch", "words", "pieces"]), ("lengths", INT64, ["batch"])]
    target: str | int = 0
    if len(costs) > 1:
        target = "target"
        inputs.append((target, INT64, []))
    batch, words = g.size("pieces", 0), g.size("pieces", 1)
    # ONNX Runtime crashes on an empty batch, and the loops need two words.
    lengths = g.Unsqueeze(g.at_least(g.Clip("lengths", 0, words), [1], 0), [1])
    pieces = g.at_least("pieces", [1, 2, 1], -1)
    vectors = network.encoded(g, model.network.encoder, pieces, lengths)
    spans, swaps = network.scores(g, heads_of(model), target, vectors)
    swaps = g.Sub(swaps, g.Gather(costs, target))
    max_terminal = getattr(model, "max_terminal", 0)
    orders = search.best_orders(g, spans, swaps, lengths, "constraints", max_terminal)
    orders = g.Slice(orders, [0, 0], g.shape(batch, words))
    g.nodes.append(helper.make_node("Identity", [orders], ["orders"], "orders"))
    graph = g.built(inputs, [("orders", INT64, ["batch", "words"])])
    graph.input.append(optional_input("constraints", INT64, ["batch", "rows", 3]))
    built = helper.make_model(
        graph,
        producer_name="reorder",
        ir_version=_IR_VERSION,
        opset_imports=[helper.make_opsetid("", OPSET)],
        functions=g.functions,
    )
    encoded = {name: base64.b64encode(content).decode() for name, content in files.items()}
    helper.set_model_props(built, encoded)
    return built.SerializeToString()
