"""The two experiments on `reorder.augment`, at the toy language's size."""

import gzip
import shutil
from argparse import Namespace

import pytest
from safetensors.torch import load_file, save_file

import reorder
from experiments import encoder_transfer, low_resource
from experiments.scores import seeds_table
from tests.toy_language import WORDS, as_conllu, pairs


def test_made_up_sources_translate_better_in_the_languages_own_order(
    experiment, data, trained, monkeypatch
):
    words = (word for group in WORDS.values() for word in group)
    (data / "toy.tsv").write_text("".join(f"{word}\t{word.upper()}\n" for word in words))
    monkeypatch.setattr("experiments.transformer_training._BATCH", 16)
    monkeypatch.setattr("experiments.transformer._WIDTH", 32)
    monkeypatch.setattr("experiments.low_resource._EPOCHS_ALONE", 1)
    recipes = [f"{model} --dictionary toy.tsv" for model in ("unchanged", trained("btg"))]
    sizes = "--pairs", 40, "--english", 360, "--epochs", 12, "--seeds", 1
    rows = experiment("low_resource", *recipes, "back-translation", "none", *sizes)
    assert float(rows[recipes[1]]["gain"]) > 10
    assert float(rows[recipes[1]]["BLEU"]) > float(rows["none"]["BLEU"]) + 5
    assert experiment("low_resource", *recipes, "back-translation", "none", *sizes) == rows


def test_a_second_language_is_tested_on_no_sentence_that_it_trains_on(data):
    lines = [f"Sentence {n // 2}.\tPhrase {n}." for n in range(0, 40, 3)]
    files = {"many/everyday.en-fr.tsv.gz": lines, "english/everyday.txt.gz": ["Sentence 0.", "Hi!"]}
    for name, content in files.items():
        (data / name).parent.mkdir()
        (data / name).write_bytes(gzip.compress("\n".join(content).encode()))
    corpus = low_resource._corpus(Namespace(data=data, language="fr", pairs=100, english=100))
    assert corpus.real[0] == ("phrase 3 .", "sentence 1 .")
    assert [english for _, english in corpus.test] == [f"sentence {n} ." for n in range(3, 20, 3)]


@pytest.mark.parametrize("parser", ["lstm", "fine-tuned"])
def test_a_parser_on_an_encoder_gains_from_a_reordered_copy(
    experiment, data, transformer, monkeypatch, parser
):
    examples = pairs(220, seed=3)
    for name, part in (("en", examples[:200]), ("new", examples[200:])):
        (data / f"{name}.conllu").write_text("".join(f"{as_conllu(own)}\n" for own, _ in part))
    reorder.apply(data / "new.conllu", data / "other.conllu", "conllu", model="head-final")
    monkeypatch.setattr(encoder_transfer, "TESTS", {"xx": "other.conllu"})
    encoder = shutil.copytree(transformer("aligner"), data / "encoder")
    weights = load_file(encoder / "model.safetensors")
    weights["embeddings.position_embeddings.weight"] *= 50  # or it could hardly see any order
    save_file(weights, encoder / "model.safetensors")
    recipes = "unchanged", "head-final"
    settings = "--treebank", "en.conllu", "--encoder", encoder, "--layer", 1
    rows = experiment(
        "encoder_transfer", *recipes, *settings, "--parser", parser, "--steps", 60, "--seeds", 1
    )
    assert float(rows[recipes[1]]["mean"]) > float(rows["unchanged"]["mean"]) + 5


def test_a_gain_is_significant_only_if_it_holds_across_sentences_and_seeds():
    pytest.importorskip("sacrebleu")
    right = [f"sentence {n} is right here" for n in range(30)]
    poor = [line.replace("here", "there") for line in right]
    worse = [line.replace("right", "wrong") for line in right]
    results = {"base": [poor] * 3, "sure": [right] * 3, "lucky": [right, poor, worse]}
    rows = [line.split(" | ") for line in seeds_table("row", results, right).splitlines()[-2:]]
    assert float(rows[0][4]) < 0.001
    assert float(rows[1][4]) > 0.1
