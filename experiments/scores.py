"""A table of translation scores, with each row tested against the first."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import mean
from typing import NamedTuple

import numpy as np

from experiments.ribes import corpus_ribes

_DRAWS = 2000


class Result(NamedTuple):
    """One system's translations of the test set."""

    translations: list[str]
    seconds: float  # of one core, without loading
    notes: Mapping[str, object]  # further columns


def bleu(translations: Sequence[str], references: Sequence[str]) -> float:
    """Of words as they are: the corpus is already segmented."""
    from sacrebleu import BLEU

    return BLEU(tokenize="none", force=True).corpus_score(translations, [references]).score


def table(results: Mapping[str, Result], references: Sequence[str]) -> str:
    """In Markdown. p is that of the paired bootstrap (Koehn 2004) on BLEU."""
    from sacrebleu import BLEU, CHRF
    from sacrebleu.significance import PairedTest

    systems = [(name, result.translations) for name, result in results.items()]
    metrics = {"BLEU": BLEU(tokenize="none", force=True, references=[references])}
    tested = PairedTest(systems, metrics, None, test_type="bs", n_samples=_DRAWS)()[1]["BLEU"]
    rows = [
        {
            "source": name,
            **result.notes,
            "BLEU": f"{own.score:.1f}",
            "gain": "" if own.p_value is None else f"{own.score - tested[0].score:+.2f}",
            "p": "" if own.p_value is None else f"{own.p_value:.4f}",
            "chrF": f"{CHRF().corpus_score(result.translations, [references]).score:.1f}",
            "RIBES": f"{corpus_ribes(result.translations, references):.1f}",
            "ms a sentence": f"{1000 * result.seconds / len(references):.0f}",
        }
        for (name, result), own in zip(results.items(), tested, strict=True)
    ]
    return f"{len(references)} sentences\n\n{markdown(rows)}"


def seeds_table(
    heading: str, results: Mapping[str, Sequence[Sequence[str]]], references: Sequence[str]
) -> str:
    """In Markdown, from each row's translations for each seed. Scores are means over the seeds.

    p is that of a row's difference from the first, by a two-sided paired bootstrap that draws both
    the sentences and the seeds (Sellam et al. 2022).
    """
    from sacrebleu import CHRF

    rows, first = [], None
    for name, runs in results.items():
        scores, drawn = [bleu(run, references) for run in runs], _drawn_bleu(runs, references)
        first = first or (mean(scores), drawn)
        gain, gains = mean(scores) - first[0], drawn - first[1]
        p = (1 + (abs(gains - gains.mean()) >= abs(gain)).sum()) / (1 + _DRAWS)
        rows.append(
            {
                heading: name,
                "BLEU": f"{mean(scores):.1f}",
                "by seed": ", ".join(f"{score:.1f}" for score in scores),
                "gain": f"{gain:+.2f}" if rows else "",
                "p": f"{p:.4f}" if rows else "",
                "chrF": f"{mean(CHRF().corpus_score(run, [references]).score for run in runs):.1f}",
            }
        )
    return f"{len(references)} sentences\n\n{markdown(rows)}"


def _drawn_bleu(runs: Sequence[Sequence[str]], references: Sequence[str]) -> np.ndarray:
    """The mean BLEU of each draw. Every call draws the same sentences and seeds."""
    from sacrebleu import BLEU

    metric, chance = BLEU(tokenize="none", effective_order=True), np.random.default_rng(0)
    scores = [
        [metric.sentence_score(a, [b]) for a, b in zip(run, references, strict=True)]
        for run in runs
    ]
    counts = np.array(
        [[[*s.counts, *s.totals, s.sys_len, s.ref_len] for s in run] for run in scores]
    )
    drawn = []
    for _ in range(_DRAWS):
        seeds, lines = (chance.integers(size, size=size) for size in counts.shape[:2])
        sums = counts[seeds][:, lines].sum(1).tolist()
        drawn.append(mean(BLEU.compute_bleu(s[:4], s[4:8], *s[8:], "exp").score for s in sums))
    return np.array(drawn)


def markdown(rows: Sequence[Mapping[str, object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        return f"| {' | '.join(map(str, cells))} |"

    return "\n".join(
        [line(rows[0]), "|---" * len(rows[0]) + "|", *(line(r.values()) for r in rows)]
    )
