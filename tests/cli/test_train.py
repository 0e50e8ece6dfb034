import argparse
import csv
import gzip
import json
import math
import re
import shutil
import signal
from itertools import count
from pathlib import Path

import pytest
import torch

import reorder
from reorder.lightning import BTGModule
from tests.formats.trees.test_conllu import heads
from tests.toy_language import write_corpus


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def set_line(path, number, text):
    lines = Path(path).read_text().splitlines()
    lines[number - 1 : number] = [] if text is None else [text]
    Path(path).write_text("\n".join(lines) + "\n")


def test_the_same_seed_gives_the_same_model_and_another_does_not(cli, toy_arguments):
    for out, seed in (("a", 0), ("b", 0), ("c", 1)):
        cli(*toy_arguments(), f"out={out}", f"seed={seed}", "threads=2", "encoder.dropout=0.2")
    assert files("a") == files("b")
    assert files("a")["model.json"] != files("c")["model.json"]


def test_a_run_writes_only_its_folder_and_reports_on_standard_error(cli, toy_arguments):
    run = cli(*toy_arguments(), "out=model", "+trainer.enable_progress_bar=true")
    assert (run.status, run.out) == (0, "")
    assert "Epoch 1" in run.err
    assert re.search(r"[\r\n]train, epoch 1, step 20: dev FRS", run.err)  # not run into the bar
    assert [path.name for path in Path().glob("[!.]*")] == ["model"]


def test_it_stops_early_and_keeps_the_best_weights(cli, toy_arguments):
    # Against a dev set that keeps the source order, learning makes the scores worse.
    write_corpus("flat", 20, 2)
    lines = Path("flat.src").read_text().splitlines()
    links = [" ".join(f"{i}-{i}" for i in range(len(line.split()))) for line in lines]
    Path("flat.align").write_text("\n".join(links))
    schedule = ["training.check_every=1", "training.patience=25"]
    cli(*toy_arguments(epochs=50), "out=model", "data.dev=flat", *schedule)
    saved = metrics("model")
    qualities = [row["frs"] + row["tau"] for row in saved["history"]]
    assert 25 < len(qualities) <= qualities.index(max(qualities)) + 1 + 25
    assert saved["frs"] + saved["tau"] == pytest.approx(max(qualities), abs=0.02)
    assert qualities[-1] < max(qualities)


def test_a_run_that_diverges_at_once_saves_nothing(cli, toy_arguments):
    run = cli(*toy_arguments(), "out=model", "training.rate=1e30")
    assert run.status == 2
    assert "lower the stage's rate" in run.err
    assert not Path("model/model.json").exists()


def test_a_nan_stops_the_run_and_keeps_the_last_good_weights(cli, toy_arguments, monkeypatch):
    write_corpus("first", 300, 4)
    arguments = [*toy_arguments(), "pretraining.batch_size=100", "pretraining.check_every=20"]
    loss, steps = BTGModule.loss, count(1)
    monkeypatch.setattr(
        BTGModule, "loss", lambda *given: loss(*given) * (math.nan if next(steps) > 30 else 1)
    )
    run = cli(*arguments, "out=model", "data.pretrain=first")
    assert run.status == 2
    assert "NaN at step 31 of pretrain" in run.err.splitlines()[-1]
    saved = metrics("model")
    assert [(row["stage"], row["step"]) for row in saved["history"]] == [("pretrain", 20)]
    assert saved["tau"] == pytest.approx(max(row["tau"] for row in saved["history"]), abs=0.01)
    assert all(weights.isfinite().all() for weights in reorder.load("model").network.parameters())


def test_a_second_stage_that_does_harm_is_undone(cli, toy_arguments):
    write_corpus("first", 300, 4), write_corpus("flat", 300, 5)
    lines = Path("flat.src").read_text().splitlines()
    links = [" ".join(f"{i}-{i}" for i in range(len(line.split()))) for line in lines]
    Path("flat.align").write_text("\n".join(links))
    first = ["data.pretrain=first", "pretraining.batch_size=100", "pretraining.max_epochs=4"]
    cli(*toy_arguments(epochs=3), "out=model", "data.train=flat", "training.check_every=99", *first)
    saved = metrics("model")
    assert saved["history"][-1]["tau"] < 90 < saved["tau"]


def test_it_logs_to_csv_and_to_tensorboard_when_asked(cli, toy_arguments):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    cli(*toy_arguments(), "out=a"), cli(*toy_arguments(), "out=b", "logger=tensorboard")
    expected = pytest.approx([row["frs"] for row in metrics("a")["history"]], abs=0.01)
    with open("a/logs/train/version_0/metrics.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["frs"]) for row in rows if row["frs"]] == expected
    assert any(row["loss"] for row in rows)
    events = EventAccumulator("b/tensorboard/train/version_0").Reload()
    assert [event.value for event in events.Scalars("frs")] == expected


def test_gzipped_files_give_the_same_model(cli, toy_arguments):
    for suffix in ("src", "tgt", "align"):
        plain = Path(f"{write_corpus('plain', 30, 4)}.{suffix}").read_bytes()
        Path(f"packed.{suffix}.gz").write_bytes(gzip.compress(plain))
    for name in ("plain", "packed"):
        cli(*toy_arguments(), f"out={name}", f"data.train={name}")
    assert files("plain") == files("packed")


def test_excluded_and_filtered_sentences_are_counted(cli, toy_arguments):
    lines = Path(f"{write_corpus('some', 30, 4)}.src").read_text().splitlines()
    Path("held").write_text(lines[0].upper().replace(" .", "."))
    short = sum(len(line.split()) < 7 for line in lines[1:])
    choice = ["data.train=some", "data.exclude=held", "data.filter.min_words=7"]
    assert f"1 held out, {short} by length" in cli(*toy_arguments(), "out=model", *choice).err
    assert metrics("model")["train"]["used"] == 29 - short < 29


def test_dev_sentences_in_the_training_data_are_reported(cli, toy_arguments):
    write_corpus("same", 20, 4)
    run = cli(*toy_arguments(), "out=model", "data.train=same", "data.dev=same")
    assert "also holds 20 of the 20 dev sentences" in run.err


def test_with_no_dev_set_some_of_the_training_set_is_set_aside(cli, toy_arguments):
    run = cli(*toy_arguments(), "out=model", "data.dev=null")
    saved = metrics("model")
    assert saved["sentences"] == 30 <= saved["train"]["for_dev"] == 300 - saved["train"]["used"]
    assert "also holds" not in run.err
    few = f"data.train={write_corpus('few', 5, 4)}"
    assert cli(*toy_arguments(), "out=x", "data.dev=null", few).refused("data.dev=STEM")
    assert cli(*toy_arguments(), "out=x", f"{few}.src").refused("name the stem")


def test_the_last_steps_are_validated_too(cli, toy_arguments):
    cli(*toy_arguments(), "out=often", "training.check_every=1")
    cli(*toy_arguments(), "out=seldom", "training.check_every=15")
    steps = [row["step"] for row in metrics("seldom")["history"]]
    assert steps == [15, metrics("often")["history"][-1]["step"]]


def test_pretraining_comes_first_and_is_built_on(cli, toy_arguments):
    write_corpus("one", 1, 4), write_corpus("x", 150, 5), write_corpus("y", 150, 6)
    pretraining = ["data.pretrain=[x,y]", "pretraining.batch_size=100", "pretraining.max_epochs=6"]
    cli(*toy_arguments(), "out=model", "data.train=one", *pretraining)
    saved = metrics("model")
    assert [row["stage"] for row in saved["history"]][-2:] == ["pretrain", "train"]
    assert (saved["pretrain"]["used"], saved["train"]["used"]) == (300, 1)
    assert saved["tau"] > 98


def test_sentences_that_cannot_be_used_are_left_out_and_counted(cli, toy_arguments):
    write_corpus("gaps", 20, 4)
    set_line("gaps.align", 2, "")
    for suffix in ("src", "tgt", "align"):
        set_line(f"gaps.{suffix}", 3, "")
    set_line("gaps.src", 4, "fox " * 1001)
    run = cli(*toy_arguments(), "out=model", "data.train=gaps", "data.skip_long=true")
    assert "left out 2 with no link and 1 too long" in run.err
    assert metrics("model")["train"] == {"used": 17, "no_link": 2, "too_long": 1}


@pytest.mark.parametrize("key", ["train", "dev", "pretrain"])
@pytest.mark.parametrize(
    ("damage", "phrases"),
    [
        (lambda: Path("bad.tgt").unlink(), ["bad.tgt", "No such file"]),
        (lambda: set_line("bad.src", 2, None), ["bad.src has 19", "bad.align has 20"]),
        (lambda: set_line("bad.align", 7, "0-0 50-1"), ["bad.align, line 7", "50-1", "source"]),
        (lambda: set_line("bad.align", 7, "1-50"), ["bad.align, line 7", "1-50", "target"]),
        (lambda: set_line("bad.align", 5, "0:1"), ["bad.align, line 5", "not a link"]),
        (lambda: set_line("bad.src", 3, "a " * 1001), ["bad.src, line 3", "data.skip_long"]),
        (lambda: Path("bad.align").write_text("\n" * 20), ["=bad has no sentence"]),
    ],
)
def test_a_bad_corpus_is_refused_before_training(cli, toy_arguments, key, damage, phrases):
    write_corpus("bad", 20, 4)
    damage()
    assert cli(*toy_arguments(), "out=model", f"data.{key}=bad").refused(*phrases)
    assert not Path("model").exists()


@pytest.mark.parametrize(
    ("setting", "phrases"),
    [
        ("experiment=bgt", ["experiment/bgt", "choose from btg, btg_distilled, btg_multi"]),
        ("sead=1", ["no setting sead; choose from seed, ", "--help"]),
        ("training.rat=1", ["no setting training.rat; choose from rate, batch_size"]),
        ("+training.speed=1", ["no setting training.speed", "patience"]),
        ("encoder=bert", ["encoder/bert", "choose from pretrained, projected, subword"]),
        ("logger=wandb", ["choose from csv, tensorboard"]),
        ("data.text=some", ["teacher=DIR"]),
        ("data.filter.min_words=50", ["no sentence left"]),
        ("seed=one", ["seed", "one"]),
        ("seed=1,2", ["add -m"]),
        ("encoder.dropout=1.5", ["encoder.dropout must be", "below 1"]),
        ("training.patience=0", ["training.patience must be at least 1"]),
        ("+trainer.speed=11", ["trainer", "speed"]),
        ("+trainng.rate=99", ["no setting trainng; choose from training, "]),
        ("+pretraining.speed=1", ["no setting pretraining.speed"]),
        ("+optimizer.speed=1", ["no setting optimizer.speed", "betas"]),
        ("+optimizer.lr=1", ["set training.rate"]),
        ("+scheduler.T_max=3", ["scheduler names no class", "++scheduler._target_="]),
        ("+scheduler._target_=torch.optim.lr_scheduler.StepLR", ["scheduler", "step_size"]),
        ("+callbacks.x._target_=nowhere.Hello", ["callbacks.x._target_", "nowhere.Hello"]),
        ("+callbacks.x._target_=collections.Counter", ["Counter is no pytorch_lightning.Callback"]),
        ("+encoder._target_=torch.nn.Identity", ["subclass of reorder.lightning.Encoder"]),
        ("+module._target_=reorder.lightning.SwapModule", ["module"]),
        ("+trainer.num_nodes=2", ["MASTER_ADDR", "torchrun"]),
        pytest.param(
            "trainer=gpu",
            ["trainer", "gpu"],
            marks=pytest.mark.skipif(torch.accelerator.is_available(), reason="there is a GPU"),
        ),
        ("what is this", ["key=value"]),
        ("out=???", ["missing settings: out"]),
        ("out=.stdin/model", ["cannot write in .stdin"]),
    ],
)
def test_a_bad_setting_is_refused(cli, toy_arguments, setting, phrases):
    assert cli(*toy_arguments(), "out=model", setting).refused(*phrases)


def test_a_model_is_replaced_only_when_asked(cli, toy_arguments, trained):
    before = files(shutil.copytree(trained(), "model"))
    assert cli(*toy_arguments(), "out=model").refused("overwrite=true")
    assert files("model") == before
    assert cli(*toy_arguments(), "out=model", "overwrite=true", "seed=2").status == 0
    assert files("model")["model.json"] != before["model.json"]


def test_ctrl_c_keeps_the_older_model(cli, toy_arguments, trained, monkeypatch):
    before, handler = files(shutil.copytree(trained(), "model")), signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(BTGModule, "loss", lambda *_: signal.default_int_handler(2, None))
    run = cli(*toy_arguments(), "out=model", "overwrite=true")
    signal.signal(signal.SIGINT, handler)  # Lightning ignores any further Ctrl-C
    assert run.status == 130
    assert files("model") == before


def test_paths_with_odd_characters(cli, toy_arguments):
    name = "données d'été, k=1"
    write_corpus(name, 20, 4)
    assert cli(*toy_arguments(), f"out={name}", f"data.train={name}").status == 0
    assert metrics(name)["train"]["used"] == 20


@pytest.mark.parametrize(
    ("damage", "phrases"),
    [
        (lambda trees: trees.unlink(), ["bad.src.conllu: no such file", "Stanza"]),
        (lambda trees: trees.write_text(heads(0)), ["conllu, line 1", "line 1 of bad.src has"]),
        (lambda trees: trees.write_text(""), ["ends before line 1 of bad.src"]),
        (lambda trees: trees.write_text(trees.read_text() * 2), ["has no line in bad.src"]),
    ],
)
def test_trees_that_do_not_match_the_text_are_refused(cli, toy_arguments, damage, phrases):
    write_corpus("bad", 20, 4)
    damage(Path("bad.src.conllu"))
    assert cli(*toy_arguments("swap"), "out=model", "data.train=bad").refused(*phrases)


def test_swap_with_gzipped_trees_an_empty_line_and_its_own_settings(cli, toy_arguments):
    write_corpus("auto", 30, 4)
    Path("auto.src.conllu.gz").write_bytes(gzip.compress(Path("auto.src.conllu").read_bytes()))
    Path("auto.src.conllu").unlink()
    for path in map(Path, ("auto.src", "auto.tgt", "auto.align")):
        path.write_text("\n" + path.read_text())
    settings = ["model.features=[a_relation,b_last]", "model.hidden=[5,3]", "data.pretrain=auto"]
    assert cli(*toy_arguments("swap"), "out=model", *settings).status == 0
    assert metrics("model")["pretrain"] == {"used": 30, "no_link": 1, "too_long": 0}
    assert layer_shapes("model") == [(5, 8), (3, 5), (2, 3)]
    assert cli(*toy_arguments("swap"), "out=x", "model.features=[colour]").refused("a_word")


def test_the_papers_sizes(cli, toy_arguments):
    cli(*toy_arguments("swap_paper"), "out=model")
    assert layer_shapes("model") == [(50, 20 * 50), (100, 50), (2, 100)]


def layer_shapes(folder):
    layers = reorder.load(folder).network.layers
    return [tuple(layer.weight.shape) for layer in layers if hasattr(layer, "weight")]


@pytest.mark.parametrize("experiment", ["btg", "btg_pretrained", "swap", "stir", "orientation"])
def test_a_run_goes_on_from_a_trained_model(cli, toy_arguments, trained, experiment):
    still = *toy_arguments(experiment), "training.rate=1e-9", "+trainer.max_steps=1"
    assert cli(*still, f"init={trained(experiment)}", "out=model").status == 0
    assert metrics("model")["frs"] == 100


def test_init_must_be_of_the_same_system(cli, toy_arguments, trained):
    assert "is a swap model" in cli(*toy_arguments(), f"init={trained('swap')}", "out=a").err
    assert cli(*toy_arguments("pet"), "init=en-ja", "out=b").refused(
        "init is for a system that has a network"
    )


def test_help_works_where_argparse_wants_every_help_to_be_a_string(cli, capfd, monkeypatch):
    add_argument = argparse._ActionsContainer.add_argument

    def as_in_python_3_14(self, *names, **options):
        assert isinstance(options.get("help", ""), str)
        return add_argument(self, *names, **options)

    monkeypatch.setattr(argparse._ActionsContainer, "add_argument", as_in_python_3_14)
    with pytest.raises(SystemExit, match="0"):
        cli("train", "--help")
    assert "data.train" in capfd.readouterr().out
