import io

import reorder
from reorder.core.alignment import Alignment
from reorder.lexicon.dictionary import Translation
from reorder.lexicon.extraction import LinkedPair, extract

NOUNS = {"cat": "neko", "dog": "inu", "fish": "sakana", "bird": "tori"}


def linked(source, target, *links):
    return LinkedPair(tuple(source.split()), tuple(target.split()), Alignment.of(links))


# The particles wa and o have no link, and neither has "the".
PAIRS = [
    linked(f"the {a} sees the {b}", f"{NOUNS[a]} wa {NOUNS[b]} o miru", (1, 0), (2, 4), (4, 2))
    for a in NOUNS
    for b in NOUNS
]


def translations(dictionary, source):
    return dictionary.translations(source.split())[0]


def test_a_word_with_no_link_is_left_out_and_a_particle_comes_with_a_neighbour():
    dictionary = extract(PAIRS)
    assert translations(dictionary, "the") == [Translation((), 32)]
    assert {t.words for t in translations(dictionary, "cat")} == {("neko",)}
    particles = (t.weight * len(t.before + t.after) for s, t in dictionary.entries if len(s) == 1)
    assert sum(particles) == 2 * len(PAIRS)


def test_neighbours_choose_the_particle_and_labelled_words_get_none():
    def made(text, name):
        source, file = io.StringIO(text), io.StringIO()
        source.name = name
        reorder.augment(
            source, file, model="en-ko", dictionary=extract(PAIRS), copies=50, sample=False
        )
        return file.getvalue()

    assert made("the dog sees the bird\n", "text").count("inu wa tori o miru\n") > 40
    tagged = made("the O\ndog B-ANIMAL\nsees O\nthe O\nbird O\n\n", "tagged.bio")
    assert tagged.count("inu B-ANIMAL\ntori O\nmiru O\n") == 50


def test_a_phrase_is_kept_only_if_its_translation_is_usually_in_one_piece():
    pairs = [
        linked(f"{noun} likes ice cream", f"{other} aisu suki", (0, 0), (1, 2), (2, 1), (3, 1))
        for noun, other in NOUNS.items()
    ]
    dictionary = extract(
        [*pairs, *[linked("we like it", "wareware sore suki", (0, 0), (1, 2), (2, 1))] * 4]
    )
    assert translations(dictionary, "ice cream") == [Translation(("aisu",), 4)]
    assert not translations(dictionary, "we like")
    assert not translations(dictionary, "cat likes")  # which occurs once


def test_a_rare_word_is_not_left_out_for_lack_of_a_link():
    assert not translations(extract([*PAIRS, linked("cat purrs", "neko naku", (0, 0))]), "purrs")


def test_a_capital_that_only_starts_the_sentence_is_not_learnt():
    pairs = [
        linked("Tea is good", "Th\u00e9 est bon", (0, 0), (1, 1), (2, 2)),
        linked("Tom likes tea", "Tom aime th\u00e9", (0, 0), (1, 1), (2, 2)),
    ]
    assert translations(extract(pairs), "tea") == [Translation(("th\u00e9",), 2)]
