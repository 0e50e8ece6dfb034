import math
import random
from itertools import pairwise, permutations

import numpy as np
import pytest

import reorder
from reorder.core.alignment import AlignedSentence, Alignment
from reorder.models.orientation.features import MODELS, features, rules_of
from reorder.models.orientation.model import instances, place_next
from reorder.models.orientation.types import (
    STATUSES,
    TYPES,
    Translation,
    reordering_types,
    visit_order,
)
from reorder.structs.sequences import SequenceOrders
from tests.cli.test_train import metrics
from tests.syntax.examples import BALL, parsed, random_sentence


@pytest.fixture(scope="module")
def model(trained):
    return reorder.load(trained("orientation"))


@pytest.mark.parametrize(
    ("targets", "visits", "types"),
    [
        ([2, 5, 3, None], [1, 4, 2, 3], "DM DS M"),  # the paper's Figure 2
        ([None, 4, 0], [1, 3, 2], "DM S"),  # the first is linked to a NULL before all others
        ([4, None, 0], [2, 3, 1], "M DS"),  # a later one to the word of the one before it
        ([3, 1, 3, 3], [2, 1, 3, 4], "S DM M"),  # those with one word follow each other
    ],
)
def test_the_papers_visit_orders(targets, visits, types):
    assert visit_order(targets) == visits
    assert " ".join(TYPES[one] for one in reordering_types(visits)) == types


def test_translation_statuses():
    translation = Translation(Alignment.of([(0, 0), (0, 2), (1, 3), (1, 5), (2, 4)]))
    found = [STATUSES[translation.status(word, word + 1)] for word in range(4)]
    assert found == ["cont.", "discont.", "cont.", "un."]


def test_every_template_of_the_papers_two_tables_is_used():
    rules = rules_of(parsed(BALL))
    names = {
        name.split()[0]
        for rule in rules
        for pair in range(len(rule.members) - 1)
        for name in features(rule, pair, (1, 1))
    }
    assert names == {f"cf{n}" for n in range(12)} | {f"rf{n}" for n in range(14)}


def test_each_contexts_probabilities_sum_to_one(model):
    pairs = [features(rule, 0, (1, 2)) for rule in rules_of(parsed(BALL))]
    assert np.exp(model.log_probabilities(pairs)).sum(2) == pytest.approx(1, abs=1e-5)


def test_metrics_have_accuracy_and_majority_for_the_four_models(trained):
    found = metrics(trained("orientation"))
    assert list(found["accuracy"]) == list(found["majority"]) == list(MODELS)
    assert all(found["accuracy"][name] > found["majority"][name] + 20 for name in MODELS)
    assert "approximated" in str(found["notes"]["dev"])


def test_l1_pulls_the_weights_to_zero(cli, toy_arguments):
    for l1 in (0, 20):
        cli(*toy_arguments("orientation", epochs=4), f"loss.l1={l1}", f"out=m{l1}")
    free, held = (reorder.load(name).network.weights.abs().sum() for name in ("m0", "m20"))
    assert held < free / 2


def derive(rng, scorer, start, end, log):
    """A random derivation, as Hiero's: a rule's own words, and gaps filled by smaller hypotheses.

    Returns the target words, each as the source words that it is linked to, and the result.
    """
    cuts = sorted({start, end, *(rng.randint(start, end) for _ in range(rng.randrange(4)))})
    pieces, parts, own = [], [], []
    for low, high in pairwise(cuts):
        if len(cuts) > 2 and rng.random() < 0.8:
            words, part = derive(rng, scorer, low, high, log)
            pieces.append(words)
            parts.append(part)
        else:
            own += range(low, high)
    pieces += [[rng.sample(own, min(len(own), rng.randrange(3)))] for _ in own]
    rng.shuffle(pieces)
    target = [word for piece in pieces for word in piece]
    links = [(source, place) for place, sources in enumerate(target) for source in sources]
    log.append((links, result := scorer.hypothesis(start, end, links, parts)))
    return target, result


@pytest.mark.parametrize("seed", range(4))
def test_algorithm_1_sums_to_the_whole_sentence_over_any_derivation(model, seed):
    rng, early = random.Random(seed), 0
    for _ in range(100):
        sentence, log = random_sentence(rng, rng.randint(2, 12)), []
        derive(rng, scorer := model.scorer(sentence), 0, len(sentence), log)
        links, expected = log[-1][0], np.zeros((2, 2))
        for one in instances(AlignedSentence(sentence, Alignment.of(links))):
            expected[one.kind] += model.log_probabilities([one.features])[0, [0, 1], one.types]
        total = np.sum([result.logprobs for _, result in log], 0)
        assert total == pytest.approx(scorer.sentence(links))
        assert not links or total == pytest.approx(expected.ravel())
        early += any(result.pairs for _, result in log[:-1])
    assert early > 30


def test_links_outside_the_hypothesis_are_refused(model):
    with pytest.raises(reorder.InputError, match="leaves the span"):
        model.scorer(parsed(BALL)).hypothesis(2, 4, [(0, 0)])


def test_a_phrases_orders_are_scored_by_their_types():
    scores = np.random.default_rng(0).normal(size=(4, 4)).tolist()
    found = dict(SequenceOrders(5, None, lambda *state: place_next(scores, *state)))
    for order in permutations(range(5)):
        types = reordering_types(np.argsort(order).tolist())
        assert math.isclose(found[order], sum(map(list.__getitem__, scores, types)), abs_tol=1e-6)
