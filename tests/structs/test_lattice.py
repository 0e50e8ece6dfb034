import ast
import math
import random
from itertools import permutations, product

import pytest

from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.formats.fst import SymbolTable, format_fst, fst_labels
from reorder.formats.plf import format_plf
from reorder.structs import pack

WORDS = ("it's", '"a\\b"', "x|y", "(", "<eps>", "New York")


def random_orders(seed):
    rng = random.Random(seed)
    sentence = Sentence(WORDS[: 1 + seed % 6])
    every = list(permutations(range(len(sentence))))
    chosen = rng.sample(every, rng.randint(1, len(every)))
    return [Reordering(sentence, Permutation(order), -7 - rng.randrange(3)) for order in chosen]


def paths(lattice, state=0):
    """Each path's words, and its log-weight."""
    if state == lattice.states - 1:
        return [((), 0.0)]
    return [
        ((arc.word, *words), arc.logprob + weight)
        for arc in lattice.arcs
        if arc.start == state
        for words, weight in paths(lattice, arc.end)
    ]


@pytest.fixture(params=range(18))
def orders(request):
    return random_orders(request.param)


@pytest.mark.parametrize("weighted", [False, True])
def test_it_accepts_exactly_its_orders_with_their_weights(orders, weighted):
    found = paths(pack(orders, weighted))
    assert len(found) == len(orders)
    assert dict(found) == pytest.approx({tuple(o.order): o.logprob * weighted for o in orders})


def test_it_has_one_state_for_each_distinct_set_of_continuations(orders):
    continuations = {}
    for one in orders:
        order = one.permutation.order
        for cut in range(len(order) + 1):
            continuations.setdefault(order[:cut], set()).add(order[cut:])
    assert pack(orders).states == len(set(map(frozenset, continuations.values())))


def test_independent_choices_share_their_states_when_weighted_too():
    sentence = Sentence(tuple("abcdefgh"))
    orders = [
        Reordering(
            sentence,
            Permutation(tuple(word ^ swaps[word // 2] for word in range(8))),
            -sum(swap * cost for swap, cost in zip(swaps, (0.1, 0.7, 1.3, 2.9), strict=True)) - 2,
        )
        for swaps in product((0, 1), repeat=4)
    ]
    assert pack(orders, weighted=True).states == pack(orders).states == 13


def test_distances_equal_shortest_paths(orders):
    lattice = pack(orders[:20])
    states = range(lattice.states)
    shortest = {(a, b): 0 if a == b else math.inf for a, b in product(states, states)}
    shortest.update({(arc.start, arc.end): 1 for arc in lattice.arcs})
    for via, a, b in product(states, repeat=3):
        shortest[a, b] = min(shortest[a, b], shortest[a, via] + shortest[via, b])
    for (a, b), expected in shortest.items():
        assert lattice.distance(a, b) == (None if expected == math.inf else expected)


@pytest.mark.parametrize("weighted", [False, True])
def test_openfst_reads_it_finds_the_same_orders_and_cannot_shrink_it(orders, weighted, tmp_path):
    fst = pytest.importorskip("pywrapfst", reason="pynini, which brings OpenFst, is not installed")
    lattice = pack(orders, weighted)
    lines = SymbolTable().new_lines(fst_labels(lattice.source))
    (tmp_path / "symbols").write_text("\n".join(lines) + "\n", encoding="utf-8")
    symbols = fst.SymbolTable.read_text(str(tmp_path / "symbols"))
    compiler = fst.Compiler(isymbols=symbols, acceptor=True)
    compiler.write(format_fst(lattice))
    ours = compiler.compile()

    union = fst.VectorFst()
    union.set_start(union.add_state())
    for one in orders:
        state = union.start()
        for word in one.order:
            end = union.add_state()
            union.add_arc(state, fst.Arc(word + 1, word + 1, 0, end))
            state = end
        union.set_final(state, -one.logprob * weighted)
    assert fst.equivalent(ours, fst.determinize(union), delta=0.01)

    if not weighted:
        smallest = ours.copy().minimize()
        assert smallest.num_states() == lattice.states
        assert sum(map(smallest.num_arcs, smallest.states())) == len(lattice.arcs)


def test_plf_reads_back_with_its_words_and_probabilities(orders):
    nodes = ast.literal_eval(format_plf(pack(orders, weighted=True)))

    def read(node):
        if node == len(nodes):
            return [((), 1.0)]
        return [
            ((word, *words), probability * rest)
            for word, probability, jump in nodes[node]
            for words, rest in read(node + jump)
        ]

    spelt = {"x|y": "x&#124;y", "New York": "New\u00a0York"}
    expected = {tuple(spelt.get(w, w) for w in one.words): math.exp(one.logprob) for one in orders}
    assert dict(read(0)) == pytest.approx(expected)


def test_the_written_forms():
    sentence = Sentence(("a", "b"))
    lattice = pack([Reordering(sentence, Permutation(order)) for order in [(1, 0), (0, 1)]])
    assert format_plf(lattice) == "((('a',1.0,1),('b',1.0,2),),(('b',1.0,2),),(('a',1.0,1),),)"
    assert format_fst(lattice) == "0\t1\t0:a\n0\t2\t1:b\n1\t3\t1:b\n2\t3\t0:a\n3\n"
    empty = pack([Reordering(Sentence(()), Permutation(()))])
    assert (format_plf(empty), format_fst(empty)) == ("((('_EMPTY_',1.0,1),),)", "0\n")


def test_a_very_improbable_order_does_not_underflow():
    only = Reordering(Sentence(("a",) * 500), Permutation.identity(500), -1000.0)
    nodes = ast.literal_eval(format_plf(pack([only], weighted=True)))
    assert sum(math.log(edge[1]) for (edge,) in nodes) == pytest.approx(-1000)
