"""Scores for spans and for pairs of words, at O(n²) work a sentence."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import torch
from torch import Tensor, nn

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.settings import check_range
from reorder.encoders.interface import Encoder
from reorder.encoders.own import is_own
from reorder.encoders.pretrained import PretrainedEncoder, PretrainedSettings
from reorder.encoders.projected import ProjectedEncoder, ProjectedSettings
from reorder.encoders.subword import SubwordEncoder

ON_TRANSFORMER = PretrainedSettings, ProjectedSettings  # the settings that name a transformer
_WIDEST_PANEL = 32  # of the compiled kernels


def built_in_encoder(values: Mapping[str, Any]) -> type[Encoder]:
    """The encoder of ours that has these settings. Only those on a transformer have a name."""
    if "name" not in values:
        return SubwordEncoder
    return ProjectedEncoder if "embedding" in values else PretrainedEncoder


def encoder_settings(kind: type[Encoder], arguments: Mapping[str, Any]) -> Any:
    """All the settings of an encoder, as attributes. Those not in `arguments` are its defaults."""
    if not (isinstance(kind, type) and issubclass(kind, Encoder)):
        raise InputError(f"an encoder must be a subclass of reorder.lightning.Encoder, not {kind}")
    signature = kind.signature()
    try:
        signature.bind(**arguments)
        parameters = signature.parameters.values()
        defaults = {one.name: one.default for one in parameters if one.default is not one.empty}
        complete = json.loads(json.dumps({**defaults, **arguments}))
    except TypeError as error:
        raise InputError(f"the settings of {kind.__name__}: {error}") from None
    return kind.settings_type(**arguments) if kind.settings_type else SimpleNamespace(**complete)


@dataclass
class SpanSettings:
    """The config group `model`; `conf/model/btg.yaml` explains each field."""

    encoder: Any  # from `encoder_settings`
    rank: int = 16
    widths: int = 32
    head_hidden: int = field(default=0, kw_only=True)  # see `conf/experiment/btg_multilingual.yaml`
    encoder_class: Any = field(default=None, kw_only=True)  # by default ours for those settings

    def __post_init__(self) -> None:
        if self.encoder_class is None:
            self.encoder_class = built_in_encoder(getattr(self.encoder, "__dict__", {}))
        check_range(self, "rank widths", 1)
        check_range(self, "head_hidden", 0)
        if self.head_hidden % _WIDEST_PANEL:
            raise InputError(f"head_hidden must be a multiple of {_WIDEST_PANEL}")

    @property
    def has_own_encoder(self) -> bool:
        """Whether the encoder's class is a user's."""
        return self.encoder_class not in (SubwordEncoder, PretrainedEncoder, ProjectedEncoder)

    def saved(self) -> dict[str, Any]:
        """What a model folder keeps, as JSON."""
        settings = {**vars(self), "encoder": {**vars(self.encoder)}}
        kind = settings.pop("encoder_class")
        if not self.head_hidden:  # as in every folder before format 4
            del settings["head_hidden"]
        if isinstance(self.encoder, ON_TRANSFORMER) and os.path.isabs(self.encoder.name):
            settings["encoder"]["name"] = Path(self.encoder.name).name  # it is only a label now
        if self.has_own_encoder:
            name = f"{kind.__module__}.{kind.__name__}"
            settings["encoder"] = {"class": name, "arguments": settings["encoder"]}
        return settings

    @classmethod
    def from_saved(cls, settings: Mapping[str, Any]) -> Self:
        """The inverse of `saved`. The class of a user's encoder must be there: see `with_class`."""
        encoder = settings["encoder"]
        if is_own(settings):
            kind, arguments = encoder["class"], encoder["arguments"]
        else:
            kind, arguments = built_in_encoder(encoder), encoder
        return cls(**{**settings, "encoder": encoder_settings(kind, arguments)}, encoder_class=kind)

    def new_encoder(self, examples: Sequence[AlignedSentence]) -> Encoder:
        """An untrained one, for sentences like those of `examples`."""
        sentences = [example.sentence for example in examples]
        return self.encoder_class.untrained(self.encoder, sentences)

    def saved_encoder(self, files: Mapping[str, bytes]) -> Encoder:
        """The encoder of a model folder, with its weights yet to be loaded."""
        return self.encoder_class.restore(self.encoder, files)


class SpanHead(nn.Module):
    """Each table is a low-rank product of a span's two ends, plus a term for its width."""

    def __init__(self, settings: SpanSettings, width: int, tables: int) -> None:
        super().__init__()
        self.rank, size = settings.rank, settings.head_hidden
        self.hidden = nn.Linear(width, size) if size else nn.Identity()
        self.activation, width = nn.GELU() if size else nn.Identity(), size or width
        self.span_ends = nn.Linear(width, 2 * tables * self.rank)
        self.pair_ends = nn.Linear(width, 2 * self.rank)
        # One column for each span table, and a last one for the distance within a pair.
        self.by_width = nn.Parameter(torch.zeros(settings.widths + 1, tables + 1))

    def forward(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        """Spans [batch, tables, words + 1, words + 1] and pairs [batch, words, words].

        `vectors` are an encoder's. TorchScript can compile this.
        """
        return self.tables(self.activation(self.hidden(vectors)))

    def tables(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        """The scores from the vectors that come out of any hidden layer."""
        # The fence post before word i has read all that is left of it, and all from i rightwards.
        left_context, right_context = vectors.chunk(2, dim=-1)
        posts = torch.cat([left_context[:, :-1], right_context[:, 1:]], dim=-1)
        place = torch.arange(posts.shape[1], device=posts.device)
        width = (place - place[:, None]).clamp(0, len(self.by_width) - 1)
        by_width = nn.functional.embedding(width, self.by_width).permute(2, 0, 1).contiguous()
        spans = self._products(self.span_ends(posts)) + by_width[:-1]
        swaps = self._products(self.pair_ends(vectors[:, 1:-1]))[:, 0] + by_width[-1, 1:, 1:]
        return spans, swaps

    def _products(self, ends: Tensor) -> Tensor:
        """[batch, n, 2 * tables * rank] to [batch, tables, n, n]."""
        first, last = ends.unflatten(-1, (2, -1, self.rank)).permute(2, 0, 3, 1, 4).unbind(0)
        return (first @ last.transpose(-1, -2)).div_(self.rank**0.5)
