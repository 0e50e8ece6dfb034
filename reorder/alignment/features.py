"""What the link network sees of a sentence pair: similarities between words, and never a word."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import normalize, pad
from torch.nn.utils.rnn import pad_sequence

from reorder.kernels.link_features import SHARPNESS
from reorder.structs.transfer import sent
from reorder.text.folding import fold

LAYERS = (0, 2, 3, 4, 5)  # of the encoder; 0 is its embeddings
MAPS = 4 * len(LAYERS) + 3
CENTRING = 0.8  # under 1, so that a sentence of one subword keeps its direction
_MIRRORED = [0, 1, 2, 3, 4, 7, 8, 5, 6]  # the word features, with left and right exchanged


class EncodedSentence(NamedTuple):
    """One side of a pair, as the encoder read it alone."""

    words: Sequence[str]
    owners: Tensor  # [subwords], on the CPU: the word that each belongs to
    states: Tensor  # [layers, subwords, width]

    def by_subword(self) -> "EncodedSentence":
        """The sentence with each subword as a word, which is spelt as the whole word is."""
        words = [self.words[owner] for owner in self.owners.tolist()]
        return EncodedSentence(words, torch.arange(len(words)), self.states)


class PairFeatures(NamedTuple):
    """The link network's input. Those of a batch have a first dimension more, and are padded."""

    maps: Tensor  # [MAPS, source words, target words]
    source: Tensor  # [source words, WORD_FEATURES]
    target: Tensor  # [target words, WORD_FEATURES]

    @classmethod
    def of(cls, source: EncodedSentence, target: EncodedSentence) -> "PairFeatures":
        """Each side has at least one word, and each word at least one subword."""
        return cls(*(tensor[0] for tensor in cls.of_batch([source], [target])))

    @classmethod
    def of_batch(
        cls, sources: Sequence[EncodedSentence], targets: Sequence[EncodedSentence]
    ) -> "PairFeatures":
        """The features of several pairs. It reads no value from the device."""
        source, target = _Side.of(sources), _Side.of(targets)
        spellings = _spelling_maps(sources, targets, source.states.device)
        maps = torch.cat([_similarity_maps(source, target), spellings], 1)
        return cls(maps, _word_features(source), _word_features(target))

    def mirrored(self) -> "PairFeatures":
        """This pair's features, with the target's words in reverse."""
        return PairFeatures(self.maps.flip(2), self.source, self.target.flip(0)[:, _MIRRORED])


class _Side(NamedTuple):
    """One side of a batch. Its padding has states of zeros, and belongs to the word `longest`."""

    longest: int
    owners: Tensor  # [pairs, subwords]
    states: Tensor  # [pairs, layers, subwords, width]

    @classmethod
    def of(cls, sentences: Sequence[EncodedSentence]) -> "_Side":
        longest = max(len(sentence.words) for sentence in sentences)
        owners = pad_sequence([sentence.owners for sentence in sentences], True, longest)
        by_subword = [sentence.states.transpose(0, 1) for sentence in sentences]
        padded = pad_sequence(by_subword, True) if len(sentences) > 1 else by_subword[0][None]
        return cls(longest, sent(owners, padded.device), padded.transpose(1, 2))

    def centred(self) -> Tensor:
        """The states less most of their sentence's mean, which all of its words have in common."""
        counts = (self.owners < self.longest).sum(1)[:, None, None, None]
        return self.states - self.states.sum(2, keepdim=True) * (CENTRING / counts)

    def softmax(self, scores: Tensor, axis: int) -> Tensor:
        """Over this side's subwords, which are along `axis` of [pairs, layers, source, target]."""
        padding = (self.owners == self.longest)[:, None].unsqueeze(5 - axis)
        return scores.masked_fill(padding, -1e9).softmax(axis)

    def pooled(self, maps: Tensor, axis: int) -> Tensor:
        """The maximum over each word's subwords, along `axis` as for `softmax`."""
        shape = list(maps.shape)
        shape[axis] = self.longest + 1
        owners = self.owners[:, None].unsqueeze(5 - axis).expand_as(maps)
        words = maps.new_zeros(shape).scatter_reduce_(
            axis, owners, maps, "amax", include_self=False
        )
        return words.narrow(axis, 0, self.longest)


def _similarity_maps(source: _Side, target: _Side) -> Tensor:
    """Each layer gives four maps of subword pairs, which are pooled to words by the maximum.

    They are the cosine, its softmax along each axis, and the lesser of the dot product's two
    softmaxes. All are of `centred` states.
    """
    states = source.centred(), target.centred()
    product = states[0] @ states[1].mT
    left, right = (side.norm(dim=-1).clamp(min=1e-12) for side in states)
    cosine = product / left[..., None] / right[:, :, None]
    sharp = SHARPNESS * cosine
    mutual = torch.minimum(source.softmax(product, 2), target.softmax(product, 3))
    maps = torch.stack([cosine, target.softmax(sharp, 3), source.softmax(sharp, 2), mutual], 2)
    return target.pooled(source.pooled(maps.flatten(1, 2), 2), 3)


def _spelling_maps(
    sources: Sequence[EncodedSentence], targets: Sequence[EncodedSentence], device: torch.device
) -> Tensor:
    """Three maps: of equal spellings, and of punctuation on either side."""
    numbers = list(map(torch.tensor, spelling_numbers([*sources, *targets])))
    sides = numbers[: len(sources)], numbers[len(sources) :]
    rows, columns = (sent(pad_sequence(side, True), device) for side in sides)
    left, right = torch.broadcast_tensors(rows[..., None], columns[:, None])
    return torch.stack([left == right, left < 0, right < 0], 1).float()


def spelling_numbers(sentences: Sequence[EncodedSentence]) -> list[list[int]]:
    """For each word, a number that it shares with those spelt alike. Punctuation's are below 0."""
    numbers: dict[str, int] = {}

    def number(folded: str) -> int:
        found = numbers.setdefault(folded, len(numbers))
        return ~found if is_mark(folded) else found

    return [[number(fold(word)) for word in sentence.words] for sentence in sentences]


def is_mark(folded: str) -> bool:
    """Whether a folded word is punctuation."""
    return not (folded.isalnum() or any(map(str.isalnum, folded)))


def _word_features(side: _Side) -> Tensor:
    """Cosines within one sentence, which tell function words, and words that go together.

    They are with the sentence's mean in three layers, between a word's first and last layer, and
    with each neighbour in two layers. In the middle is the word's number of subwords.
    """
    owns = side.owners[:, None] == torch.arange(side.longest, device=side.owners.device)[:, None]
    shares = owns.to(side.states.dtype)
    words = normalize(torch.stack([shares @ side.states[:, i] for i in (0, 1, -1)], 1), dim=-1)
    typical = (words @ normalize(words.sum(2), dim=-1)[..., None])[..., 0]
    unchanged = (words[:, 0] * words[:, -1]).sum(-1)[:, None]
    size = shares.sum(-1).clamp(min=1).log()[:, None] / 2
    neighbours = (words[:, 1:, 1:] * words[:, 1:, :-1]).sum(-1)
    before, after = pad(neighbours, (1, 0)), pad(neighbours, (0, 1))
    return torch.cat([typical, unchanged, size, before, after], 1).mT
