import math
import random
from itertools import combinations, permutations
from pathlib import Path

import pytest

import reorder
from reorder.core.ngrams import END, START, UNKNOWN
from reorder.formats.stored.arpa import format_arpa, parse_arpa
from reorder.models.tag_lm.kneser_ney import FALLBACK, discounts, estimate
from reorder.models.tag_lm.members import Member
from reorder.models.tag_lm.model import TagModel, TagSettings
from reorder.models.tag_lm.precedence import Precedence
from tests.syntax.examples import BALL, parsed, treebank
from tests.toy_language import write_corpus

TAGS = "abcdefghijkl"
PASSIVE = (
    "The/DET/2/det ball/NOUN/4/{subject} was/AUX/4/{auxiliary} thrown/VERB/0/root ./PUNCT/4/punct"
)


def sequences(count, seed=0):
    rng, odds = random.Random(seed), [1 / rank**2 for rank in range(1, len(TAGS) + 1)]
    return [rng.choices(TAGS, odds, k=rng.randint(1, 7)) for _ in range(count)]


@pytest.mark.parametrize("count", [1, 3, 300])
def test_each_contexts_probabilities_sum_to_one(count):
    model = estimate(sequences(count), 5)
    words = [gram[0] for gram in model.entries if len(gram) == 1 and gram != (START,)]
    for context in {gram[-4:] for gram in model.entries} | {(), ("a", UNKNOWN)}:
        assert sum(10 ** model.step(context, word)[0] for word in words) == pytest.approx(1)


def test_a_small_case_worked_by_hand():
    model = estimate([["a", "b"], ["a"]], 2)
    # a, b and the end follow 1, 1 and 2 distinct words. Half of that is spread over four words.
    unigram_b = (1 - 0.5) / 4 + 0.5 / 4
    assert 10 ** model.step((), "b")[0] == pytest.approx(unigram_b)
    assert 10 ** model.step(("a",), "b")[0] == pytest.approx((1 - 0.5) / 2 + 0.5 * unigram_b)
    assert 10 ** model.step(("b",), END)[0] == pytest.approx(0.5 + 0.5 * (1 / 4 + 0.5 / 4))


def test_discounts_are_chen_and_goodmans_where_those_make_sense():
    assert discounts([1] * 8 + [2] * 4 + [3] * 2 + [4]) == pytest.approx((0.5, 1.25, 2.0))
    assert discounts([1, 1, 5]) == discounts([1] * 9 + [2] + [3] * 9) == FALLBACK


@pytest.mark.parametrize("count", [1, 300])
def test_kenlm_reads_our_file_and_gives_the_same_scores(tmp_path, count):
    kenlm = pytest.importorskip("kenlm")
    ours, file = estimate(sequences(count), 5), tmp_path / "tags.arpa"
    file.write_text("".join(f"{line}\n" for line in format_arpa(ours)))
    theirs, back = kenlm.Model(str(file)), parse_arpa("file", file.read_text().splitlines())
    for words in [*sequences(100, seed=1), ["a", "unseen", "b"]]:
        assert theirs.score(" ".join(words)) == pytest.approx(ours.score(words), abs=1e-4)
        assert back.score(words) == pytest.approx(ours.score(words), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_a_nodes_orders_are_ranked_as_by_trying_them_all(seed):
    language, tags = estimate(sequences(300), 5), random.Random(seed).choices("abcd", k=5)
    model = TagModel(TagSettings(swap_cost=0.3, twin_cost=1.0), language)
    expected = {}
    for order in permutations(range(5)):
        swapped = [(a, b) for a, b in combinations(order, 2) if a > b]
        cost = sum(0.3 + (tags[a] == tags[b]) for a, b in swapped)
        expected[order] = math.log(10) * language.score(["a", *(tags[at] for at in order)]) - cost
    found = dict(model.orders("a", tuple(tags)))
    shift = max(found.values()) - max(expected.values())
    assert found == pytest.approx({order: score + shift for order, score in expected.items()})


@pytest.mark.parametrize("relations", [False, True])
def test_a_wide_node_is_searched_exactly(relations):
    rng, language = random.Random(0), estimate(sequences(300), 3)
    model = TagModel(TagSettings(relations=relations, ngram_weight=0.5, twin_cost=0), language)
    tags, costs = rng.sample(TAGS, 7), [rng.gauss(0, 1) for _ in range(21)]
    by_pair = dict(zip(combinations(range(7), 2), costs, strict=True))

    def total(order):
        swapped = sum(by_pair[b, a] for a, b in combinations(order, 2) if b < a)
        return 0.5 * math.log(10) * language.score(["a", *(tags[at] for at in order)]) - swapped

    best = max(permutations(range(7)), key=total)
    assert next(iter(model.orders("a", tuple(tags), tuple(costs))))[0] == best
    assert model.orders("a", tuple(TAGS)).exact


def test_articles_and_marks_move_with_their_phrases(trained):
    sentence = parsed(
        '"/PUNCT/4/punct The/DET/3/det fox/NOUN/4/nsubj sees/VERB/0/root a/DET/6/det '
        "dog/NOUN/4/obj ,/PUNCT/4/punct today/ADV/4/advmod ./PUNCT/4/punct"
    )
    (orders,) = reorder.load(trained("tag_lm"), guards=False).nbest([sentence], 100)
    assert len(orders) == 24
    for order in orders:
        assert order.text[0] + order.text[-1] == '".'
        assert "The fox" in order.text
        assert "a dog ," in order.text


def test_a_pair_that_was_never_seen_goes_as_others_on_its_sides_do():
    def member(relation, side, start):
        return Member(relation, side, 0, False, None, *[range(start, start + 1)] * 2)

    verb, nodes = member("VP", "^", 1), []
    for relation in ("dobj", "prep", "xcomp"):
        nodes += [("S", [member("nsubj", "<", 0), member(relation, ">", 2), verb])] * 20
    precedence = Precedence.parse(Precedence.counted(nodes).serialized())
    assert precedence.log_odds("S", verb, member("attr", ">", 2)) < -2
    assert precedence.log_odds("S", member("advmod", "<", 0), verb) > 2


def test_an_arpa_file_is_a_model(cli):
    write_corpus("toy", 100, 1)
    lines = cli("restructure", "toy.src.conllu", "--align", "toy.align").out.splitlines()
    text = "\n".join(format_arpa(estimate(map(str.split, lines), 3)))
    Path("OTHER.ARPA").write_text("Made elsewhere.\n" + text.replace("\t", "  "))
    run = cli("apply", "toy.src.conllu", "-m", "OTHER.ARPA")
    assert run.out.upper() == Path("toy.tgt").read_text()
    Path("other.arpa").write_text(text[: len(text) // 2])
    assert cli("apply", "toy.src.conllu", "-m", "other.arpa").refused("other.arpa")


def test_projected_trees_are_noted_beside_every_figure(cli, trained):
    write_corpus("toy", 5, 0)
    folder = trained("tag_lm")
    assert "projected" in (folder / "metrics.json").read_text()
    assert "projected" in cli("apply", "toy.src.conllu", "-m", folder).err
    flags = "evaluate", "-m", folder, "--source", "toy.src.conllu", "--align", "toy.align"
    assert "projected" in cli(*flags).out
    assert "projected" in cli(*flags, "--json").out


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (BALL, "I rapidly the ball throw"),
        (PASSIVE.format(subject="nsubj:pass", auxiliary="aux:pass"), "The ball thrown was ."),
        (
            "He/PRON/2/nsubj lives/VERB/0/root in/ADP/4/case Nara/PROPN/2/obl and/CCONJ/6/cc "
            "Kyoto/PROPN/4/conj ./PUNCT/2/punct",
            "He Nara and Kyoto in lives .",
        ),
        (
            "He/PRON/2/nsubj lives/VERB/0/root in/ADP/2/prep Nara/PROPN/3/pobj and/CCONJ/4/cc "
            "Kyoto/PROPN/4/conj ./PUNCT/2/punct",
            "He Nara and Kyoto in lives .",
        ),
        (
            "It/PRON/5/nsubj is/AUX/5/cop a/DET/5/det hard/ADJ/5/amod duty/NOUN/0/root "
            "for/ADP/7/case monks/NOUN/5/nmod",
            "It monks for a hard duty is",
        ),
    ],
)
def test_head_finalization(source, expected):
    assert reorder.load("head-final").reorder([parsed(source)])[0].text == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (BALL, "I va_nsubj rapidly ball va_dobj throw"),
        (BALL.replace("dobj", "obj"), "I va_nsubj rapidly ball va_dobj throw"),
        (
            PASSIVE.format(subject="nsubj:pass", auxiliary="aux:pass"),
            "ball va_nsubjpass thrown was .",
        ),
        (
            PASSIVE.format(subject="nsubjpass", auxiliary="auxpass"),
            "ball va_nsubjpass thrown was .",
        ),
    ],
)
def test_seed_words_and_articles_change_text_only(cli, source, expected):
    plain, text = ("apply", "-m", "head-final"), treebank(source)
    flags = *plain, "--seed-words", "--drop-articles"
    assert cli(*flags, stdin=text).out == expected + "\n"
    orders = [cli(*one, "--output", "order", stdin=text).out for one in (plain, flags)]
    assert orders[0] == orders[1] != ""


def test_text_with_no_trees_is_refused(cli):
    assert cli("apply", "-m", "head-final", stdin="a b\n").refused("line 1", "CoNLL-U")
    assert cli("apply", "--seed-words", stdin="a b\n").refused("--seed-words")


def test_an_order_that_kenlm_does_not_read_gets_a_warning(cli, toy_arguments):
    assert "KENLM_MAX_ORDER=7" in cli(*toy_arguments("tag_lm"), "model.order=7", "out=model").err
