import itertools
import random

import pytest

import reorder
from experiments import corpus, parsing, preordering, resuming
from experiments.rescoring import agreement
from experiments.ribes import ribes
from experiments.tuning import Candidate, optimize


def test_the_parts_share_no_english(data, tmp_path):
    train, dev = data / "tanaka/train", data / "tanaka/dev"
    for suffix in ("en", "ja", "align"):
        first = train.with_suffix(f".{suffix}").read_text().split("\n")[0]
        for stem in (train, dev):
            with stem.with_suffix(f".{suffix}").open("a") as file:
                print(first, file=file)
    parts = corpus.split(train, dev, 20, tmp_path / "corpus")
    english = [parts.lines(part, "en") for part in corpus.PARTS]
    assert [len(own) for own in english[:2]] == [381, 20]
    assert not any(set(a) & set(b) for a, b in itertools.combinations(english, 2))
    with pytest.raises(reorder.InputError, match="other settings"):
        corpus.split(train, dev, 30, tmp_path / "corpus")


def test_blank_lines_may_follow_a_side_but_not_sentences(data, tmp_path):
    stems, english = (data / "tanaka/train", data / "tanaka/dev"), data / "tanaka/train.en"
    clean = corpus.split(*stems, 20, tmp_path / "clean").lines("train", "en")
    english.write_text(english.read_text() + " \n\n")
    assert corpus.split(*stems, 20, tmp_path / "blank").lines("train", "en") == clean
    english.write_text(english.read_text() + "one more\n")
    with pytest.raises(ValueError, match="differ in length"):
        corpus.split(*stems, 20, tmp_path / "longer")


def test_the_oracle_is_the_toy_translation_and_unchanged_is_the_english(data, tmp_path):
    parts = corpus.split(data / "tanaka/train", data / "tanaka/dev", 20, tmp_path / "corpus")
    oracle = preordering.preordered("oracle", parts).lines("test", "en")
    assert [line.upper() for line in oracle] == parts.lines("test", "ja")
    assert preordering.preordered("unchanged", parts).lines("test", "en") == parts.lines(
        "test", "en"
    )


def test_missing_links_are_made_in_shards_that_join_in_order(data, tmp_path, monkeypatch):
    def align(source, target, file, aligner, shard):
        assert aligner == "neural"
        resuming.write_lines(file, [f"{shard[0]}-{shard[1]}"])

    monkeypatch.setattr(reorder, "align", align)
    monkeypatch.setattr(corpus, "_SHARD", 150)
    (data / "tanaka/train.align").unlink()
    stems = data / "tanaka/train", data / "tanaka/dev"
    parts = corpus.split(*stems, 20, tmp_path / "corpus", own_links=False)
    assert resuming.read_lines(parts.links("train")) == ["1-3", "2-3", "3-3"]


def test_agreement_counts_the_pairs_that_both_sets_of_links_order():
    wanted = [(0, 0), (1, 3), (2, 1), (2, 2), (3, 3)]
    assert agreement([(0, 0), (1, 2), (2, 1), (4, 3)], wanted) == 3
    assert agreement([(0, 0), (1, 1), (2, 2), (3, 3)], wanted) == 4 - 1


def test_a_step_that_fails_is_done_again_and_a_whole_one_is_not(tmp_path):
    def fail(file):
        file.write_text("half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        resuming.made(tmp_path / "step", fail)
    resuming.made(tmp_path / "step", lambda file: file.write_text("whole"))
    assert resuming.made(tmp_path / "step", fail).read_text() == "whole"


@pytest.mark.parametrize(
    ("words", "reference", "score"),
    [
        ("a b c d", "a b c d", 1.0),
        ("d c b a", "a b c d", 0.0),
        ("a c b d", "a b c d", 5 / 6),
        ("a x b y", "a z b w", 0.5**0.25),
        ("a b", "a b c d", 0.904837),
        ("the b the a", "the a the b", 1 / 3),
    ],
)
def test_ribes(words, reference, score):
    assert ribes(words.split(), reference.split()) == pytest.approx(score)


def test_tuning_finds_the_feature_that_tells_the_right_translation():
    pytest.importorskip("sacrebleu")
    rng, references = random.Random(1), ["a b c d e"] * 30
    lists = [
        [
            Candidate("e d c b a", (rng.gauss(1, 1), 0.0)),
            Candidate("a b c d e", (rng.gauss(0, 1), 1.0)),
        ]
        for _ in references
    ]
    weights = optimize(lists, references, [1.0, 0.0], positive=[0])
    assert weights[0] > 0
    assert all(right.score(weights) > wrong.score(weights) for wrong, right in lists)


def test_link_grammars_phrases_are_put_on_our_words():
    words = ["i", "can", "'t", "go", "(", "."]
    assert parsing.as_written(words) == ["I", "ca", "n't", "go", "(", "."]
    spans = parsing.phrase_spans("(S (NP I.p) (VP can't (VP go.v {{})) .)", words)
    assert spans == [("S", 0, 6), ("NP", 0, 1), ("VP", 1, 5), ("VP", 3, 5)]
    assert parsing.bracketed(words[:2], "AB", [("NP", 0, 1)]) == "(S (NP (A i)) (B can))"
    assert parsing.phrase_spans("(S (NP you))", words) == []
