"""What `reorder.evaluate` returns, and how it is shown."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from reorder.formats.html_page import R_EXPLAINED
from reorder.metrics import MEASURES
from reorder.metrics.order import CorpusScore, Scores, SentenceScore, column, summarize

_NAMES = ("FRS", "tau", "tau -1..1", "exact", "R", "crossings")  # of SentenceScore's fields


@dataclass(frozen=True, kw_only=True)
class Evaluation(CorpusScore):
    """The scores of some orders. As a string, it is what `reorder evaluate` prints.

    Attributes:
        unchanged, compared: the same scores for the source order, and for any second set of orders.
        intervals, p_values: by measure, the 95% interval and the test against `compared`.
        own: a model's measures of its own, and under "notes" what it had to approximate.
    """

    unchanged: CorpusScore
    compared: CorpusScore | None
    intervals: Mapping[str, tuple[float, float]]
    p_values: Mapping[str, float]
    own: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        scores: Mapping[str, Scores],
        rule: str,
        draws: int,
        seed: int,
        own: Mapping[str, Any],
    ) -> Self:
        """Summarize each sentence's scores under "scored", "unchanged" and perhaps "compared"."""
        means = {name: summarize(rows, rule) for name, rows in scores.items()}
        intervals, p_values = {}, {}
        for measure in SentenceScore._fields if draws else ():
            from reorder.metrics.bootstrap import interval, paired_p_value  # they import numpy

            ours = column(scores["scored"], measure)
            intervals[measure] = interval(ours, draws, seed)
            if "compared" in scores:
                pairs = zip(ours, column(scores["compared"], measure), strict=True)
                p_values[measure] = paired_p_value([a - b for a, b in pairs], draws, seed)
        return cls(
            **asdict(means["scored"]),
            unchanged=means["unchanged"],
            compared=means.get("compared"),
            intervals=intervals,
            p_values=p_values,
            own=own,
        )

    def as_dict(self) -> dict[str, Any]:
        """What `reorder evaluate --json` prints."""
        scores = {field.name: getattr(self, field.name) for field in fields(CorpusScore)}
        parts = {
            "unchanged": _measures(self.unchanged),
            "compared": self.compared and _measures(self.compared),
            "intervals": self.intervals,
            "p_values": self.p_values,
        }
        return {**scores, **{name: part for name, part in parts.items() if part}, **self.own}

    def table(self) -> list[list[str]]:
        """A header, and a row for each set of orders, the intervals and the test."""
        rows = [["", *_NAMES]]
        parts: dict[str, Mapping[str, Any] | None] = {
            "unchanged order": _measures(self.unchanged),
            "these orders": _measures(self),
            "95% interval": self.intervals,
            "compared orders": _measures(self.compared) if self.compared else None,
            "p of the difference": self.p_values,
        }
        for name, values in parts.items():
            if values:
                cells = []
                for key in SentenceScore._fields:
                    digits = 3 if key == "tau_signed" or values is self.p_values else 2
                    ends = values[key] if isinstance(values[key], tuple) else [values[key]]
                    cells.append(" to ".join(f"{end:.{digits}f}" for end in ends))
                rows.append([name, *cells])
        return rows

    def notes(self) -> list[str]:
        """What the model had to make do with, such as approximated trees."""
        return [f"{note}: {count}" for note, count in self.own.get("notes", {}).items()]

    def __str__(self) -> str:
        scores, table = self.as_dict(), self.table()
        frs, tau, *others = (
            f"{name} {scores[key]:.2f}" for key, name in MEASURES.items() if key in scores
        )
        classifiers = [
            f"{name}: accuracy {value:.2f}, majority {scores['majority'][name]:.2f}"
            for name, value in scores.get("accuracy", {}).items()
        ]
        widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
        rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        first = f"{frs}  {tau}  scored {self.scored} of {self.sentences}"
        lines = [first, "  ".join(others), self.signature, *classifiers, *self.notes(), "", *rows]
        lines += ["", R_EXPLAINED]
        return "\n".join(lines)


def _measures(score: CorpusScore) -> dict[str, float]:
    return {measure: getattr(score, measure) for measure in SentenceScore._fields}
