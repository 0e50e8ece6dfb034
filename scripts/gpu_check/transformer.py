"""A BERT of full size with random weights: frozen, fine-tuned, and under the aligner."""

import random
import resource
from functools import partial
from pathlib import Path

import transformers

import reorder
from gpu_check.setting import CheckError, Setting, table, timed
from reorder.alignment.neural import NeuralAligner

_TOY = {
    "hidden_size": 16,
    "num_hidden_layers": 2,
    "num_attention_heads": 2,
    "intermediate_size": 16,
}
_MOST_GROWTH = 300  # MB of host memory, over the aligner's last three rounds


def at_full_size(setting: Setting) -> str:
    folder, rows = _saved_bert(setting), []
    for name, share in (("frozen", 0), ("fine-tuned", 0.03)):
        own = f"encoder.name={folder}", f"encoder.finetune={share}", "training.max_epochs=1"
        run = partial(reorder.train, *setting.arguments("btg_pretrained", name), *own)
        rows.append((f"an epoch, {name}", f"{timed(run):.1f} s", _megabytes()))
    aligner, chance = NeuralAligner(str(folder), device=setting.device), random.Random(0)
    for _ in range(4):  # each round has new shapes, for which a library might keep plans
        count = setting.size(5000, 4)
        sides = (chance.choices(setting.sentences, k=count) for _ in range(2))
        seconds = timed(partial(list, aligner.align(list(zip(*sides, strict=True)))))
        rows.append((f"linking {count:,} pairs", f"{count / seconds:,.0f} a second", _megabytes()))
    found = table(("work", "time", "host memory, MB"), rows)
    if rows[-1][2] - rows[-4][2] > _MOST_GROWTH:
        raise CheckError(f"the aligner's memory grows:\n{found}")
    return found


def _saved_bert(setting: Setting) -> Path:
    words = sorted({word.lower() for words in setting.sentences for word in words})
    pieces = dict.fromkeys(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words])
    tokenizer = transformers.BertTokenizer({piece: index for index, piece in enumerate(pieces)})
    config = transformers.BertConfig(vocab_size=len(pieces), **setting.size({}, _TOY))
    for part in (tokenizer, transformers.BertModel(config)):
        part.save_pretrained(setting.work / "bert")
    return setting.work / "bert"


def _megabytes() -> int:
    """This process's resident memory, on Linux."""
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * resource.getpagesize() // 1_000_000
