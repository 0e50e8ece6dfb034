# ruff: noqa: RUF001

from pathlib import Path

import pytest

import reorder
from reorder.text.sentence_ends import Outline

LRM, RLM = "\u200e", "\u200f"


def sentences(tokens, language):
    spans = Outline.of(tokens, language).sentences
    return [" ".join(tokens[start:end]) for start, end in spans]


def draws(text, **options):
    """Many random orders, under the guards."""
    return [one.text for one in reorder.load("shuffled").sample([text], 40, **options)[0]]


def same(text, model="en-ko", **options):
    return reorder.apply_batch({"text": [text]}, model, tokenize=True, **options)["text"]


@pytest.mark.parametrize(
    ("language", "marked"),
    [
        ("en", "we fed the dog^. / it slept^. / did you^? / no^!"),
        ("en", "mr. jones is ill^. / ask dr. lee^. / she likes tv^. / we do not^."),
        ("en", "We met Ann^. / she waved^."),
        ("en", "Kim took plan B^. / Lee got a C^. / So did I^. / Max did not^."),
        ("en", "They told me^. / Sue said no^. / Bob read No. 7 and fig. 2^."),
        ("en", "Ask John F. Day or J. R. Hill^. / Acme Inc. sells ink^, etc. and is 9 ft. wide^."),
        ("en", "It opens at 9 a.m. Friday^. / It shuts at 5 p.m. / Kim locks it^."),
        ("en", "They sell pens^, etc^. / Kim buys them^."),
        ("en", "Well^... perhaps^. / Open docs.example/find?q=1 now^."),
        ("hr", "Most je otvoren 1998. godine^. / Stigao je 5. svibnja 2001^. / Ivan nije^."),
        ("sr", "Мост је отворен 1998. године^. / Дошао је г. Илић^."),
        ("hu", "A híd 1998. május 5-én nyílt^. / Ez a XIX. század^."),
        ("cs", "Přijel 3. 5. 2019 ke sv. Petrovi^. / Karel IV. zemřel^."),
        ("de", "Am 9. Juni war sein 80. Geburtstag^. / Er ist 80^. / Paul nicht^. / er ging^."),
        ("tr", "Bu 2. Dünya Savaşı idi^. / Ali 3. katta^."),
        ("fin", "Hän tuli 6. joulukuuta^. / se oli hyvä^."),
        ("pl", "To ulica św. Anny^. / W 2004 r. Polska weszła^. / Kupił dom^. / był duży^."),
        ("nb", "Toget går kl. 8 fra Oslo^. / Det er 17. mai^."),
        ("ru", "Дом на ул. Мира стоит 5 млн руб^. / Иван купил его^. / Где^? — спросил он^."),
        ("any", "Most je otvoren 1998. godine^."),
        ("el", "Πού είναι ο κ. Νίκου^; / Στο σπίτι^."),
        ("any", "Πού είναι^; / Στο σπίτι^."),
        ("en", "It is λόγος^; Plato says so^."),
        ("hy", "Նա եկավ 5^:^30^: / Մենք գնացինք^:"),
        ("hy", "Նա ասաց` այո^: / Մենք ասացինք` ոչ^:"),
        ("am", "ልጁ መጣ^፡^፡ / እሷ^፡ ሄደች^:^: / ጥሩ ነው^።"),
        ("pa", "ਉਹ ਘਰ ਸੀ^. / ਮੈਂ ਆਇਆ^ / | / ਉਹ ਗਿਆ^।"),
        ("km", "គាត់ មក^។ / ខ្ញុំ ទៅ^។"),
        ("ka", "„^ის მოვიდა^.^“ / BBC წერს^. / „^კარგია^.^“ / ჩვენ წავედით^."),
        ("hi", "“^वह गया^।^” / डॉ. राव आए^।"),
        ("ko", "“^간다^.^”^라고 했다^. / 비가 왔다^."),
    ],
)
def test_raw_text_is_cut_into_these_words_and_sentences(language, marked):
    """A slash parts sentences, and a caret parts tokens that touch."""
    raw = marked.replace(" / ", " ").replace("^ ", "").replace("^", "")
    expected = marked.replace("^ ", " ").replace("^", " ").split(" / ")
    assert sentences(reorder.tokenize(raw, language), language) == expected


@pytest.mark.parametrize(
    ("language", "marked"),
    [
        ("en", "is it red ? / yes . / it suits me . / tom agrees ."),
        ("en", "we fed the dog. / it slept."),
        ("en", '" why ? " she asked . / he said " go . " / we went .'),
        ("hr", "Otvoren je 1998 . godine . / Lijep je ."),
        ("pl", "To ulica św . Anny ."),
    ],
)
def test_text_that_another_tool_has_cut(language, marked):
    assert sentences(marked.replace(" / ", " ").split(), language) == marked.split(" / ")


def test_lower_cased_sentences_come_out_as_they_do_alone():
    alone = ["we fed the old dog.", "did you see the film?", "she knows me.", "he got a b."]
    assert same(" ".join(alone)) == [" ".join(same(sentence)[0] for sentence in alone)]
    assert same(alone[0]) != [alone[0]]


@pytest.mark.parametrize(
    ("first", "stop", "second"),
    [
        ("Πού είναι το σπίτι", ";", "Είναι πολύ κοντά"),
        ("Նա տուն եկավ", ":", "Մենք դուրս գնացինք"),
        ("ልጁ ወደ ቤት መጣ", "፡ ፡", "እሷ ወደ ገበያ ሄደች"),
    ],
)
def test_a_script_s_own_stop_stays_last_under_the_guards(first, stop, second):
    orders = draws(f"{first} {stop} {second} {stop}")
    assert len(set(orders)) > 5
    for order in orders:
        parts = [sorted(part.split()) for part in order.split(stop)]
        assert parts == [sorted(first.split()), sorted(second.split()), []]


@pytest.mark.parametrize(
    "frame",
    [
        f"{{}}.{LRM}",
        f"{RLM}{{}}.",
        f"{{}}{LRM}.",
        f"{{}}.{LRM} {LRM}",
        "\u202b{}.\u202c",
        "\u2067{}.\u2069",
        "\u200b{}.\u200b",
        "\u2060{}.\u2060",
    ],
)
def test_format_characters_hold_their_places(frame):
    typed = "The boy sold a bike", "The girl read the news"
    ordered = [same(f"{sentence}.")[0].removesuffix(".") for sentence in typed]
    assert not set(ordered) & set(typed)
    assert same(" ".join(map(frame.format, typed))) == [" ".join(map(frame.format, ordered))]


def test_they_do_so_among_tokens_too():
    for order in draws(f"{RLM}We sold a bike.{LRM} It was old.{LRM}", tokenize=True):
        first, second, rest = order.split(f" . {LRM}")
        assert (first[0], sorted(second.split()), rest) == (RLM, ["It", "old", "was"], "")
    assert all(order.endswith(f".{LRM}") for order in draws(f"We sold a bike .{LRM}"))


def test_inverted_marks_open_their_phrase():
    text = "Ana, ¿quién trajo el pan? ¡Qué día tan largo!"
    raw = same(text, "shuffled", language="es", sample=40)
    assert len(set(raw)) > 20
    for order in [*raw, *draws(text, tokenize=True)]:
        _, asked, _ = order.lower().replace("?", "¿").split("¿")
        assert sorted(asked.split()) == ["el", "pan", "quién", "trajo"]
        assert order.index("¿") < order.index("?")
        assert order.replace(" ", "").partition("?")[2][0] == "¡"
        assert order.endswith("!")
    assert not any("¿ " in order or "¡ " in order for order in raw)


@pytest.mark.parametrize(
    "name", ["@ann", "#summer", "#año", "t.co", "a.example/b", "/etc/hosts", "my_list", "`ls`"]
)
def test_a_handle_or_an_address_that_comes_first_stays_as_typed(name):
    assert same(f"Thanks to {name}") == [f"{name} to thanks"]


def test_one_that_was_first_keeps_its_capital():
    orders = same("#Love is in the air", "shuffled", sample=20)
    assert all("#Love" in order for order in orders)
    assert not all(order.startswith("#") for order in orders)


def test_a_model_of_no_language_takes_the_rules_of_the_text_s(cli):
    line, model = "most je otvoren 1998 . godine", reorder.load("shuffled", guards=True)

    def is_cut(**options):
        batch = reorder.apply_batch({"text": [line]}, model, sample=40, **options)
        reorder.apply(reorder.read([line], **options), "out", model=model, sample=40)
        reorder.augment(reorder.read("in", **options), "copies", model=model, copies=40)
        outputs = (
            batch["text"],
            *(Path(name).read_text().splitlines() for name in ("out", "copies")),
        )
        return [all(text.endswith("godine") for text in texts) for texts in outputs]

    Path("in").write_text(line)
    assert is_cut() == [True] * 3
    assert is_cut(language="hr") == [False] * 3
