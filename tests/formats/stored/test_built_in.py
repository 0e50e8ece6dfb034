"""What a model's name means."""

import re
import shutil
from itertools import product
from pathlib import Path

import pytest

import reorder
from reorder.formats.stored.built_in import in_own_codes, locate, shipped
from reorder.formats.stored.catalogue import languages, stored_as
from reorder.formats.stored.pairs import split_pair

SAVED = Path(__file__).parents[2] / "saved"


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("en-jp", "did you mean en-ja?"),
        ("EN_KO", "did you mean en-ko?"),
        ("korean", "did you mean en-ko?"),
        ("hi", "did you mean en-hi?"),
        ("eng-deu-larg", "did you mean en-de-large?"),
        ("english to thai", "did you mean en-th?"),
        ("jp-en-fst", "did you mean ja-en-fast?"),
        ("hed-final", "did you mean head-final?"),
        ("jp-en", "did you mean ja-en?"),
        ("hindi to tamil", "did you mean hi-ta?"),
        ("ja-en-large", "did you mean ja-en?"),
        ("zh-TW-no", "did you mean zh-Hant-nb?"),
        ("ja-ja", "two different languages"),
        ("en-eo", "`reorder learn SOURCE TARGET --languages en eo -o DIR`"),
        ("bho-en", "try any-en"),
        ("old/checkpoints/en-ja", "git restore --source 9293701"),
        ("runs/en-ko", "`reorder models`"),
        ("mine", "`reorder models`"),
        ("-", "`reorder models`"),
    ],
)
def test_an_unknown_name_gets_the_nearest_one_or_learn(cli, name, cure):
    assert cli("apply", f"--model={name}").refused(f"{name}: not a model", cure)


def test_a_users_folder_is_not_hidden_by_a_name_that_came_later(cli):
    built_in = locate("en-ko")
    Path("en-ko").mkdir()
    assert locate("en-ko") == built_in == (shipped() / "en-many", "ko")
    for name in ("en-ko", "en-ja"):
        shutil.copytree(SAVED / "v1-btg", name, dirs_exist_ok=True)
    assert locate("en-ko") == (Path("en-ko"), None)
    assert locate("en-ja")[0].parent == shipped()
    assert locate("./en-ja") == (Path("en-ja"), None)


def test_a_name_for_one_target_takes_no_other(cli):
    assert cli("apply", "-m", "en-ko:ja").refused("en-ko names its target already")


@pytest.mark.parametrize(
    ("name", "folder", "target"),
    [
        ("en-ko-large", "en-many-large", "ko"),
        ("en-sw", "en-many", "en-sw"),
        ("en-sw-large", "multilingual", "en-sw"),
        ("ja-en", "multilingual", "ja-en"),
        ("any-ta", "multilingual", "any-ta"),
        ("ja-en-fast", "multilingual-fast", "ja-en"),
        ("any-zh-Hant-fast", "multilingual-fast", "any-zh-Hant"),
        ("en-ko-fast", "en-many", "ko"),
        ("zh-Hant-sr-Latn", "multilingual", "zh-Hant-sr-Latn"),
    ],
)
def test_each_kind_of_name_has_its_folder(name, folder, target):
    assert locate(name) == (shipped() / folder, target)


def test_every_pair_of_over_a_hundred_languages_has_a_name_that_means_only_it():
    assert len(languages()) >= 100
    for pair in product(["any", *languages()], languages()):
        assert split_pair("-".join(pair), languages()) == pair
        for suffix in ("", "-fast"):
            assert bool(stored_as("-".join(pair) + suffix)) == (pair[0] != pair[1])


def test_the_command_names_every_language_on_one_page(cli):
    said = cli("models").out
    assert len(said.splitlines()) < 45
    assert max(map(len, said.splitlines())) <= 100
    assert all(re.search(rf"\b{code} +{name}", said) for code, name in languages().items())


def test_it_lists_every_model_of_english_with_its_scores_and_their_kind(cli):
    rows = {line.split()[0]: line for line in cli("models", "--all").out.splitlines() if line}
    models = {model.name: model for model in reorder.list_models()}
    assert len(models) == 2 * (len(languages()) - 1) + 3  # with head-final and the controls
    assert models.keys() <= rows.keys()
    (scores,) = models["en-hi"].scores
    assert f"{scores.frs} / {scores.tau}" in rows["en-hi"]
    assert f"{scores.unchanged_frs} / {scores.unchanged_tau}" in rows["en-hi"]
    assert "model-labelled" in rows["en-hi"]
    assert "manual" in rows["en-ko-large"]


def test_it_tells_of_one_pair_or_language_and_says_which_are_cautious(cli):
    far, near = cli("models", "ja-en").out, cli("models", "nb-da").out
    assert all(phrase in far for phrase in ("Japanese as English", "manual", "model-labelled"))
    assert ("cautious" in far, "Danish, cautiously" in near) == (False, True)
    names = [model.name for model in reorder.list_models("Tamil")]
    assert names == ["en-ta", "en-ta-large", "ta-en", "ta-en-fast", "any-ta", "any-ta-fast"]
    assert cli("models", "jp-en").refused("did you mean ja-en?")


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("eng_Latn-tur_Latn", "en-tr"),
        ("eng_Latn-arb_Arab-large", "en-ar-large"),
        ("zho_Hant-srp_Latn", "zh-Hant-sr-Latn"),
        ("yue_Hant-srp_Cyrl", "yue-sr"),
        ("jpn_Jpan-eng_Latn-fast", "ja-en-fast"),
    ],
)
def test_a_pair_may_be_named_as_flores_does(given, name):
    assert in_own_codes(given) == name
    assert locate(given) == locate(name)


def test_such_a_name_gives_the_built_in_models_orders(cli):
    text = "We sold the boat ( a red one ) ."
    assert cli("apply", "-m", "eng_Latn-kor_Hang", stdin=text) == cli(
        "apply", "-m", "en-ko", stdin=text
    )
