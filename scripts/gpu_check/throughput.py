"""How many words the whole of `reorder train` takes in, with CUDA graphs and without."""

import random
import re
import time
from pathlib import Path

from gpu_check.setting import CheckError, Setting, start, table

_WORDS, _LONGEST, _DEV_SENTENCES = 430_000, 30, 233  # as in `kftt/auto` and `kftt/dev`
_TARGET = 1_000_000  # words a second, for `btg` with the defaults
_VALIDATION = re.compile(r"train, epoch (\d+), step (\d+)")


def whole_commands(setting: Setting) -> str:
    """The rate counts validations and checkpoints, from the first validation to the last."""
    stem, words = _large_corpus(setting)
    ways = [("btg", "true"), ("stir", "true"), ("btg", "false")]
    epochs = setting.size(20, 4)
    rows = []
    for name, graphs in setting.size(ways, ways[:1]):
        arguments = [
            *setting.arguments(name, f"whole-{name}-{graphs}"),
            *(
                f"data.train={stem}",
                f"data.dev={setting.work / 'few'}",
                f"graphs={graphs}",
                "training.patience=99",
            ),
            *(f"training.max_epochs={epochs}", *setting.size([], ["training.check_every=1"])),
        ]
        rows.append((name, graphs, epochs, *_timed_command(arguments, words * epochs)))
    header = "experiment", "graphs", "epochs", "s", "s to the first validation", "words a second"
    found = table(header, [(*row[:5], f"{row[5]:,}") for row in rows])
    if not setting.toy and rows[0][5] < _TARGET:
        raise CheckError(f"`btg` takes in under {_TARGET:,} words a second:\n{found}")
    return f"`reorder train trainer=gpu` on {words:,} words.\n\n{found}"


def _timed_command(arguments: list[str], words: int) -> tuple[int, int, int]:
    began, validations, lines = time.perf_counter(), [], []
    with start("-m", "reorder", "train", *arguments) as process:
        for line in process.stdout:
            lines.append(line)
            if found := _VALIDATION.match(line):
                validations.append((time.perf_counter() - began, int(found[2])))
    seconds = time.perf_counter() - began
    if process.returncode or len(validations) < 2:
        raise CheckError(f"{process.args} failed, or validated once:\n{''.join(lines[-60:])}")
    (first_time, first_step), (last_time, last_step) = validations[0], validations[-1]
    rate = words * (1 - first_step / last_step) / (last_time - first_time)
    return round(seconds), round(first_time), round(rate)


def _large_corpus(setting: Setting) -> tuple[Path, int]:
    """The small corpus's shorter sentences, drawn again and again. Returns its stem and words.

    Its dev set, `few`, is some of the same sentences, since only the time counts.
    """
    endings = "en", "ja", "align"
    columns = (Path(f"{setting.stem}.{end}").read_text("utf-8").splitlines() for end in endings)
    rows = [row for row in zip(*columns, strict=True) if len(row[0].split()) <= _LONGEST]
    mean_length = sum(len(row[0].split()) for row in rows) / len(rows)
    drawn = random.Random(0).choices(rows, k=round(setting.size(_WORDS, 500) / mean_length))
    for name, chosen in (("large", drawn), ("few", rows[:_DEV_SENTENCES])):
        for ending, lines in zip(endings, zip(*chosen, strict=True), strict=True):
            (setting.work / f"{name}.{ending}").write_text("\n".join(lines) + "\n", "utf-8")
    return setting.work / "large", sum(len(row[0].split()) for row in drawn)
