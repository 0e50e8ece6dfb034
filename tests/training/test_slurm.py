"""Runs with the variables and signals that SLURM gives them."""

import os
import signal
from pathlib import Path

import pytest
import torch
from filelock import FileLock
from pytorch_lightning.utilities import rank_zero_only

import reorder
from reorder.lightning import BTGModule
from reorder.training import processes
from reorder.training.trainer import build_trainer
from tests.cli.test_train import files

JOB = {"SLURM_JOB_ID": "7", "SLURM_JOB_NAME": "job", "SLURM_NTASKS": "1", "SLURM_PROCID": "0"}
STEP = {"SLURM_STEP_NUM_NODES": "1", "SLURM_NODEID": "0", "SLURM_NODELIST": "127.0.0.1"}


@pytest.fixture
def job(monkeypatch):
    def enter(**variables):
        for name, value in (JOB | variables).items():
            monkeypatch.setenv(name, value)

    return enter


@pytest.fixture
def signal_at(monkeypatch):
    """Sends this process a signal in one step of training."""
    loss = BTGModule.loss

    def arrange(step, number):
        def signalled(self, batch):
            if self.global_step == step:
                signal.raise_signal(number)
            return loss(self, batch)

        monkeypatch.setattr(BTGModule, "loss", signalled)

    return arrange


def test_a_job_script_with_several_tasks_trains_once_and_ignores_other_checkpoints(
    cli, toy_arguments, job
):
    assert cli(*toy_arguments(), "out=plain").status == 0
    job(SLURM_NTASKS="4")
    torch.save({"state_dict": {}}, "hpc_ckpt_1.ckpt")
    assert cli(*toy_arguments(), "out=job").status == 0
    assert files("job") == files("plain")
    assert cli(*toy_arguments(), "out=x", "+trainer.default_root_dir=.").refused("hpc_ckpt_1.ckpt")


def test_tasks_that_are_not_the_ranks_are_refused(cli, toy_arguments, job):
    job(SLURM_NTASKS="4", SLURM_STEP_NUM_TASKS="4", SLURM_LOCALID="0", **STEP)
    assert cli(*toy_arguments(), "out=model").refused("4 tasks", "trainer=ddp trainer.devices=4")


def test_the_tasks_of_srun_are_ranks(job, tmp_path, monkeypatch):
    monkeypatch.setattr(rank_zero_only, "rank", 0)  # so that it is put back for later tests
    job(SLURM_NTASKS="4", SLURM_STEP_NUM_TASKS="4", SLURM_PROCID="3", SLURM_LOCALID="3", **STEP)
    trainer = build_trainer({"accelerator": "cpu", "devices": 4, "strategy": "ddp"}, tmp_path)
    assert (trainer.global_rank, trainer.world_size) == (3, 4)
    assert not processes.must_start_ranks(trainer)


@pytest.mark.parametrize("flag", ["resume=false", "overwrite=true"])
def test_a_preempted_job_fails_and_when_requeued_ends_as_an_unbroken_one(
    cli, toy_arguments, job, signal_at, flag
):
    arguments = [*toy_arguments(epochs=2), "encoder.dropout=0.2", flag]
    assert cli(*arguments, "out=whole").status == 0
    job()
    signal_at(25, signal.SIGTERM)
    with pytest.raises(SystemExit, match=str(128 + signal.SIGTERM)):
        cli(*arguments, "out=job")
    job(SLURM_RESTART_COUNT="1")
    signal_at(-1, signal.SIGTERM)
    assert "continuing" in cli(*arguments, "out=job").err
    assert files("job") == files("whole")


def test_a_launcher_that_ignores_sigterm_is_obeyed(cli, toy_arguments, job, signal_at):
    job()
    signal_at(3, signal.SIGTERM)
    seen = []
    previous = signal.signal(signal.SIGTERM, lambda number, _: seen.append(number))
    try:
        history = reorder.train(*toy_arguments()[1:], "out=job")["history"]
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert seen == [signal.SIGTERM]
    assert history[-1]["step"] > 4


@pytest.mark.parametrize(
    ("array", "name"), [({}, "7"), ({"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "0"}, "7_0")]
)
def test_the_warning_signal_asks_for_a_requeue(cli, toy_arguments, job, signal_at, array, name):
    Path("scontrol").write_text('#!/bin/sh\necho "$@" > asked\n')
    Path("scontrol").chmod(0o755)
    job(PATH=f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}", **array)
    signal_at(3, signal.SIGUSR1)
    assert cli(*toy_arguments(), "out=job").status == 0
    assert Path("asked").read_text() == f"requeue {name}\n"
    assert not list(Path().rglob("hpc_ckpt*"))


def test_two_runs_cannot_share_a_folder(cli, toy_arguments, monkeypatch):
    monkeypatch.setattr("reorder.training.output._LOCK_SECONDS", 0)
    with FileLock("model/.running"):
        assert cli(*toy_arguments(), "out=model", "resume=true").refused("another run is writing")
    assert cli(*toy_arguments(), "out=model", "resume=true").status == 0
    assert not Path("model/.running").exists()
