import pytest

from reorder import InputError
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence


def test_order_and_positions_are_not_confused():
    result = Reordering(Sentence.split("a b c"), Permutation((2, 0, 1)))
    assert (str(result), result.order, result.positions) == ("c a b", [2, 0, 1], [1, 2, 0])


@pytest.mark.parametrize("order", [(1, 2), (0, 0), (-1, 0), (0, 2)])
def test_what_is_no_permutation_is_refused(order):
    with pytest.raises(InputError, match="not a permutation"):
        Permutation(order)
