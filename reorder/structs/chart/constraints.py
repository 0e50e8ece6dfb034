"""Zones and walls as entries of a chart's tables that no tree may use."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from reorder.core.constraints import Constraints
from reorder.structs.chart.tables import LEFT, OTHER, PARENT, RIGHT


def btg_forbidden(constraints: Sequence[Constraints | None], size: int) -> ndarray:
    """[batch, 6, size, size]: with these at -inf, a BTG gives just the orders that are allowed.

    A zone need not be a node. In normal form a run of straight nodes branches left, so a node that
    ends inside a zone is allowed, as a straight left child.
    """
    forbidden = np.zeros((len(constraints), 2 * OTHER, size, size), bool)
    for tables, own in zip(forbidden, constraints, strict=True):
        for start, end in own.zones if own else ():
            within = slice(start + 1, end)
            tables[OTHER + LEFT, :, within] = True  # an inverted split between two of its words
            tables[:, within, end + 1 :] = True
            tables[[RIGHT, OTHER + PARENT, OTHER + RIGHT], :start, within] = True
        for wall in own.walls if own else ():
            tables[OTHER + PARENT, :wall, wall + 1 :] = True
    return forbidden


def crossing_spans(constraints: Sequence[Constraints | None], size: int) -> ndarray:
    """[batch, size, size]: the spans that hold part of a zone, and something outside it too."""
    crossing = np.zeros((len(constraints), size, size), bool)
    for spans, own in zip(crossing, constraints, strict=True):
        for start, end in own.zones if own else ():
            spans[:start, start + 1 : end] = spans[start + 1 : end, end + 1 :] = True
    return crossing
