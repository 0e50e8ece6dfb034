"""The folder in which `learn` and `distill` keep the corpus that they train on."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from reorder.alignment.link_weights import weights_digest
from reorder.core.errors import InputError
from reorder.formats.files.output import line_writer
from reorder.formats.files.text import unbroken
from reorder.formats.stored.model_folder import MANIFEST
from reorder.training.checkpoint import CHECKPOINT
from reorder.training.learn_config import corpus_stem


def mark_folder(out: Path, corpus: object, written: Sequence[str], overwrite: bool) -> None:
    """Refuse a folder that holds the work of another corpus, and mark it as this one's.

    `corpus` is anything whose `repr` tells the corpus, and `written` names the files to come.
    """
    digest = hashlib.sha256(repr(corpus).encode()).hexdigest()
    mark, previous = corpus_stem(str(out)).with_name("digest"), None
    with suppress(OSError):
        previous = mark.read_text().strip()
    if previous != digest and not overwrite and _has_run(out):
        raise InputError(
            f"{out} already holds a model or a run of other text; "
            "choose another -o, or add overwrite=true"
        )
    if (
        previous is None
        and not overwrite
        and (found := next(filter(os.path.exists, written), None))
    ):
        raise InputError(f"{found} would be replaced; choose another -o, or add overwrite=true")
    write_file(mark, [digest])


def keeps_its_links(out: Path, overwrite: bool) -> bool:
    """Whether a marked folder has a run on the links of another release's aligner.

    That run can go on only with those. Any other folder is noted as having this release's.
    """
    stem = corpus_stem(str(out))
    mark, previous = stem.with_name("aligner"), None
    with suppress(OSError):
        previous = mark.read_text().strip()
    begun = not overwrite and _has_run(out) and os.path.exists(f"{stem}.align")
    if begun and previous != weights_digest():
        return True
    write_file(mark, [weights_digest()])
    return False


def _has_run(out: Path) -> bool:
    folders = out, out / "teacher"
    return any((folder / name).exists() for folder in folders for name in (MANIFEST, CHECKPOINT))


def as_line(words: Iterable[str]) -> str:
    """A sentence as a line that is read back as the same words."""
    return " ".join(map(unbroken, words))


def write_file(path: Path, lines: Iterable[str]) -> None:
    """Write lines, and make the file's folder if there is none."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with line_writer(path) as write:
        write(lines)
