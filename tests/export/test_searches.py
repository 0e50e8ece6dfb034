"""The exports' searches against enumeration."""

import pytest
import torch
from onnx import helper
from onnxruntime import InferenceSession
from torch.testing import assert_close

from reorder.export.onnx_graph import DOUBLE, INT64, OPSET, Graph
from reorder.export.onnx_search import best_orders
from reorder.export.searches import BTGSearch
from tests.structs.btg_enumeration import Enumeration
from tests.structs.test_btg import assert_k_best, index_of, random_scores

LENGTHS = [6, 4, 2, 5, 3]


@pytest.fixture(params=[(kind, seed) for kind in ("mild", "ties") for seed in range(3)], ids=str)
def case(request):
    kind, seed = request.param
    scores, swaps = (own.round() if kind == "ties" else own for own in random_scores(seed, LENGTHS))
    twins = [Enumeration(*row) for row in zip(scores, swaps, LENGTHS, strict=True)]
    return scores.flatten(1, 2), swaps, twins


@pytest.mark.parametrize("k", [1, 30])
def test_the_scripted_k_best(case, k):
    spans, swaps, twins = case
    assert_k_best(BTGSearch()(spans.clone(), swaps, torch.tensor(LENGTHS), k, True), twins, k)


def test_the_onnx_best(case):
    spans, swaps, twins = case
    graph = Graph()
    output = best_orders(graph, "spans", "swaps", graph.value([[n] for n in LENGTHS]), 0)
    inputs = {"spans": spans.numpy(), "swaps": swaps[:, None].numpy()}
    built = graph.built([(name, DOUBLE, None) for name in inputs], [(output, INT64, None)])
    model = helper.make_model(built, ir_version=8, opset_imports=[helper.make_opsetid("", OPSET)])
    session = InferenceSession(model.SerializeToString(), providers=["CPUExecutionProvider"])
    for order, twin in zip(session.run(None, inputs)[0], twins, strict=True):
        assert_close(twin.logprobs[index_of(order, twin)], twin.logprobs.max())
