"""How many words a training step takes in, beside one core."""

from itertools import cycle, islice

import torch
from lightning_utilities import apply_to_collection
from omegaconf import OmegaConf

import reorder
from gpu_check.setting import Setting, table, timed
from reorder.core.threads import torch_threads
from reorder.formats.alignments.corpus import read_corpus
from reorder.models.registry import training_class
from reorder.models.training import OptimizerSettings
from reorder.training.overrides import composed
from reorder.training.settings import typed

_LENGTHS = range(20, 31)  # of the sentences, where there are any


def words_a_second(setting: Setting) -> str:
    rows = []
    for name in ("btg", "stir"):
        on_device = _rate(setting, name, setting.device, setting.size(16_000, 50))
        with torch_threads(1):
            on_cpu = _rate(setting, name, "cpu", setting.size(400, 50))
        rows.append((name, f"{on_device:,.0f}", f"{on_cpu:,.0f}", f"{on_device / on_cpu:.1f}"))
    method = "Forward, backward and the optimizer's step, on a batch that is ready."
    return f"{method}\n\n{table(('experiment', 'words a second', 'on one core', 'times'), rows)}"


def _rate(setting: Setting, name: str, device: str, words: int) -> float:
    model = reorder.load(setting.work / f"{name}-32", device, backend="torch")
    kind, loss = training_class(name), composed("train", [f"experiment={name}"]).loss
    loss = typed(kind.loss_type, OmegaConf.to_container(loss), "loss")
    module = kind(model, loss, OptimizerSettings(0, 0), 1e-4).to(device).train()
    corpus = list(read_corpus(setting.stem, "en", "ja", requires=model.requires))
    corpus = [example for example in corpus if len(example.sentence) in _LENGTHS] or corpus
    items = module.items(corpus)
    chosen = list(islice(cycle(range(len(items.sizes))), words // max(items.sizes) + 1))
    batch = apply_to_collection(items.collate(chosen), torch.Tensor, torch.Tensor.to, device)
    optimizer = module.configure_optimizers()

    def step() -> None:
        optimizer.zero_grad()
        with torch.autocast(device, torch.bfloat16, enabled=device != "cpu"):
            loss = module.loss(batch)
        loss.backward()
        optimizer.step()

    timed(step, 2)
    return sum(items.sizes[index] for index in chosen) / timed(step, setting.size(20, 1))
