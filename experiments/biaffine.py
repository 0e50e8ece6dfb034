"""A biaffine parser (Dozat and Manning 2017) on a multilingual encoder, frozen or fine-tuned."""

import logging
import random
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence, pad_sequence

_WIDTH, _ARC_WIDTH, _LABEL_WIDTH, _DROPOUT = 256, 128, 48, 0.33
_BATCH, _POOL = 16, 20  # in trees; the batches that are sorted by length together
_RATE, _ENCODER_RATE, _WARM_UP = 2e-3, 1e-4, 0.1
_MOST_SUBWORDS = 5  # of a word

logger = logging.getLogger(__name__)


class Tree(NamedTuple):
    """Heads count from 1, and 0 is the root. Relations have no subtype."""

    words: tuple[str, ...]
    heads: tuple[int, ...]
    relations: tuple[str, ...]


class Encoder(nn.Module):
    """Each word's mean state in one layer, after that of the start mark, which is the root's.

    If it is `frozen`, it reads each sentence once and keeps the states.
    """

    def __init__(self, name: str, layer: int, frozen: bool) -> None:
        from transformers import AutoModel, AutoTokenizer
        from transformers.utils import logging as library_logging

        super().__init__()
        library_logging.set_verbosity_error()  # or it lists the layers that are left out
        library_logging.disable_progress_bar()
        tokenizer = AutoTokenizer.from_pretrained(name)
        self.model = AutoModel.from_pretrained(
            name, num_hidden_layers=layer, add_pooling_layer=False
        )
        self.model.requires_grad_(not frozen).embeddings.requires_grad_(False)
        self.frozen, self.width = frozen, self.model.config.hidden_size
        self._marks = tokenizer.cls_token_id, tokenizer.sep_token_id, tokenizer.pad_token_id
        self._kept: dict[tuple[str, ...], Tensor] = {}

        @cache
        def pieces(word: str) -> list[int]:
            ids = tokenizer.encode(word, add_special_tokens=False)
            return ids[:_MOST_SUBWORDS] or [tokenizer.unk_token_id]

        self._pieces = pieces

    def forward(self, trees: Sequence[Tree]) -> Tensor:
        """[trees, 1 + words, width]."""
        sentences = [tree.words for tree in trees]
        if not self.frozen:
            return pad_sequence(self._states(sentences), True)
        if new := [words for words in sentences if words not in self._kept]:
            self.model.eval()
            self._kept |= dict(zip(new, (row.half() for row in self._states(new)), strict=True))
        return pad_sequence([self._kept[words] for words in sentences], True).float()

    def _states(self, sentences: Sequence[Sequence[str]]) -> list[Tensor]:
        start, end, padding = self._marks
        pieces = [[[start], *map(self._pieces, words), [end]] for words in sentences]
        ids = pad_sequence([torch.tensor([*chain(*row)]) for row in pieces], True, padding)
        states = self.model(input_ids=ids, attention_mask=ids != padding).last_hidden_state
        means = []
        for row, subwords in zip(pieces, states, strict=True):
            sizes = torch.tensor(list(map(len, row)))
            means.append(torch.segment_reduce(subwords[: sizes.sum()], "mean", lengths=sizes)[:-1])
        return means


class Parser(nn.Module):
    """It sees no tags, and gives each word its most probable head. `recurrent` adds a BiLSTM."""

    def __init__(self, encoder: Encoder, relations: Sequence[str], recurrent: bool) -> None:
        super().__init__()
        self.encoder, self.relations = encoder, list(relations)
        self._widths = [_ARC_WIDTH] * 2 + [_LABEL_WIDTH] * 2
        self.inputs = nn.Sequential(
            nn.LayerNorm(encoder.width), nn.Dropout(_DROPOUT), nn.Linear(encoder.width, _WIDTH)
        )
        self.lstm = (
            nn.LSTM(_WIDTH, _WIDTH // 2, batch_first=True, bidirectional=True)
            if recurrent
            else None
        )
        self.hidden = nn.Sequential(
            nn.Dropout(_DROPOUT), nn.Linear(_WIDTH, sum(self._widths)), nn.LeakyReLU(0.1)
        )
        self.arcs = nn.Linear(_ARC_WIDTH, _ARC_WIDTH)
        self.labels = nn.Parameter(torch.zeros((_LABEL_WIDTH + 1) ** 2, len(relations)))

    def forward(self, trees: Sequence[Tree], heads: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Scores of heads, [words, 1 + longest], and of relations to `heads` or to the best ones.

        The words are those of all the trees in turn.
        """
        states = self.inputs(self.encoder(trees))
        if self.lstm:
            lengths = [1 + len(tree.words) for tree in trees]
            packed = pack_padded_sequence(states, lengths, True, enforce_sorted=False)
            states = pad_packed_sequence(self.lstm(packed)[0], True)[0]
        hidden = self.hidden(states)
        dependents, governors, below, above = hidden.split(self._widths, -1)
        places = torch.arange(hidden.shape[1])
        present = places <= torch.tensor([len(tree.words) for tree in trees])[:, None]
        allowed = present[:, None] & (places != places[:, None])
        scores = self.arcs(dependents) @ governors.mT / _ARC_WIDTH**0.5
        is_word = present & (places > 0)
        arcs = scores.masked_fill(~allowed, -1e9)[is_word]
        chosen = above[is_word.nonzero()[:, 0], arcs.argmax(1) if heads is None else heads]
        first, second = (nn.functional.pad(x, (0, 1), value=1) for x in (below[is_word], chosen))
        return arcs, (first[:, :, None] * second[:, None]).flatten(1) @ self.labels

    def loss(self, trees: Sequence[Tree]) -> Tensor:
        heads = torch.tensor([head for tree in trees for head in tree.heads])
        labels = [self.relations.index(name) for tree in trees for name in tree.relations]
        arcs, relations = self(trees, heads)
        cross_entropy = nn.functional.cross_entropy
        return cross_entropy(arcs, heads) + cross_entropy(relations, torch.tensor(labels))

    @torch.no_grad()
    def attachment_score(self, trees: Sequence[Tree]) -> float:
        """LAS: the percentage of words, punctuation too, with the right head and relation."""
        right = list[bool]()
        for batch in _in_batches(trees):
            heads, labels = (scores.argmax(1).tolist() for scores in self.eval()(batch))
            wanted = (arc for tree in batch for arc in zip(tree.heads, tree.relations, strict=True))
            found = zip(heads, (self.relations[label] for label in labels), strict=True)
            right += map(tuple.__eq__, found, wanted)
        return 100 * sum(right) / len(right)


def trained_parser(
    encoder: Encoder, trees: Sequence[Tree], steps: int, seed: int, recurrent: bool
) -> Parser:
    """A new parser. It changes an encoder that is not frozen."""
    torch.manual_seed(seed)
    if encoder.frozen:  # read them now, in batches with little padding
        for batch in _in_batches(trees):
            encoder(batch)
    parser = Parser(
        encoder, sorted({name for tree in trees for name in tree.relations}), recurrent
    ).train()
    groups: dict[bool, Any] = {False: [], True: []}
    for name, weight in parser.named_parameters():
        groups[name.startswith("encoder.")] += [weight] * weight.requires_grad
    rates = {False: _RATE, True: _ENCODER_RATE}
    optimizer = torch.optim.AdamW(
        [{"params": weights, "lr": rates[key]} for key, weights in groups.items()], fused=True
    )
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda step: min((step + 1) / (_WARM_UP * steps), 1 - step / steps)
    )
    for step, batch in enumerate(islice(_endless(trees, random.Random(seed)), steps), 1):
        optimizer.zero_grad()
        (loss := parser.loss(batch)).backward()
        nn.utils.clip_grad_norm_([*groups[False], *groups[True]], 5.0, foreach=True)
        optimizer.step()
        schedule.step()
        if step % max(steps // 4, 1) == 0:
            logger.info("step %d of %d: loss %.3f", step, steps, loss.item())
    return parser


def _in_batches(trees: Sequence[Tree]) -> list[list[Tree]]:
    ordered = sorted(trees, key=lambda tree: len(tree.words))
    return [ordered[start : start + _BATCH] for start in range(0, len(ordered), _BATCH)]


def _endless(trees: Sequence[Tree], chance: random.Random) -> Iterator[list[Tree]]:
    while True:
        shuffled, size = chance.sample(trees, len(trees)), _BATCH * _POOL
        pools = (shuffled[start : start + size] for start in range(0, len(trees), size))
        batches = list(chain.from_iterable(map(_in_batches, pools)))
        yield from chance.sample(batches, len(batches))
