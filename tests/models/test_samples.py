import json
import math
import random
from collections import Counter
from itertools import permutations
from pathlib import Path

import pytest

import reorder
from reorder.core.constraints import Constraints
from tests.allowed_orders import obeys, random_constraints
from tests.toy_language import pairs

SAVED = Path(__file__).parents[1] / "saved"
WORDS = ["fox", "sees", "old", "cat", "today"]
DRAWS = 4000


def assert_drawn_as(draws, exact):
    """Each order's count is within 4.5 standard deviations of what its probability predicts."""
    counts = Counter(tuple(one.order) for one in draws)
    assert counts.keys() <= exact.keys()
    for order, probability in exact.items():
        deviation = math.sqrt(len(draws) * probability * max(1 - probability, 0))
        assert abs(counts[order] - len(draws) * probability) <= 4.5 * deviation + 2
    logprobs = {tuple(one.order): one.logprob for one in draws}
    assert logprobs == pytest.approx({o: math.log(exact[o]) for o in counts}, abs=1e-3)


def tempered(orders, temperature):
    weights = {tuple(one.order): math.exp(one.logprob / temperature) for one in orders}
    return {order: weight / sum(weights.values()) for order, weight in weights.items()}


@pytest.mark.parametrize("backend", ["auto", "torch"])
@pytest.mark.parametrize(
    "given",
    [
        ([], [], []),
        ([], [], [(2, 4, False)]),
        ([], [], [(1, 5, False), (2, 4, False)]),
        ([(0, 2)], [], [(3, 5, False)]),
        ([], [1], [(1, 5, True)]),
    ],
)
def test_frequencies_match_the_exact_probabilities(backend, given):
    model = reorder.load("en-ja", backend=backend)
    allowed = [one for one in model.nbest([WORDS], 90)[0] if obeys(one.order, *given)]
    for temperature in (1, 4):
        (draws,) = model.sample([reorder.constrain(WORDS, *given)], DRAWS, temperature, seed=1)
        assert_drawn_as(draws, tempered(allowed, temperature))


@pytest.mark.parametrize("system", ["stir", "swap", "pet", "topdown", "tag_lm", "orientation"])
def test_the_other_systems_draw_from_their_own_orders(system):
    model = reorder.load(SAVED / f"v1-{system}")
    sentence = next(sentence for sentence, _ in pairs(50, seed=3) if len(sentence) == 5)
    (orders,) = model.nbest([sentence], getattr(model._decoder, "width", 120))
    (draws,) = model.sample([sentence], DRAWS, 20)
    assert len({one.permutation for one in draws}) > 1
    assert_drawn_as(draws, tempered(orders, 20))


def test_a_line_of_two_sentences_draws_each_alone():
    model, line = reorder.load("en-ja"), "I like tea . You saw it ."
    (draws,) = model.sample([line], DRAWS, 3)
    assert_drawn_as(draws, tempered(model.nbest([line], 22**2)[0], 3))


@pytest.mark.parametrize("name", ["en-ko", "shuffled"])
def test_samples_depend_on_the_sentence_and_the_seed_alone(cli, name):
    rng = random.Random(0)
    lines = [" ".join(rng.choices(WORDS, k=rng.randint(0, 12))) for _ in range(30)]
    Path("in").write_text("".join(f"{line}\n" for line in lines))
    flags = "apply", "in", "-m", name, "--sample", 3, "--temperature", 3
    whole = cli(*flags, "--seed", 5).out
    assert whole == "".join(cli(*flags, "--seed", 5, "--shard", f"{i}/3").out for i in (1, 2, 3))
    assert whole != cli(*flags, "--seed", 6).out
    model = reorder.load(name)
    alone = [one.text for line in lines for one in model.sample([line], 7, 3, 5)[0][:3]]
    assert whole.splitlines() == alone
    records = map(json.loads, cli(*flags, "--output", "json").out.splitlines())
    assert [len(record["orders"]) for record in records] == [3] * 30


def test_no_temperature_gives_the_best_order():
    model = reorder.load("en-ja")
    assert {one.text for one in model.sample([WORDS], 20, 0)[0]} == {model.reorder([WORDS])[0].text}


def test_shuffled_is_uniform_over_all_that_is_allowed():
    rng, model, uniform = random.Random(0), reorder.load("shuffled"), 0
    for given in [([], [], []), *(random_constraints(rng, 5) for _ in range(80))]:
        sentence = reorder.constrain(WORDS, *given)
        allowed = {order for order in permutations(range(5)) if obeys(order, *given)}
        found = {tuple(one.order) for one in model.nbest([sentence], 200)[0]}
        assert found <= allowed
        if (constraints := sentence.constraints or Constraints()) == constraints.nested():
            assert found == allowed
            if (uniform := uniform + 1) < 4:
                assert_drawn_as(
                    model.sample([sentence], 2000)[0], dict.fromkeys(allowed, 1 / len(allowed))
                )
    assert uniform > 40


def test_the_controls_from_the_command_line(cli):
    line = "eins zwei drei vier f\u00fcnf sechs sieben acht\n"
    assert cli("apply", "-m", "unchanged", "--sample", 2, stdin=line) == (0, line * 2, "")
    runs = [
        cli("apply", "-m", "shuffled", *seed, stdin=line).out
        for seed in ([], ["--seed", 0], ["--seed", 1])
    ]
    assert line != runs[0] == runs[1] != runs[2]


def test_mistakes(cli):
    assert cli("apply", "--seed", 1).refused("add --sample")
    assert cli("apply", "--sample", 2, "--output", "plf").refused("--sample", "lattice")
    assert cli("apply", "--sample", 2, "--temperature", "nan").refused("temperature")
    with pytest.raises(reorder.InputError, match="number of samples"):
        reorder.load().sample(["a b"], 0)
