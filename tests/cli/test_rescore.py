from pathlib import Path

import pytest

import reorder
from reorder.formats.moses import read_nbest
from reorder.pipeline.rescore import FEATURES
from tests.syntax.examples import parsed, treebank
from tests.toy_language import write_corpus

SOURCE = "fox/NOUN/2/nsubj sees/VERB/0/root cat/NOUN/2/obj ./PUNCT/2/punct"
NBEST = (
    "0 ||| FOX SEES CAT . ||| LM0= -1 TM0= -1 -2 ||| -1 ||| 0-1=0-1 2-3=2-3 ||| 0-0 1-1 2-2 3-3\n"
    "0 ||| FOX CAT SEES . ||| LM0= -3 TM0= -1 -1 ||| -2 ||| 0-3=0-3 ||| 0-0 1-2 2-1 3-3\n"
)


@pytest.fixture
def rescore(cli, trained):
    Path("source.conllu").write_text(treebank(SOURCE, SOURCE))
    Path("nbest").write_text(NBEST)
    return lambda *flags: cli("rescore", "-m", trained("orientation"), *flags)


def test_four_features_are_added_and_nothing_else_changes(rescore, trained):
    run = rescore("source.conllu", "nbest", "-o", "new")
    assert "projected" in run.err
    assert "approximated" in run.err
    scorer = reorder.load(trained("orientation")).scorer(parsed(SOURCE))
    (before,), (after,) = read_nbest("nbest"), read_nbest("new")
    for old, new in zip(before, after, strict=True):
        added = [new.features.pop(name)[0] for name in FEATURES]
        assert added == pytest.approx(scorer.sentence(old.links.links))
        assert new == old


def test_a_chart_decoders_links_count_the_sentence_marks(rescore):
    start = "0 ||| FOX CAT SEES ||| LM0= -3 ||| -2 ||| "
    Path("nbest").write_text(f"{start}0-0 1-2 2-1\n{start}0-0 1-1 2-3 3-2 5-4\n")
    rescore("source.conllu", "nbest", "-o", "new")
    ((phrase_based, chart),) = read_nbest("new")
    assert chart.features == phrase_based.features
    assert chart.rest == ("0-0 1-1 2-3 3-2 5-4",)


def test_weights_rerank(rescore):
    def best(weights):
        return rescore("source.conllu", "nbest", "--weights", weights, "--output", "text").out

    assert best("0,0,0,0") == "FOX SEES CAT .\n\n"
    assert best("1,1,1,1") == "FOX CAT SEES .\n\n"
    Path("moses.ini").write_text("[feature]\nKENLM name=LM0\n[weight]\nTM0= 0 1 # 2\nSynLeft0= 0\n")
    assert best("moses.ini") == "FOX CAT SEES .\n\n"


def test_another_models_orders_are_reranked(rescore):
    write_corpus("toy", 8, 0)
    flags = "toy.src.conllu", "--preorderer", Path(__file__).parents[1] / "saved/v1-btg", "-k", 400
    text = rescore(*flags, "--weights", "50,50,50,50", "--output", "text").out.upper().splitlines()
    pairs = zip(text, Path("toy.tgt").read_text().splitlines(), strict=True)
    short = [found == wanted for found, wanted in pairs if len(wanted.split()) <= 6]
    assert len(short) == sum(short) > 2


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("1 ||| A ||| LM0= -1 ||| -1", "-print-alignment-info-in-n-best"),
        ("1 ||| A ||| LM0= x ||| -1 ||| 0-0", "not a number"),
        ("1 ||| A ||| LM0= -1 ||| -1 ||| 9-0", "9-0"),
        ("2 ||| A ||| LM0= -1 ||| -1 ||| 0-0", "no sentence 2"),
        ("A B C", "no n-best line"),
    ],
)
def test_a_bad_line_is_named(rescore, line, phrase):
    Path("nbest").write_text(f"{NBEST}{line}\n")
    assert rescore("source.conllu", "nbest", "-o", "new").refused("nbest", "line 3", phrase)
    assert not Path("new").exists()


def test_it_needs_an_orientation_model(rescore):
    assert rescore("source.conllu", "nbest", "-m", "head-final").refused("experiment=orientation")


@pytest.mark.corpora
@pytest.mark.parametrize("language", ["en", "de"])
def test_the_real_propositions_are_used(rescore, shared, language):
    file = shared / f"data/formats/propositions-{language}.conllu"
    own = rescore(file, "--preorderer", "head-final")
    named = rescore(file, "--preorderer", "head-final", "--roles", file)
    sentences = list(reorder.read(file))
    assert named.out.count("\n") == len(sentences)
    assert "approximated" not in named.err
    # In the German layout, a sentence with no predicate looks like plain CoNLL-U.
    marked = [one.conllu[-1].count("\t") > 9 for one in sentences]
    assert sum(marked) > 0.8 * len(sentences)
    for one, other, has_roles in zip(
        *(run.out.splitlines() for run in (own, named)), marked, strict=True
    ):
        assert one == other or not has_roles
