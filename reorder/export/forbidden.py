"""Tables of what each kind of constraint forbids, which go into an exported file.

A file cannot call `btg_boxes` or `Constraints.allow`, so it looks up what they say of a small
example. The rules themselves are not stated again.
"""

from itertools import product
from math import factorial

import numpy as np
from numpy import ndarray

from reorder.core.constraints import Constraints, Group
from reorder.export.format import FIXED_GROUP, KINDS, WALL, ZONE
from reorder.models.stir.tables import terminal_orders
from reorder.structs.chart.constraints import TABLES, btg_boxes

# A place between words lies before a constraint, at its start, inside, at its end, or after it.
REGIONS = 5


def forbidden_entries() -> ndarray:
    """[kind, i's region, table, j's region]: 1 if a BTG may not use the table's entry [i, j].

    One more table marks the spans that must have their parent's orientation, as left children.
    """
    # For the span [1, 3), each of the places 0 to 4 is a region.
    examples = [_constraint(kind, 1, 3) for kind in KINDS]
    forbidden = np.zeros((len(KINDS), REGIONS, TABLES + 1, REGIONS), np.float32)
    for kind, bits, low_i, high_i, low_j, high_j in btg_boxes(examples, REGIONS).tolist():
        tables = [table for table in range(TABLES + 1) if bits >> table & 1]
        forbidden[kind, low_i:high_i, tables, low_j:high_j] = 1
    return forbidden


def forbidden_orders(max_terminal: int) -> ndarray:
    """[kind, start, end, width, order]: 1 if a terminal of STIR may not take that order.

    `start` and `end` are the constraint's. They count from the word before the terminal, and stop
    at `max_terminal + 2`.
    """
    places = max_terminal + 3
    shape = len(KINDS), places, places, max_terminal + 1, factorial(max_terminal)
    forbidden = np.zeros(shape, np.float32)
    for kind, start, end in product(KINDS, range(places), range(places)):
        constraint = _constraint(kind, start, end)
        for width in range(2, max_terminal + 1):
            for index, order in enumerate(terminal_orders(width)):
                allowed = constraint.allow([word + 1 for word in order])
                forbidden[kind, start, end, width, index] = not allowed
    return forbidden


def _constraint(kind: int, start: int, end: int) -> Constraints:
    if kind == WALL:
        return Constraints(walls=(start,))
    if kind == ZONE:
        return Constraints(zones=((start, end),))
    return Constraints(groups=(Group(start, end, kind == FIXED_GROUP),))
