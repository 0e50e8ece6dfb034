import json
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import torch

from reorder.lightning.checkpoint import CHECKPOINT_VERSION
from reorder.training.checkpoint import AtomicIO
from tests.cli.test_train import files, metrics
from tests.toy_language import write_corpus

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture
def kept(monkeypatch):
    """A folder for each checkpoint that is written, as a kill just then would leave it."""
    folders, save = [], AtomicIO.save_checkpoint

    def save_and_copy(self, checkpoint, path, storage_options=None):
        save(self, checkpoint, path)
        if Path(path).parent.name == "whole":
            folders.append(Path(f"moved to={len(folders)}"))
            folders[-1].mkdir()
            shutil.copy(path, folders[-1])

    monkeypatch.setattr(AtomicIO, "save_checkpoint", save_and_copy)
    monkeypatch.setattr("reorder.training.checkpoint._QUICK", 1e9)
    return folders


@pytest.mark.parametrize(
    ("experiment", "settings"),
    [
        # Both stages, with validations in the middle and at the end of an epoch of four steps.
        ("btg", "encoder.dropout=0.2 data.pretrain=small training.decay=true"),
        ("btg", "encoder.dropout=0.2 graphs=true"),  # a GPU's batches
        ("stir_features", "training.patience=2 training.max_epochs=50"),
        ("btg_pretrained", "encoder.dropout=0.2 training.check_every=4"),
    ],
)
def test_every_checkpoint_leads_to_the_unbroken_run(cli, toy_arguments, kept, experiment, settings):
    write_corpus("small", 40, 4)
    arguments = [
        *toy_arguments(experiment, epochs=3),
        *("data.train=small", "training.check_every=2", "pretraining.check_every=3"),
        *("pretraining.batch_size=100", "pretraining.max_epochs=2", *settings.split()),
    ]
    assert cli(*arguments, "out=whole").status == 0
    assert len(kept) > 1
    for number, folder in enumerate(kept):
        assert torch.load(folder / "last.ckpt", weights_only=True)["global_step"] > 0
        ahead = f"workers={number % 2}"  # collating ahead changes nothing
        assert "continuing" in cli(*arguments, f"out={folder}", "resume=true", ahead).err
        assert metrics(folder) == metrics("whole")
        assert files(folder) == files("whole")


@pytest.mark.parametrize("is_built_in", [True, False])
def test_a_run_outlives_new_weights_of_its_start_if_that_is_built_in(
    cli, toy_arguments, trained, kept, monkeypatch, is_built_in
):
    start = shutil.copytree(trained(), Path("models/start").resolve())
    if is_built_in:
        monkeypatch.setattr("reorder.training.run.shipped", lambda: start.parent)
    arguments = [*toy_arguments(epochs=2), f"init={start}"]
    assert cli(*arguments, "out=whole").status == 0
    shutil.copytree("whole", start, dirs_exist_ok=True)
    monkeypatch.setattr("reorder.training.run.catalogue_digest", lambda: "of a later release")

    again = [*arguments, f"out={kept[0]}", "resume=true"]
    write_corpus("other", 40, 4)
    assert cli(*again, "data.train=other").refused_in_the_end("other data")
    assert ("continuing" in cli(*again).err) == is_built_in


def test_a_killed_run_goes_on_after_its_folder_has_moved(cli, toy_arguments):
    arguments = [*toy_arguments(epochs=6), "encoder.dropout=0.2"]
    command = [sys.executable, "-m", "reorder", *arguments, "out=killed"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not Path("killed/last.ckpt").exists():
            time.sleep(0.01)
        time.sleep(random.Random(0).uniform(0, 0.1))  # into some step, validation or save
        process.kill()
        said = process.stderr.read()
    assert all(line.startswith("train") for line in said.splitlines()), said  # and nobody else
    moved = Path("killed").rename("moved")
    assert cli(*arguments, "out=moved").refused("unfinished run", "resume=true")
    assert cli(*arguments, "out=moved", "resume=true", "seed=2").status == 2
    fitted = "training.batch_size=null"  # as trainer=gpu has it: the run keeps the size that it had
    assert "continuing" in cli(*arguments, "out=moved", "resume=true", fitted).err
    cli(*arguments, "out=whole")
    assert files(moved) == files("whole")


def test_resume_starts_a_new_run_and_leaves_a_finished_one(cli, toy_arguments):
    arguments = [*toy_arguments(), "out=model", "resume=true"]
    assert cli(*arguments).status == 0
    before = files("model")
    again = cli(*arguments)
    assert (again.status, "step" in again.err, "is finished" in again.err) == (0, False, True)
    assert "a run with training.rate=0.02;" in cli(*arguments, "training.rate=0.1").err
    other = f"data.train={write_corpus('other', 20, 4)}"
    assert "a run with other data;" in cli(*arguments, other).err
    assert files("model") == before


@pytest.mark.parametrize(
    ("write", "phrase"),
    [
        (lambda path: path.write_bytes(b"PK nothing"), "damaged"),
        (lambda path: torch.save({"reorder": Path()}, path), "damaged"),
        (lambda path: torch.save({"reorder": {"format_version": 99}}, path), "upgrade reorder"),
    ],
)
def test_a_checkpoint_that_cannot_be_read_is_named(cli, toy_arguments, write, phrase):
    Path("model").mkdir()
    write(Path("model/last.ckpt"))
    run = cli(*toy_arguments(), "out=model", "resume=true")
    assert run.status == 2
    assert phrase in run.err.splitlines()[-1]


@pytest.mark.parametrize("version", range(1, CHECKPOINT_VERSION + 1))
def test_saved_checkpoints_still_resume(cli, version):
    folder = shutil.copytree(SAVED / f"checkpoint-v{version}", Path("run"))
    write_corpus("train", 40, 1), write_corpus("dev", 10, 2)
    expected = json.loads((folder / "expected.json").read_text())
    assert "continuing" in cli(*expected["arguments"], "out=run", "resume=true").err
    history = metrics("run")["history"]
    assert [row["step"] for row in history] == [row["step"] for row in expected["history"]]
    assert history[0] == expected["history"][0]
    assert history[-1]["tau"] == pytest.approx(expected["history"][-1]["tau"], abs=3)
