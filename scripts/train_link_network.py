"""Train the neural aligner's link network, and print its error rates on held-out manual links.

usage: python scripts/train_link_network.py DATA [-o weights.safetensors]

DATA holds kftt/, formats/ and pud/. With no -o, it scores the shipped network.
"""

import argparse
import random
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import safetensors.torch
import torch
from manual_links import ManualPair, error_rate, held_out_sets, training_sets
from torch import Tensor
from tqdm import tqdm, trange

from reorder.alignment.features import PairFeatures
from reorder.alignment.link_network import LinkNetwork
from reorder.alignment.multilingual import MultilingualEncoder
from reorder.alignment.neural import THRESHOLD
from reorder.pipeline.align import LABSE

_STEPS, _BATCH, _RATE, _WEIGHT_DECAY = 6000, 4, 6e-3, 0.05
_SHARES = {"kftt": 0.8, "hansards": 0.2}  # of the pairs shown
_MISMATCHED = 0.05  # of those; they teach that a non-translation has no link


class Example(NamedTuple):
    """A pair's features, its sure links, and the cells that count: not those of possible links."""

    features: PairFeatures
    sure: Tensor
    counted: Tensor

    @classmethod
    def of(cls, features: PairFeatures, pair: ManualPair | None) -> Self:
        """With no `pair`, the two sides are no translation."""
        sure, counted = torch.zeros(shape := features.maps.shape[1:]), torch.ones(shape)
        for link in pair.possible if pair else ():
            sure[link] = counted[link] = float(link in pair.sure)
        return cls(features, sure, counted)

    def mirrored(self) -> Self:
        return type(self)(self.features.mirrored(), self.sure.flip(1), self.counted.flip(1))


class Examples(NamedTuple):
    """A corpus's true pairs, and each source with the next pair's target."""

    true: list[Example]
    false: list[Example]

    @classmethod
    def of(cls, encoder: MultilingualEncoder, pairs: Sequence[ManualPair]) -> Self:
        examples, previous = cls([], []), None
        for pair in tqdm(pairs, disable=None):
            source, target = encoder(pair.source), encoder(pair.target)
            examples.true.append(Example.of(PairFeatures.of(source, target), pair))
            if previous is not None:
                examples.false.append(Example.of(PairFeatures.of(previous, target), None))
            previous = source
        return examples


def trained(corpora: Mapping[str, Examples], seed: int) -> LinkNetwork:
    """The target is mirrored half the time, so that no language's word order is learnt."""
    torch.manual_seed(seed)
    network, rng = LinkNetwork(), random.Random(seed)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _RATE, _STEPS, pct_start=0.1)
    for _ in trange(_STEPS, disable=None):
        for name in rng.choices(list(_SHARES), list(_SHARES.values()), k=_BATCH):
            true, false = corpora[name]
            example = rng.choice(false if rng.random() < _MISMATCHED else true)
            example = example.mirrored() if rng.random() < 0.5 else example
            loss = torch.nn.functional.binary_cross_entropy_with_logits(
                network(example.features), example.sure, example.counted, reduction="sum"
            )
            (loss / 100).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        optimizer.zero_grad()
        schedule.step()
    return network.eval()


@torch.no_grad()
def links_of(network: LinkNetwork, features: PairFeatures) -> list[tuple[int, int]]:
    return list(map(tuple, (network(features).sigmoid() > THRESHOLD).nonzero().tolist()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", dest="destination")
    parser.add_argument("--encoder", default=LABSE)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    torch.set_num_threads(1)  # the weights depend on it
    encoder, network = (
        MultilingualEncoder(options.encoder, torch.device("cpu")),
        LinkNetwork.shipped(),
    )
    if options.destination:
        sets = training_sets(options.data)
        network = trained({name: Examples.of(encoder, sets[name]) for name in sets}, options.seed)
        safetensors.torch.save_file(network.state_dict(), options.destination)
    for name, pairs in held_out_sets(options.data).items():
        features = (PairFeatures.of(encoder(pair.source), encoder(pair.target)) for pair in pairs)
        print(f"{name}: {error_rate((links_of(network, f) for f in features), pairs):.1f}")


if __name__ == "__main__":
    main()
