"""Where a run's corpora are, and how they are read and filtered."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import split_words
from reorder.core.settings import check_choices, check_range
from reorder.formats.alignments.conventions import DIRECTIONS, POSSIBLE, LinkOptions
from reorder.formats.options import TableOptions
from reorder.formats.stored.model_folder import TARGET
from reorder.text.languages import two_languages
from reorder.text.tokenizing import Split, tokenizer

_CORPORA = ("train", "dev", "pretrain")


@dataclass
class FilterSettings:
    """The config section `data.filter`; `conf/data/aligned.yaml` explains each field."""

    corpora: Any = field(default_factory=lambda: ["pretrain", "train"])
    forced: int | None = None
    min_words: int | None = None
    max_words: int | None = None
    min_links: int | None = None
    ngram: int | None = None
    resample: float | None = None
    length_mean: float = 20
    length_deviation: float = 8

    def __post_init__(self) -> None:
        check_choices("filter.corpora", self.corpora, ("pretrain", "train"))
        check_range(self, "forced min_words max_words min_links ngram", 1)
        check_range(self, "length_mean length_deviation", 1)
        check_range(self, "resample", 0, 1)


@dataclass
class DataSettings:
    """The config group `data`; `conf/data/aligned.yaml` explains each field."""

    train: Any = None
    dev: Any = None
    pretrain: Any = None
    source: str | None = None
    target: str | None = None
    encoding: str = "utf-8"
    skip_long: bool = False
    text: Any = None
    exclude: Any = None
    classes: str | None = None
    filter: FilterSettings = field(default_factory=FilterSettings)
    first_index: int | None = None
    direction: str | None = None
    possible: str | None = None
    tokenize: bool = False
    languages: list[str] | None = None
    columns: Any = None
    header: bool | None = None
    separator: str | None = None
    quoting: str | None = None

    def __post_init__(self) -> None:
        check_range(self, "first_index", 0, 2)
        check_choices("direction", self.direction, DIRECTIONS)
        check_choices("possible", self.possible, POSSIBLE)
        self._check_targets()
        table = TableOptions.of(self.columns, self.header, self.separator, self.quoting)
        self.table = replace(table, in_config=True).for_languages(*self.languages or ())
        sources = {source for key in _CORPORA for source, _ in self._by_pair(key)}
        if (self.tokenize and not (sources and all(sources))) or self.languages:
            target = next(iter(self.targets), self.target)
            if not self.languages and not (self.source and target):
                raise InputError("tokenize needs the languages; add 'data.languages=[en,ko]'")
            self.languages = list(
                two_languages(self.languages or [self.source or "", target or ""])
            )

    @property
    def targets(self) -> list[str]:
        """The target languages, if `train` has a corpus for each of several."""
        return list(dict.fromkeys(target for _, target in self._by_pair("train")))

    def by_pair(self, key: str) -> Iterator[tuple[str, "DataSettings"]]:
        """For each corpus of `key` that is given by language: its target, and its own settings."""
        for (source, target), stems in self._by_pair(key).items():
            language = source or (self.languages and self.languages[0])
            languages = [language, target] if self.tokenize and language else None
            corpora: Any = dict.fromkeys(_CORPORA) | {key: stems}
            source = source or self.source
            yield (
                target,
                replace(self, **corpora, source=source, target=target, languages=languages),
            )

    def _by_pair(self, key: str) -> dict[tuple[str | None, str], Any]:
        """The stems by source and target. The source is None where it is `self.source`."""
        given = getattr(self, key)
        pairs: dict[tuple[str | None, str], Any] = {}
        for code, stems in given.items() if isinstance(given, dict) else ():
            if isinstance(stems, dict) and stems:
                pairs |= {(code, target): stems[target] for target in stems}
            else:
                pairs[None, code] = stems
        return pairs

    def _check_targets(self) -> None:
        example = "as in 'data.train={ja:STEM,ko:STEM}', or by source and target, {ja:{en:STEM}}"
        targets = self.targets
        for key in _CORPORA:
            given = getattr(self, key)
            if given is not None and isinstance(given, dict) != bool(targets):
                raise InputError(f"{key}: give every corpus by target, {example}, or none")
            for (source, target), stems in self._by_pair(key).items():
                for code in (target,) if source is None else (source, target):
                    named = isinstance(code, str) and TARGET.fullmatch(code)
                    if not named or not stems or isinstance(stems, dict):
                        raise InputError(f"{key}: {code!r} must be a code with a corpus, {example}")
                if target not in targets:
                    raise InputError(f"{key} has the target {target}; give data.train for it too")

    @property
    def splits(self) -> tuple[Split, Split]:
        """How a line of the source, and one of the target, becomes words."""
        if self.tokenize and self.languages:
            return tokenizer(self.languages[0]), tokenizer(self.languages[1])
        return split_words, split_words

    @property
    def links(self) -> LinkOptions:
        """What the config says of every file of links."""
        return LinkOptions(self.first_index, self.direction, self.possible, True, self.table)
