"""Text that has been through a pipeline gets the clean text's order, and comes back as typed."""

import random
from pathlib import Path

import pytest

import reorder
from reorder.core.permutation import Permutation, Reordering
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.text.plain import PlainForm, plain_sentence
from tests.cli.test_train import files
from tests.toy_language import write_corpus

ENGLISH = Requirements()


@pytest.fixture(scope="module")
def model():
    return reorder.load()


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("we &apos;ll see &quot; A &amp; B &quot; &#124; &#91;", 'we \'ll see " A & B " | ['),
        ("it \u2019s \u201c so \u201d `` so '' -LRB-", 'it \'s " so " " so " ('),
        ("AT&T &nosuch; &#10; a@@b @@ ## #1", "AT&T &nosuch; &#10; a@@b @@ ## #1"),
        ("I do n't , don 't , don ' t , DON &apos;T", "I don't , don't , don't , DON'T"),
        ("ca n\u2019t , won 't , wo@@ n 't , van 't", "can't , won't , won't , van 't"),
        ("un@@ us@@ ual ow ##ls well @-@ fed end@@", "unusual owls well-fed end@@"),
        ("\u2581ow ls \u2581 hun t \u2581U . S . \u2581.", "owls hunt U.S. ."),
        ("\u2581Mr . \u2581Li \u2581left , \u2581al as .", "Mr. Li left , alas ."),
        ("\u2581京都 に 行く 。", "京都 に 行く 。"),
        ("ow\uffed ls hun \uffedt \uffed.", "owls hunt ."),
        ('<s> <a href="x y" id=2> owls </a> <b>hunt mice</b>. </s>', "owls hunt mice."),
        ('<unk> < 3 > <x id="a b"/> <i> </i> </b>', '<unk> < 3 > <xid="ab"/> <i></i> </b>'),
    ],
)
def test_what_a_model_sees(typed, plain):
    assert " ".join(plain_sentence(Sentence.split(typed), ENGLISH).tokens) == plain


def test_pieces_stay_together_and_get_their_words_order(model):
    clean = 'We didn\'t visit the " old " harbour on Monday .'
    typed = "We didn &apos;t vis@@ it the \u201c old \u201d har@@ bo@@ ur on Monday ."
    ours, theirs = model.reorder([typed, clean])
    assert sorted(ours.words) == sorted(typed.split())
    assert plain_sentence(Sentence.split(ours.text), ENGLISH).tokens == tuple(theirs.words)
    ours, theirs = model.nbest([typed, clean], 5)
    assert [one.logprob for one in ours] == [one.logprob for one in theirs]


def test_tokenizing_leaves_the_marks_of_a_pipeline_whole():
    line = 'She&apos;s a wel@@ l @-@ fed <np t="a, b">cat</np>, &quot;ow ##ls&quot; \u2581too.'
    words = (
        'She &apos;s a wel@@ l @-@ fed <np t="a, b"> cat </np> , &quot; ow ##ls &quot; \u2581too .'
    )
    assert reorder.tokenize(line) == words.split()


def test_a_tagged_span_keeps_its_tags_and_is_reordered_inside_them(model):
    (result,) = model.reorder(['She read <np t="a b"> the history of Kyoto </np> .'])
    (clean,) = model.reorder(["She read the history of Kyoto ."])
    assert result.text == clean.text.replace("Kyoto", '<np t="a b"> Kyoto').replace(
        "read", "</np> read"
    )


TOKENS = [
    "a",
    "b",
    "c",
    "d@@",
    "do",
    "n't",
    "<i>",
    "</i>",
    "<b>",
    "</b>",
    "<b>e",
    "f</b>",
    "<x",
    'y="z">',
    "</x>",
    "\u2581g",
    "##h",
]


@pytest.mark.parametrize("seed", range(10))
def test_any_allowed_order_of_the_words_restores_to_an_allowed_one_of_the_tokens(seed):
    rng, tried = random.Random(seed), 0
    for _ in range(300):
        typed = Sentence(tuple(rng.choices(TOKENS, k=rng.randint(1, 9))))
        if rng.random() < 0.5:
            zone = sorted(rng.choices(range(len(typed) + 1), k=2))
            typed = typed.constrained([tuple(zone)])
        if not (form := PlainForm.of(typed, ENGLISH)):
            continue
        order = rng.sample(range(len(form.sentence)), len(form.sentence))
        if form.sentence.constraints and not form.sentence.constraints.allow(order):
            continue
        tried += 1
        result = form.restored(Reordering(form.sentence, Permutation(tuple(order))))
        assert len(result.order) == len(typed)
        assert not typed.constraints or typed.constraints.allow(result.order)
        for element in form.elements:
            places = [result.positions[token] for token in element.tokens]
            assert (min(places), max(places)) == (places[0], places[0] + len(places) - 1)
            assert places[-1] == max(places)
        if not form.elements:
            assert list(dict.fromkeys(form.words[token] for token in result.order)) == order
    assert tried > 100


def test_a_wall_holds_among_pieces_and_inside_a_tagged_span(model):
    sentence = reorder.constrain("She bou@@ ght <b> a book <wall/> in Kyoto </b> today .")
    for result in model.nbest([sentence], 20)[0]:
        assert sorted(result.order[:6]) == list(range(6))


def test_training_on_pieces_gives_the_clean_texts_model(cli, toy_arguments):
    write_corpus("clean", 60, 1), write_corpus("cut", 60, 1)
    rows = zip(
        *(Path(f"clean.{end}").read_text().splitlines() for end in ("src", "align")), strict=True
    )
    text, links = [], []
    for line, own in rows:
        text.append(f"<s> {line[0]}@@ {line[1:]} </s>\n")
        pairs = (link.split("-") for link in own.split())
        links.append(" ".join(f"{int(source) + 2}-{target}" for source, target in pairs) + "\n")
    Path("cut.src").write_text("".join(text)), Path("cut.align").write_text("".join(links))
    for name in ("clean", "cut"):
        cli(*toy_arguments(), f"data.train={name}", f"out={name}-model")
    weights = [
        {k: v for k, v in files(f"{n}-model").items() if "metrics" not in k}
        for n in ("clean", "cut")
    ]
    assert weights[0] == weights[1]


def test_a_model_that_learnt_from_typed_words_still_gets_them():
    old = reorder.load(Path(__file__).parents[1] / "saved" / "v1-btg")
    assert len(old.nbest(["fo@@ x"], 5)[0]) == 2
    assert len(reorder.load().nbest(["fo@@ x"], 5)[0]) == 1
