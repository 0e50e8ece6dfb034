"""The BTG and STIR models as modules that TorchScript can compile, search included."""

import copy

import torch
from torch import Tensor, nn

from reorder.core.sentence import MAX_WORDS
from reorder.encoders.pretrained import PretrainedEncoder
from reorder.encoders.spans import SpanHead
from reorder.encoders.subword import SubwordEncoder
from reorder.encoders.transformer import quiet_library
from reorder.encoders.windows import in_windows
from reorder.export.heads import heads_of, swap_costs_of
from reorder.export.table import table_of
from reorder.export.torchscript.btg import BTGSearch
from reorder.export.torchscript.constraints import checked_rows, padded_rows
from reorder.export.torchscript.stir import StirSearch
from reorder.models.btg.network import SharedHead
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.span_model import EncoderModel
from reorder.models.stir.neural import NeuralStirModel
from reorder.runtime.checks import MAX_K
from reorder.text.pretrained_vocabulary import PretrainedVocabulary

Lists = list[list[list[int]]]  # for each sentence, its words' ids or its rows of constraints


class ChartExport(nn.Module):
    """An exported BTG or STIR model. Its methods take the subword ids of each sentence's words."""

    def __init__(self, model: EncoderModel) -> None:
        super().__init__()
        self.max_words, self.max_k = MAX_WORDS, MAX_K
        self.targets = model.targets if isinstance(model, MultiBTGModel) else [""]
        if isinstance(model.network.encoder, PretrainedEncoder):
            self.most_words = 600
            self.encoder: nn.Module = _PretrainedEncoder(model, model.vocabulary)
        else:
            self.most_words = 2400
            self.encoder = _SubwordEncoder(model)
        heads = heads_of(model)
        self.heads = heads if isinstance(heads, SharedHead) else _HeadList(heads)
        self.swap_costs = swap_costs_of(model)
        is_stir = isinstance(model, NeuralStirModel)
        self.search = StirSearch(getattr(model, "max_terminal", 0)) if is_stir else BTGSearch()

    def forward(
        self, sentences: Lists, constraints: Lists | None = None, target: str = ""
    ) -> list[list[int]]:
        return self.reorder(sentences, target, constraints)

    @torch.jit.export
    def reorder(
        self, sentences: Lists, target: str = "", constraints: Lists | None = None
    ) -> list[list[int]]:
        return [orders[0][0] for orders in self.listed(sentences, constraints, target, 1, False)]

    @torch.jit.export
    def nbest(
        self, sentences: Lists, k: int, target: str = "", constraints: Lists | None = None
    ) -> list[list[tuple[list[int], float]]]:
        if k < 1 or k > self.max_k:
            raise ValueError(f"k must be from 1 to {self.max_k}, not {k}")
        return self.listed(sentences, constraints, target, k, True)

    def listed(
        self, sentences: Lists, constraints: Lists | None, target: str, k: int, scored: bool
    ) -> list[list[tuple[list[int], float]]]:
        if target != "" and target not in self.targets:
            known = "only one target" if self.targets == [""] else ", ".join(self.targets)
            raise ValueError(f"there is no target {target}; the model has {known}")
        lengths = [len(sentence) for sentence in sentences]
        given = checked_rows(constraints, lengths)
        found = [[(list(range(length)), 0.0)] for length in lengths]
        with torch.no_grad():
            for batch in _batches(lengths, self.max_words, self.most_words):
                words = [sentences[index] for index in batch]
                spans, swaps = self.scores(self.encoder(words), target)
                sizes = torch.tensor([lengths[index] for index in batch], device=spans.device)
                padded = padded_rows([given[index] for index in batch]).to(spans.device)
                orders, logprobs = self.search(spans, swaps, sizes, padded, k, scored)
                rows: list[list[list[int]]] = orders.tolist()
                values: list[list[float]] = logprobs.tolist()
                for row, index in enumerate(batch):
                    found[index].clear()
                    for rank, value in enumerate(values[row]):
                        if rank == 0 or value > float("-inf"):
                            found[index].append((rows[row][rank][: lengths[index]], value))
        return found

    def scores(self, vectors: Tensor, target: str) -> tuple[Tensor, Tensor]:
        index = 0 if target == "" else self.targets.index(target)
        spans, swaps = self.heads(vectors, index)
        return spans, swaps - self.swap_costs[index]


class _HeadList(nn.Module):
    """TorchScript cannot index a list of modules by a variable."""

    def __init__(self, heads: list[SpanHead]) -> None:
        super().__init__()
        self.heads = nn.ModuleList(heads)

    def forward(self, vectors: Tensor, target: int) -> tuple[Tensor, Tensor]:
        found = vectors, vectors
        for index, head in enumerate(self.heads):
            if index == target:
                found = head(vectors)
        return found


def _batches(lengths: list[int], max_words: int, most_words: int) -> list[list[int]]:
    """The sentences that have an order to find, by length, in batches of bounded memory."""
    batches: list[list[int]] = []
    ranked: list[int] = torch.tensor(lengths, dtype=torch.long).argsort(stable=True).tolist()
    for index in ranked:
        length = lengths[index]
        if length >= 2 and length <= max_words:
            words = len(batches[-1]) * length if len(batches) > 0 else most_words
            if words >= most_words or words * length > 80_000:
                batches.append([index])
            else:
                batches[-1].append(index)
    return batches


class _SubwordEncoder(SubwordEncoder):
    """The layers of a model's encoder, behind a `forward` that TorchScript can compile."""

    def __init__(self, model: EncoderModel) -> None:
        nn.Module.__init__(self)
        encoder, table = model.network.encoder, table_of(model.network.encoder)
        self.embedding = nn.EmbeddingBag.from_pretrained(table.rows, mode="sum")
        self.norm, self.dropout, self.layers = encoder.norm, encoder.dropout, encoder.layers
        self.word_dropout, self.marks = 0.0, [[table.start], [table.end]]
        self.unknown, self.as_last = table.unknown, table.as_last

    def forward(self, sentences: Lists) -> Tensor:  # type: ignore[override]
        pieces: list[int] = []
        offsets: list[int] = []
        for sentence in [self.marks] + sentences:  # noqa: RUF005
            for word in sentence:
                offsets.append(len(pieces))
                for piece in word:  # TorchScript's `extend` copies the whole list each time
                    pieces.append(piece)
                if len(word) == 0:
                    pieces.append(self.unknown)
                if self.as_last > 0:
                    pieces.append(pieces[-1] + self.as_last)
        sizes, device = [len(sentence) for sentence in sentences], self.norm.weight.device
        lengths = torch.tensor(sizes, device=device)
        # The bags 0 and 1 are the start and end marks, and then each word has its own.
        place = torch.arange(max(sizes) + 2, device=device)
        bags = (lengths.cumsum(0) - lengths)[:, None] + place + 1
        words = bags.masked_fill(place > lengths[:, None], 1).masked_fill(place == 0, 0)
        ids, starts = torch.tensor(pieces, device=device), torch.tensor(offsets, device=device)
        return self.vectors(words, lengths, ids, starts)


class _PretrainedEncoder(nn.Module):
    """A transformer can only be traced. `export` checks the result on other shapes."""

    def __init__(self, model: EncoderModel, vocabulary: PretrainedVocabulary) -> None:
        super().__init__()
        blueprint = vocabulary.blueprint
        self.window, self.start, self.end = blueprint.window, blueprint.start, blueprint.end
        self.unknown = blueprint.unknown
        transformer = model.network.get_submodule("encoder.transformer")
        words = [[blueprint.unknown]] * 2
        padded = in_windows([words, words[:1]], self.window, self.start, self.end)
        with quiet_library():
            traced = torch.jit.trace(transformer, (padded.windows, padded.mask), check_trace=False)
        # The memo puts the trace in the transformer's place, and spares copying it.
        self.encoder = copy.deepcopy(model.network.encoder, {id(transformer): traced})

    def forward(self, sentences: Lists) -> Tensor:
        filled = [
            [word if len(word) > 0 else [self.unknown] for word in sentence]
            for sentence in sentences
        ]
        return self.encoder(in_windows(filled, self.window, self.start, self.end))
