"""All that a run learns from and is scored on, read and checked before its first step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from reorder.core.alignment import AlignedSentence
from reorder.core.requirements import Requirements, Scheme
from reorder.corpora.reading import (
    TrainingSet,
    digest,
    read_dev_set,
    read_training_set,
    split_off_dev,
)
from reorder.corpora.settings import DataSettings
from reorder.formats.files.shared_work import shared
from reorder.formats.stored.word_classes import read_classes
from reorder.syntax.schemes import corpus_scheme, in_scheme
from reorder.text.plain import plain_example

_SCORED_WITHOUT_DEV = 500  # training sentences


@dataclass(frozen=True)
class Datasets:
    """A run's corpora by stage, and its dev set, with words and trees as the model `reads` them.

    Attributes:
        scored: the dev set or, if there is none, some training sentences, as they were typed.
        classes: of words, from `data.classes`.
        target: the language that the links lead to, if there is only one and it is named.
        digest: a hash of all this, which does not depend on where the files are.
    """

    corpora: Mapping[str, TrainingSet]
    dev: list[AlignedSentence]
    scored: list[AlignedSentence]
    classes: Mapping[str, str]
    reads: Requirements
    target: str | None
    digest: str

    @classmethod
    def read(
        cls, data: DataSettings, requires: Requirements, seed: int = 0, needs_dev: bool = True
    ) -> Self:
        """Read the files of `data`, once for a whole sweep.

        If it `needs_dev` and none is named, some of `data.train` is set aside.
        """
        seed = 0 if data.filter.resample is None else seed  # which nothing else draws from
        return shared(
            lambda: cls._read(data, requires, seed, needs_dev),
            key=lambda: ("datasets", repr(data), repr(requires), seed, needs_dev),
        )

    @classmethod
    def _read(cls, data: DataSettings, requires: Requirements, seed: int, needs_dev: bool) -> Self:
        names = ["pretrain", "train"] if data.pretrain else ["train"]
        corpora = {name: read_training_set(data, name, requires, seed) for name in names}
        dev = read_dev_set(data, requires) if data.dev else []
        if needs_dev and not dev:
            corpora["train"], dev = split_off_dev(corpora["train"])
        classes = read_classes(data.classes, data.encoding) if data.classes else {}
        scored = dev or corpora["train"].examples[:_SCORED_WITHOUT_DEV]
        hashed = digest([*(corpus.examples for corpus in corpora.values()), dev], classes)

        reads = requires
        if data.languages:
            reads = replace(reads, language=data.languages[0])
        if not reads.scheme.dependencies:
            sentences = [example.sentence for example in corpora["train"].examples]
            reads = replace(reads, scheme=corpus_scheme(sentences, requires))
        if reads.plain:
            corpora = {name: corpus.plain(reads) for name, corpus in corpora.items()}
            dev = [plain_example(example, reads) for example in dev]
        datasets = cls(
            {}, _in_scheme(dev, reads.scheme), scored, classes, reads, data.target, hashed
        )
        return datasets.with_corpora(corpora)

    def report(self) -> None:
        """Log what each corpus has, and warn if the dev set is not all unseen."""
        for name, corpus in self.corpora.items():
            corpus.report(name, self.dev)

    def recorded_in(self, requires: Requirements) -> Requirements:
        """A model's requirements, with the language, the words and the scheme of this text."""
        language = self.reads.language or requires.language
        return replace(
            requires, language=language, plain=self.reads.plain, scheme=self.reads.scheme
        )

    def with_corpora(self, corpora: Mapping[str, TrainingSet]) -> Self:
        """A copy that has these too, with their trees converted to the model's scheme."""
        converted = {
            name: replace(corpus, examples=_in_scheme(corpus.examples, self.reads.scheme))
            for name, corpus in corpora.items()
        }
        return replace(self, corpora={**self.corpora, **converted})


def _in_scheme(examples: list[AlignedSentence], scheme: Scheme) -> list[AlignedSentence]:
    if not scheme.dependencies:
        return examples
    return [replace(example, sentence=in_scheme(example.sentence, scheme)) for example in examples]
