import os
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from lightning_fabric.plugins.environments.lightning import find_free_network_port

from tests.cli.test_train import metrics
from tests.toy_language import write_corpus
from tests.training.test_sweep import new_workers, table  # noqa: F401

# A rank that also leaves its last weights and its last batch's words where the test can see them.
WATCHED = """
import os, sys, torch
from reorder.cli.main import main
from reorder.lightning import BTGModule

seen, loss = [], BTGModule.loss
BTGModule.loss = lambda self, batch: seen.append(batch.inputs.pieces.tolist()) or loss(self, batch)
BTGModule.on_train_end = lambda self: torch.save(
    (self.network.state_dict(), seen), f"rank{self.global_rank}.pt"
)
sys.exit(main())
"""


def test_two_machines_learn_from_different_batches_and_end_with_equal_weights(cli, toy_arguments):
    arguments = [*toy_arguments(epochs=4), "trainer=ddp", "trainer.accelerator=cpu"]
    arguments += ["trainer.devices=1", "trainer.num_nodes=2", "encoder.dropout=0.1"]
    meeting = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": str(find_free_network_port())}
    ranks = [
        subprocess.Popen(
            [sys.executable, "-c", WATCHED, *arguments, f"out=out{node}"],
            env={**os.environ, **meeting, "NODE_RANK": str(node), "LOCAL_RANK": "0"},
        )
        for node in range(2)
    ]
    try:
        assert [rank.wait(300) for rank in ranks] == [0, 0]
    finally:
        for rank in ranks:
            rank.kill()
    (weights, batches), (others, other_batches) = (torch.load(f"rank{i}.pt") for i in range(2))
    assert all(torch.equal(weights[name], others[name]) for name in weights)
    assert len(batches) == len(other_batches)
    assert batches != other_batches
    assert not Path("out1/model.json").exists()
    saved = metrics("out0")
    assert (saved["sentences"], saved["tau"] > 95) == (40, True)
    best = max(row["frs"] + row["tau"] for row in saved["history"])
    assert best == pytest.approx(saved["frs"] + saved["tau"], abs=0.02)


def test_ddp_inside_a_sweep_trains_each_point_once(cli, toy_arguments):
    ddp = ["trainer=ddp", "trainer.accelerator=cpu", "trainer.devices=2"]
    stages = [f"data.pretrain={write_corpus('first', 50, 4)}", "pretraining.max_epochs=1"]
    run = cli(*toy_arguments(), *ddp, *stages, "out=sweep", "seed=3,4", "-m")
    assert run.status == 0
    assert run.err.count("saved ") == run.err.count("training in 2 processes") == 2
    ours = ("train", "pretrain", "saved ")
    assert all(line.startswith(ours) for line in run.err.splitlines()), run.err
    assert [metrics(f"sweep/{number}")["seed"] for number in (0, 1)] == [3, 4]
    assert metrics("sweep/0")["run"]["processes"] == 2
    assert len(run.out.splitlines()) == 4


FAILING = """
import os, signal
import pytorch_lightning as pl
import reorder

class Fail(pl.Callback):
    def __init__(self, how):
        self.how = how

    def on_train_batch_start(self, trainer, *_):
        if trainer.global_rank == 0:
            open(f"{self.how}.pid", "w").write(str(os.getpid()))
        trainer.strategy.barrier()
        if trainer.global_rank == 0:
            signal.pause()
        if self.how == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        raise reorder.InputError("no such file")
"""


@pytest.mark.usefixtures("new_workers")
def test_a_rank_that_fails_ends_the_others(cli, toy_arguments, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("failing.py").write_text(FAILING)
    in_workers = "sweep=joblib", "hydra.launcher.n_jobs=2"  # which must be able to spawn too
    failing = "+callbacks.fail._target_=failing.Fail", "+callbacks.fail.how=kill,mistake"
    ddp = "trainer=ddp", "trainer.accelerator=cpu", "trainer.devices=2"
    assert cli(*toy_arguments(), *ddp, *failing, *in_workers, "out=sweep").status == 2
    killed, mistaken = (row["error"] for row in table())
    assert ("SIGKILL" in killed, "resume=true" in killed, mistaken) == (True, True, "no such file")
    for how in ("kill", "mistake"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(Path(f"{how}.pid").read_text()), 0)
