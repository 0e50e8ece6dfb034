import json
import re
from pathlib import Path

import pytest

import reorder

FOLDER = Path(__file__).parents[2] / "checkpoints" / "en-ja"


@pytest.fixture(scope="module")
def model():
    return reorder.load()


def test_the_verb_goes_last_and_the_preposition_after_its_noun(model):
    (result,) = model.reorder(["The temple was built in Kyoto ."])
    assert result.words.index("temple") < result.words.index("built")
    assert result.words.index("Kyoto") < result.words.index("in") < result.words.index("built")


def test_letter_case_does_not_change_the_order(model):
    text = "In 1397 Yoshimitsu bought the Kitayama villa from the Saionji family ."
    results = model.reorder([text, text.upper(), text.lower()])
    assert len({result.permutation for result in results}) == 1
    assert sorted(results[1].words) == sorted(text.upper().split())


def test_it_is_at_most_ten_megabytes():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) <= 10_000_000


@pytest.mark.corpora
@pytest.mark.parametrize("corpus", ["kftt", "pud/en-ja", "tanaka"])
def test_it_has_the_scores_on_its_card(cli, shared, corpus):
    dev = shared / "data" / corpus / "dev"
    files = "--source", f"{dev}.en", "--align", f"{dev}.align"
    score = json.loads(cli("evaluate", "-m", "en-ja", *files, "--json", "--draws", 0).out)
    card = (FOLDER / "README.md").read_text()
    stated = re.search(rf"`{corpus}/dev`.* \| ([\d.]+) \| ([\d.]+) \|", card).groups()
    assert (score["frs"], score["tau"]) == pytest.approx(tuple(map(float, stated)), abs=0.1)
