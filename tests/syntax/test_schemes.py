import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import reorder
from reorder.syntax.conversion import as_clearnlp, as_ud
from reorder.syntax.schemes import tree_scheme
from tests.syntax.examples import parsed, random_sentence, treebank
from tests.toy_language import as_conllu, write_corpus

# The same sentences in UD and in ClearNLP.
BOTH = [
    (
        "She/PRON/2/nsubj keeps/VERB/0/root his/PRON/4/nmod:poss cat/NOUN/2/obj in/ADP/6/case "
        "parts/NOUN/2/obl of/ADP/8/case Kyoto/PROPN/6/nmod ./PUNCT/2/punct",
        "She/PRON/2/nsubj keeps/VERB/0/root his/PRON/4/poss cat/NOUN/2/dobj in/ADP/2/prep "
        "parts/NOUN/5/pobj of/ADP/6/prep Kyoto/PROPN/7/pobj ./PUNCT/2/punct",
    ),
    (
        "It/PRON/5/nsubj will/AUX/5/aux be/AUX/5/cop a/DET/5/det duty/NOUN/0/root ./PUNCT/5/punct",
        "It/PRON/3/nsubj will/AUX/3/aux be/AUX/0/root a/DET/5/det duty/NOUN/3/attr ./PUNCT/3/punct",
    ),
    (
        "See/VERB/0/root A/NOUN/1/obj ,/PUNCT/4/punct B/NOUN/2/conj and/CCONJ/6/cc C/NOUN/2/conj",
        "See/VERB/0/root A/NOUN/1/dobj ,/PUNCT/2/punct B/NOUN/2/conj and/CCONJ/4/cc C/NOUN/4/conj",
    ),
    (
        "It/PRON/4/nsubj:pass was/AUX/4/aux:pass not/PART/4/advmod made/VERB/0/root by/ADP/6/case "
        "us/PRON/4/obl:agent to/PART/8/mark last/VERB/4/advcl",
        "It/PRON/4/nsubjpass was/AUX/4/auxpass not/PART/4/neg made/VERB/0/root by/ADP/4/agent "
        "us/PRON/5/pobj to/PART/8/aux last/VERB/4/advcl",
    ),
    (
        "He/PRON/4/nsubj is/AUX/4/cop in/ADP/4/case Nara/PROPN/0/root",
        "He/PRON/2/nsubj is/AUX/0/root in/ADP/2/prep Nara/PROPN/3/pobj",
    ),
]


@pytest.mark.parametrize(("ud", "clearnlp"), BOTH)
def test_each_scheme_is_told_and_becomes_the_other(ud, clearnlp):
    ud, clearnlp = parsed(ud), parsed(clearnlp)
    assert (tree_scheme(ud.tree), tree_scheme(clearnlp.tree)) == ("ud", "clearnlp")
    assert as_clearnlp(ud.tree, ud.tokens) == clearnlp.tree
    assert as_ud(clearnlp.tree, ud.tokens) == ud.tree


def test_any_tree_becomes_a_tree():
    rng = random.Random(0)
    for _ in range(500):
        sentence = random_sentence(rng, rng.randint(1, 9))
        tokens = tuple(rng.choices(["is", "to", "not", "fox"], k=len(sentence)))
        names = "prep pobj pcomp attr conj cc punct flat case cop".split()  # noqa: SIM905
        mixed = replace(sentence.tree, relations=tuple(rng.choices(names, k=len(tokens))))
        for tree in (sentence.tree, mixed):
            for convert in (as_clearnlp, as_ud):
                assert convert(tree, tokens).heads.count(-1) == tree.heads.count(-1)


@pytest.fixture
def toy_trees(cli):
    """The toy language's trees, and the same in the other scheme."""
    write_corpus("toy", 40, 5)
    sentences = list(reorder.read("toy.src.conllu"))
    schemes = {tree_scheme(sentence.tree) for sentence in sentences} - {None}
    convert = as_clearnlp if schemes == {"ud"} else as_ud
    others = (replace(s, tree=convert(s.tree, s.tokens)) for s in sentences)
    Path("other.conllu").write_text("".join(f"{as_conllu(sentence)}\n" for sentence in others))


@pytest.mark.parametrize("experiment", ["tag_lm", "swap", "orientation"])
def test_a_model_converts_the_other_scheme_and_says_so(cli, trained, toy_trees, experiment):
    flags = "apply", "-m", trained(experiment)
    same, other = cli(*flags, "toy.src.conllu"), cli(*flags, "other.conllu")
    assert other.out == same.out
    assert (same.err.count("converted"), other.err.count("converted")) == (0, 1)
    written = cli(*flags, "other.conllu", "--output", "conllu").out
    relations = (
        sorted(line.split("\t")[7] for line in text.splitlines() if "\t" in line)
        for text in (written, Path("other.conllu").read_text())
    )
    assert next(relations) == next(relations)


@pytest.mark.parametrize("name", ["v1-tag_lm", "v1-swap"])
def test_a_released_folder_shows_its_scheme_by_its_features(cli, toy_trees, name):
    flags = "apply", "-m", Path(__file__).parents[1] / "saved" / name
    other = cli(*flags, "other.conllu")
    assert "converted" in other.err
    assert other.out == cli(*flags, "toy.src.conllu").out


@pytest.mark.parametrize("experiment", ["swap", "orientation", "stir_features", "topdown"])
def test_other_tags_than_a_model_learnt_from_are_counted(cli, trained, toy_trees, experiment):
    flags = "apply", "-m", trained(experiment)
    penn = treebank("the/DT/2/det fox/NN/3/nsubj sees/VBZ/0/root")
    assert "others than the model learnt from" in cli(*flags, stdin=penn).err
    assert "learnt from" not in cli(*flags, "toy.src.conllu").err


def test_a_scheme_that_is_not_known_is_refused(cli, trained):
    manifest = Path(shutil.copytree(trained("tag_lm"), "model"), "model.json")
    manifest.write_text(
        json.dumps(json.loads(manifest.read_text()) | {"scheme": {"dependencies": "x"}})
    )
    assert cli("apply", "-m", "model").refused("unknown scheme")
