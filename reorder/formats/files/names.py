"""What a file's name says of its kind and of its compression."""

import os
import re

from reorder.formats.files.lines import ENDINGS

_ENDING = re.compile(rf"\.(\w+)(?:{'|'.join(map(re.escape, ENDINGS))})?$", re.IGNORECASE)


def ending_of(path: str | os.PathLike[str]) -> str:
    """`tsv` for `corpus.TSV.gz`, and an empty string for a name with no ending."""
    found = _ENDING.search(os.fspath(path))
    return found[1].lower() if found else ""


def without_ending(name: str) -> str:
    """`corpus` for `corpus.tsv.gz`."""
    return _ENDING.sub("", name)


def compression_of(path: str | os.PathLike[str]) -> str | None:
    """`gz` for `corpus.tsv.gz`, and None for a name that shows no compression."""
    ending = os.path.splitext(path)[1].lower()
    return ending[1:] if ending in ENDINGS else None
