"""One self-contained page of drawn sentences. It has no script and loads nothing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reorder.core.permutation import Permutation, Reordering
from reorder.formats.drawing import AGAINST, MOVED, STAYED, as_text, confidence, scrolling

# Sentences come in groups, all but the first folded, so that a browser lays out few of them.
_GROUP = 100
_BINS = 10
R_EXPLAINED = (
    "R (DeNero and Uszkoreit 2011) is the share of neighbours in the output that are so in the\n"
    "reference. Unlike FRS it counts unaligned words and allows no ties, so it is mostly lower."
)

_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>reorder</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark }
body { font: 14px/1.5 sans-serif; margin: 1.5em; color: CanvasText; background: Canvas }
figure { margin: 0; padding: .6em 0; border-top: 1px solid #8884 }
figcaption, small { font-size: 12px; opacity: .75 }
summary { cursor: pointer; padding: .4em 0; font-weight: bold }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15em 1.4em .15em 0; text-align: left; white-space: nowrap }
svg { display: block }
</style></head><body><h1>Reordered sentences</h1>"""
_LEGEND = (
    "<p>Above each source is its tree, where a "
    f'<b style="color: {MOVED}">blue</b> node changes the order of its children. '
    "Blue lines cross on their way to the new order."
)


class Scored(NamedTuple):
    """A sentence of an evaluation. Scores are None if it has no reference order."""

    result: Reordering
    reference: Permutation | None
    frs: float | None
    tau: float | None
    tau_before: float | None


def page_start() -> str:
    """What comes before the first `format_figure`."""
    return f"{_HEAD}{_LEGEND}</p>"


def format_figure(
    place: int,
    number: int,
    result: Reordering,
    reference: Permutation | None = None,
    note: str = "",
) -> str:
    """The figure at `place` on the page, counted from 0, of the sentence with that `number`."""
    group = ""
    if place % _GROUP == 0:
        opening = "</details><details>" if place else "<details open>"
        group = f"{opening}<summary>From figure {place + 1:,}</summary>"
    caption = " \u00b7 ".join(filter(None, [f"sentence {number}", note, confidence(result)]))
    picture = scrolling(result, reference) if result.source.tokens else ""
    return f"{group}<figure><figcaption>{caption}</figcaption>{picture}</figure>"


def page_end(figures: int) -> str:
    """What comes after the last."""
    return "</details>" * bool(figures) + "</body></html>"


def format_report(
    sentences: Sequence[Scored], table: Sequence[Sequence[str]], signature: str
) -> Iterator[str]:
    """The lines of a page with the scores, a histogram, and the worst sentences first."""
    yield f"{_HEAD}<table>"
    for index, row in enumerate(table):
        tags = ["th"] + ["td" if index else "th"] * (len(row) - 1)
        cells = (f"<{tag}>{as_text(cell)}</{tag}>" for tag, cell in zip(tags, row, strict=True))
        yield f"<tr>{''.join(cells)}</tr>"
    yield f"</table><p><small>{as_text(signature)}<br>{R_EXPLAINED}</small></p>"
    yield _histogram(
        [(scored.tau_before, scored.tau) for scored in sentences if scored.tau is not None]
    )
    yield (
        f'{_LEGEND} <b style="color: {AGAINST}">Orange</b> lines cross on their way from there to '
        "the reference; words with no link are placed there by rule. The worst come first.</p>"
    )
    ranked = sorted(enumerate(sentences, 1), key=lambda pair: _badness(pair[1]))
    for place, (number, scored) in enumerate(ranked):
        note = "not scored"
        if scored.tau is not None:
            note = (
                f"\u03c4 {scored.tau:.0f}, from {scored.tau_before:.0f} \u00b7 FRS {scored.frs:.0f}"
            )
        yield format_figure(place, number, scored.result, scored.reference, note)
    yield page_end(len(sentences))


def _badness(scored: Scored) -> tuple[bool, float, float]:
    return scored.tau is None, scored.tau or 0, scored.frs or 0


def _histogram(taus: Sequence[tuple[float | None, float]]) -> str:
    counts = [[0, 0] for _ in range(_BINS)]
    for pair in taus:
        for side, tau in enumerate(pair):
            counts[min(int(round(tau or 0, 6) * _BINS / 100), _BINS - 1)][side] += 1
    most, parts = max(map(max, counts)) or 1, []
    for index, pair_counts in enumerate(counts):
        left, low = 10 + 62 * index, 100 * index // _BINS
        for x, count, colour in zip((left, left + 27), pair_counts, (STAYED, MOVED), strict=True):
            height = round(100 * count / most)
            parts.append(
                f'<rect x="{x}" y="{140 - height}" width="25" height="{height}" fill="{colour}"/>'
            )
            parts.append(f'<text x="{x + 12}" y="{136 - height}">{count or ""}</text>')
        parts.append(f'<text x="{left + 26}" y="156">{low}\u2013{low + 100 // _BINS}</text>')
    return (
        '<svg width="640" height="162" role="img" font-size="11" text-anchor="middle" '
        'fill="currentColor"><text y="16" text-anchor="start" font-size="14">Sentences by \u03c4, '
        f'<tspan fill="{STAYED}">before</tspan> and <tspan fill="{MOVED}">after</tspan></text>'
        f"{''.join(parts)}</svg>"
    )
