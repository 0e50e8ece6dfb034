"""The BTG and STIR models as modules that TorchScript can compile, search included."""

import copy

import torch
from torch import Tensor, nn

from reorder.core.sentence import MAX_WORDS
from reorder.encoders.pretrained import PretrainedVocabulary
from reorder.encoders.transformer import quiet_library
from reorder.encoders.windows import in_windows
from reorder.models.span_model import SpanModel
from reorder.models.stir.neural import NeuralStirModel
from reorder.models.stir.tables import at_splits, terminal_orders
from reorder.structs.chart.tensor import best_order, best_splits
from reorder.text.subwords import END, START, UNKNOWN


class ChartExport(nn.Module):
    """`forward` takes the subword ids of each word of each sentence, and gives their orders."""

    def __init__(self, model: SpanModel) -> None:
        super().__init__()
        self.max_words = MAX_WORDS
        if isinstance(model.vocabulary, PretrainedVocabulary):
            self.unknown = model.vocabulary.blueprint.unknown
            self.score: nn.Module = _PretrainedScores(model, model.vocabulary)
        else:
            self.unknown = UNKNOWN
            self.score = _SubwordScores(model)
        is_stir = isinstance(model, NeuralStirModel)
        self.search = _StirSearch(getattr(model, "max_terminal", 0)) if is_stir else _BTGSearch()

    def forward(self, sentences: list[list[list[int]]]) -> list[list[int]]:
        lengths = [len(sentence) for sentence in sentences]
        orders = [list(range(length)) for length in lengths]
        with torch.no_grad():
            for batch in _batches(lengths, self.max_words):
                words = [
                    [word if len(word) > 0 else [self.unknown] for word in sentences[index]]
                    for index in batch
                ]
                spans, swaps = self.score(words)
                sizes = torch.tensor([lengths[index] for index in batch], device=spans.device)
                found: list[list[int]] = self.search(spans, swaps, sizes).tolist()
                for row, index in enumerate(batch):
                    orders[index] = found[row][: lengths[index]]
        return orders


def _batches(lengths: list[int], max_words: int) -> list[list[int]]:
    """The sentences that have an order to find, by length, in batches of bounded memory."""
    batches: list[list[int]] = []
    ranked: list[int] = torch.tensor(lengths, dtype=torch.long).argsort(stable=True).tolist()
    for index in ranked:
        length = lengths[index]
        if length >= 2 and length <= max_words:
            if len(batches) == 0 or len(batches[-1]) * length * length > 20_000:
                batches.append([index])
            else:
                batches[-1].append(index)
    return batches


class _SubwordScores(nn.Module):
    def __init__(self, model: SpanModel) -> None:
        super().__init__()
        self.network, self.marks = model.network, [START, END]

    def forward(self, sentences: list[list[list[int]]]) -> tuple[Tensor, Tensor]:
        lengths = [len(sentence) for sentence in sentences]
        pieces, offsets, longest = self.marks.copy(), [0, 1], max(lengths)
        words: list[list[int]] = []
        for sentence in sentences:
            row = [0]
            for word in sentence:
                row.append(len(offsets))
                offsets.append(len(pieces))
                pieces.extend(word)
            words.append(row + [1] * (longest + 2 - len(row)))
        device = self.network.by_width.device
        vectors = self.network.encoder.vectors(  # type: ignore[operator]
            torch.tensor(words, device=device),
            torch.tensor(lengths, device=device),
            torch.tensor(pieces, device=device),
            torch.tensor(offsets, device=device),
        )
        return self.network.scores(vectors)


class _PretrainedScores(nn.Module):
    """A transformer can only be traced. `export` checks the result on other shapes."""

    def __init__(self, model: SpanModel, vocabulary: PretrainedVocabulary) -> None:
        super().__init__()
        blueprint = vocabulary.blueprint
        self.window, self.start, self.end = blueprint.window, blueprint.start, blueprint.end
        transformer = model.network.get_submodule("encoder.transformer")
        words = [[blueprint.unknown]] * 2
        padded = in_windows([words, words[:1]], self.window, self.start, self.end)
        with quiet_library():
            traced = torch.jit.trace(transformer, (padded.windows, padded.mask), check_trace=False)
        # The memo puts the trace in the transformer's place, and spares copying it.
        self.network = copy.deepcopy(model.network, {id(transformer): traced})

    def forward(self, sentences: list[list[list[int]]]) -> tuple[Tensor, Tensor]:
        batch = in_windows(sentences, self.window, self.start, self.end)
        return self.network.scores(self.network.encoder(batch))


class _BTGSearch(nn.Module):
    def forward(self, spans: Tensor, swaps: Tensor, lengths: Tensor) -> Tensor:
        """The scores of pairs fold in as in `fold_swaps`."""
        tables = spans.double()
        inside = swaps.double().triu(1).cumsum(2).flip(1).cumsum(1).flip(1)
        tables[:, 3:, :-1, 1:].add_(torch.stack([inside, -inside, -inside], 1))
        return best_order(tables, lengths)


class _StirSearch(nn.Module):
    """Parse, then take each classifier's best class. `stir.tables` says which table is which."""

    def __init__(self, max_terminal: int) -> None:
        super().__init__()
        self.classes = [list(map(list, terminal_orders(n))) for n in range(1, max_terminal + 1)]

    def forward(self, spans: Tensor, swaps: Tensor, lengths: Tensor) -> Tensor:
        splits = best_splits(spans[:, :4].double(), lengths, len(self.classes))
        inverted: list[list[bool]] = (at_splits(spans[:, 4:7], splits).sum(1) > 0).tolist()
        trees: list[list[list[int]]] = splits.tolist()
        sizes: list[int] = lengths.tolist()
        rows: list[list[int]] = []
        for index, tree in enumerate(trees):
            positions, first = list(range(len(tree) - 1)), 0
            for cut in range(1, sizes[index] + 1):
                start, end = tree[cut][0], tree[cut][1]
                if end > 0 and inverted[index][cut]:
                    for word in range(start, end):
                        positions[word] += end - cut if word < cut else start - cut
                if end > 0 or cut == sizes[index]:
                    for place, word in enumerate(self.terminal(spans[index], first, cut)):
                        positions[first + word] += place - word
                    first = cut
            rows.append(positions)
        return torch.tensor(rows).argsort(1)

    def terminal(self, tables: Tensor, start: int, end: int) -> list[int]:
        orders = self.classes[end - start - 1]
        if len(orders) == 1:
            return orders[0]
        changed = tables[7 : 6 + len(orders), start, end]
        return orders[int(changed.argmax()) + 1 if bool(changed.max() > 0) else 0]
