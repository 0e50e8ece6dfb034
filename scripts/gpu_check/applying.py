"""`en-ja` on the device beside the CPU, as a model and as a TorchScript file."""

from itertools import cycle, islice

import reorder
from gpu_check.setting import CheckError, Setting, table, timed
from reorder.core.sentence import Sentence
from reorder.runtime.decoder import Pending
from reorder.runtime.runner import movable_batches

_LEAST_SHARE = 0.995  # of orders that are the CPU's in fp32
_BLOCK = 4000  # sentences that the runner batches together


def beside_the_cpu(setting: Setting) -> str:
    wanted, rows = reorder.load("en-ja", precision="fp32").reorder(setting.sentences), []
    many = list(map(Sentence, islice(cycle(setting.sentences), setting.size(10 * _BLOCK, 60))))
    for precision in ("auto", "fp32"):
        backend = setting.size("auto", "torch")
        model = reorder.load("en-ja", setting.device, backend=backend, precision=precision)
        share = _share(model.reorder(setting.sentences), wanted)
        whole = len(many) / timed(lambda model=model: list(model.stream(many)))
        rows.append((precision, f"{share:.2%}", f"{_searching(model, many):,.0f}", f"{whole:,.0f}"))
    header = (
        "precision",
        "the CPU's orders",
        "scored and searched a second",
        "with all Python's work",
    )
    mean = sum(map(len, many)) / len(many)
    return f"Sentences have {mean:.0f} words on average.\n\n{table(header, rows)}"


def exported(setting: Setting) -> str:
    folder, file = setting.work / "btg-32", setting.work / "model.pt"
    reorder.export_model(folder, file)
    found = reorder.load(file, setting.device).reorder(setting.sentences, pass_long=True)
    wanted = reorder.load(folder, precision="fp32").reorder(setting.sentences, pass_long=True)
    return f"On {setting.device}, {_share(found, wanted, 0.97):.2%} of its orders are the model's."


def _searching(model: reorder.Model, sentences: list[Sentence]) -> float:
    """Sentences a second, from their subwords' ids to arrays of orders on the host."""
    scorer, decoder, batches = model._scorer, model._decoder, []
    for start in range(0, len(sentences), _BLOCK):
        block = sentences[start : start + _BLOCK]
        batches += ([block[index] for index in own] for own in movable_batches(scorer, block))
    encoded = [(scorer.encode(batch), batch) for batch in batches]

    def run() -> None:
        begun = [decoder.best(scorer.score(ids, scorer.target), batch) for ids, batch in encoded]
        for found in begun:
            if isinstance(found, Pending):
                found.wait()

    run()
    return len(sentences) / timed(run)


def _share(found: list, wanted: list, least: float = _LEAST_SHARE) -> float:
    share = sum(a == b for a, b in zip(found, wanted, strict=True)) / len(wanted)
    if share < least:
        raise CheckError(f"only {share:.2%} of the orders are the CPU's")
    return share
