"""The README.md that tells what a learnt model is, which the Hugging Face hub shows as its card."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from reorder.formats.files.output import write_lines
from reorder.formats.stored.built_in import locate, shipped
from reorder.formats.stored.catalogue import languages
from reorder.formats.stored.model_folder import MANIFEST, SavedModel, read_folder, reading
from reorder.formats.stored.weights import COMPACT
from reorder.text.languages import ANY
from reorder.text.pretrained_vocabulary import TRANSFORMER_FILE

CARD = "README.md"
_GENERATED = "<!-- reorder wrote this card. Delete this line, and it will not be written again. -->"


class Origin(NamedTuple):
    """How a model was made.

    Attributes:
        method: a sentence without its full stop.
        parent: the name of a model that it started from or learnt from.
        links: what its scores are measured against.
    """

    target: str | None
    method: str
    parent: str | None
    links: str = "model-labelled links"


def write_card(folder: Path, origin: Origin, metrics: Mapping[str, Any]) -> None:
    """Write the card of the model in `folder`, unless a README.md there is the user's.

    Without `metrics`, as in every process of a run but the first, it does nothing.
    """
    card = folder / CARD
    if not metrics or not (folder / MANIFEST).exists():
        return
    if card.exists() and _GENERATED.encode() not in card.read_bytes():
        return
    with reading(folder):
        saved = read_folder(folder)
    paragraphs = [*_description(saved, origin), *_scores(origin, metrics), _GENERATED]
    write_lines("\n\n".join(paragraphs).splitlines(), card)


def _description(saved: SavedModel, origin: Origin) -> Iterator[str]:
    source, target = (
        "any language" if code == ANY else languages().get(code or "", code or "another language")
        for code in (saved.language or "en", origin.target)
    )
    yield "---\nlibrary_name: reorder\ntags: [preordering, word-order]\n---"
    yield f"# A preorderer from {source} to {target}"
    yield f"It puts the words of a sentence into the order that {target} has. {origin.method}."
    yield "```sh\nreorder apply --tokenize -m THIS_FOLDER < text.txt\n```"
    encoder = saved.settings.get("encoder", {}).get("name")
    if encoder and COMPACT in saved.files and TRANSFORMER_FILE not in saved.files:
        yield f"The folder leaves out its frozen encoder, `{encoder}` of Hugging Face."
    else:
        yield "The folder stands alone, and needs no download."
    if origin.parent and (parent := locate(origin.parent)[0]).parent == shipped():
        yield (
            f"It builds on reorder's `{parent.name}`, whose card has the licence and the credits "
            "that hold here too. The built-in networks learnt from NTREX and most from Tatoeba, so "
            "do not measure translation on those."
        )


def _scores(origin: Origin, metrics: Mapping[str, Any]) -> Iterator[str]:
    if "frs" in metrics:
        rows = {"this model": metrics, "the unchanged order": metrics["unchanged"]}
        yield f"Scores on {metrics['scored']} held-out sentences, against {origin.links}:"
        yield "| | FRS | Kendall's tau |\n|---|---|---|\n" + "\n".join(
            f"| {name} | {row['frs']:.1f} | {row['tau']:.1f} |" for name, row in rows.items()
        )
    yield "`metrics.json` has the details."
