"""A user's own classes, named in the config."""

import json
import sys
from pathlib import Path

import pytest
import torch

import reorder
from reorder.lightning import BTGModule
from tests.cli.test_train import files, metrics
from tests.toy_language import write_corpus

OWN = """
from typing import NamedTuple
import zlib

import pytorch_lightning as pl
import torch
from pytorch_lightning.loggers import Logger
from reorder.lightning import BTGLoss, BTGModule, Encoder
from tests.own_encoder import Projection

SEEN = []

class Linear(Projection):
    pass

class Words(NamedTuple):
    ids: torch.Tensor
    lengths: torch.Tensor

class Hashed(Encoder):
    def __init__(self, rows, name="hashed"):
        super().__init__()
        self.table, self.width = torch.nn.Embedding(rows, 16), 16

    def inputs(self, sentences):
        rows = [["", *sentence.tokens, ""] for sentence in sentences]
        ids = [torch.tensor([zlib.crc32(word.encode()) for word in row]) for row in rows]
        ids = torch.nn.utils.rnn.pad_sequence(ids, True) % self.table.num_embeddings
        return Words(ids, torch.tensor(list(map(len, sentences))))

    def forward(self, batch):
        return self.table(batch.ids)

class ScaledLoss(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.scale = torch.nn.Parameter(torch.ones(()))

    def forward(self, scores, batch):
        return BTGLoss()(scores._replace(swaps=self.scale * scores.swaps), batch)

def pairs_only(scores, batch, weight):
    return weight * torch.nn.functional.softplus(-batch.agreement * scores.swaps).sum((1, 2))

class Hello(pl.Callback):
    def __init__(self, word="hello"):
        self.word = word

    def on_train_end(self, trainer, module):
        SEEN.append((self.word, trainer, module))

class Freeze(pl.Callback):
    def on_validation_end(self, trainer, module):
        module.network.encoder.requires_grad_(False)

class Memory(Logger):
    name, version = "memory", 0

    def log_hyperparams(self, params):
        SEEN.append(dict(params))

    def log_metrics(self, metrics, step=None):
        SEEN.append(metrics)

class Module(BTGModule):
    def __init__(self, mark, **arguments):
        super().__init__(**arguments)
        self.mark = mark

class Trainer(pl.Trainer):
    pass
"""
HELLO = "+callbacks.x._target_=own.Hello"
DEFAULT_ENCODER = ("encoder.layers=2", "encoder.dropout=0.3", "encoder.word_dropout=0.1")
LINEAR = ("++encoder._target_=own.Linear", *DEFAULT_ENCODER)


@pytest.fixture
def train(cli, toy_arguments, monkeypatch):
    Path("own.py").write_text(OWN)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield lambda *settings, **toy: cli(*toy_arguments(**toy), "out=model", *settings)
    sys.modules.pop("own", None)


def seen():
    return sys.modules["own"].SEEN


def test_every_part_can_be_the_users(train):
    run = train(
        *(HELLO, "+trainer.callbacks=[{_target_:own.Hello,word:again}]"),
        *("++module._target_=own.Module", "+module.mark=7", "++trainer._target_=own.Trainer"),
        *("++optimizer._target_=torch.optim.Adamax", "+optimizer.eps=0.001"),
        "++scheduler._target_=torch.optim.lr_scheduler.ExponentialLR",
        *("+scheduler.gamma=0.5", "+scheduler.interval=epoch"),
        "++loss._target_=own.ScaledLoss",
        epochs=2,
    )
    assert run.status == 0, run.err
    (word, trainer, module), (second_word, *_) = seen()
    assert (word, second_word, module.mark) == ("hello", "again", 7)
    assert type(trainer) is sys.modules["own"].Trainer
    (optimizer,) = trainer.optimizers
    group = optimizer.param_groups[0]
    assert type(optimizer) is torch.optim.Adamax
    assert (group["eps"], group["weight_decay"], group["lr"]) == (0.001, 0.05, 0.02 / 4)
    assert module.criterion.scale != 1
    assert reorder.load("model").backend == "compiled"


def test_a_callback_may_freeze_weights_and_the_best_are_still_kept(train):
    assert train("+callbacks.x._target_=own.Freeze", "training.check_every=5").status == 0
    best = max(row["frs"] + row["tau"] for row in metrics("model")["history"])
    assert metrics("model")["frs"] + metrics("model")["tau"] == pytest.approx(best, abs=0.02)


def test_a_loss_may_be_a_function_and_a_plateau_watches_the_quality(train):
    loss = "++loss._target_=own.pairs_only", "+loss.weight=0"
    plateau = "++scheduler._target_=torch.optim.lr_scheduler.ReduceLROnPlateau"
    settings = "+scheduler.mode=max", "+scheduler.patience=0", "optimizer.weight_decay=0"
    assert train(*loss, plateau, *settings, HELLO, epochs=3).status == 0
    assert seen()[0][1].optimizers[0].param_groups[0]["lr"] < 0.0021


@pytest.mark.parametrize(
    "setting",
    [
        "++logger._target_=own.Memory",
        "++logger.mine._target_=own.Memory",
        "logger=[csv,{_target_:own.Memory}]",
        "+trainer.logger._target_=own.Memory",
    ],
)
def test_any_logger_gets_the_settings_and_the_scores(train, setting):
    assert train(setting).status == 0
    assert seen()[0]["encoder"]["hidden"] == 16
    logged = [round(row["frs"], 2) for row in seen() if "frs" in row]
    assert logged == [row["frs"] for row in metrics("model")["history"]]
    assert Path("model/logs/train").exists() == ("csv" in setting)


@pytest.mark.parametrize(
    ("setting", "steps"),
    [("fast_dev_run=true", [1]), ("overfit_batches=1", [3]), ("limit_val_batches=0", [])],
)
def test_lightnings_short_runs_work_and_do_not_pass_for_whole_ones(train, setting, steps):
    assert train(f"+trainer.{setting}", epochs=3).status == 0
    assert [row["step"] for row in metrics("model")["history"]] == steps
    if steps:
        assert train("resume=true", epochs=3).refused_in_the_end(setting.partition("=")[0])


def test_lightnings_own_interval_of_validation_is_obeyed(train):
    assert train("+trainer.check_val_every_n_epoch=2", epochs=4).status == 0
    assert [row["epoch"] for row in metrics("model")["history"]] == [2, 4]


def test_a_key_that_the_users_class_lacks_is_refused(train):
    assert train(*LINEAR, "+encoder.gian=2").refused("no setting encoder.gian; choose from gain")
    assert train(*LINEAR, "encoder.layers=3").refused("takes no layers", "~encoder.layers")
    assert train("++encoder._target_=own.Linear", experiment="swap").refused("no encoder")
    assert train(HELLO, experiment="pet").refused("no network", "callbacks")


def test_a_key_of_ones_own_is_accepted_if_a_setting_refers_to_it(train):
    assert train("+size=8", "encoder.hidden=${size}").status == 0
    assert reorder.load("model").settings.encoder.hidden == 8


@pytest.mark.parametrize("added", ["+optimizer.eps=0.1", "++loss._target_=own.ScaledLoss"])
def test_a_run_with_another_part_is_another_run(train, added):
    assert train().status == 0
    assert train(added, "resume=true").refused_in_the_end("a run with no ", "_target_")


@pytest.mark.parametrize("experiment", ["btg", "stir"])
def test_an_encoder_with_its_own_inputs(train, experiment):
    ours = "pieces", "embedding", "hidden", "layers", "dropout", "word_dropout"
    hashed = "++encoder._target_=own.Hashed", "+encoder.rows=97", *(f"~encoder.{k}" for k in ours)
    assert train(*hashed, experiment=experiment, epochs=4).status == 0
    model = reorder.load("model", encoder=sys.modules["own"].Hashed)
    assert model.settings.encoder.rows == 97
    assert model.reorder(["fox sees cat ."])[0].text == "fox cat sees ."


def test_opening_a_model_never_imports_what_it_names(cli, train):
    assert train(*LINEAR, "+encoder.gain=2", HELLO).status == 0
    seen()[0][1].save_checkpoint("own.ckpt")
    own = sys.modules.pop("own")
    Path("own.py").write_text("open('imported', 'w')")
    assert str(Path.cwd()) in sys.path
    assert json.loads(files("model")["model.json"])["settings"]["encoder"]["class"] == "own.Linear"
    for command in (["apply"], ["export", "-o", "x.pt"]):
        assert cli(*command, "-m", "model").refused("own.Linear", "--encoder-class")
    with pytest.raises(reorder.InputError, match="pass it as encoder="):
        BTGModule.load_from_checkpoint("own.ckpt")
    with pytest.raises(reorder.InputError, match="not Hashed"):
        reorder.load("model", encoder=own.Hashed)
    assert not Path("imported").exists()
    assert reorder.load("model", encoder=own.Linear).network.encoder.gain == 2
    assert BTGModule.load_from_checkpoint("own.ckpt", encoder=own.Linear).network.encoder.gain == 2
    with pytest.raises(reorder.InputError, match="own encoders can be exported"):
        reorder.export_model(reorder.load("model", encoder=own.Linear), "x.pt")


def test_an_installed_package_can_register_its_encoder(cli, train):
    assert train(*LINEAR, epochs=4).status == 0
    package = Path("site/own-1.0.dist-info")
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Name: own\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[reorder.encoders]\nLinear = own:Linear\n")
    sys.path.append(str(package.parent.absolute()))
    assert cli("apply", "-m", "model", stdin="fox sees cat .").out == "fox cat sees .\n"


def test_a_model_with_a_users_encoder_can_be_a_start_and_a_teacher(train):
    assert train(*LINEAR, epochs=4).status == 0
    still = "training.rate=1e-9", "+trainer.max_steps=1"
    assert train(*LINEAR, "init=model", *still, "out=started").status == 0
    assert metrics("started")["tau"] == metrics("model")["tau"]
    text = f"data.text={write_corpus('more', 30, 7)}.src"
    assert train(*LINEAR, "teacher=model", text, "pretraining.max_epochs=1", "out=new").status == 0
    assert metrics("new")["text"]["used"] > 20
