"""The folder in which `learn` and `distill` keep the corpus that they train on."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.core.permutation import Permutation, Reordering
from reorder.formats.conllu_writer import format_conllu
from reorder.formats.files.output import line_writer
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.files.text import unbroken
from reorder.formats.stored.model_folder import MANIFEST
from reorder.formats.trees.treebank import format_phrases
from reorder.training.checkpoint import CHECKPOINT
from reorder.training.output import claimed
from reorder.training.pairs import Entry


class CorpusFolder:
    """OUT/corpus. `train` and `dev` are the stems of text with links, and `text` is a file."""

    def __init__(self, out: str, languages: Sequence[str], overwrite: bool) -> None:
        self._out, self._languages, self._overwrite = Path(out), list(languages), overwrite
        self._folder = self._out / "corpus"
        self.train, self.dev, self.text = (self._folder / name for name in ("train", "dev", "text"))

    def data_section(self) -> dict[str, Any]:
        """The keys of `data` for this corpus. They undo those that describe the user's files."""
        return {
            "train": str(self.train),
            "source": self._languages[0],
            "target": self._languages[1],
            "languages": self._languages,
            "tokenize": False,
            "encoding": "utf-8",
            **dict.fromkeys(("first_index", "direction", "possible")),
            **dict.fromkeys(("columns", "header", "separator", "quoting")),
        }

    def refuse_to_overwrite(self, inputs: Sequence[Any]) -> None:
        """Refuse if a file that it would write is one of the user's `inputs`."""
        spare_inputs(list(map(str, self._files())), inputs)

    @contextmanager
    def claimed(self, corpus: object, method: object, is_first: bool) -> Iterator[bool]:
        """Hold the folder for a corpus, and give whether its links have yet to be written.

        A run that has begun can go on only with the links that it has, so those are kept, unless
        the user has chosen another `method`. Both arguments are known by their `repr`.
        """
        with claimed(self._folder) if is_first else nullcontext():
            outs = self._out, self._out / "teacher"
            has_run = any((out / name).exists() for out in outs for name in (MANIFEST, CHECKPOINT))
            goes_on = has_run and not self._overwrite
            digest = hashlib.sha256(repr(corpus).encode()).hexdigest()
            earlier_digest, earlier_method = self._mark("digest"), self._mark("method")
            if goes_on and earlier_digest != digest:
                raise InputError(
                    f"{self._out} already holds a model or a run of other text; "
                    "choose another -o, or add overwrite=true"
                )
            found = next(filter(Path.exists, self._files()), None)
            if found and not earlier_digest and not self._overwrite:
                raise InputError(
                    f"{found} would be replaced; choose another -o, or add overwrite=true"
                )
            links = self.train.with_suffix(".align")
            if not (goes_on and earlier_method in (None, repr(method))):
                links.unlink(missing_ok=True)  # first, or after a kill they would pass for the new
            _write_lines(self._folder / "digest", [digest])
            _write_lines(self._folder / "method", [repr(method)])
            yield not links.exists()

    def write(self, stem: Path, entries: Sequence[Entry]) -> None:
        """Write the source's words, any trees, and last the links, which show it to be whole."""
        source = f"{stem}.{self._languages[0]}"
        _write_lines(source, (_as_line(entry.pair[0]) for entry in entries))
        trees = list(map(written_trees, entries))
        for column, ending in enumerate(("conllu", "ptb")):
            lines = [row[column] or "" for row in trees]
            if lines and all(lines):
                _write_lines(f"{source}.{ending}", lines)
            else:  # one of an earlier corpus would be read
                Path(f"{source}.{ending}").unlink(missing_ok=True)
        links = (
            f"{len(entry.pair[0])}-{entry.target_length} ||| {entry.links}" for entry in entries
        )
        _write_lines(f"{stem}.align", links)

    def write_text(self, sentences: Iterable[Sequence[str]]) -> None:
        """Write the plain text that a teacher is to order."""
        _write_lines(self.text, map(_as_line, sentences))

    def _files(self) -> list[Path]:
        language = self._languages[0]
        endings = language, f"{language}.conllu", f"{language}.ptb", "align"
        stems = self.train, self.dev
        return [*(Path(f"{stem}.{ending}") for stem in stems for ending in endings), self.text]

    def _mark(self, name: str) -> str | None:
        path = self._folder / name
        return path.read_text(encoding="utf-8").strip() if path.is_file() else None


def written_trees(entry: Entry) -> tuple[str | None, str | None]:
    """An entry's source as CoNLL-U and as brackets, where it came so."""
    sentence = entry.parsed
    if not sentence:
        return None, None
    unchanged = Reordering(sentence, Permutation.identity(len(sentence)))
    brackets = sentence.phrases and format_phrases(sentence.phrases, sentence.tokens)
    return format_conllu(unchanged) if sentence.conllu else None, brackets or None


def _as_line(words: Iterable[str]) -> str:
    """A sentence as a line that is read back as the same words."""
    return " ".join(map(unbroken, words))


def _write_lines(path: str | Path, lines: Iterable[str]) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with line_writer(path) as write:
        write(lines)
