import random

import pytest
import torch
from torch.utils._pytree import tree_leaves

from reorder.core.alignment import AlignedSentence, Alignment, TargetedSentence
from reorder.formats.alignments.corpus import read_corpus
from reorder.lightning import AlignedDataModule, BTGLoss, BTGModule, STIRModule
from reorder.lightning.batches import Batches, PaddedBatches, fitted_batch_size
from reorder.models.folder import load_model
from reorder.models.training import TrainingItems
from tests.models.test_btg_training import module_of
from tests.models.test_folder import SAVED
from tests.toy_language import write_corpus

KINDS = pytest.mark.parametrize("kind", [Batches, PaddedBatches])


def items_of(lengths, **fields):
    return TrainingItems(lengths, lambda indices, fillers=(): indices, **fields)


def epoch(batches, number=0):
    return [batches[number * len(batches) + step] for step in range(len(batches))]


def shapes(batch):
    return tuple(tensor.shape for tensor in tree_leaves(batch))


@KINDS
def test_each_epoch_has_every_sentence_once_in_a_new_order(kind):
    batches = kind(items_of(random.Random(0).choices(range(1, 20), k=200)), 60, seed=0)
    first, second = epoch(batches), epoch(batches, 1)
    assert first != second
    assert (sorted(first) == sorted(second)) == (kind is PaddedBatches)
    for own in (first, second):
        assert sorted(index for batch in own for index in batch) == list(range(200))


@KINDS
@pytest.mark.parametrize("ranks", [2, 3, 7, 50])
def test_ranks_take_the_same_number_of_steps_and_share_out_the_sentences(kind, ranks):
    items = items_of(random.Random(ranks).choices(range(1, 20), k=100))
    whole = epoch(kind(items, 60, 0))
    shares = [epoch(kind(items, 60, 0, rank, ranks)) for rank in range(ranks)]
    in_turn = [batch for step in zip(*shares, strict=True) for batch in step]
    assert in_turn[: len(whole)] == whole
    assert len(in_turn) - len(whole) < ranks


@KINDS
def test_a_step_decides_its_batch(kind):
    items = items_of(random.Random(0).choices(range(1, 20), k=30))
    unbroken = kind(items, 60, 0)
    for step in range(3 * len(unbroken)):
        assert kind(items, 60, 0)[step] == unbroken[step]


@pytest.mark.parametrize(
    ("words", "epochs", "size"),
    [
        (2000, 200, 400),
        (400_000, 200, 5000),
        (400_000, -1, 5000),
        (300_000, 5, 1000),
        (10**8, 1, 16_000),
    ],
)
def test_a_fitted_batch_grows_with_the_corpus_and_the_epochs(words, epochs, size):
    assert fitted_batch_size(words, epochs) == size


def test_sentences_of_any_length_need_few_shapes_and_little_padding():
    lengths = [*range(1, 1001), *random.Random(0).choices(range(1, 60), k=20_000)]
    items = TrainingItems(lengths, lambda indices, fillers: [lengths[i] for i in indices + fillers])
    batches = epoch(PaddedBatches(items, 4000, 0))
    assert len({(len(batch), max(batch)) for batch in batches}) == 28
    short = [batch for batch in batches if max(batch) < 60]
    assert sum(len(batch) * max(batch) for batch in short) < 1.1 * sum(map(sum, short))


@pytest.mark.parametrize(
    ("room", "is_random", "made"), [(10**6, False, 1), (10, False, 2), (10**6, True, 2)]
)
def test_batches_stay_on_the_device_only_if_they_fit_and_never_vary(room, is_random, made):
    calls = []

    def collate(indices, fillers):
        calls.append(indices)
        return (torch.tensor(indices + fillers),)

    batches = PaddedBatches(TrainingItems([3] * 40, collate, is_random=is_random), 30, 0)
    assert batches.keep_on(torch.device("meta"), room) == (made == 1)
    calls.clear()
    assert {batch[0].is_meta for batch in epoch(batches) + epoch(batches, 1)} == {made == 1}
    assert len(calls) == made * len(batches)


@pytest.fixture(
    params=[
        "btg",
        "stir",
        "swap",
        "btg_pretrained",
        "stir_pretrained",
        "v3-multi_btg",
        "v4-multi_btg",
    ]
)
def module_and_items(request, trained, tmp_path):
    several = "multi" in request.param
    model = load_model(SAVED / request.param if several else trained(request.param), several=True)
    stem = write_corpus(tmp_path / "toy", 30, 0)
    examples = [  # mirrored, so that the trained model's loss is far from 0
        AlignedSentence(one.sentence, Alignment.of_order(range(len(one.sentence))[::-1]))
        for one in read_corpus(stem, "src", "tgt", requires=model.requires)
    ]
    if several:  # some sentences have one target, and some have two
        examples = [
            TargetedSentence(one.sentence, one.alignment, target)
            for number, one in enumerate(examples)
            for target in model.targets[number % 2 : 2]
        ]
    model.cache_encoder_states([example.sentence for example in examples])
    module = module_of(model, loss=BTGLoss(short=6) if "btg" in model.system else None)
    return module, module.items(examples)


def test_padding_changes_neither_the_loss_nor_the_gradient(module_and_items):
    module, items = module_and_items
    by_length = sorted(range(len(items.lengths)), key=items.lengths.__getitem__)
    chosen, fillers = by_length[:12:2], [by_length[-1]] * 3
    learnt = [weights for weights in module.parameters() if weights.requires_grad]
    plain, padded = items.collate(chosen), items.collate(chosen, fillers)
    assert items.can_pad
    assert shapes(plain) != shapes(padded)
    losses = module.loss(plain), module.loss(padded)
    assert losses[0] > 0.01
    torch.testing.assert_close(*losses)
    gradients = (torch.autograd.grad(loss, learnt, allow_unused=True) for loss in losses)
    torch.testing.assert_close(*gradients, atol=1e-5, rtol=1e-4)


def test_the_batches_of_a_bucket_have_one_shape(module_and_items):
    batches = epoch(PaddedBatches(module_and_items[1], 30, 0))
    assert len(set(map(shapes, batches))) <= 3 < len(batches) / 2


def test_gathered_heads_score_as_separate_ones_do():
    heads = load_model(SAVED / "v3-multi_btg", several=True).network.heads
    vectors = torch.randn(3, 7, heads[0].span_ends.in_features, requires_grad=True)
    rows, targets = torch.tensor([0, 2, 1, 2]), torch.tensor([0, 0, 1, 1])
    both = (
        heads.of_labels(vectors, rows, targets),
        heads.by_gathered_weights(vectors[rows], targets),
    )
    torch.testing.assert_close(*both)
    inputs = [vectors, *heads.parameters()]
    sums = (spans.square().mean() + swaps.square().mean() for spans, swaps in both)
    torch.testing.assert_close(*(torch.autograd.grad(total, inputs) for total in sums))


@pytest.mark.corpora
@pytest.mark.parametrize("kind", [BTGModule, STIRModule])
def test_kftt_has_at_most_16_shapes(shared, kind):
    module = kind()
    datasets = AlignedDataModule(shared / "data/kftt/auto", source="en", target="ja").datasets
    module.build(datasets, torch.device("cpu"))
    items = module.items(datasets.corpora["train"].examples)
    for size in (400, 5000)[kind is STIRModule :]:
        assert len(set(map(shapes, epoch(PaddedBatches(items, size, 0))))) <= 16
