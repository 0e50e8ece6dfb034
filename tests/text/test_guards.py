import json
import math
from pathlib import Path

import pytest

import reorder
from reorder.formats.stored.catalogue import shipped
from reorder.text.paired_marks import paired_marks
from reorder.text.quantities import is_number, quantities
from reorder.text.sentence_ends import Outline

SAVED = Path(__file__).parents[1] / "saved"
BRACKETED = "Students ( and teachers who have a card ) get a discount ."


def spelt(text, spans):
    return [" ".join(text.split()[start:end]) for start, end in spans]


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("a ( b [ c ] ) d", ["( b [ c ] )", "[ c ]"]),
        ('" a " b " c "', ['" a "', '" c "']),
        ("\u201ea\u201c \u201e b \u201c \u00bb c \u00ab", ["\u201e b \u201c", "\u00bb c \u00ab"]),
        ("\u201c a \u201c b \u201d \u201d", ["\u201c b \u201d", "\u201c a \u201c b \u201d \u201d"]),
        ("\u300c a \u300d b", ["\u300c a \u300d"]),
        ('He said "go home." (Not yet.)', ['"go home."', "(Not yet.)"]),
        ("1 ) a :) b ( c :( d", []),
        ("the boys ' and girls ' dogs 'll go , do n't they", []),
        ("the boys ' dog is ' a pet ' now", ["' a pet '"]),
        ('we won , " he said . " It was good . "', ['" It was good . "']),
    ],
)
def test_which_marks_are_pairs(text, pairs):
    assert spelt(text, paired_marks(text.split())) == pairs


@pytest.mark.parametrize(
    "text",
    [
        "It ended at 5 p.m. | We went home .",
        "Mr. Smith met J. K. Rowling .",
        '" Why ? " she asked . | " Go . " | He left .',
        "It rained . | ( We stayed . ) | Then we left ! !",
        "\u96e8 \u3060 \u3002 | \u300c \u884c\u304f \u3002 \u300d \u3068 \u8a00\u3046 \u3002",
        "\u0935\u0939 \u0917\u092f\u093e \u0964 | \u092e\u0948\u0902 \u0906\u092f\u093e \u0964",
        'He left . | " | We stay .',
    ],
)
def test_where_sentences_end(text):
    joined = text.replace("| ", "")
    assert spelt(joined, Outline.of(joined.split(), "en").sentences) == text.split(" | ")


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("for $ 5 to US$ 10 million", ["$ 5", "US$ 10"]),
        ("from 5 $ 10 or 7 \u20ac", ["$ 10", "7 \u20ac"]),
        ("up 3.5 % in 2015 - 2016 by 20 km", ["3.5 %", "2015 - 2016", "20 km"]),
        ("it is - 5 \u00b0 C , % 40", ["- 5 \u00b0 C", "% 40"]),
        ("2 million dollars in 1999 for 3 cats", ["2 million dollars"]),
    ],
)
def test_what_stays_with_a_number(text, spans):
    numbers = [index for index, token in enumerate(text.split()) if is_number(token)]
    assert spelt(text, (span for span, _ in quantities(text.split(), numbers))) == spans


@pytest.mark.parametrize(
    ("name", "text", "part"),
    [
        ("en-ko", "He lives in the U.S. She lives in Canada.", "in lives She Canada"),
        (
            "en-ko",
            'My teacher said "Do your best. Nobody is perfect."',
            'said " your best Do . Nobody',
        ),
        ("en-ja", BRACKETED, "( and card a have who teachers )"),
        (
            "en-ja",
            BRACKETED.replace("(", "-LRB-").replace(")", "-RRB-"),
            "-LRB- and card a have who teachers -RRB-",
        ),
        ("en-de", "They sell tickets for $5 to $10.", "$ 5 to $ 10"),
    ],
)
def test_orders_that_would_look_wrong_to_anyone(name, text, part):
    raw = "-LRB-" not in text
    assert part in reorder.load(name).reorder([text], tokenize=raw)[0].text
    assert part not in reorder.load(name, guards=False).reorder([text], tokenize=raw)[0].text


def test_each_sentence_is_ordered_as_if_alone_and_a_document_may_have_any_length(cli):
    sentences = [
        "She bought a book in Kyoto.",
        "<b>We ate</b> the \u201cgreen cake\u201d there.",
    ] * 2000
    alone = cli("apply", "--tokenize", stdin="\n".join(sentences[:2])).out.splitlines()
    Path("in").write_text(" ".join(sentences))
    assert cli("apply", "in", "--tokenize") == (0, " ".join(alone * 2000) + "\n", "")
    assert cli("apply", stdin="we go . " * 400 + "on " * 1001).refused("1,001 words", "--pass-long")
    assert cli("apply", "--no-guard-sentences", stdin="we go . " * 400).refused("1,200 words")


def test_the_k_best_of_a_line_are_the_best_products():
    model, parts = reorder.load("en-ja"), ["I like tea .", "You saw it ."]
    first, second = model.nbest(parts, 22)
    every = sorted(
        ((a.logprob + b.logprob, f"{a} {b}") for a in first for b in second), reverse=True
    )
    (found,) = model.nbest([" ".join(parts)], 30)
    assert [one.text for one in found] == [text for _, text in every[:30]]
    assert [one.logprob for one in found] == pytest.approx([logprob for logprob, _ in every[:30]])


def test_an_aside_of_several_sentences_moves_whole_and_keeps_them_in_order():
    text = "He met Ann ( She sings . We dance ) in Rome ."
    draws = [one.text for one in reorder.load("shuffled").sample([text], 100)[0]]
    assert all("( She sings . " in one or "( sings She . " in one for one in draws)
    assert any(one.index("Rome") < one.index("(") for one in draws)


@pytest.mark.parametrize("system", ["btg", "stir", "pet", "topdown"])
def test_a_released_folder_has_no_guards_and_any_system_can(system):
    text = "fox sees ( old cat near ) dog . cat ( sees fox ) ."
    free, guarded = (reorder.load(SAVED / f"v1-{system}", guards=on) for on in (None, True))
    assert not any(free.guards)

    def holds(one):
        places = one.positions
        return (places[6] - places[2], places[13] - places[10], max(places[:9])) == (4, 3, 8)

    assert not all(map(holds, free.nbest([text], 20)[0]))
    (orders,) = guarded.nbest([text], 20)
    assert all(map(holds, [*orders, *guarded.reorder([text]), *guarded.sample([text], 20, 5)[0]]))
    assert len({one.permutation for one in orders}) == len(orders)
    assert sum(math.exp(one.logprob) for one in orders) < 1.0001


def test_names_and_new_models_have_them_and_each_has_a_flag(cli, trained):
    assert all(reorder.load(trained("btg")).guards)
    assert all(reorder.load("en-ko").guards)
    assert all(reorder.load("en-many:ko").guards)
    assert not any(reorder.load(f"{shipped()}/en-many:ko").guards)  # as the folder records
    assert len(json.loads((trained("btg") / "model.json").read_text())["guards"]) == 3
    on, off = (cli("apply", flag, stdin=BRACKETED).out for flag in ("--guards", "--no-guards"))
    assert on != off == cli("apply", "--no-guard-brackets", stdin=BRACKETED).out
    assert on == cli("apply", "--no-guards", "--guard-brackets", stdin=BRACKETED).out
    with pytest.raises(reorder.InputError, match="sentences, brackets, numbers"):
        reorder.load(guards={"quotes": True})
