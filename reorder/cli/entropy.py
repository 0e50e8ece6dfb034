"""`reorder entropy`."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from reorder.cli.lines import line_writer
from reorder.cli.options import add_align, add_encoding, positive, whole
from reorder.cli.sentences import aligned_sentences
from reorder.core.errors import InputError

if TYPE_CHECKING:
    from reorder.metrics.entropy import DirectionCounts, Estimate, TripleEntropy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="SOURCE.conllu",
        help="the source trees: one file for each --align, or one for all of them",
    )
    add_align(parser, repeated=True)
    parser.add_argument(
        "--sample",
        type=positive,
        metavar="N",
        help="arcs to draw from each corpus (default: as many as the smallest has)",
    )
    parser.add_argument(
        "--draws", type=positive, default=10_000, metavar="N", help="resamples (default: 10000)"
    )
    parser.add_argument("--seed", type=whole, default=0, metavar="N", help="(default: 0)")
    parser.add_argument(
        "--top",
        type=whole,
        default=10,
        metavar="N",
        help="least predictable triples to list (default: 10)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a corpus")
    add_encoding(parser)
    parser.set_defaults(input="auto", pass_long=True)


def run(options: argparse.Namespace) -> None:
    """Print each corpus's entropy, all from the same number of arcs."""
    sources = options.sources * len(options.align) if len(options.sources) == 1 else options.sources
    if len(sources) != len(options.align):
        raise InputError(
            f"{len(sources)} sources were given with {len(options.align)} --align; "
            "give --align FILE SOURCE.conllu for each corpus"
        )
    corpora = [_count(*files, options) for files in zip(sources, options.align, strict=True)]
    sample = options.sample or min(counts.arcs for counts in corpora)
    reports = []
    for links, counts in zip(options.align, corpora, strict=True):
        if counts.arcs < sample:
            raise InputError(f"{links}: only {counts.arcs} arcs have a direction; lower --sample")
        estimate = counts.estimate(sample, options.draws, options.seed)
        triples = counts.least_predictable()[: options.top]
        if options.json:
            record = {**asdict(estimate), "arcs": counts.arcs, "align": links}
            reports.append(json.dumps({**record, "triples": list(map(asdict, triples))}))
        else:
            reports.append("\n".join(_describe(links, counts.arcs, estimate, triples)))
    with line_writer(None) as write:
        write([("\n" if options.json else "\n\n").join(reports)])


def _count(source: str, links: str, options: argparse.Namespace) -> DirectionCounts:
    from reorder.metrics.entropy import DirectionCounts  # late, because it imports numpy

    counts = DirectionCounts(aligned_sentences(source, links, options, "reorder entropy"))
    if not counts.arcs:
        raise InputError(
            f"{links}: no head and dependent are linked to different target words; "
            f"check that these are the links of {source}"
        )
    return counts


def _describe(
    links: str, arcs: int, estimate: Estimate, triples: list[TripleEntropy]
) -> Iterator[str]:
    low, high = estimate.interval
    yield (
        f"{links}: {estimate.entropy:.3f} bits (95% interval {low:.3f} to {high:.3f}), "
        f"from {estimate.sample} of {arcs} arcs"
    )
    if triples:
        yield "  head    dependent  relation       arcs  head first  bits  share of the total"
    for row in triples:
        yield (
            f"  {row.head:<7} {row.dependent:<10} {row.relation:<12} {row.count:>6}  "
            f"{row.head_first:>10.0%}  {row.entropy:.2f}  {row.share:.1%}"
        )
