import json
import math
import random
from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pytest
import torch

import reorder
from reorder.core.constraints import Constraints
from reorder.core.permutation import Permutation
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.constraints import btg_boxes
from reorder.structs.nearest import nearest_allowed
from tests.allowed_orders import obeys, random_constraints
from tests.structs.btg_enumeration import Enumeration, trees
from tests.structs.test_lattice import paths

SAVED = Path(__file__).parents[1] / "saved"
WORDS = ["fox", "sees", "old", "cat", "near", "dog", "."]


@pytest.mark.parametrize("seed", range(4))
def test_the_chart_keeps_exactly_the_allowed_orders(seed):
    rng = random.Random(seed)
    for _ in range(40):
        length = rng.randint(2, 6)
        given = random_constraints(rng, length)
        constraints = Constraints.of(length, *given)
        boxes = btg_boxes([constraints], length + 1)
        orders, logprobs = ArrayBTG(
            np.zeros((1, 6, length + 1, length + 1)), [length], boxes
        ).k_best(400)
        allowed = sorted(order for order, _ in trees(0, length) if obeys(order, *given))
        assert sorted(map(tuple, orders[np.isfinite(logprobs)].tolist())) == allowed
        assert logprobs[0, 0] == pytest.approx(-math.log(len(allowed)))
        for order in permutations(range(length)) if constraints else ():
            assert constraints.allow(order) == obeys(order, *given)


def test_marginals_in_a_batch_are_those_of_the_allowed_orders():
    rng, lengths = random.Random(0), [6, 4, 5, 6, 3] * 8
    cases = [random_constraints(rng, length) for length in lengths]
    tables = np.random.default_rng(0).normal(size=(len(lengths), 6, 7, 7))
    boxes = btg_boxes(
        [Constraints.of(n, *given) for n, given in zip(lengths, cases, strict=True)], 7
    )
    chart = ArrayBTG(tables.copy(), lengths, boxes)
    found = zip(tables, lengths, cases, chart.swap_marginals, chart.min_risk(), strict=True)
    for scores, length, given, marginals, least_risk in found:
        every = Enumeration(
            torch.tensor(scores).view(2, 3, 7, 7), torch.zeros(6, 6).double(), length
        )
        allowed = torch.tensor([obeys(order, *given) for order in every.orders])
        every.probs = every.probs * allowed / (every.probs @ allowed.double())
        assert marginals == pytest.approx(
            torch.tensordot(every.probs, every.swapped.double(), 1).numpy()
        )
        risks = every.risks()
        assert risks[every.orders.index(tuple(least_risk[:length]))] == pytest.approx(
            risks[allowed].min()
        )


def test_the_nearest_allowed_order_turns_the_fewest_pairs():
    rng = random.Random(0)
    for _ in range(60):
        given, order = random_constraints(rng, 6), tuple(rng.sample(range(6), 6))

        def turned(other, order=order):
            return len(set(combinations(order, 2)) - set(combinations(other, 2)))

        found = nearest_allowed(
            Permutation(order), Constraints.of(6, *given) or Constraints()
        ).order
        allowed = [other for other, _ in [*trees(0, 6), (order, ())] if obeys(other, *given)]
        assert found in allowed
        assert turned(found) == min(map(turned, allowed))


def test_constraints_split_at_walls_allow_the_same_orders():
    rng = random.Random(0)
    for _ in range(60):
        (zones, walls, groups), cut = random_constraints(rng, 6), rng.randint(1, 5)
        parts = (Constraints.of(6, zones, walls, groups) or Constraints()).split([cut, 6])
        first, second = (part or Constraints() for part in parts)
        for left, right in product(permutations(range(cut)), permutations(range(6 - cut))):
            whole = [*left, *(cut + word for word in right)]
            assert (first.allow(left) and second.allow(right)) == obeys(whole, zones, walls, groups)


def test_groups_hold_among_tags_and_subwords():
    rng, model = random.Random(0), reorder.load("shuffled")
    words = "a <b> big ca@@ t </b> saw <i>the dog</i> to@@ day".split()  # noqa: SIM905
    for _ in range(100):
        groups = random_constraints(rng, len(words))[2]
        (orders,) = model.sample([reorder.constrain(words, groups=groups)], 5)
        assert all(obeys(one.order, [], [], groups) for one in orders), groups


@pytest.mark.parametrize("load", [reorder.load, lambda name: reorder.load(name, backend="torch")])
def test_a_btg_model_is_conditioned_on_them(load):
    rng, model = random.Random(0), load(SAVED / "v1-btg")
    (free,) = model.nbest([WORDS[:6]], 400)
    for _ in range(25):
        given = random_constraints(rng, 6)
        sentences = [WORDS, reorder.constrain(WORDS[:6], *given)]
        allowed = [one for one in free if obeys(one.order, *given)]
        total = math.log(sum(math.exp(one.logprob) for one in allowed))
        found = model.nbest(sentences, 400)[1]
        expected = {tuple(one.order): one.logprob - total for one in allowed}
        assert {tuple(one.order): one.logprob for one in found} == pytest.approx(expected, abs=1e-3)
        assert len(list(paths(model.lattice(sentences, 400)[1]))) == len(allowed)
        assert model.reorder(sentences)[1].order == allowed[0].order
        assert obeys(model.reorder(sentences, min_risk=True)[1].order, *given)


def test_the_fused_search_honours_each_sentences_own_in_a_batch_of_many_parts():
    rng, model = random.Random(1), reorder.load("en-ja")
    texts = [rng.choices(WORDS, k=rng.randint(2, 12)) for _ in range(300)]
    cases = [random_constraints(rng, len(words)) for words in texts]
    sentences = [
        reorder.constrain(words, *given) for words, given in zip(texts, cases, strict=True)
    ]
    found = [result.order for result in model.reorder(sentences)]
    assert all(obeys(order, *given) for order, given in zip(found, cases, strict=True))
    assert found == [model.nbest([sentence], 1)[0][0].order for sentence in sentences]
    assert found != [result.order for result in model.reorder(texts)]


@pytest.mark.parametrize("saved", ["v1-stir", "v1-stir_features"])
def test_stir_honours_them_in_its_k_best(saved):
    rng, model = random.Random(0), reorder.load(SAVED / saved)
    cases = [random_constraints(rng, 7) for _ in range(40)]
    sentences = [reorder.constrain(rng.sample(WORDS, 7), *given) for given in cases]
    for given, orders in zip(cases, model.nbest(sentences, 100), strict=True):
        assert all(obeys(one.order, *given) for one in orders)
        assert sum(math.exp(one.logprob) for one in orders) == pytest.approx(1, abs=1e-4)


def test_markup():
    marked = reorder.constrain(
        "a <zone>b <wall/> <zone> c d</zone></zone> <wall /> e <zone></zone>"
    )
    assert (marked.tokens, marked.constraints) == (tuple("abcde"), Constraints(((1, 4),), (4,)))
    nested = reorder.constrain("<group>a <group>b c</group></group> d")
    assert nested.constraints.groups == ((0, 3, False), (1, 3, False))
    raw = reorder.constrain("Oh, don't go.", groups=[(1, 3, True)])
    (found,) = reorder.load("unchanged").reorder([raw], tokenize=True)
    assert found.source.constraints.groups == ((2, 6, True),)
    for bad in (
        lambda: reorder.constrain("a b", groups=[(1, 3)]),
        lambda: reorder.constrain("a b", [(0, 3)]),
        lambda: reorder.constrain("a", [], [2]),
    ):
        with pytest.raises(reorder.InputError, match="words"):
            bad()


def test_from_the_command_line(cli):
    text = "He visited the <zone> Temple of the Golden Pavilion </zone> in May <wall/> and left .\n"
    run = cli("apply", "--constraints", "--output", "json", "-k", 50, stdin=text)
    record = json.loads(run.out)
    assert (len(record["tokens"]), len(record["orders"])) == (13, 50)
    assert all(obeys(one["order"], [(3, 8)], [10]) for one in record["orders"])
    raw = "He read <b>the Tale of Genji</b> twice."
    assert "<b> the Tale of Genji </b>" not in cli("apply", "--tokenize", stdin=raw).out
    kept = cli("apply", "--tokenize", "--keep", "<b>.*?</b>", stdin=raw).out
    assert "<b> the Tale of Genji </b>" in kept
    assert "--constraints" in cli("apply", stdin=text).err


def test_mistakes(cli):
    assert cli("apply", "--constraints", stdin="a\n<zone> a b\n").refused("line 2", "never closed")
    assert cli("apply", "--constraints", stdin="a </zone>\n").refused("line 1", "closes nothing")
    assert cli("apply", "--keep", "(").refused("--keep", "regular expression")
    assert cli("apply", "--keep", "a", "-m", SAVED / "v1-swap").refused("btg or stir")


@pytest.mark.parametrize(
    ("text", "walls"),
    [
        ("a <zone> b c <wall/> </zone> d", (3,)),
        ("a <zone> <wall/> b c </zone> d", (1,)),
        ("<zone> a <wall/> b </zone> c", ()),
    ],
)
def test_a_wall_at_a_zones_edge_holds_for_the_sentence(text, walls):
    assert reorder.constrain(text).constraints.walls == walls
