"""A phrase-based or hierarchical translation system, from a Moses that the user has built."""

import gzip
import os
import re
import resource
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import reorder
from experiments.resuming import read_lines, write_lines
from experiments.tuning import Candidate, Lists

_PROGRAMS = (
    *("moses", "lmplz", "build_binary"),
    *("extract", "score", "consolidate", "lexical-reordering-score"),
)
_REORDERING = "wbe-msd-bidirectional-fe"
# Moses's own starting weights, times 3, which makes the scores about log-probabilities.
_WEIGHTS = {
    "WordPenalty0": [-3.0],
    "PhrasePenalty0": [0.6],
    "TranslationModel0": [0.6] * 4,
    "Distortion0": [0.9],
    "LM0": [1.5],
    "LexicalReordering0": [0.9] * 6,
    "InputFeature0": [0.6],
    "Glue0": [3.0],
}
_UNUSED = {
    "phrases": ("InputFeature0", "Glue0"),
    "lattices": ("LexicalReordering0", "Glue0"),
    "rules": ("Distortion0", "LexicalReordering0", "InputFeature0"),
}
_GAP = "[X]"  # ends a rule's sides, and each of its gaps

# Lattices are in PLF, and have no lexicalized reordering, as in Daiber et al. Rules are Hiero's.
Kind = Literal["phrases", "lattices", "rules"]


def check_build(home: Path, rules: bool) -> None:
    needed = [*_PROGRAMS, *["extract-rules"] * rules]
    if missing := [name for name in needed if not (home / "bin" / name).exists()]:
        raise reorder.InputError(
            f"{home} has no bin/{missing[0]}; name a folder where Moses is built"
        )


def train_language_model(home: Path, text: Path, file: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        arpa = f"{scratch}/arpa"
        options = "-o", 5, "-S", "1G", "-T", scratch, "--discount_fallback"
        _run(home / "bin" / "lmplz", *options, "--text", text, "--arpa", arpa)
        _run(home / "bin" / "build_binary", arpa, file)


def train(
    home: Path, source: Path, target: Path, inputs: Iterable[str], rules: bool, folder: Path
) -> None:
    """Align, and make tables of the phrases or rules that `inputs` can use in any order."""
    folder.mkdir()
    if rules:
        flags = "--hierarchical", "--glue-grammar", "--glue-grammar-file", folder / "glue"
        tables = {"phrases": "rule-table"}
    else:
        flags = "--reordering", _REORDERING
        tables = {"phrases": "phrase-table", "reordering": f"reordering-table.{_REORDERING}"}
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        (root / "model").mkdir()
        (root / "corpus.en").symlink_to(source.resolve())
        (root / "corpus.ja").symlink_to(target.resolve())
        reorder.align(source, target, root / "links.both", method="grow-diag-final-and")
        _run(
            *(home / "scripts" / "training" / "train-model.perl", "--root-dir", root),
            *("--first-step", 4, "--last-step", 7, "--corpus", root / "corpus", "--f", "en"),
            *("--e", "ja", "--alignment-file", root / "links", "--alignment", "both"),
            *(*flags, "--score-options", "--GoodTuring", "--cores", 1),
        )
        holding = defaultdict[str, set[int]](set)
        for number, line in enumerate(inputs):
            for word in line.split(" "):
                holding[word].add(number)

        def usable(line: str) -> bool:
            words = line.partition(" ||| ")[0].split(" ")
            return bool(set.intersection(*(holding[w] for w in words if not w.endswith(_GAP))))

        for name, table in tables.items():
            with gzip.open(root / "model" / f"{table}.gz", "rt", encoding="utf-8") as lines:
                write_lines(folder / name, (line[:-1] for line in lines if usable(line)))


class Decoder:
    """With rules, a `limit` is the most words that one may span."""

    positive = ()

    def __init__(self, home: Path, tables: Path, language_model: Path, kind: Kind) -> None:
        self._home, self._kind = home, kind
        self._files = {file.name: file for file in tables.iterdir()} | {"lm": language_model}
        self.names = {name: len(own) for name, own in _WEIGHTS.items() if name not in _UNUSED[kind]}
        self.start = [weight for name in self.names for weight in _WEIGHTS[name]]

    def translate(
        self, sources: Sequence[str], weights: Sequence[float], limit: int
    ) -> tuple[list[str], float]:
        _, loading = self._decode([], weights, limit)
        lines, seconds = self._decode(sources, weights, limit)
        return [line.strip(" ") for line in lines], seconds - loading

    def nbest(self, sources: Sequence[str], weights: Sequence[float], limit: int, n: int) -> Lists:
        lists = [list[Candidate]() for _ in sources]
        for line in self.nbest_lines(sources, weights, limit, n):
            number, text, features = line.split("|||")[:3]
            named = {name: own.split() for name, own in re.findall(r"(\w+)= ([^A-Z]*)", features)}
            values = tuple(float(value) for name in self.names for value in named[name])
            lists[int(number)].append(Candidate(text.strip(" "), values))
        return lists

    def nbest_lines(
        self, sources: Sequence[str], weights: Sequence[float], limit: int, n: int
    ) -> list[str]:
        flags = "-n-best-list", "-", str(n), "distinct", "-print-alignment-info-in-n-best"
        return self._decode(sources, weights, limit, *flags)[0]

    def _decode(
        self, sources: Sequence[str], weights: Sequence[float], limit: int, *flags: str
    ) -> tuple[list[str], float]:
        with tempfile.TemporaryDirectory() as scratch:
            root = Path(scratch)
            for name, file in self._files.items():  # a path in moses.ini cannot hold a space
                (root / name).symlink_to(file.resolve())
            write_lines(root / "moses.ini", self._config(weights, limit))
            write_lines(root / "input", sources)
            before = _seconds_of_children()
            command = self._home / "bin" / "moses", "-f", "moses.ini", "-i", "input", "-v", 0
            (root / "output").write_bytes(_run(*command, *flags, cwd=root))
            return read_lines(root / "output"), _seconds_of_children() - before

    def _config(self, weights: Sequence[float], limit: int) -> list[str]:
        factors = "input-factor=0 output-factor=0"
        lexicalized = f"num-features=6 type={_REORDERING}-allff {factors} path=reordering"
        phrase_based = "[search-algorithm]", "1", "[distortion-limit]", str(limit)
        own = {
            "phrases": (
                *phrase_based,
                *("[feature]", "Distortion", f"LexicalReordering {lexicalized}"),
            ),
            "lattices": (
                *(*phrase_based, "[inputtype]", "2", "[max-phrase-length]", "1000"),
                *("[feature]", "Distortion", "InputFeature num-features=1"),
            ),
            "rules": (
                *("[search-algorithm]", "3", "[inputtype]", "3", "[non-terminals]", "X"),
                *("[max-chart-span]", str(limit), "1000", "[mapping]", "1 T 1", "[feature]"),
                f"PhraseDictionaryMemory name=Glue0 num-features=1 {factors} path=glue",
            ),
        }
        return [
            *("[input-factors]", "0", "[mapping]", "0 T 0", "[cube-pruning-pop-limit]", "200"),
            *("[feature]", "UnknownWordPenalty", "WordPenalty", "PhrasePenalty"),
            f"PhraseDictionaryMemory name=TranslationModel0 num-features=4 {factors} path=phrases",
            "KENLM name=LM0 factor=0 order=5 path=lm",
            *own[self._kind],
            *("[weight]", "UnknownWordPenalty0= 1", *named_weights(self.names, weights)),
        ]


def named_weights(sizes: dict[str, int], weights: Iterable[float]) -> list[str]:
    """Lines as in moses.ini."""
    rest = iter(weights)
    return [f"{name}= {' '.join(str(next(rest)) for _ in range(n))}" for name, n in sizes.items()]


def _run(*command: object, cwd: Path | None = None) -> bytes:
    environment = os.environ | {"LC_ALL": "C"}
    done = subprocess.run(list(map(str, command)), capture_output=True, cwd=cwd, env=environment)
    if done.returncode:
        raise reorder.InputError(
            f"{command[0]} failed:\n{done.stderr[-2000:].decode(errors='replace')}"
        )
    return done.stdout


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
