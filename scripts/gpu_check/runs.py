"""Short training runs: beside the CPU's, killed and resumed, and in a sweep."""

import json
import time
from functools import partial

import reorder
from gpu_check.setting import CheckError, Setting, finish, start, table, timed

EXPERIMENTS = "btg", "stir", "swap"
_NOISE = 4.0  # in τ, between runs that are this short


def training(setting: Setting) -> str:
    same = f"training.max_epochs={setting.size(4, 1)}", "training.batch_size=400"
    same += setting.size((), (f"data.dev={setting.stem}",))  # a toy's tenth is six sentences
    # Those on one core run beside the others. In a toy check, the run in fp32 is that one.
    on_cpu = {
        name: start("-m", "reorder", "train", *setting.arguments(name, f"{name}-cpu", False), *same)
        for name in setting.size(EXPERIMENTS, ())
    }
    rows, low = [], []
    for name in EXPERIMENTS:
        for precision in ("32", "bf16-mixed"):
            arguments = *setting.arguments(name, f"{name}-{precision}"), *same
            seconds = timed(partial(reorder.train, *arguments, f"++trainer.precision={precision}"))
            rows.append([name, precision, f"{seconds:.0f}", _tau(setting, f"{name}-{precision}")])
        if name in on_cpu:
            finish(on_cpu[name])
        wanted = _tau(setting, f"{name}-{setting.size('cpu', '32')}")
        for row in rows[-2:]:
            row.append(wanted)
            low += [row] * (row[3] < wanted - _NOISE)
    found = table(("experiment", "precision", "seconds", "dev τ", "on the CPU"), rows)
    if low:
        raise CheckError(f"some runs fall short of the CPU's:\n{found}")
    return found


def interruptions(setting: Setting) -> str:
    epochs, checkpoint = (
        f"training.max_epochs={setting.size(4, 12)}",
        setting.work / "killed/last.ckpt",
    )
    often = "training.check_every=5", "training.patience=99"
    arguments = *setting.arguments("btg", "killed"), epochs, *often
    swept = *setting.arguments("btg", "swept"), "training.max_epochs=1", "seed=1,2"
    sweep = start("-m", "reorder", "train", "-m", *swept)
    with start("-m", "reorder", "train", *arguments) as process:
        while process.poll() is None and not checkpoint.exists():
            time.sleep(0.01)
        if process.poll() is not None:
            raise CheckError(f"the run ended before it could be killed:\n{finish(process)}")
        process.kill()
    steps = [row["step"] for row in reorder.train(*arguments, "resume=true")["history"]]
    finish(sweep)
    models = list(setting.work.glob("swept/*/model.json"))
    if steps != sorted(set(steps)) or len(steps) < 2 or len(models) != 2:
        raise CheckError(f"validations at {steps}, and {len(models)} models from a sweep of 2")
    return f"The killed run went on to step {steps[-1]}, and the sweep gave 2 models."


def _tau(setting: Setting, name: str) -> float:
    return round(json.loads((setting.work / name / "metrics.json").read_bytes())["tau"], 1)
