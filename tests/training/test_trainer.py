"""The whole loop of a stage, as it would run on a GPU, and on a CPU that lacks a type."""

import pytest
import pytorch_lightning as pl
import torch
from pytorch_lightning.accelerators import CPUAccelerator

from reorder.lightning import ReorderModule
from reorder.training import trainer
from reorder.training.overrides import composed
from reorder.training.run import train
from reorder.training.settings import resolved
from tests.cli.test_train import metrics


class Anywhere(CPUAccelerator):
    def setup_device(self, device):
        pass


class Enough(BaseException):
    pass


@pytest.mark.parametrize("experiment", ["btg", "stir", "swap"])
def test_no_step_reads_a_value_from_the_device(toy_arguments, tmp_path, monkeypatch, experiment):
    """With clipping, the logger and the progress bar. Reading from `meta` would fail."""

    def stop(self, *_):
        assert self.device.type == "meta"
        raise Enough(self.global_step)

    monkeypatch.setattr(ReorderModule, "on_validation_model_eval", stop)
    for loop in ("fit_loop", "evaluation_loop"):  # these come before the first step
        monkeypatch.setattr(f"pytorch_lightning.loops.{loop}.has_len_all_ranks", lambda *_: True)
    monkeypatch.setattr("pytorch_lightning.trainer.Trainer._teardown", lambda _: None)
    settings = [
        *toy_arguments(experiment, epochs=9)[1:],
        "training.check_every=2",
        "optimizer.averaging=0",
    ]
    values = resolved(composed("train", [*settings, f"out={tmp_path}"]))
    on_meta = {"_target_": "pytorch_lightning.strategies.SingleDeviceStrategy", "device": "meta"}
    values["trainer"] |= {"accelerator": Anywhere(), "strategy": on_meta}
    values["trainer"] |= {"enable_progress_bar": True, "log_every_n_steps": 1}
    with pytest.raises(Enough, match="2"):
        train(values)


def test_ranks_send_each_other_no_buffers(tmp_path):
    built = trainer.build_trainer({"accelerator": "cpu", "devices": 2, "strategy": "ddp"}, tmp_path)
    assert built.strategy._ddp_kwargs["broadcast_buffers"] is False


@pytest.mark.parametrize("precision", ["bf16-mixed", "16-mixed", "bf16-true"])
def test_sixteen_bits_train_on_any_cpu(cli, toy_arguments, precision):
    run = cli(*toy_arguments(epochs=3), f"+trainer.precision={precision}", "out=model")
    assert run.status == 0
    assert metrics("model")["tau"] > 90


@pytest.mark.parametrize(
    ("asked", "used"), [("bf16-true", "bf16-mixed"), ("16-true", "16-mixed"), (64, "32-true")]
)
def test_weights_keep_32_bits_where_the_cpu_has_others(monkeypatch, tmp_path, caplog, asked, used):
    monkeypatch.setattr(trainer, "_cpu_has", lambda _: True)
    built = trainer.build_trainer({"precision": asked, "accelerator": "cpu"}, tmp_path)
    assert built.precision == pl.Trainer(precision=used, accelerator="cpu", logger=False).precision
    assert f"training is in {used}" in caplog.text


def test_mixed_precision_can_clip_where_the_cpu_has_it(cli, toy_arguments, monkeypatch):
    monkeypatch.setattr(trainer, "_cpu_has", lambda _: True)
    monkeypatch.setattr(torch.backends.mkldnn, "enabled", False)  # torch's own LSTM has every type
    run = cli(*toy_arguments(), "+trainer.precision=bf16-mixed", "out=model")
    assert (run.status, "32 bits" in run.err) == (0, False)


def test_on_a_gpu_a_batch_is_fitted_with_its_rate_unless_they_are_given():
    def sizes(*settings):
        config = composed("train", ["trainer=gpu", *settings])
        assert (config.trainer.accelerator, config.trainer.gradient_clip_val) == ("gpu", 1.0)
        return config.pretraining.batch_size, config.training.batch_size, config.training.rate

    assert sizes() == (None, None, None)
    assert sizes("pretraining.batch_size=70", "experiment=btg_pretrained") == (70, 250, 0.002)
