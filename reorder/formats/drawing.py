"""A reordering as a picture, in SVG that needs no script, font or style sheet."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from html import escape

from reorder.core.permutation import Permutation, Reordering
from reorder.core.permutation_tree import Node, factorize

# Readable on white and on black. Text takes the page's own colour.
MOVED, STAYED, AGAINST = "#2f81d6", "#8a8f98", "#d9730d"
_FONT, _GAP, _MARGIN, _ROW, _LEVEL = 14, 12, 76, 62, 7
_MAX_TREE = 90  # high; a deeper tree is squeezed
_MAX_SHOWN = 40  # characters of a word
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def as_text(text: str) -> str:
    """Escape text for HTML or XML, between tags or in an attribute."""
    return escape(_NOT_XML.sub("\ufffd", text))


def confidence(reordering: Reordering) -> str:
    """The order's probability in words, or nothing if it was not computed."""
    if reordering.logprob is None:
        return ""
    percent = 100 * math.exp(reordering.logprob)
    return f"confidence {percent:.0f}%" if percent >= 1 else "confidence under 1%"


def as_html(reordering: Reordering) -> str:
    """What a notebook shows."""
    return f"{scrolling(reordering)}<small>{confidence(reordering)}</small>"


def scrolling(reordering: Reordering, reference: Permutation | None = None) -> str:
    """`draw` in a box that scrolls, and that opens at the sentence's start."""
    direction = "rtl" if _runs_leftwards(reordering.source.tokens) else "ltr"
    return f'<div dir="{direction}" style="overflow-x: auto">{draw(reordering, reference)}</div>'


def draw(reordering: Reordering, reference: Permutation | None = None) -> str:
    """The tree, the source, lines to the new order and, if given, lines on to the reference."""
    words = [
        word if len(word) <= _MAX_SHOWN else f"{word[: _MAX_SHOWN - 1]}\u2026"
        for word in reordering.source.tokens
    ]
    widths = [_width(word) + _GAP for word in words]
    total, mirrored = sum(widths), _runs_leftwards(words)
    rows = {"source": range(len(words)), "reordered": reordering.permutation.order}
    if reference is not None:
        rows["reference"] = reference.order
    centres = [_centres(order, widths, mirrored) for order in rows.values()]
    branches, top = _tree(reordering.permutation, centres[0])
    parts, start = [branches], _MARGIN + total if mirrored else 0
    for level, (name, row_centres) in enumerate(zip(rows, centres, strict=True)):
        y = top + _FONT + 2 + level * _ROW
        parts.append(
            f'<text transform="translate({start})" y="{y}" text-anchor="start" font-size="11" '
            f'opacity=".65">{name}</text>'
        )
        parts += (
            f'<text x="{row_centres[word]}" y="{y}">{as_text(words[word])}</text>'
            for word in rows[name]
        )
        if level:
            above = list(rows.values())[level - 1]
            colour = AGAINST if level == 2 else MOVED
            parts.append(
                _lines(above, rows[name], centres[level - 1], row_centres, y - _ROW + 6, colour)
            )
    width, height = _MARGIN + total, top + _FONT + 10 + (len(rows) - 1) * _ROW
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img" '
        f'font-family="sans-serif" font-size="{_FONT}" text-anchor="middle" fill="currentColor" '
        f'direction="{"rtl" if mirrored else "ltr"}">'  # which also turns brackets round
        f"<title>{as_text(reordering.text)}</title>{''.join(parts)}</svg>"
    )


def _width(word: str) -> int:
    """A generous guess, as the font is the reader's."""
    ems = (
        1.0 if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%" else 0.58
        for letter in word
        if not unicodedata.combining(letter)
    )
    return math.ceil(_FONT * (sum(ems) + 0.14 * sum(map(str.isupper, word))))


def _runs_leftwards(words: Sequence[str]) -> bool:
    kinds = [unicodedata.bidirectional(word[0]) for word in words if word]
    return kinds.count("R") + kinds.count("AL") > kinds.count("L")


def _centres(order: Sequence[int], widths: list[int], mirrored: bool) -> list[int]:
    centres, edge = [0] * len(order), 0 if mirrored else _MARGIN
    for word in reversed(order) if mirrored else order:
        centres[word] = edge + widths[word] // 2
        edge += widths[word]
    return centres


def _lines(
    above: Sequence[int],
    below: Sequence[int],
    starts: list[int],
    ends: list[int],
    y: int,
    colour: str,
) -> str:
    """A line that crosses another has `colour`."""
    place = {word: index for index, word in enumerate(below)}
    paths, furthest, drop = {STAYED: "", colour: ""}, -1, _ROW - _FONT - 8
    for index, word in enumerate(above):
        alone = place[word] == index > furthest
        furthest = max(furthest, place[word])
        shift = ends[word] - starts[word]
        curve = f"M{starts[word]} {y}c0 {drop // 2} {shift} {drop // 2} {shift} {drop}"
        paths[STAYED if alone else colour] += curve
    return _paths(paths)


def _tree(permutation: Permutation, centres: list[int]) -> tuple[str, int]:
    """The branches above the source, coloured where they move words, and their height."""
    if len(permutation) < 2:
        return "", 4
    nodes = [factorize(permutation)]
    children: list[list[int]] = []
    for node in nodes:  # it grows as it is read, and parents come before their children
        below = list(_flattened(node))
        children.append(list(range(len(nodes), len(nodes) + len(below))))
        nodes += below
    xs, levels = [0] * len(nodes), [0] * len(nodes)
    for index in reversed(range(len(nodes))):
        under = children[index]
        xs[index] = (xs[under[0]] + xs[under[-1]]) // 2 if under else centres[nodes[index].start]
        levels[index] = max((levels[child] + 1 for child in under), default=0)
    step = min(_LEVEL, _MAX_TREE / levels[0])
    top = round(step * levels[0]) + 4
    ys, paths = [round(top - step * level) for level in levels], {STAYED: "", MOVED: ""}
    for index, under in enumerate(children):
        if under:
            legs = "".join(f"M{xs[child]} {ys[child]}V{ys[index]}" for child in under)
            paths[STAYED if nodes[index].pattern == (0, 1) else MOVED] += f"{legs}H{xs[under[0]]}"
    return _paths(paths), top


def _flattened(node: Node) -> Iterator[Node]:
    """A node's children, with a run of straight or of inverted nodes drawn as one."""
    rights, pattern = [], node.pattern
    while len(pattern) == 2 and len(node.children[0].children) == 2:
        if node.children[0].pattern != pattern:
            break
        rights.append(node.children[1])
        node = node.children[0]
    yield from (*node.children, *reversed(rights))


def _paths(paths: dict[str, str]) -> str:
    return "".join(
        f'<path fill="none" stroke="{colour}" stroke-width="1.3" d="{steps}"/>'
        for colour, steps in paths.items()
        if steps
    )
