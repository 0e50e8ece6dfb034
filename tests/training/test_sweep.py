import csv
from itertools import count
from pathlib import Path
from pkgutil import resolve_name
from unittest.mock import Mock

import pytest
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from joblib.externals.loky import get_reusable_executor

from reorder.lightning import BTGModule
from tests.cli.test_train import files, metrics
from tests.toy_language import write_corpus


@pytest.fixture
def new_workers():
    """joblib keeps its workers, and those of another test would be in that one's folder."""
    get_reusable_executor().shutdown()


def table(folder="sweep"):
    with open(f"{folder}/sweep.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_grid_is_ranked_and_names_its_best_model(cli, toy_arguments):
    out = "a sweep, é=1"
    run = cli(*toy_arguments(), f"out={out}", "training.rate=0.00001,0.02", "-m")
    rows = table(out)
    assert [(row["rank"], row["folder"], row["training.rate"]) for row in rows] == [
        ("1", f"{out}/1", "0.02"),
        ("2", f"{out}/0", "1e-05"),
    ]
    assert [row["frs"] for row in rows] == [f"{metrics(row['folder'])['frs']:.2f}" for row in rows]
    assert "data.source" not in rows[0]
    assert (run.status, run.out.splitlines()[-1]) == (0, f"best model: {out}/1")
    assert rows[1]["tau"] in run.out.splitlines()[2]


def test_failed_runs_do_not_lose_the_others_and_resume_finishes_them(
    cli, toy_arguments, monkeypatch
):
    write_corpus("here", 20, 4)
    arguments = [*toy_arguments(), "out=sweep", "data.train=late,here", "loss.sharpness=1,5", "-m"]
    loss = BTGModule.loss
    with monkeypatch.context() as patch:
        patch.setattr(
            BTGModule,
            "loss",
            lambda *given: 1 / (given[0].loss_settings.sharpness - 1) * loss(*given),
        )
        run = cli(*arguments)
    assert (run.status, "3 of 4 runs failed" in run.err) == (0, True)
    assert [row["folder"][-1] + row["error"][:8] for row in table()] == [
        *("3", "0late.src", "1late.src", "2ZeroDivi")
    ]
    before = files("sweep")
    assert cli(*arguments).refused("already holds a sweep", "resume=true")
    assert files("sweep") == before
    write_corpus("late", 20, 5)
    assert cli(*arguments, "resume=true").err.count("saved ") == 3
    assert [row["rank"] for row in table()] == list("1234")


def test_a_sweep_with_no_model_fails(cli, toy_arguments):
    run = cli(*toy_arguments(), "out=sweep", "data.train=no,none", "-m")
    assert (run.status, run.out) == (2, "")
    assert "every run of the sweep failed" in run.err


def test_optuna_searches_for_the_best_frs(cli, toy_arguments, monkeypatch):
    loss, steps = BTGModule.loss, count()
    monkeypatch.setattr(BTGModule, "loss", lambda *given: 1 // bool(next(steps)) * loss(*given))
    fixed = [one for one in toy_arguments() if not one.startswith("training.rate")]
    search = ["sweep=optuna", "hydra.sweeper.n_trials=3"]
    run = cli(*fixed, "out=sweep", *search)
    assert run.status == 0
    said = run.err.partition("ZeroDivisionError")[2].splitlines()[1:-1]
    assert [
        line for line in said if not line.startswith(("train", "saved", "warning: the model is no"))
    ] == []
    rows = table()
    assert len({row["training.rate"] for row in rows}) == 3
    assert [row["rank"] for row in rows] == ["1", "2", ""]
    assert rows[0]["training.rate"] in Path("sweep/optimization_results.yaml").read_text()


@pytest.mark.usefixtures("new_workers")
@pytest.mark.parametrize("launcher", ["sweep=joblib hydra.launcher.n_jobs=2", "sweep=local"])
def test_a_launcher_gives_the_models_that_one_process_does(cli, toy_arguments, launcher):
    assert cli(*toy_arguments(), "out=sweep", "seed=3,4", *launcher.split()).status == 0
    assert sorted(row["seed"] for row in table() if row["rank"]) == ["3", "4"]
    cli(*toy_arguments(), "out=alone", "seed=4")
    assert files("sweep/1")["model.json"] == files("alone")["model.json"]


@pytest.mark.parametrize(
    ("choice", "phrases"),
    [("slurm", ["submitit_slurm", "resume: true"]), ("[optuna,joblib]", ["Optuna", "JoblibL"])],
)
def test_the_other_sweeps_compose(cli, toy_arguments, choice, phrases):
    shown = cli(*toy_arguments(), "out=sweep", f"sweep={choice}", "--cfg", "all").out
    assert all(phrase in shown for phrase in phrases)


@pytest.mark.parametrize(
    ("sweep", "group", "package"),
    [
        ("joblib", "launcher", "hydra-joblib-launcher"),
        ("optuna", "sweeper", "hydra-optuna-sweeper"),
    ],
)
def test_a_missing_plugin_is_named(cli, toy_arguments, monkeypatch, sweep, group, package):
    Plugins.instance()
    monkeypatch.delitem(ConfigStore.instance().repo["hydra"][group], f"{sweep}.yaml")
    assert cli(*toy_arguments(), "out=sweep", f"sweep={sweep}").refused("pip install", package)


@pytest.mark.parametrize(
    ("experiment", "varied", "steps"),
    [
        (
            "stir",
            "encoder.pieces=30,8000",
            {
                "reorder.corpora.datasets.read_training_set": 1,
                "reorder.encoders.subword.Vocabulary.learn": 2,
                "reorder.models.stir.neural.Statistics.of": 1,
                "reorder.models.stir.training.parallel_parse": 1,
            },
        ),
        (
            "swap",
            "model.words=3,20000",
            {
                "reorder.corpora.datasets.read_training_set": 1,
                "reorder.models.swap.model.FeatureIndex.learn": 2,
                "reorder.models.swap.training._labelled_pairs": 2,
            },
        ),
    ],
)
def test_a_sweep_prepares_what_its_runs_share_once(
    cli, toy_arguments, monkeypatch, experiment, varied, steps
):
    spies = {name: Mock(wraps=resolve_name(name)) for name in steps}
    for name, spy in spies.items():
        monkeypatch.setattr(name, spy)
    assert cli(*toy_arguments(experiment), "out=sweep", "seed=3,4", varied, "-m").status == 0
    assert {name: spy.call_count for name, spy in spies.items()} == steps
    assert not list(Path("sweep").glob(".*"))
    assert cli(*toy_arguments(experiment), "out=alone", "seed=4").status == 0
    assert files("alone").items() <= files("sweep/3").items()
