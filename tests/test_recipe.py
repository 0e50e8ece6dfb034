"""The parts of `scripts/built_in` that decide what the shipped models learn."""

import random
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import torch

from reorder.core.alignment import Alignment
from reorder.core.sentence import Sentence
from reorder.models.folder import load_model
from tests.syntax.examples import parsed

SCRIPTS = Path(__file__).parents[1] / "scripts" / "built_in"
WALK = "we/PRON/2/nsubj walk/VERB/0/root to/ADP/5/case old/ADJ/5/amod Nara/PROPN/2/obl"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    yield import_module
    for file in SCRIPTS.glob("*.py"):
        sys.modules.pop(file.stem, None)


def corrected(script, last):
    """Of a treebank in which one target is verb-final and the other keeps English order."""
    orders = [*[[[0, 3, 4, 2, 1], [0, 1, 2, 3, 4]]] * 30, last]
    positions = [np.argsort(own) for own in orders]
    found = script("tree_orders").corrected([parsed(WALK)] * len(orders), positions, ["x", "y"])
    assert found[:-1] == orders[:-1]
    return found[-1]


def test_a_slip_yields_to_each_targets_habit_and_a_torn_phrase_is_joined(script):
    slips = [[0, 1, 2, 3, 4], [3, 0, 1, 2, 4]]
    assert corrected(script, slips) == [[0, 3, 4, 2, 1], [0, 1, 2, 3, 4]]


def test_where_a_target_has_no_habit_the_models_order_stands(script):
    orders = [[[0, 1, 2, 3, 4]], [[2, 3, 4, 0, 1]]] * 15
    positions = [np.argsort(own) for own in orders]
    assert script("tree_orders").corrected([parsed(WALK)] * 30, positions, ["x"]) == orders


def test_a_strictly_head_final_target_is_so_whatever_its_habit(script):
    positions = [np.argsort([[3, 4, 2, 1, 0], [2, 3, 4, 1, 0]] * 2)] * 30
    found = script("tree_orders").corrected([parsed(WALK)] * 30, positions, ["ja", "tr", "x", "y"])
    assert found[0] == [[3, 4, 2, 0, 1], [3, 4, 2, 0, 1], [3, 4, 2, 1, 0], [2, 3, 4, 1, 0]]


@pytest.mark.parametrize(
    ("links", "kept"),
    [
        ("0-0 0p1 1-4 2-2", "0-0 0p1 1-4 2-2"),
        ("0p2 0-3 1-2 2-0", "1-2 2-0"),
        ("0-2 1-2 2-0", "1-2 2-0"),
        ("", ""),
    ],
)
def test_a_subject_that_is_linked_to_its_verb_loses_its_links(script, links, kept):
    row = ("I", "like", "tea"), f"3-5 ||| {links}"
    assert script("stems").without_dropped_subjects(row)[1] == f"3-5 ||| {kept}"


def test_a_final_stop_that_is_dropped_takes_its_links_along(script):
    rows = [((f"Word{n}", "b", "c", "."), "4-3 ||| 0-1 1p0 3-2 3p1") for n in range(100)]
    found = {(len(words), links) for words, links in map(script("stems").casual_row, rows)}
    assert found == {(4, rows[0][1]), (3, "3-3 ||| 0-1 1p0")}


def test_two_way_links_come_back_from_their_file(script, tmp_path):
    module, rng = script("two_way_links"), random.Random(0)

    def best_links(words, others):
        return [(word, rng.randrange(others)) for word in range(words) if rng.random() < 0.7]

    pairs = []
    for source, target in [(1, 1), (9, 255), *((rng.randint(1, 60), 40) for _ in range(50))]:
        backward = [(a, b) for b, a in best_links(target, source)]
        links = map(Alignment.of, (best_links(source, target), backward))
        pairs.append(module.TwoWayLinks(source, target, *links))
    too_long = pairs[0]._replace(target_length=256)
    module.write_links(tmp_path / "links.xz", map(module.packed, [too_long, *pairs]))
    assert module.read_links(tmp_path / "links.xz") == [(0, 0, *[Alignment(())] * 2), *pairs]
    turned = pairs[-1].turned()
    assert {(b, a) for a, b in turned.forward} == set(pairs[-1].backward)
    assert turned.turned() == pairs[-1]


def test_each_language_has_each_other_as_its_partner_in_turn(script):
    module = script("many_languages")
    for code in module.OTHERS:
        partners = {module.partner(code, line) for line in range(106)}
        assert partners == set(module.OTHERS) - {code}


def test_a_pair_that_is_not_safe_gets_the_best_cost_that_is(script):
    noise = np.resize([-1.0, 1.0], 100)[:, None]
    gains = [
        [20 + noise, 21 + noise, 5 + noise],  # far apart
        [-3 + noise, 2 + 20 * noise, 0.5 + noise],  # a gain that may be chance
        [-3 + noise, -1 + noise, -0.1 + noise],  # the same order
    ]
    scores = 70 + np.array([[*row, 0 * noise] for row in gains]).repeat(2, -1)
    scores[:, :, :2] = np.nan
    choice, cautious = script("caution").chosen_costs(scores)
    assert (choice.tolist(), cautious.tolist()) == ([0, 2, 3], [False, True, True])
    choice, cautious = script("caution").chosen_costs(scores, np.array([True, True, False]))
    assert (choice.tolist(), cautious.tolist()) == ([0, 0, 3], [False, False, True])


def test_a_cost_rises_until_the_manual_links_show_no_harm(script):
    manual = np.array([[75, 93], [78, 94], [77, 95], [76, 94.5]])
    assert [script("caution").raised_cost(choice, manual) for choice in range(4)] == [2, 2, 2, 3]


def test_a_unit_that_the_others_give_away_is_dropped_and_can_be_rebuilt(script):
    torch.manual_seed(0)
    states = torch.randn(200, 5)
    states[:, 1] = states[:, 0] - 2 * states[:, 3]
    kept, widen = script("narrowing").kept_units(states, torch.tensor([9.0, 1, 1, 9, 1]), 4)
    assert kept.tolist() == [0, 2, 3, 4]
    torch.testing.assert_close(states[:, kept] @ widen.T, states, atol=1e-3, rtol=0)


@pytest.mark.parametrize(("name", "target"), [("en-ja", None), ("en-many", "ko")])
def test_a_model_that_is_narrowed_by_a_unit_keeps_its_orders(script, name, target):
    model = load_model(name, several=True)
    lines = (SCRIPTS.parents[1] / "docs" / "systems.md").read_text("utf-8").splitlines()
    text = [Sentence.split(line) for line in lines if line.count(" ") > 9]
    narrow = script("narrow").narrowed(model, text, units := model.settings.encoder.hidden - 1, 1)
    assert narrow.network.encoder.width == 2 * units
    old, new = (each.reorder(text, target=target) for each in (model, narrow))
    assert np.mean([a.order == b.order for a, b in zip(old, new, strict=True)]) > 0.7
