"""The order nearest to a given one that some constraints allow."""

import numpy as np

from reorder.core.constraints import Constraints
from reorder.core.permutation import Permutation
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.constraints import btg_boxes
from reorder.structs.chart.tables import fold_swaps


def nearest_allowed(permutation: Permutation, constraints: Constraints) -> Permutation:
    """The permutation if it is allowed, and else the allowed BTG order that turns fewest pairs."""
    if constraints.allow(permutation.order):
        return permutation
    length, positions = len(permutation), np.array(permutation.positions)
    tables = np.zeros((1, 6, length + 1, length + 1))
    fold_swaps(np, tables, np.where(positions[None, :, None] > positions, 1.0, -1.0))
    (order,) = ArrayBTG(tables, [length], btg_boxes([constraints], length + 1)).best().tolist()
    return Permutation(tuple(order))
