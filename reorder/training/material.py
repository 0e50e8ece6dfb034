"""All that a run learns from and is scored on, read and checked before its first step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import torch

from reorder.core.alignment import AlignedSentence
from reorder.core.requirements import Requirements, Scheme
from reorder.formats.stored.word_classes import read_classes
from reorder.models.folder import model_digest
from reorder.syntax.schemes import in_scheme
from reorder.text.plain import plain_example
from reorder.training.corpora import (
    TrainingSet,
    digest,
    read_dev_set,
    read_training_set,
    split_off_dev,
)
from reorder.training.plan import Plan
from reorder.training.teacher import Teacher

_SCORED_WITHOUT_DEV = 500  # training sentences


@dataclass
class Material:
    """A run's corpora by stage, its dev set, and any teacher and word classes.

    `scored` is the dev set or, if there is none, some training sentences, as they were typed.
    """

    corpora: dict[str, TrainingSet]
    dev: list[AlignedSentence]
    scored: list[AlignedSentence]
    teacher: Teacher | None
    classes: Mapping[str, Any]

    @classmethod
    def read(cls, plan: Plan) -> Self:
        """Read the files that the plan names, and say what each corpus has."""
        requires, data = plan.model_type.requires, plan.data
        names = ["pretrain", "train"] if data.pretrain else ["train"]
        corpora = {name: read_training_set(data, name, requires, plan.run.seed) for name in names}
        dev = read_dev_set(data, requires) if data.dev else []
        if not dev and plan.neural:  # nothing else needs one to know when to stop
            corpora["train"], dev = split_off_dev(corpora["train"])
        teacher = None
        if plan.teacher:
            teacher = Teacher(plan.teacher, plan.distillation, data, dev, requires)
        classes = read_classes(data.classes, data.encoding) if data.classes else {}
        for name, corpus in corpora.items():
            corpus.report(name, dev)
        scored = dev or corpora["train"].examples[:_SCORED_WITHOUT_DEV]
        return cls(corpora, dev, scored, teacher, classes)

    def digest(self, init: str | None) -> str:
        """A hash of it all, and of the model `init` that the run starts from."""
        sets = [*(corpus.examples for corpus in self.corpora.values()), self.dev]
        origin = self.teacher.digest if self.teacher else model_digest(init)[:16] if init else ""
        return digest(sets, self.classes) + origin

    def prepare(self, reads: Requirements, device: torch.device) -> None:
        """Put words and trees as the model `reads` them, and have any teacher label its text."""
        if reads.plain:
            self.corpora = {name: corpus.plain(reads) for name, corpus in self.corpora.items()}
            self.dev = [plain_example(example, reads) for example in self.dev]
        if self.teacher:
            self.corpora["text"] = self.teacher.label(device, reads)
        if reads.scheme.dependencies:
            self.dev = _in_scheme(self.dev, reads.scheme)
            self.corpora = {
                name: replace(corpus, examples=_in_scheme(corpus.examples, reads.scheme))
                for name, corpus in self.corpora.items()
            }


def _in_scheme(examples: list[AlignedSentence], scheme: Scheme) -> list[AlignedSentence]:
    return [replace(example, sentence=in_scheme(example.sentence, scheme)) for example in examples]
