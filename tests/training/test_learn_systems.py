import json
from pathlib import Path

import pytest

import reorder
from reorder.alignment.neural import NeuralAligner
from reorder.training.request import SYSTEMS
from tests.conftest import TINY
from tests.toy_language import write_corpus


@pytest.fixture
def learn(cli, transformer, tmp_path_factory):
    write_corpus("toy", 200, 1)
    for end in ("src", "tgt"):
        Path(f"raw.{end}").write_text(Path(f"toy.{end}").read_text().replace(" .", "."))
    cache = tmp_path_factory.getbasetemp() / "links"
    aligner = f"aligner.encoder={transformer('aligner')}", f"aligner.cache={cache}"

    def command(experiment, *arguments, source="raw.src"):
        settings = f"experiment={experiment}", *TINY.get(experiment, "").split(), *aligner
        given = source, "raw.tgt", "--languages", "en", "xx", "-o", "model", *settings
        return cli("learn", *given, "training.max_epochs=4", "training.batch_size=100", *arguments)

    return command


@pytest.mark.parametrize("experiment", SYSTEMS)
def test_each_system_learns_from_raw_text_and_any_trees_that_it_reads(learn, experiment):
    with_trees = experiment in ("swap", "swap_paper", "tag_lm", "orientation")
    done = learn(experiment, *["--trees", "toy.src.conllu"] * with_trees)
    assert done.status == 0, done.err
    metrics = json.loads(Path("model/metrics.json").read_text())
    assert "scored_on" not in metrics
    assert metrics["tau"] > metrics["unchanged"]["tau"]
    assert experiment.removesuffix("_paper") == reorder.load("model").system
    assert "held-out" in Path("model/README.md").read_text()


def test_trees_come_from_the_source_itself_from_beside_it_or_as_brackets(cli, learn):
    Path("brackets").write_text(cli("restructure", "toy.src.conllu").out)
    ways = [("toy.src.conllu",), ("toy.src",), ("raw.src", "--trees", "brackets")]
    for source, *flags in [*ways, ("toy.src.conllu", "--trees", "brackets")]:
        done = learn("tag_lm", "overwrite=true", *flags, source=source)
        assert done.status == 0, done.err
        assert Path("model/corpus/train.en.ptb").exists() == bool(flags)
        assert Path("model/corpus/train.en.conllu").exists() == (source != "raw.src")
    assert "is finished" in learn("tag_lm", *flags, source=source).err


def test_the_call_and_a_sweep_take_an_experiment_too(learn):
    given = {"languages": ("en", "xx"), "out": "called", "links": "toy.align"}
    reorder.learn(
        "toy.src", "toy.tgt", trees="toy.src.conllu", settings=["experiment=tag_lm"], **given
    )
    assert reorder.load("called").requires.scheme.dependencies
    assert learn("tag_lm,swap_paper", "-m", source="toy.src").status == 0
    assert [reorder.load(f"model/{run}").system for run in (0, 1)] == ["tag_lm", "swap"]


@pytest.mark.parametrize(
    ("experiment", "flags", "message"),
    [
        ("tag_lm", [], "needs the source's trees"),
        ("tag_lm", ["--trees", "short.conllu"], "short.conllu"),
        ("tag_lm", ["--trees", "raw.src"], "needs dependency trees"),
        ("stir", ["--trees", "toy.src.conllu"], "reads no trees"),
        ("btg_pretrained", ["--trees", "toy.src.conllu"], "reads no trees"),
        ("topdown", ["--fast"], "reorder distill"),
        ("topdown,btg_pretrained", ["-m"], "cannot share a sweep"),
    ],
)
def test_a_mistake_is_named_before_any_aligning(learn, monkeypatch, experiment, flags, message):
    monkeypatch.setattr(NeuralAligner, "align", None)
    write_corpus("other", 5, 2)
    Path("other.src.conllu").rename("short.conllu")
    assert learn(experiment, *flags).refused(message)
