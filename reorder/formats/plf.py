"""Lattices in the Python Lattice Format of Moses and cdec."""

import math
from itertools import groupby

from reorder.core.lattice import Lattice
from reorder.formats.files.text import unbroken
from reorder.formats.moses import escape_bars

# Unless its max-phrase-length is raised, Moses rejects an edge that jumps over more nodes.
MOSES_MAX_JUMP = 20

# Moses stops at an empty lattice, and aborts on its own empty word.
EMPTY_SENTENCE = "_EMPTY_"
_EMPTY_WORD = {"*EPS*": "&#42;EPS*"}

_ESCAPES = str.maketrans({"\\": "\\\\", "'": "\\'"})


def format_plf(lattice: Lattice) -> str:
    """One line: a tuple of nodes, each a tuple of edges (word, probability, distance in nodes)."""
    if not lattice.arcs:
        return f"((('{EMPTY_SENTENCE}',1.0,1),),)"
    tokens = (_EMPTY_WORD.get(token, token) for token in lattice.source.tokens)
    words = [escape_bars(unbroken(token)).translate(_ESCAPES) for token in tokens]
    nodes = (
        "".join(
            f"('{words[arc.word]}',{float(f'{math.exp(arc.logprob):.8g}')},{arc.end - start}),"
            for arc in arcs
        )
        for start, arcs in groupby(lattice.arcs, key=lambda arc: arc.start)
    )
    return "(" + "".join(f"({edges})," for edges in nodes) + ")"
