from itertools import combinations

import pytest
import torch

from reorder.encoders.subword import SubwordSettings
from reorder.models.agreement import pair_agreement
from reorder.models.stir.neural import NeuralStirModel, NeuralStirSettings
from reorder.models.stir.parallel import parallel_parse, respecting_spans
from reorder.models.stir.statistics import Statistics
from reorder.models.stir.tables import terminal_logits
from reorder.models.stir.training import STIRLoss
from tests.models.test_btg_training import example, module_of
from tests.models.test_stir import CORPUS


def loss_and_tables(examples, **settings):
    torch.manual_seed(0)
    shape = NeuralStirSettings(SubwordSettings(30, 8, 8, 1, 0, 0), 4, 4, max_terminal=3)
    model, tables = NeuralStirModel.untrained(shape, CORPUS), []
    model.network.register_forward_hook(lambda _, __, outputs: tables.append(outputs[0]))
    loss = STIRLoss(True, True, pair_weight=1, **{"tie_weight": 0.1} | settings)
    module = module_of(model, loss=loss)
    return module.loss(module.items(examples).collate(list(range(len(examples))))), *tables


def test_a_terminal_whose_links_give_no_order_has_the_weight_of_a_tie():
    examples = [
        one for one in CORPUS[:60] if parallel_parse([one], Statistics.of([]), 3, True)[0].splits
    ]
    light, full = (
        torch.autograd.grad(*loss_and_tables(examples, tie_weight=weight))[0] for weight in (0.1, 1)
    )
    seen = set()
    for width in (2, 3):
        found, expected = terminal_logits(light, width), terminal_logits(full, width).clone()
        for row, (one, pairs) in enumerate(zip(examples, pair_agreement(examples), strict=True)):
            for start in respecting_spans([one], True)[0].diagonal(width).nonzero()[0]:
                tie = not any(pairs[pair] for pair in combinations(range(start, start + width), 2))
                expected[row, :, start] *= 0.1 if tie else 1
                seen.add((width, tie, bool(expected[row, :, start].any())))
        torch.testing.assert_close(found, expected)
    assert seen == {(width, tie, True) for width in (2, 3) for tie in (False, True)}


@pytest.mark.parametrize(("short", "shares"), [(1, (2, 5)), (4, (4, 5)), (9, (9, 9))])
def test_a_short_sentence_weighs_as_much_as_one_of_so_many_words(short, shares):
    examples = [example("a b", "0-1 1-0"), example("a b a b a", "0-0 1-4 2-2 3-3 4-1")]
    alone = [loss_and_tables([one])[0].item() for one in examples]
    expected = sum(loss * share for loss, share in zip(alone, shares, strict=True)) / sum(shares)
    assert loss_and_tables(examples, short=short)[0].item() == pytest.approx(expected, rel=1e-4)
