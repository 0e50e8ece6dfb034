import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch

import reorder
from reorder.training import processes
from tests.cli.test_train import metrics
from tests.toy_language import write_corpus

# A rank that also leaves its last weights and its last batch's words where the test can see them.
WATCHED = """
import os, sys, torch
from reorder.cli.main import main
from reorder.models.btg.training import BTGTraining

seen, loss = [], BTGTraining.loss
BTGTraining.loss = lambda self, batch: seen.append(batch.words.pieces.tolist()) or loss(self, batch)
BTGTraining.on_train_end = lambda self: torch.save(
    (self.state_dict(), seen), f"rank{self.global_rank}.pt"
)
sys.exit(main())
"""


def test_two_machines_learn_from_different_batches_and_end_with_equal_weights(cli, toy_arguments):
    arguments = [*toy_arguments(epochs=4), "trainer=ddp", "trainer.accelerator=cpu"]
    arguments += ["trainer.devices=1", "trainer.num_nodes=2", "encoder.dropout=0.1"]
    meeting = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": processes._free_port()}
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


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (f"os.kill(os.getpid(), {signal.SIGKILL.value})", "killed by signal 9"),
        ("open(sys.argv[-1], 'w').write('{\"error\": \"no such file\"}'); sys.exit(2)", "no such"),
    ],
)
def test_a_rank_that_fails_ends_the_others(monkeypatch, failure, message):
    program = f"import os, sys, time\nif os.environ['RANK'] == '1': {failure}\ntime.sleep(600)"
    started, start = [], subprocess.Popen

    def stand_in(command, **options):
        started.append(start([sys.executable, "-c", program, command[-1]], **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", stand_in)
    with pytest.raises(reorder.InputError, match=message):
        processes.run_apart({}, [{**os.environ, "RANK": rank} for rank in "01"])
    assert started[0].returncode == -signal.SIGKILL
