"""Zones, groups and walls as entries of a chart's tables that no tree may use.

A zone or a group need not be a node. In normal form a run of nodes of one orientation branches
left, so a node may start before a group and end inside it, if its parent continues the run: it is
then a left child with its parent's orientation. No entry says that, since the entry of a left child
is the same for both of its orientations. So the kernels also take `group_starts`: the span [i, j)
is such a node if i < group_starts[j]. In a zone, or with fixed ends, the run can only be straight,
which entries do say.
"""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from reorder.core.constraints import Constraints
from reorder.structs.chart.tables import LEFT, OTHER, PARENT, RIGHT
from reorder.structs.jit import inner_loop, kernel

TABLES = 2 * OTHER  # of a BTG
_EVERY_TABLE = (1 << TABLES) - 1
_CANNOT_GROW_RIGHTWARDS = 1 << RIGHT | 1 << OTHER + PARENT | 1 << OTHER + RIGHT
_RUN = 1 << TABLES  # the bit of no table: it marks spans whose parent continues their run


def btg_boxes(constraints: Sequence[Constraints | None], size: int) -> ndarray:
    """The entries to set to -inf, so that a BTG gives just the orders that are allowed.

    Each row of the result is a box of entries [i, j]: its sentence, a bit for each of its tables,
    and the start and stop of i and then of j. `size` is the tables' side.
    """
    boxes: list[tuple[int, ...]] = []
    for sentence, given in enumerate(constraints):
        if not given:
            continue
        for start, end in given.zones:
            boxes += [
                (sentence, 1 << OTHER + LEFT, 0, size, start + 1, end),  # an inverted split in it
                (sentence, _EVERY_TABLE, start + 1, end, end + 1, size),
                (sentence, _CANNOT_GROW_RIGHTWARDS, 0, start, start + 1, end),
            ]
        for start, end, fixed_ends in given.groups:
            boxes.append((sentence, _EVERY_TABLE, start + 1, end, end + 1, size))
            if fixed_ends:
                only_straight_left = _CANNOT_GROW_RIGHTWARDS | 1 << OTHER + LEFT
                boxes += [
                    (sentence, only_straight_left, 0, start, start + 1, end),
                    (sentence, 1 << OTHER + PARENT, start, start + 1, start + 1, end + 1),
                    (sentence, 1 << OTHER + PARENT, start, end, end, end + 1),
                ]
            elif start:
                only_left = _RUN | 1 << RIGHT | 1 << OTHER + RIGHT
                boxes.append((sentence, only_left, 0, start, start + 1, end))
        boxes += [(sentence, 1 << OTHER + PARENT, 0, k, k + 1, size) for k in given.walls]
    return np.array(boxes, np.int64).reshape(-1, 6)


@kernel
def forbid(tables: ndarray, boxes: ndarray) -> ndarray:
    """Set the `btg_boxes` to -inf in a batch's tables, and give its `group_starts`."""
    starts, box = np.empty((len(tables), tables.shape[-1]), np.int64), 0
    for sentence in range(len(tables)):
        box = constrain(tables[sentence], starts[sentence], boxes, box, sentence)
    return starts


@inner_loop
def constrain(
    tables: ndarray, group_starts: ndarray, boxes: ndarray, first: int, sentence: int
) -> int:
    """`forbid` for one sentence, whose boxes start at `first`. It returns where they end.

    A place's entry of `group_starts` is that of the innermost group with free ends round it, or 0.
    """
    size = len(group_starts)
    for place in range(size):
        group_starts[place] = 0
    while first < len(boxes) and boxes[first, 0] == sentence:
        box, first = boxes[first], first + 1
        for j in range(box[4], min(box[5], size)):
            if box[1] & _RUN:
                group_starts[j] = max(group_starts[j], box[3])
            for table in range(TABLES):
                for i in range(box[2], min(box[3], j) if box[1] >> table & 1 else 0):
                    tables[table, i, j] = -np.inf
    return first


def group_starts_of(boxes: ndarray, count: int, size: int) -> ndarray:
    """The `group_starts` that `forbid` gives, for so many tables of that side."""
    starts = np.zeros((count, size), np.int64)
    for sentence, _, _, start, low, high in boxes[boxes[:, 1] & _RUN > 0].tolist():
        starts[sentence, low:high] = starts[sentence, low:high].clip(min=start)
    return starts


def crossing_spans(constraints: Sequence[Constraints | None], size: int) -> ndarray:
    """[batch, size, size]: the spans that hold part of a zone or group, and a word outside it."""
    crossing = np.zeros((len(constraints), size, size), bool)
    for spans, given in zip(crossing, constraints, strict=True):
        for start, end, *_ in (*given.zones, *given.groups) if given else ():
            spans[:start, start + 1 : end] = spans[start + 1 : end, end + 1 :] = True
    return crossing
