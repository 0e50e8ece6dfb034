import random

import pytest

from reorder.core.wording import Wording
from reorder.text.passage import Passage
from reorder.text.tokenizing import tokenizer


def raw(text, language="en"):
    return Passage(text, split=tokenizer(language), language=language)


@pytest.mark.parametrize(
    ("language", "text", "order", "written"),
    [
        ("en", "The cat ate fish.", "fish The cat ate .", "Fish the cat ate."),
        ("en", "Tom ate fish.", "fish Tom ate .", "Fish Tom ate."),
        ("en", "I like tea!", "tea I like !", "Tea I like!"),
        ("en", "New York has parks.", "parks New York has .", "Parks New York has."),
        ("en", "NASA sells iPhones.", "iPhones NASA sells .", "iPhones NASA sells."),
        ("en", "we like tea", "tea we like", "tea we like"),
        ("en", "Well, pay $5 (or not).", "Well , ( not or ) $ 5 pay .", "Well, (not or) $5 pay."),
        ("en", 'He said "Do it".', 'He " it Do " said .', 'He "It do" said.'),
        (
            "en",
            'He read "Macbeth again".',
            'He " again Macbeth " read .',
            'He "again Macbeth" read.',
        ),
        ("en", " Eat fish.  Drink tea. ", "fish Eat . tea Drink .", " Fish eat.  Tea drink. "),
        ("de", "Der Hund schl\u00e4ft.", "schl\u00e4ft Der Hund .", "Schl\u00e4ft der Hund."),
        ("de", "Polizei kommt.", "kommt Polizei .", "Kommt Polizei."),
        ("tr", "Bu iyi.", "iyi Bu .", "\u0130yi bu."),
        (
            "ja",
            "\u672c\u3092New York\u3067\u3002",
            "York \u3067 New \u672c \u3092 \u3002",
            "York\u3067New\u672c\u3092\u3002",
        ),
    ],
)
def test_raw_text_is_joined_up_with_its_capital_at_the_new_start(language, text, order, written):
    passage, left = raw(text, language), {}
    for index, token in enumerate(passage.tokens):
        left.setdefault(token, []).append(index)
    wording = Wording([left[token].pop(0) for token in order.split()])
    assert passage.rewritten([wording]).text == written


def test_written_words_stay_whole_and_final_marks_last():
    (sentence,) = raw("Tom can't see and/or hear the boys' dog. Really?!").sentences()
    zones = [sentence.tokens[start:end] for start, end in sentence.constraints.zones]
    assert zones == [("ca", "n't"), ("and", "/", "or"), ("boys", "'")]
    assert [sentence.tokens[wall] for wall in sentence.constraints.walls] == [".", "?", "!"]


def test_no_order_loses_a_character_or_a_line():
    rng = random.Random(0)
    pieces = [
        *"ab,.()\"'$-/\u00df\u0130\u672c\u3002\u00a0\u3000\n\t",
        " ",
        " ",
        " ",
        "The",
        "Cat ",
        "n't",
        "5",
        "\r\n",
    ]
    for _ in range(300):
        passage = raw(text := "".join(rng.choices(pieces, k=rng.randrange(25))))
        sizes = list(map(len, passage.sentences()))
        assert passage.rewritten([Wording(range(size)) for size in sizes]).text == text
        new = passage.rewritten([Wording(rng.sample(range(size), size)) for size in sizes])
        for before, after in zip(text.split("\n"), new.text.split("\n"), strict=True):
            assert sorted("".join(before.lower().split())) == sorted("".join(after.lower().split()))
        for token, (start, end) in zip(passage.tokens, new.places, strict=True):
            assert new.text[start:end].lower() == token.lower()


def test_the_quick_way_to_a_new_text_agrees_with_the_one_by_offsets():
    rng = random.Random(0)
    pieces = ["The", "cat", "didn't", ",", ".", "(", ")", "\u732b", "a-b", "$5"]
    gaps = ["", " "] * 8 + ["  ", "\t", "\u00a0", "\n"]
    for _ in range(400):
        text = "".join(rng.choice(gaps) + rng.choice(pieces) for _ in range(rng.randint(1, 6)))
        text += rng.choice(["", "", *gaps])
        quick, by_offsets = raw(text), raw(text)
        by_offsets._single_spaces = None
        wordings = [Wording(rng.sample(range(len(s)), len(s))) for s in by_offsets.sentences()]
        assert quick.sentences() == by_offsets.sentences()
        assert quick.new_text(wordings) == by_offsets.rewritten(wordings).text
