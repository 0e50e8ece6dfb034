"""The modules under a plain `Trainer`."""

import pickle
import shutil
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pytest
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EMAWeightAveraging, ModelCheckpoint
from torch.utils.data import DataLoader

import reorder
from reorder.lightning import (
    AlignedDataModule,
    BTGLoss,
    BTGModule,
    PretrainedEncoder,
    STIRModule,
    SubwordEncoder,
    SwapModule,
)
from reorder.training.config import Config
from reorder.training.overrides import composed
from reorder.training.settings import resolved
from tests.models.test_folder import SAVED
from tests.toy_language import write_corpus

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
SMALL = partial(SubwordEncoder, embedding=16, hidden=16, layers=1)
MODULES = {
    "btg": partial(BTGModule, encoder=SMALL, rank=4, rate=0.02),
    "stir": partial(STIRModule, encoder=SMALL, rank=4, rate=0.02),
    "swap": partial(SwapModule, embedding=4, hidden=[16], rate=0.02),
}


@pytest.fixture(autouse=True)
def _corpora(cli):
    write_corpus("train", 120, 1), write_corpus("dev", 20, 2)


def data(train="train", dev="dev", **arguments):
    return AlignedDataModule(train, dev, source="src", target="tgt", batch_size=100, **arguments)


def trainer(epochs=2, **arguments):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    return pl.Trainer(**{"max_epochs": epochs, "accelerator": "cpu", **quiet, **arguments})


def fitted(module, epochs=2, ckpt_path=None, **arguments):
    trainer(epochs, **arguments).fit(module, datamodule=data(), ckpt_path=ckpt_path)
    return module


def assert_same_weights(first, second):
    torch.testing.assert_close(
        *(one.network.state_dict() for one in (first, second)), atol=0, rtol=0
    )


@pytest.mark.parametrize("system", MODULES)
def test_a_module_its_checkpoint_and_its_folder_agree(system):
    module = fitted(MODULES[system](), 6)
    module.save("model")
    loaded = type(module).load_from_checkpoint(
        next(Path("checkpoints").iterdir()), weights_only=True
    )
    assert_same_weights(module, loaded)
    assert loaded.hparams == module.hparams
    model = reorder.load("model", precision="fp32")
    expected = model.reorder(reorder.read("dev.src.conllu"))
    assert model.requires == loaded.model.requires
    (found,) = trainer().predict(loaded, datamodule=data(None))
    assert [result.order for result in found] == [result.order for result in expected]
    score = reorder.evaluate(expected, "dev.align")
    (validated,) = trainer().validate(loaded, datamodule=data(), verbose=False)
    (tested,) = trainer().test(loaded, datamodule=data(None, None, test="dev"), verbose=False)
    assert validated["tau"] == tested["test_tau"] == pytest.approx(score.tau)
    assert score.tau > score.unchanged.tau


@pytest.mark.parametrize("system", MODULES)
def test_the_defaults_are_those_of_the_command(system):
    settings = [f"experiment={system}", "data.train=train", "out=x"]
    configured = Config(resolved(composed("train", settings))).module
    plain = MODULES[system].func()
    assert plain.hparams == configured.hparams
    assert plain.optimizer.keywords["weight_decay"] == configured.optimizer.keywords["weight_decay"]


def test_the_defaults_of_the_data_and_the_pretrained_encoder_are_too():
    values = resolved(composed("train", ["encoder=pretrained", "data.train=train", "out=x"]))
    assert values["encoder"].items() <= asdict(PretrainedEncoder.settings_type()).items()
    assert values["data"] == asdict(AlignedDataModule("train").settings)


def test_predict_takes_plain_sentences_and_guards_them():
    module = fitted(MODULES["btg"]())
    sentences = ["fox sees ( old cat ) .", "", "dog likes red monk ."]
    expected = module.model.reorder(sentences)
    assert any(module.model.guards)
    assert trainer().predict(module, datamodule=data(predict=sentences)) == [expected]
    assert trainer().predict(module, DataLoader(sentences, batch_size=3)) == [expected]


@pytest.mark.parametrize("when", [{}, {"every_n_train_steps": 5}])
def test_a_fit_goes_on_from_its_checkpoints_to_the_same_weights(when):
    keep = ModelCheckpoint("kept", save_top_k=-1, **when)
    whole = fitted(MODULES["btg"](decay=True), callbacks=[keep])
    checkpoints = sorted(Path("kept").iterdir())
    assert len(checkpoints) > 1
    for checkpoint in checkpoints[:-1]:
        assert_same_weights(fitted(MODULES["btg"](decay=True), ckpt_path=checkpoint), whole)


def test_a_checkpoint_brings_its_own_vocabulary():
    first = fitted(MODULES["btg"](), 1)
    write_corpus("train", 120, 1)
    Path("train.src").write_text(Path("train.src").read_text().replace("o", "u"))
    resumed = fitted(MODULES["btg"](), 2, next(Path("checkpoints").iterdir()))
    assert resumed.model.describe() == first.model.describe()
    assert not torch.equal(resumed.network.heads[0].by_width, first.network.heads[0].by_width)


def test_a_checkpoint_of_version_1_loads_and_goes_on():
    write_corpus("train", 40, 1), write_corpus("dev", 10, 2)
    path = shutil.copy(SAVED / "checkpoint-v1/last.ckpt", "old.ckpt")
    module = BTGModule.load_from_checkpoint(path)
    assert module.model.settings.encoder.hidden == 4
    assert fitted(module, 5, path).global_step == 15


def test_the_seed_decides_the_weights_and_a_fit_leaves_the_random_numbers_unseeded():
    def weights(seed=None):
        if seed is not None:
            torch.manual_seed(seed)
        return fitted(MODULES["btg"](), 1).network.heads[0].by_width

    first, second, third, again = weights(0), weights(), weights(), weights(0)
    assert torch.equal(first, again)
    assert not torch.equal(second, third)


class Steps(pl.Callback):
    def __init__(self):
        self.weights, self.rates = [], []

    def on_train_batch_end(self, trainer, module, *_):
        self.weights.append(module.network.heads[0].by_width.detach().clone())
        self.rates.append(trainer.optimizers[0].param_groups[0]["lr"])


def test_it_ends_on_the_moving_average_or_on_the_trainers_own():
    for own, decay in ((None, 0.4), (EMAWeightAveraging(decay=0.9), 0.9)):
        steps = Steps()
        module = fitted(MODULES["btg"](averaging=0.4), callbacks=[steps, own] if own else [steps])
        expected = steps.weights[0]
        for step, weights in enumerate(steps.weights[1:], 2):
            expected = weights.lerp(expected, decay if own else min(decay, step / (step + 10)))
        torch.testing.assert_close(module.network.heads[0].by_width.detach(), expected)


def test_a_trainer_scores_another_module_without_its_own_average():
    first, second = fitted(MODULES["btg"](), 6), fitted(MODULES["btg"](), max_steps=1)
    scores = (one.validate(second, data(), verbose=False) for one in (first.trainer, trainer()))
    assert next(scores) == next(scores)


def test_a_frozen_transformer_is_not_copied_for_the_average(transformer):
    encoder = partial(PretrainedEncoder, name=str(transformer()), hidden=8)
    module = fitted(BTGModule(encoder=encoder), 1)
    (path,) = Path("checkpoints").iterdir()
    averaged = torch.load(path, weights_only=True)["moving_average"]["state_dict"]
    assert len(averaged) == sum(weights.requires_grad for weights in module.parameters())
    assert len(averaged) < len(list(module.parameters()))
    assert_same_weights(BTGModule.load_from_checkpoint(path), module)


def test_an_optimizer_and_a_scheduler_of_ones_own():
    halving = partial(torch.optim.lr_scheduler.ExponentialLR, gamma=0.5)
    module = MODULES["btg"](optimizer=partial(torch.optim.SGD, lr=0.8), scheduler=halving)
    steps = Steps()
    fitted(module, callbacks=[steps], max_steps=3)
    assert type(module.trainer.optimizers[0]) is torch.optim.SGD
    assert steps.rates == [0.4, 0.2, 0.1]


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("loss", lambda scores, batch: BTGLoss()(scores, batch)),
        ("optimizer", torch.optim.Adamax),
        ("scheduler", partial(torch.optim.lr_scheduler.ExponentialLR, gamma=0.9)),
    ],
)
def test_a_loaded_module_never_trains_on_without_the_users_own_part(name, own):
    fitted(MODULES["btg"](**{name: own}), max_steps=1)
    (path,) = Path("checkpoints").iterdir()
    loaded = BTGModule.load_from_checkpoint(path)
    assert trainer().validate(loaded, datamodule=data(), verbose=False)[0]["tau"] > 0
    with pytest.raises(reorder.InputError, match=f"as {name}="):
        fitted(loaded)
    assert fitted(BTGModule.load_from_checkpoint(path, **{name: own}), max_steps=2).global_step == 2


def test_one_module_learns_several_targets():
    shutil.copy("train.src", "same.src"), shutil.copy("train.src", "same.same")
    lines = Path("train.src").read_text().splitlines()
    links = (" ".join(f"{i}-{i}" for i in range(len(line.split()))) for line in lines)
    Path("same.align").write_text("\n".join(links))
    several = AlignedDataModule({"tgt": "train", "same": "same"}, source="src", batch_size=100)
    module = MODULES["btg"](graphs=True)
    trainer(8).fit(module, datamodule=several)
    loaded = BTGModule.load_from_checkpoint(next(Path("checkpoints").iterdir()))
    loaded.save("model")
    found = [
        reorder.load(f"model:{t}").reorder(["fox sees cat ."])[0].text for t in ("tgt", "same")
    ]
    assert found == ["fox cat sees .", "fox sees cat ."]
    (results,) = trainer().predict(loaded, datamodule=several)
    assert {result.words == list(result.source.tokens) for result in results} == {False, True}


def test_spawned_processes_give_their_model_back():
    module = fitted(MODULES["btg"](), 8, strategy="ddp_spawn", devices=2)
    assert module.model.reorder(["fox sees old cat ."])[0].text == "fox old cat sees ."
    saved = torch.load(next(Path("checkpoints").iterdir()), weights_only=True)
    alone = fitted(MODULES["btg"](), 1).global_step
    assert saved["global_step"] == 8 * -(-alone // 2)


def test_a_module_and_its_data_can_be_pickled_after_a_fit():
    module, served = MODULES["swap"](), data()
    trainer(1).fit(module, datamodule=served)
    assert_same_weights(pickle.loads(pickle.dumps(module)), module)
    again = trainer().validate(module, datamodule=pickle.loads(pickle.dumps(served)), verbose=False)
    assert again == trainer().validate(module, datamodule=served, verbose=False)


def test_mistakes_are_named():
    with pytest.raises(reorder.InputError, match="fit it first"):
        BTGModule().save("model")
    with pytest.raises(reorder.InputError, match="leave the mean to the module"):
        fitted(MODULES["btg"](loss=lambda scores, batch: BTGLoss()(scores, batch).mean()))
    with pytest.raises(reorder.InputError, match=r"NaN at step \d+; lower the rate"):
        fitted(MODULES["btg"](rate=1e30))
    with pytest.raises(reorder.InputError, match="hiden"):
        BTGModule(encoder=partial(SubwordEncoder, hiden=3))
    with pytest.raises(reorder.InputError, match="STIRModule cannot load a btg model"):
        STIRModule.load_from_checkpoint(SAVED / "checkpoint-v1/last.ckpt")
    with pytest.raises(reorder.InputError, match="pass it as datamodule="):
        trainer().fit(BTGModule(), DataLoader([1]))
    with pytest.raises(reorder.InputError, match="put yours into a DataLoader"):
        trainer().predict(
            BTGModule.load_from_checkpoint(SAVED / "checkpoint-v2/last.ckpt"), ["a b"]
        )
    with pytest.raises(reorder.InputError, match="datamodule="):
        data().train_dataloader()
