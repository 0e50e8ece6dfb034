"""The parts of `scripts/built_in` that decide what the shipped models learn."""

from itertools import permutations

import numpy as np
import pytest
import torch

from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.sentence import Sentence
from reorder.models.agreement import pair_agreement
from reorder.models.btg.training import BTGLoss
from reorder.structs import BTG
from tests.syntax.examples import parsed
from tests.toy_language import pairs

WALK = "we/PRON/2/nsubj walk/VERB/0/root to/ADP/5/case old/ADJ/5/amod Nara/PROPN/2/obl"
HALF = "the/DET/3/det second/ADJ/3/amod half/NOUN/0/root"
MACHINE = "a/DET/4/det red/ADJ/4/amod coffee/NOUN/4/compound machine/NOUN/0/root"
KEYS = "Where/ADV/3/advmod you/PRON/3/nsubj put/VERB/0/root keys/NOUN/3/obj"
EAT = "What/PRON/4/obj do/AUX/4/aux you/PRON/4/nsubj eat/VERB/0/root"
LEAVE = "go/VERB/0/root when/ADV/4/advmod you/PRON/4/nsubj leave/VERB/1/advcl"
MAN = "man/NOUN/0/root who/PRON/3/nsubj lives/VERB/1/acl:relcl here/ADV/3/advmod"
FRIEND = "Del/PROPN/4/nmod:poss Frisco/PROPN/1/flat 's/PART/1/case friend/NOUN/0/root"


def corrected(script, last):
    """Of a treebank in which one target is verb-final and the other keeps English order."""
    orders = [*[[[0, 3, 4, 2, 1], [0, 1, 2, 3, 4]]] * 30, last]
    positions = [np.argsort(own) for own in orders]
    found = script("tree_orders").corrected([parsed(WALK)] * len(orders), positions, ["x", "y"])
    assert np.argsort(found[:-1]).tolist() == orders[:-1]
    return np.argsort(found[-1]).tolist()


def test_a_slip_yields_to_each_targets_habit_and_a_torn_phrase_is_joined(script):
    slips = [[0, 1, 2, 3, 4], [3, 0, 1, 2, 4]]
    assert corrected(script, slips) == [[0, 3, 4, 2, 1], [0, 1, 2, 3, 4]]


def test_where_a_target_has_no_habit_the_models_order_stands(script):
    positions = [np.argsort(own) for own in [[[0, 1, 2, 3, 4]], [[2, 3, 4, 0, 1]]] * 15]
    found = script("tree_orders").corrected([parsed(WALK)] * 30, positions, ["x"])
    assert np.array_equal(found, positions)


@pytest.mark.parametrize(
    ("tree", "target", "habit", "expected"),
    [
        (WALK, "ja", "old Nara to walk we", "we old Nara to walk"),
        (WALK, "tr", "to old Nara walk we", "we old Nara to walk"),
        (WALK, "mg", "walk to old Nara we", "walk to old Nara we"),
        (HALF, "ko", "second the half", "the second half"),
        (HALF, "hi", "second half the", "the second half"),
        (HALF, "ja", "second half the", "second half the"),
        (MACHINE, "de", "a red machine coffee", "a red coffee machine"),
        (MACHINE, "fr", "a machine coffee red", "a machine coffee red"),
        (MACHINE, "tr", "red coffee a machine", "red a coffee machine"),
        (MACHINE, "eu", "coffee machine a red", "coffee machine red a"),
        (KEYS, "hi", "you keys put Where", "you keys Where put"),
        (EAT, "mr", "you What eat do", "What you eat do"),
        (KEYS, "th", "you put keys Where", "you put keys Where"),
        (LEAVE, "ko", "you leave when go", "you leave when go"),
        (MAN, "ko", "here who lives man", "who here lives man"),
        (MAN, "zh", "lives who here man", "lives here who man"),
        (FRIEND, "de", "'s Del Frisco friend", "Del Frisco 's friend"),
        (FRIEND, "ar", "friend Frisco 's Del", "friend 's Del Frisco"),
    ],
)
def test_the_rules_overrule_a_wrong_habit_and_no_other(script, tree, target, habit, expected):
    sentence = parsed(tree)
    positions = np.array([[habit.split().index(word) for word in sentence.tokens]])
    found = script("tree_orders").corrected([sentence] * 30, [positions] * 30, [target])
    assert " ".join(sentence.tokens[word] for word in found[0][0].argsort()) == expected


@pytest.mark.parametrize(
    ("tree", "target", "order", "wrong"),
    [
        (MACHINE, "de", "a red machine coffee", {"compound reversed"}),
        (MACHINE, "fr", "a machine coffee red", set()),
        (MACHINE, "ko", "red a coffee machine", {"determiner inside its phrase"}),
        (MACHINE, "tr", "red a coffee machine", set()),
        (FRIEND, "ar", "friend Del 's Frisco", {"name split or turned"}),
        (f"{KEYS} ?/PUNCT/3/punct", "hi", "you keys put Where ?", {"question word after its verb"}),
    ],
)
def test_each_fault_is_counted_where_the_target_has_a_rule(script, tree, target, order, wrong):
    sentence = parsed(tree)
    positions = [order.split().index(word) for word in sentence.tokens]
    found = script("habits").faults([sentence], [positions], target)
    assert {kind for kind, share in found.items() if share} == wrong


@pytest.mark.parametrize(
    ("text", "links", "kept"),
    [
        ("I like tea", {0: 0, 1: 4, 2: 2}, [0, 1, 2]),
        ("I like tea", {0: 3, 1: 2, 2: 0}, [1, 2]),
        ("Why go ?", {0: 2, 1: 1, 2: 3}, [1, 2]),
        ("Why go ?", {0: 0, 1: 1, 2: 3}, [1, 2]),
        ("Why go .", {0: 0, 1: 1, 2: 3}, [0, 1, 2]),
        ("Why go ?", {}, []),
    ],
)
def test_a_word_that_is_linked_to_a_final_verbs_ending_loses_its_link(script, text, links, kept):
    assert list(script("linking").without_verb_endings(tuple(text.split()), links)) == kept


def test_a_word_is_followed_through_english_only_if_both_agree(script):
    linking = script("linking")
    english = {"de": {0: 0, 1: 1, 2: 2}, "ko": {1: 7, 2: 3}}
    line = {
        "en": linking.Linked(("the", "dog", "bit"), [0, 1, 2], english),
        "de": linking.Linked(("der", "Hund", "biss", "zu"), [0, 1, 2, 3], {}),
    }
    line["de"].links["en"] = {0: 0, 1: 1, 2: 2, 3: 2}
    assert linking.places(line, "de", "ko") == {1: 7, 2: 3}
    line["de"].links["ko"] = {0: 6, 1: 6, 3: 4}
    assert linking.places(line, "de", "ko") == {1: 6, 3: 4}


def test_a_final_stop_that_is_dropped_takes_its_place_along(script):
    lessons = script("lessons")
    own = [lessons.Lesson.of((f"W{n}", "b", "."), {"ja": {0: 1, 2: 2}}) for n in range(100)]
    found = {(len(one.words), *one.places[0]) for one in map(lessons._casual, own)}
    assert found == {(3, 1, -1, 2), (2, 1, -1)}


def test_a_contraction_is_learnt_as_the_one_word_that_a_model_reads(script):
    lesson = script("lessons").Lesson.of(
        ("I", "do", "n't", "know"), {"ja": {0: 0, 2: 5, 3: 4}, "de": {1: 2, 2: 3, 3: 1}}
    )
    read = lesson._replace(stressed=[3]).as_read()
    assert (read.words, read.stressed) == (("I", "don't", "know"), [2])
    assert read.places.tolist() == [[0, 5, 4], [-1, 3, 1]]


def test_places_say_of_each_pair_what_links_do(script):
    places = torch.randint(-1, 5, (20, 6), generator=torch.Generator().manual_seed(0))
    links = ([(word, at) for word, at in enumerate(own) if at >= 0] for own in places.tolist())
    examples = [AlignedSentence(Sentence(tuple("abcdef")), Alignment.of(own)) for own in links]
    found = script("fitting").pair_agreement(places, torch.ones(20, 6))
    assert torch.equal(found, pair_agreement(examples))


def test_the_cross_entropy_is_that_of_every_order(script):
    torch.manual_seed(0)
    lengths = torch.tensor([4])
    first, second = ((torch.randn(1, 2, 3, 5, 5), torch.randn(1, 4, 4)) for _ in range(2))
    teacher, student = (BTG(spans, lengths, swaps) for spans, swaps in (first, second))
    logs = [(teacher.log_prob([own]), student.log_prob([own])) for own in permutations(range(4))]
    expected = -sum(p.exp() * q for p, q in logs if p.isfinite())
    torch.testing.assert_close(script("fitting").cross_entropy(teacher, second, lengths), expected)


def test_a_model_learns_from_places_and_a_student_from_its_states(script, trained, tmp_path):
    fitting, networks, lessons = map(script, ("fitting", "networks", "lessons"))
    text = [sentence.tokens for sentence, _ in pairs(60, 3)]
    backwards = [
        lessons.Lesson.of(words, {"ja": dict(enumerate(range(len(words), 0, -1)))})
        for words in text
    ]

    def reverses(network):
        return np.mean([(np.diff(own[0]) < 0).all() for own in network.positions(text)])

    teacher, student = (networks.Network.load(trained()) for _ in range(2))
    course = fitting.Course(0.03, BTGLoss(targets=1), 200)
    assert reverses(student) < 0.1
    fitting.fit(teacher, 15 * list(map(fitting.Step, backwards)), course)
    states = script("vectors").Vectors(tmp_path, 1.0)
    teacher.keep_states(text, states)
    course.teachers, course.imitated = {"ja": fitting.Teacher(teacher, states)}, 1
    fitting.fit(student, 15 * [fitting.Step(own.only(()), True) for own in backwards], course)
    assert min(reverses(teacher), reverses(student)) > 0.9


@pytest.mark.parametrize(
    ("gains", "cost"),
    [
        ({0: (20, 1), 0.03: (21, 1)}, 0),  # far apart
        ({0: (-3, 1), 0.03: (2, 20), 0.3: (0.5, 1)}, 0.3),  # the greater gain may be chance
        ({0: (-3, 1), 0.03: (-1, 1), 3: (-0.1, 1)}, 100),  # the same order
    ],
)
def test_a_pair_that_is_not_safe_gets_the_best_cost_that_is(script, gains, cost):
    noise = np.resize([-1.0, 1.0], 100)[:, None].repeat(2, 1)

    def trial(cost):
        mean, spread = (gains | {100: (0, 0)}).get(cost, (-1, 1))
        return 70 + mean + spread * noise

    assert script("caution").chosen_cost(trial) == cost


def test_a_cost_rises_until_the_manual_links_show_no_harm(script):
    scores = {0.3: [75, 93], 1: [78, 94], 3: [77, 95], 100: [76, 94.5]}
    found = [script("caution").raised_cost(c, lambda c: np.array([scores[c]])) for c in scores]
    assert found == [3, 3, 3, 100]
