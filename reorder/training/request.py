"""What `reorder learn` and `reorder.learn` are asked to do, as one typed value."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from reorder.core.errors import InputError
from reorder.core.extras import TRAINING, require
from reorder.formats.alignments.link_reader import LinkReader, Links
from reorder.formats.inputs.pairs import PairReader
from reorder.formats.inputs.reader import Sentences
from reorder.formats.options import TableOptions
from reorder.text.languages import two_languages

# The experiments that learn from the corpus alone, with no pretrained encoder.
SYSTEMS = (
    *("btg", "topdown", "stir", "stir_features", "pet"),
    *("swap", "swap_paper", "tag_lm", "orientation"),
)

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class LearnRequest:
    """`reorder.learn` explains the first nine fields. The others are flags of the command.

    A field that is None or empty leaves its setting as `conf/learn.yaml` has it.
    """

    sources: Sentences
    targets: Sentences | None
    languages: Sequence[str]
    out: Path
    fast: bool = False
    links: Links | None = None
    text: Sequence[Path] = ()
    stand_alone: bool = False
    trees: Path | None = None
    tokenize: bool | None = None
    threads: int | None = None
    encoding: str | None = None
    table: TableOptions = field(default_factory=TableOptions)

    def config_values(self) -> dict[str, Any]:
        """The request as sections of the config. Sentences and links in memory are not in it."""
        source_language, target_language = two_languages(self.languages)
        corpus = {
            "target": _path(self.targets),
            "links": _path(self.links),
            "trees": _path(self.trees),
            "source_language": source_language,
            "target_language": target_language,
            "tokenize": self.tokenize,
        }
        data = {
            "text": [os.fspath(file) for file in self.text] or None,
            "encoding": self.encoding,
            "columns": list(self.table.columns) or None,
            "header": self.table.header,
            "separator": self.table.separator,
            "quoting": self.table.quoting,
        }
        return {
            **_given({"out": os.fspath(self.out), "fast": self.fast, "threads": self.threads}),
            **({"compact": False} if self.stand_alone else {}),
            "corpus": {"source": _path(self.sources), **_given(corpus)},
            "data": _given(data),
        }

    def run(self, settings: Iterable[str] = ()) -> dict[str, Any]:
        """Learn, and return the model's metrics. Each KEY=VALUE of `settings` has the last word."""
        require("learning a model", *TRAINING)
        from reorder.training.overrides import composed  # late, because it imports Hydra

        name = config_name(settings := list(settings))
        config, pairs, links = composed(name, settings, self.config_values()), None, None
        if _in_memory(self.sources) or _in_memory(self.targets):
            pairs = PairReader.of(self.sources, self.targets, config.data.encoding)
        if self.links is not None and _in_memory(self.links):
            links = LinkReader.of(self.links)
        from reorder.training.learn import learn  # later still, because it imports torch

        return learn(config, pairs, links)


def config_name(settings: Iterable[str]) -> str:
    """The config that `learn` starts from, which depends on the experiment that is asked for."""
    chosen = [
        setting.partition("=")[2] for setting in settings if setting.startswith("experiment=")
    ]
    names = chosen[-1].split(",") if chosen else []
    if not (plain := [name for name in names if name in SYSTEMS]):
        return "learn"
    if others := [name for name in names if name not in SYSTEMS]:
        raise InputError(f"{plain[0]} and {others[0]} cannot share a sweep; learn them apart")
    return "learn_system"


def check_choice(
    treebank: object, without: object, languages: object, sources: object, *for_text: object
) -> None:
    """Refuse a mix of the two ways to learn. An option that is not given is None."""
    if treebank is not None:
        if any(option is not None for option in (sources, *for_text)):
            raise InputError(
                "a treebank takes the place of parallel text and its options; for a fast model, "
                "give the result to `reorder distill`"
            )
    elif without:
        raise InputError("--without is for --treebank; leave it out")
    elif sources is None:
        raise InputError("give SOURCE and TARGET, or one file with both, or --treebank FILE")
    elif languages is None:
        raise InputError("name the two languages, as in --languages en ko")


def _path(given: object) -> str | None:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else None


def _in_memory(given: object) -> bool:
    return given is not None and _path(given) is None


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
