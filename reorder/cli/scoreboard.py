"""What `reorder evaluate` reports, from each sentence's scores."""

import argparse
from dataclasses import asdict
from typing import Any

from reorder.metrics import MEASURES
from reorder.metrics.order import SentenceScore, column, summarize

_NAMES = ("FRS", "tau", "tau -1..1", "exact", "R", "crossings")  # of SentenceScore's fields


def summary_of(
    scores: dict[str, list[SentenceScore]], own: dict[str, Any], options: argparse.Namespace
) -> dict[str, Any]:
    """What `--json` prints."""
    summary = asdict(summarize(scores["scored"], options.rule))
    summary["signature"] += "|possible:used" * (options.possible == "use")
    for name in list(scores)[1:]:
        means = summarize(scores[name], options.rule)
        summary[name] = {measure: getattr(means, measure) for measure in SentenceScore._fields}
    if options.draws:
        from reorder.metrics.bootstrap import interval, paired_p_value  # late: it imports numpy

        chance = options.draws, options.seed
        ours = {measure: column(scores["scored"], measure) for measure in SentenceScore._fields}
        summary["intervals"] = {key: interval(values, *chance) for key, values in ours.items()}
        if options.compare:
            summary["p_values"] = {
                key: paired_p_value(
                    [a - b for a, b in zip(values, column(scores["compared"], key), strict=True)],
                    *chance,
                )
                for key, values in ours.items()
            }
    return summary | own


def table_of(summary: dict[str, Any]) -> list[list[str]]:
    """A header, and a row for each set of orders, the intervals and the test."""
    rows = [["", *_NAMES]]
    parts = {
        "unchanged order": summary["unchanged"],
        "these orders": summary,
        "95% interval": summary.get("intervals"),
        "compared orders": summary.get("compared"),
        "p of the difference": summary.get("p_values"),
    }
    for name, values in parts.items():
        if values:
            cells = []
            for key in SentenceScore._fields:
                digits = 3 if key == "tau_signed" or values is summary.get("p_values") else 2
                ends = values[key] if isinstance(values[key], tuple) else [values[key]]
                cells.append(" to ".join(f"{end:.{digits}f}" for end in ends))
            rows.append([name, *cells])
    return rows


def lines_of(summary: dict[str, Any]) -> list[str]:
    """What is printed without `--json`."""
    frs, tau, *others = (
        f"{name} {summary[key]:.2f}" for key, name in MEASURES.items() if key in summary
    )
    first = f"{frs}  {tau}  scored {summary['scored']} of {summary['sentences']}"
    table = table_of(summary)
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    classifiers = [
        f"{name}: accuracy {value:.2f}, majority {summary['majority'][name]:.2f}"
        for name, value in summary.get("accuracy", {}).items()
    ]
    return [
        first,
        "  ".join(others),
        summary["signature"],
        *classifiers,
        *notes_of(summary),
        "",
        *rows,
    ]


def notes_of(summary: dict[str, Any]) -> list[str]:
    """What the model had to make do with, such as approximated trees."""
    return [f"{note}: {count}" for note, count in summary.get("notes", {}).items()]
