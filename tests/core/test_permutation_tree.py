from itertools import permutations

import pytest

from reorder.core.permutation import Permutation
from reorder.core.permutation_tree import factorize
from tests.structs.btg_enumeration import trees


def nodes(node):
    return [node, *(below for child in node.children for below in nodes(child))]


def read_off(node):
    landing = sorted(zip(node.pattern, node.children, strict=True), key=lambda pair: pair[0])
    return tuple(word for _, child in landing for word in read_off(child)) or (node.start,)


@pytest.mark.parametrize("length", range(1, 7))
def test_every_permutation_is_rebuilt_and_binary_just_where_a_btg_has_it(length):
    binary = dict(trees(0, length))
    for order in permutations(range(length)):
        root = factorize(Permutation(order))
        assert read_off(root) == order
        inner = [node for node in nodes(root) if node.children]
        if order in binary:
            found = [(n.pattern[0], n.start, n.children[1].start, n.end) for n in inner]
            assert tuple(found) == binary[order]
        else:
            assert max(len(node.children) for node in inner) >= 4
