"""Decoding with the top-down parser."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import safetensors.numpy
from numpy import ndarray

from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.models.topdown.lexicon import TAG, Lexicon, given
from reorder.models.topdown.templates import Templates, templates
from reorder.models.topdown.weights import empty_table, insert, partial_hashes, scorer, weights_of
from reorder.runtime.beam import BeamDecoder
from reorder.runtime.checks import MAX_K, checked_count
from reorder.runtime.scorer import SentenceScorer
from reorder.runtime.stored import StoredModel
from reorder.structs.beam import Scorer

_FILE = "parser.safetensors"


@dataclass
class TopDownSettings:
    """The config group `model`; `conf/model/topdown.yaml` explains each field."""

    beam: int
    additional: bool
    classes: int
    coarse_classes: int

    def __post_init__(self) -> None:
        check_range(self, "beam", 1, MAX_K + 1)
        check_range(self, "classes coarse_classes", 2, 2049)


class TopDownModel(StoredModel):
    """A linear model of a tree's nodes. `weights` is [features, 2]."""

    system = "topdown"
    requires = Requirements(tags=True)
    tag_columns = ("own_tags",)

    def __init__(
        self, settings: TopDownSettings, lexicon: Lexicon, features: ndarray, weights: ndarray
    ) -> None:
        self.settings, self.lexicon, self.width = settings, lexicon, settings.beam
        self._table = empty_table(len(features))
        weights_of(self._table)[insert(self._table, features)[0]] = weights

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        arrays = safetensors.numpy.load(files[_FILE])
        lexicon = Lexicon(*(arrays[name] for name in Lexicon._fields))
        return cls(TopDownSettings(**settings), lexicon, arrays["features"], arrays["weights"])

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        used = self._table[np.flatnonzero(self._table[:, 0])]
        used = used[used[:, 0].argsort()]
        arrays = {"features": used[:, 0].copy(), "weights": weights_of(used).copy()}
        return asdict(self.settings), {
            _FILE: safetensors.numpy.save(arrays | self.lexicon._asdict())
        }

    def notes_on(self, sentence: Sentence) -> Iterator[str]:
        if self.lexicon.from_input[TAG] and not given(sentence, TAG):
            yield "sentences with no tags, given each word's commonest (less accurate)"
        else:
            yield from super().notes_on(sentence)

    def with_beam(self, width: int | None = None) -> Self:
        other = copy(self)
        other.width = self.width if width is None else checked_count("the beam", width)
        return other

    @property
    def _scorer(self) -> SentenceScorer:
        return SentenceScorer(partial(self._split_scorer, templates(self.settings.additional)))

    @property
    def _decoder(self) -> BeamDecoder:
        return BeamDecoder(self.width)

    def _split_scorer(self, used: Templates, sentence: Sentence) -> Scorer:
        parts = partial_hashes(self.lexicon.attributes(sentence), used.atoms, used.numbers)
        return scorer(parts, used, self._table)
