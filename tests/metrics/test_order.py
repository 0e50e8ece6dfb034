import pytest

from reorder.core.permutation import Permutation
from reorder.formats.pharaoh import parse_links
from reorder.metrics.order import fuzzy_reordering_score, kendall_tau, score_corpus


@pytest.mark.parametrize(
    ("ranks", "order", "frs", "tau"),
    [
        ({0: 1, 1: 2, 2: 0}, (2, 0, 1), 1, 1),
        ({0: 1, 1: 2, 2: 0}, (0, 1, 2), 1 / 4, 1 / 3),
        ({0: 0, 1: 1, 2: 2}, (2, 1, 0), 0, 0),
        ({0: 0, 1: 0, 3: 1}, (1, 2, 0, 3), 1, 1),  # a tie, and an unaligned word
        ({1: 0}, (1, 0), 1, 1),
    ],
)
def test_worked_examples(ranks, order, frs, tau):
    assert fuzzy_reordering_score(ranks, Permutation(order)) == pytest.approx(frs)
    assert kendall_tau(ranks, Permutation(order)) == pytest.approx(tau)


def test_sentences_without_a_reference_are_counted_but_not_scored():
    lines = ["0-0 1-1", "0-1 1-0", "", "0-0 0-2 1-1"]
    score = score_corpus((parse_links(line), Permutation((0, 1))) for line in lines)
    assert (score.frs, score.tau, score.sentences, score.scored) == (50, 50, 4, 2)
