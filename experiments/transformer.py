"""A small Transformer for translation, whose encoder can take a second position for each word."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

PAD, UNKNOWN, END = range(3)
_LONGEST = 128  # later words share the last position
_WIDTH, _HEADS, _LAYERS, _DROPOUT = 128, 4, 2, 0.1


class Vocabulary:
    """The words that occur at least three times."""

    def __init__(self, lines: Iterable[str]) -> None:
        counts = Counter(word for line in lines for word in line.split(" "))
        self.words = ["<pad>", "<unk>", "<end>", *(word for word, n in counts.items() if n >= 3)]
        self._ids = {word: index for index, word in enumerate(self.words) if index > END}

    def encode(self, line: str) -> Tensor:
        return torch.tensor([*(self._ids.get(word, UNKNOWN) for word in line.split(" ")), END])

    def decode(self, ids: list[int]) -> str:
        return " ".join(self.words[index] for index in ids[: [*ids, END].index(END)])


class Pair(NamedTuple):
    """[words] each, with the end mark; or [batch, words], padded."""

    source: Tensor
    positions: Tensor  # of each source word, in the second encoding
    target: Tensor


def batched(pairs: Sequence[Pair]) -> Pair:
    return Pair(*(pad_sequence(list(own), True, PAD) for own in zip(*pairs, strict=True)))


class Translator(nn.Module):
    def __init__(self, source_words: int, target_words: int) -> None:
        super().__init__()
        self.source, self.target, self.source_places, self.second_places, self.target_places = (
            nn.Embedding(size, _WIDTH) for size in (source_words, target_words, *[_LONGEST] * 3)
        )
        for table in self.parameters():
            nn.init.normal_(table, std=_WIDTH**-0.5)
        shape = {"d_model": _WIDTH, "nhead": _HEADS, "dim_feedforward": 3 * _WIDTH, "dropout": 0.0}
        options = {**shape, "batch_first": True, "norm_first": True}
        self.encoder = nn.ModuleList(nn.TransformerEncoderLayer(**options) for _ in range(_LAYERS))
        self.decoder = nn.ModuleList(nn.TransformerDecoderLayer(**options) for _ in range(_LAYERS))
        self.encoder_norm, self.decoder_norm = nn.LayerNorm(_WIDTH), nn.LayerNorm(_WIDTH)
        self.dropout = nn.Dropout(_DROPOUT)

    def loss(self, batch: Pair) -> Tensor:
        before = nn.functional.pad(batch.target[:, :-1], (1, 0), value=END)
        states, wanted = self._decode(before, self._encode(batch), batch), batch.target != PAD
        scores = states[wanted] @ self.target.weight.T
        return nn.functional.cross_entropy(scores, batch.target[wanted], label_smoothing=0.1)

    @torch.no_grad()
    def translate(self, batch: Pair) -> Tensor:
        """[batch, words], by greedy search. It never says the unknown word."""
        memory, words = self._encode(batch), torch.full((len(batch.source), 1), END)
        while words.shape[1] < 3 * memory.shape[1] and not (words[:, 1:] == END).any(1).all():
            scores = self._decode(words, memory, batch)[:, -1] @ self.target.weight[END:].T
            words = torch.cat([words, END + scores.argmax(1, keepdim=True)], 1)
        return words[:, 1:]

    def _encode(self, batch: Pair) -> Tensor:
        second = self.second_places(batch.positions.clamp(max=_LONGEST - 1))
        states = self._embedded(self.source(batch.source) + second, self.source_places)
        for layer in self.encoder:
            states = layer(states, src_key_padding_mask=batch.source == PAD)
        return self.dropout(self.encoder_norm(states))

    def _decode(self, words: Tensor, memory: Tensor, batch: Pair) -> Tensor:
        states = self._embedded(self.target(words), self.target_places)
        future = nn.Transformer.generate_square_subsequent_mask(words.shape[1])
        for layer in self.decoder:
            states = layer(states, memory, future, memory_key_padding_mask=batch.source == PAD)
        return self.dropout(self.decoder_norm(states))

    def _embedded(self, vectors: Tensor, places: nn.Embedding) -> Tensor:
        own = places(torch.arange(vectors.shape[1]).clamp(max=_LONGEST - 1))
        return self.dropout((vectors + own) * _WIDTH**0.5 / 2)
