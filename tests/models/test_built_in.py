import json
import re
from pathlib import Path

import pytest

import reorder
from reorder.formats.stored.built_in import locate, shipped
from reorder.formats.stored.catalogue import languages
from reorder.formats.stored.model_folder import read_folder

RESULTS = "".join(page.read_text() for page in Path(__file__).parents[2].glob("docs/results*.md"))
VERB_FINAL = """
am az bn eu fa gu hi ja kk kmr kn ko ky ml mn mr ne pa prs ps sd si ta te tg tk tr tt ug ur uz
""".split()  # noqa: SIM905
EITHER_SIDE = {"af", "hu", "hy", "ka"}

# FRS and tau as released. A later model of the same name may lose half a point, and no more.
RELEASED = json.loads((Path(__file__).parents[1] / "saved" / "scores.json").read_text())
DEV_FLOORS = {
    "kftt": (83.7, 91.3),
    "pud/en-ja": (74.5, 90.4),
    "pud/en-ko": (71.0, 85.9),
    "pud/en-zh": (65.9, 86.1),
    "pud/en-ar": (73.8, 94.5),
    "pud/en-fr": (82.9, 96.0),
    "pud/en-ru": (78.9, 94.3),
}


@pytest.fixture(scope="module")
def english_trees(shared):
    return list(reorder.read(shared / "data" / "english" / "ewt-dev.conllu.gz"))


def in_order(name, text, words):
    (result,) = reorder.load(name).reorder([text], tokenize=True)
    return [word for word in result.words if word in words.split()] == words.split()


@pytest.mark.parametrize("code", sorted(languages().keys() - {"en", *EITHER_SIDE}))
def test_each_language_puts_the_object_on_its_own_side_of_the_verb(code):
    text = "The government announced a new plan."
    assert in_order(
        f"en-{code}", text, "plan announced" if code in VERB_FINAL else "announced plan"
    )


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("en-ja", "The temple was built in Kyoto.", "temple Kyoto in built"),
        ("en-ja", "I don't like tea.", "I tea like do n't"),
        ("en-ja", "We will meet at the station after lunch.", "station at meet will"),
        ("en-ja", "can you send me the report before friday", "you friday before report send"),
        ("en-ko", "Where did you put my keys?", "my keys put ?"),
        ("en-hi", "Please close the door.", "door close"),
        ("en-fr", "She has a red car.", "car red"),
        ("en-ga", "The children ate the bread.", "ate children bread"),
        ("en-de", "I know that he reads books.", "know he books reads"),
        ("en-zh", "She bought a red car in Kyoto.", "in Kyoto bought car"),
    ],
)
def test_everyday_english_gets_each_languages_grammar(name, text, words):
    assert in_order(name, text, words)


@pytest.mark.corpora
@pytest.mark.parametrize("code", ["cs", "ru", "sv"])
def test_few_orders_are_ones_that_no_speaker_would_accept(script, english_trees, code):
    habits = script("habits")
    ceilings = {habits.COMPOUND: 5, habits.DETERMINER: 3, habits.NAME: 4, habits.QUESTION: 12}
    results = reorder.load(f"en-{code}").reorder([own.tokens for own in english_trees])
    found = habits.faults(english_trees, (result.positions for result in results), code)
    assert {habits.DETERMINER, habits.NAME} <= found.keys()
    assert {kind: share for kind, share in found.items() if share > ceilings[kind]} == {}


def test_letter_case_does_not_change_the_order():
    text = "In 1397 Yoshimitsu bought the Kitayama villa from the Saionji family ."
    results = reorder.load().reorder([text, text.upper(), text.lower()])
    assert len({result.permutation for result in results}) == 1
    assert sorted(results[1].words) == sorted(text.upper().split())


def test_all_the_weights_take_at_most_forty_megabytes():
    assert sum(path.stat().st_size for path in shipped().glob("*/*")) <= 40_000_000


@pytest.mark.parametrize("model", reorder.list_models(), ids=lambda model: model.name)
def test_each_has_a_card_and_the_docs_have_its_scores(model):
    assert (locate(model.name)[0] / "README.md").exists()
    for scores in model.scores:
        code = model.name.removeprefix("en-").removesuffix("-large")
        cell = re.escape(f"{scores.frs} / {scores.tau}{'*' * model.cautious}")
        assert re.search(rf"\| `{code}`, .* {cell} \|", RESULTS)


@pytest.mark.parametrize("name", ["en-ja", "en-ko", "en-sw", "en-ja-large", "en-ko-large"])
def test_the_models_of_english_record_it(name):
    assert read_folder(locate(name)[0]).language == "en"


@pytest.mark.download
@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("ja-en", "彼女は京都で本を買った。", "彼女 買っ 本 で 京都"),
        ("any-en", "그녀는 교토에서 책을 샀다.", "그녀는 샀다 책을 교토에서"),
        ("fr-en", "Elle a une voiture rouge.", "rouge voiture"),
        ("de-ja", "Der Hund hat den Mann gebissen.", "Hund Mann gebissen hat"),
        ("ja-en-fast", "彼女は京都で本を買った。", "彼女 買っ 本 で 京都"),
        ("any-en-fast", "그녀는 교토에서 책을 샀다.", "그녀는 샀다 책을 교토에서"),
        ("fr-en-fast", "Elle a une voiture rouge.", "rouge voiture"),
        ("de-ja-fast", "Der Hund hat den Mann gebissen.", "Hund Mann gebissen hat"),
        ("en-ta-large", "She bought a book in Kyoto.", "Kyoto in book bought"),
    ],
)
def test_other_sources_get_each_languages_grammar(labse, name, text, words):
    assert in_order(name, text, words)


@pytest.mark.corpora
@pytest.mark.download
@pytest.mark.parametrize(("name", "column"), [("ja-en", 1), ("ja-en-fast", 2)])
def test_japanese_into_english_has_the_docs_score(labse, shared, name, column):
    dev = shared / "data" / "pud" / "en-ja" / "dev"
    links = [[(b, a) for a, b in found] for found in reorder.read_links(f"{dev}.align")]
    score = reorder.evaluate(reorder.load(name).reorder(reorder.read(f"{dev}.ja")), links)
    cells = re.search(r"`ja-en` \| `pud` \|(.*)", RESULTS)[1].split("|")
    stated = cells[column].split("/")
    assert (score.frs, score.tau) == pytest.approx(tuple(map(float, stated)), abs=1)


@pytest.mark.parametrize("name", RELEASED)
def test_no_name_scores_lower_than_it_was_released(name):
    (model,) = (model for model in reorder.list_models() if model.name == name)
    found = {scores.corpus: scores for scores in model.scores}
    for corpus, (frs, tau) in RELEASED[name].items():
        assert min(found[corpus].frs - frs, found[corpus].tau - tau) >= -0.5, corpus


@pytest.mark.corpora
@pytest.mark.parametrize("corpus", DEV_FLOORS)
def test_the_dev_scores_are_those_of_the_docs_and_above_their_floors(shared, corpus):
    dev = shared / "data" / corpus / "dev"
    model = reorder.load(corpus.partition("/")[2] or "en-ja")
    score = reorder.evaluate(model.reorder(reorder.read(f"{dev}.en")), f"{dev}.align")
    stated = re.search(rf"\| `{corpus}/dev` \| [^|]+ \| ([\d.]+) / ([\d.]+) \|", RESULTS).groups()
    assert (score.frs, score.tau) == pytest.approx(tuple(map(float, stated)), abs=0.1)
    model.guards = False  # as the floors were measured; the docs give what the guards cost
    score = reorder.evaluate(model.reorder(reorder.read(f"{dev}.en")), f"{dev}.align")
    assert score.frs >= DEV_FLOORS[corpus][0]
    assert score.tau >= DEV_FLOORS[corpus][1]


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("猫 が 魚 を 食べ た 。", 1),
        ("Кошка съела рыбу .", 1),
        ("Die Katze hat gestern den ganzen Fisch gefressen .", 1),
        ("The cat called 猫 ate a naïve fish .", 0),
        ("Kyoto", 0),
    ],
)
def test_another_language_gets_one_warning(caplog, text, warnings):
    model = reorder.load("en-ko")
    model.reorder([text] * 20), model.nbest([text] * 20, 1)
    assert caplog.text.count("does not look like English") == warnings
