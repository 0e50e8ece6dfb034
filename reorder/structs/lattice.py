"""The minimal deterministic acceptor of a list of orders (Daiber et al. 2016, section 5.1).

The paper determinizes and minimizes with OpenFst. Because all paths have one length and there is no
cycle, two passes suffice: the orders go into a trie, and its nodes are merged from the leaves up
wherever they have the same arcs (Revuz 1992).
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy import ndarray

from reorder.core.lattice import Arc, Lattice
from reorder.core.permutation import Reordering
from reorder.structs.jit import kernel

# Columns of the trie. A node's children are chained in the order of their words.
_WORD, _CHILD, _SIBLING = 0, 1, 2
# Log-weights that differ by rounding alone must not keep two states apart.
_WEIGHT_STEP = 1e-7


def pack(orders: Sequence[Reordering], weighted: bool = False) -> Lattice:
    """The lattice of one sentence's distinct orders.

    With `weighted`, a path's weight is its order's probability. States then merge only if their
    continuations have the same odds too, so the lattice can be larger.
    """
    source = orders[0].source
    if not source.tokens:
        return Lattice(source, (), weighted)
    words = chain.from_iterable(order.permutation.order for order in orders)
    rows = np.fromiter(words, np.int64).reshape(len(orders), len(source))
    logprobs = np.array([order.logprob or 0.0 for order in orders])
    trie, leaves = _trie(rows)
    weights = (
        _pushed_weights(trie, leaves, logprobs, len(source)) if weighted else np.zeros(len(trie))
    )
    arcs = _number_states(trie, _merge(trie, np.round(weights / _WEIGHT_STEP)))
    start, end, node = arcs.T
    columns = (column.tolist() for column in (start, end, trie[node, _WORD], weights[node]))
    return Lattice(source, tuple(map(Arc, *columns)), weighted)


@kernel
def _trie(orders: ndarray) -> tuple[ndarray, ndarray]:
    """The nodes, each after its parent, and each order's leaf. 0 is the root and ends a chain."""
    trie = np.zeros((orders.size + 1, 3), np.int64)
    leaves = np.zeros(len(orders), np.int64)
    size = 1
    for row in range(len(orders)):
        node = 0
        for word in orders[row]:
            before, column = node, _CHILD
            node = trie[before, column]
            while node and trie[node, _WORD] < word:
                before, column, node = node, _SIBLING, trie[node, _SIBLING]
            if not node or trie[node, _WORD] != word:
                trie[size, _WORD], trie[size, _SIBLING] = word, node
                trie[before, column] = node = size
                size += 1
        leaves[row] = node
    return trie[:size], leaves


@kernel
def _pushed_weights(trie: ndarray, leaves: ndarray, logprobs: ndarray, length: int) -> ndarray:
    """The log-weight of the arc into each node: its share of the probability below its parent.

    What the orders lack of a total of 1 is spread over all the arcs of a path. On one arc alone it
    could underflow in a format that holds probabilities.
    """
    mass = np.full(len(trie), -np.inf)
    for row in range(len(leaves)):
        mass[leaves[row]] = logprobs[row]
    weights = np.zeros(len(trie))
    for node in range(len(trie) - 1, -1, -1):
        child = trie[node, _CHILD]
        while child:
            mass[node] = np.logaddexp(mass[node], mass[child])
            child = trie[child, _SIBLING]
        child = trie[node, _CHILD]
        while child:
            weights[child] = mass[child] - mass[node]
            child = trie[child, _SIBLING]
    return weights + min(mass[0], 0.0) / length


@kernel
def _merge(trie: ndarray, weights: ndarray) -> ndarray:
    """For each node, the one that stands for all nodes with the same arcs to the same states."""
    state = np.zeros(len(trie), np.int64)
    slots = np.full(2 * len(trie) + 1, -1, np.int64)  # a hash table of nodes, probed linearly
    for node in range(len(trie) - 1, -1, -1):
        code, child = 0, trie[node, _CHILD]
        while child:
            code = (code * 31 + trie[child, _WORD] * 1_000_003 + state[child] * 8191) & 0xFFFFFFFFFF
            code += int(-weights[child] % 1_000_003)
            child = trie[child, _SIBLING]
        slot = code % len(slots)
        while slots[slot] >= 0 and not _same_arcs(trie, weights, state, node, slots[slot]):
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot] = node
        state[node] = slots[slot]
    return state


@kernel
def _same_arcs(trie: ndarray, weights: ndarray, state: ndarray, first: int, second: int) -> bool:
    a, b = trie[first, _CHILD], trie[second, _CHILD]
    while a and b:
        if trie[a, _WORD] != trie[b, _WORD] or state[a] != state[b] or weights[a] != weights[b]:
            return False
        a, b = trie[a, _SIBLING], trie[b, _SIBLING]
    return a == b


@kernel
def _number_states(trie: ndarray, state: ndarray) -> ndarray:
    """Rows of (start, end, the node that the arc enters), with states numbered breadth first.

    That order is topological, and keeps an arc's two numbers close (Cuthill and McKee 1969).
    """
    number = np.zeros(len(trie), np.int64)
    queue = np.zeros(len(trie), np.int64)
    arcs = np.zeros((len(trie), 3), np.int64)
    start, states, count = 0, 1, 0
    while start < states:
        child = trie[queue[start], _CHILD]
        while child:
            if not number[state[child]]:
                number[state[child]], queue[states] = states, state[child]
                states += 1
            arcs[count, 0], arcs[count, 1], arcs[count, 2] = start, number[state[child]], child
            count += 1
            child = trie[child, _SIBLING]
        start += 1
    return arcs[:count]
