"""The exports' searches against enumeration, and against the models' own."""

import random
from functools import cache
from itertools import permutations

import numpy as np
import pytest
import torch
from onnx import helper
from onnxruntime import InferenceSession
from torch.testing import assert_close

from reorder.core.constraints import Constraints, Group
from reorder.core.permutation import Permutation
from reorder.core.sentence import Sentence
from reorder.export.format import constraint_rows
from reorder.export.onnx.graph import DOUBLE, INT64, OPSET, Graph, optional_input
from reorder.export.onnx.search import best_orders
from reorder.export.torchscript.btg import BTGSearch
from reorder.export.torchscript.constraints import padded_rows
from reorder.export.torchscript.stir import StirSearch
from reorder.export.torchscript.swap import SwapExport, best_linear_order
from reorder.models.folder import load_model
from reorder.models.stir.decoding import StirDecoder
from reorder.models.stir.tables import table_count
from reorder.structs.linear_ordering import branch_and_bound
from reorder.structs.nearest import nearest_allowed
from tests.structs.btg_enumeration import Enumeration
from tests.structs.test_btg import assert_k_best, index_of, random_scores

LENGTHS = [6, 4, 2, 5, 3, 6, 6, 5]


def random_constraints(rng, length):
    """As a caller may give them: they may be empty, repeat or cross."""

    def spans(most):
        count = rng.randint(0, most)
        return [tuple(sorted(rng.choices(range(length + 1), k=2))) for _ in range(count)]

    walls = rng.choices(range(length + 1), k=rng.random() < 0.3)
    groups = [Group(*span, rng.random() < 0.4) for span in spans(3)]
    return Constraints(tuple(spans(rng.randint(0, 3))), tuple(walls), tuple(groups))


def as_tensor(constraints):
    return padded_rows(list(map(constraint_rows, constraints)))


@cache
def onnx_search(max_terminal):
    graph = Graph()
    output = best_orders(graph, "spans", "swaps", "lengths", "constraints", max_terminal)
    inputs = [("spans", DOUBLE, None), ("swaps", DOUBLE, None), ("lengths", INT64, None)]
    built = graph.built(inputs, [(output, INT64, None)])
    built.input.append(optional_input("constraints", INT64, [None, None, 3]))
    model = helper.make_model(built, ir_version=8, opset_imports=[helper.make_opsetid("", OPSET)])
    return InferenceSession(model.SerializeToString(), providers=["CPUExecutionProvider"])


def onnx_orders(spans, swaps, lengths, constraints, max_terminal=0):
    inputs = {"spans": spans.numpy(), "swaps": swaps[:, None].numpy()}
    inputs["lengths"] = np.array(lengths)[:, None]
    if any(constraints):
        inputs["constraints"] = as_tensor(constraints).numpy()
    return onnx_search(max_terminal).run(None, inputs)[0]


@pytest.fixture(params=[(kind, seed) for kind in ("mild", "ties") for seed in range(10)], ids=str)
def case(request):
    kind, seed = request.param
    scores, swaps = (own.round() if kind == "ties" else own for own in random_scores(seed, LENGTHS))
    twins = [Enumeration(*row) for row in zip(scores, swaps, LENGTHS, strict=True)]
    rng = random.Random(seed)
    constraints = [random_constraints(rng, length) if seed > 1 else None for length in LENGTHS]
    for twin, given in zip(twins, constraints, strict=True):
        allowed = torch.tensor([not given or given.allow(order) for order in twin.orders])
        twin.logprobs = twin.logprobs.where(allowed, -torch.inf).log_softmax(0)
    return scores.flatten(1, 2), swaps, constraints, twins


@pytest.mark.parametrize("k", [1, 30])
def test_the_scripted_k_best(case, k):
    spans, swaps, constraints, twins = case
    found = BTGSearch()(spans, swaps, torch.tensor(LENGTHS), as_tensor(constraints), k, True)
    missing = k - found[1].shape[1]  # it stops once no sentence has an order left
    logprobs = torch.nn.functional.pad(found[1], (0, missing), value=-torch.inf)
    assert_k_best((found[0], logprobs), twins, k)


def test_the_onnx_best(case):
    spans, swaps, constraints, twins = case
    for order, twin in zip(onnx_orders(spans, swaps, LENGTHS, constraints), twins, strict=True):
        assert_close(twin.logprobs[index_of(order, twin)], twin.logprobs.max())


def test_a_long_sentence_is_searched_in_double_precision():
    """Large pair scores cancel, and would round away the small ones that decide."""
    spans, swaps = (own.float() for own in random_scores(0, [200]))
    spans, swaps[0, :100, 100:] = spans.flatten(1, 2), 1e4
    expected = onnx_orders(spans.double(), swaps.double(), [200], [None])
    found, _ = BTGSearch()(spans, swaps, torch.tensor([200]), as_tensor([None]), 1, False)
    assert found[:, 0].tolist() == expected.tolist()


@pytest.mark.parametrize("max_terminal", [1, 2, 4])
@pytest.mark.parametrize("seed", range(10))
def test_stirs_searches_equal_the_models(seed, max_terminal):
    rng, lengths = random.Random(seed), [*LENGTHS, 9, 12, 12]
    shape = len(lengths), table_count(max_terminal), 13, 13
    spans = torch.randn(shape, generator=torch.Generator().manual_seed(seed)).double()
    given = [random_constraints(rng, length) for length in lengths]
    batch = [
        Sentence(("a",) * length).constrained(own.zones, own.walls, own.groups)
        for length, own in zip(lengths, given, strict=True)
    ]
    search, swaps = StirSearch(max_terminal), spans[:, 0, 1:, 1:].contiguous()
    orders, logprobs = search(spans, swaps, torch.tensor(lengths), as_tensor(given), 5, True)
    best = onnx_orders(spans, swaps, lengths, given, max_terminal)
    for row, expected in enumerate(StirDecoder(max_terminal).k_best(spans, batch, 5)):
        count, length = expected.orders.shape
        assert orders[row, :count, :length].tolist() == expected.orders.tolist()
        assert logprobs[row, :count].tolist() == pytest.approx(expected.scores, abs=1e-5)
        assert logprobs[row, count:].isneginf().all()
        assert best[row, :length].tolist() == expected.orders[0].tolist()
        assert given[row].allow(expected.orders[0].tolist())


def test_swaps_nearest_allowed_order_is_the_models_ties_and_all(trained):
    rng, module = random.Random(0), SwapExport(load_model(trained("swap")))
    for length in [*range(2, 14)] * 20:
        order, given = rng.sample(range(length), length), random_constraints(rng, length)
        checked = Constraints.of(length, given.zones, given.walls, given.groups) or Constraints()
        expected = nearest_allowed(Permutation(tuple(order)), checked).order
        assert module.nearest_allowed(order, constraint_rows(given)) == list(expected)


@pytest.mark.parametrize("seed", range(20))
def test_the_scripted_search_equals_enumeration_and_the_compiled_search(seed):
    rng, search = np.random.default_rng(seed), torch.jit.script(best_linear_order)
    before = rng.standard_normal((seed % 6 + 1,) * 2)
    best = max(permutations(range(len(before))), key=lambda o: np.triu(before[np.ix_(o, o)]).sum())
    assert search(torch.tensor(before), 10**6) == (list(best), True)
    wide = rng.integers(3, size=(14, 14)).astype(float)  # with ties, and cut short
    expected = branch_and_bound(wide, 1, 200)
    assert search(torch.tensor(wide), 200) == (expected.orders[0].tolist(), expected.exact)
    for budget in range(1, 30):  # of which one may be used up just as the search ends
        assert search(torch.tensor(before), budget)[1] == branch_and_bound(before, 1, budget).exact
