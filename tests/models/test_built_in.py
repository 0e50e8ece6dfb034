import json
from pathlib import Path

import pytest

import reorder

FOLDER = Path(__file__).parents[2] / "checkpoints" / "en-ja"


@pytest.fixture(scope="module")
def model():
    return reorder.load()


def test_the_verb_goes_last_and_the_preposition_after_its_noun(model):
    (result,) = model.reorder(["The temple was built in Kyoto ."])
    assert result.words.index("temple") < result.words.index("Kyoto")
    assert result.words.index("Kyoto") < result.words.index("in") < result.words.index("built")


def test_letter_case_does_not_change_the_order(model):
    text = "In 1397 Yoshimitsu bought the Kitayama villa from the Saionji family ."
    results = model.reorder([text, text.upper(), text.lower()])
    assert len({result.permutation for result in results}) == 1
    assert sorted(results[1].words) == sorted(text.upper().split())


def test_it_is_at_most_ten_megabytes():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) <= 10_000_000


@pytest.mark.corpora
def test_it_reaches_its_stated_scores(cli, shared):
    dev = shared / "data/kftt/dev"
    orders = cli("apply", f"{dev}.en", "--output", "order").out
    run = cli("evaluate", "--align", f"{dev}.align", "--order", "-", "--json", stdin=orders)
    score, stated = json.loads(run.out), json.loads((FOLDER / "metrics.json").read_text())
    for name, floor in (("frs", 73), ("tau", 85)):
        assert floor <= score[name] == pytest.approx(stated[name], abs=0.1)
