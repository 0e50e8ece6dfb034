"""A folder's table of pairs, and the caution that it gives a model."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import reorder
from reorder.formats.stored.catalogue import ENGLISH, MULTILINGUAL, shipped
from reorder.formats.stored.model_folder import read_folder, write_folder
from reorder.formats.stored.pairs import PairTable

SAVED = Path(__file__).parents[2] / "saved"
TEXT = ["fox sees old cat"]


@pytest.fixture(params=["v3-multi_btg", "v4-multi_btg"])
def folder(request, tmp_path):
    """Into `sov`, a swap costs nothing from French, a little from German and much from Dutch."""
    saved = read_folder(SAVED / request.param)._replace(language="any")
    targets = saved.settings["targets"]
    costs = np.outer([0, 0.5, 100], [target == "sov" for target in targets])
    table = PairTable(["fr", "de", "nl"], targets, costs, costs > 0, np.zeros((*costs.shape, 5)))
    write_folder(tmp_path, saved._replace(files=saved.files | table.files()), {})
    return tmp_path


@pytest.mark.parametrize("backend", ["auto", "torch"])
def test_each_order_loses_the_cost_once_for_every_two_words_that_it_swaps(folder, backend):
    def logprobs(pair):
        model = reorder.load(f"{folder}:{pair}", backend=backend, precision="fp32")
        return {tuple(result.order): result.logprob for result in model.nbest(TEXT, 30)[0]}

    free, cautious = logprobs("fr-sov"), logprobs("de-sov")
    swaps = {order: sum(a > b for a, b in combinations(order, 2)) for order in free}
    shifts = [cautious[order] - free[order] + 0.5 * swaps[order] for order in free]
    assert len(shifts) == 22
    assert shifts == pytest.approx([shifts[0]] * 22, abs=1e-3)
    assert logprobs("sov") == logprobs("it-sov") == free


def test_the_cost_is_of_the_pair_that_is_asked_for_and_is_exported(folder, tmp_path):
    other = read_folder(folder).settings["targets"][1]
    model = reorder.load(f"{folder}:nl-{other}")
    assert model.reorder(TEXT, target="sov")[0].text == TEXT[0]
    assert model.reorder(TEXT) == reorder.load(f"{folder}:fr-{other}").reorder(TEXT)
    assert reorder.load(f"{folder}:fr-sov").reorder(TEXT)[0].text == "fox old cat sees"
    agreed, compared = reorder.export_model(f"{folder}:nl-sov", tmp_path / "model.pt", TEXT)
    assert agreed == compared


def test_the_source_chooses_the_tokenizer(folder):
    def words(source, text):
        (result,) = reorder.load(f"{folder}:{source}-sov").reorder([text], tokenize=True)
        return result.source.tokens

    assert (words("fr", "l'eau"), words("de", "l'eau")) == (("l'", "eau"), ("l'eau",))
    assert words("any", "猫が見る") == words("ja", "猫が見る") == ("猫", "が", "見る")


def test_a_model_of_one_source_takes_no_other(cli):
    assert cli("apply", "-m", "en-many:ja-ko").refused("reads only en")


@pytest.mark.parametrize("name", [ENGLISH, MULTILINGUAL])
def test_at_most_one_shipped_pair_in_fifty_does_harm_on_held_out_links(name):
    table = PairTable.from_files(read_folder(shipped() / name).files)
    losses = (table.scores[..., 3:] - table.scores[..., 1:3]).max(-1)
    assert (losses > 0.5 + 1e-6).mean() <= 0.02
    assert table.scores[..., 0].min() >= 50
