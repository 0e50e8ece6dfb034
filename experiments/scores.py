"""A table of translation scores, with each row tested against the first."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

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


def markdown(rows: Sequence[Mapping[str, object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        return f"| {' | '.join(map(str, cells))} |"

    return "\n".join(
        [line(rows[0]), "|---" * len(rows[0]) + "|", *(line(r.values()) for r in rows)]
    )
