import io
import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest
import torch
from filelock import FileLock

from reorder.cli.main import main
from reorder.encoders.cached import came_from_hub
from reorder.encoders.revisions import LABSE
from reorder.structs import kernel_cache
from tests.tiny_transformer import save_transformer
from tests.toy_language import write_corpus

if not torch.cuda.is_available():  # Triton reads this when it is imported
    os.environ["TRITON_INTERPRET"] = "1"

# Small enough to train in seconds.
TINY = {
    "btg": "encoder.embedding=16 encoder.hidden=16 encoder.layers=1 encoder.dropout=0 "
    "encoder.word_dropout=0 model.rank=4 training.rate=0.02 pretraining.rate=0.02",
    "swap": "model.embedding=4 model.hidden=[16] model.dropout=0 training.rate=0.02",
    "swap_paper": "",
    "stir_features": "model.classes=[4] model.hash_bits=12 training.rate=0.05",
    "topdown": "model.classes=4 training.check_every=2",
    "pet": "model.binary_splits=12 model.classes=8 model.samples=200 training.check_every=10",
    "tag_lm": "",
    "orientation": "training.rate=0.1",
}
TINY["stir"] = TINY["btg"]
TINY["btg_distilled"] = TINY["btg"] + " pretraining.batch_size=100 pretraining.max_epochs=1"
TINY["btg_pretrained"] = (
    "encoder.hidden=16 encoder.dropout=0 model.rank=4 training.rate=0.02 training.decay=false"
)
TINY["stir_pretrained"] = TINY["btg_pretrained"]
TINY["stir_distilled"] = TINY["btg_distilled"]


class Run(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *phrases):
        """Whether the command ended as a user's mistake should, saying all of `phrases`."""
        assert self.err.count("\n") == 1, self.err
        return self.refused_in_the_end(*phrases)

    def refused_in_the_end(self, *phrases):
        """The same, after any lines of progress."""
        assert self.status == 2
        for phrase in phrases:
            assert str(phrase) in self.err.splitlines()[-1]
        return True


@pytest.fixture(autouse=True)
def _quiet_compiling():
    """Its one notice would otherwise fall on whichever test first needs a kernel."""
    kernel_cache._announce_compiling()


@pytest.fixture(autouse=True)
def own_surroundings(monkeypatch, tmp_path):
    torch.set_num_threads(1)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Run `reorder ARGUMENTS` in this process, inside a temporary folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=""):
        (tmp_path / ".stdin").write_bytes(stdin.encode() if isinstance(stdin, str) else stdin)
        capfd.readouterr()  # what came before is not this command's
        with io.TextIOWrapper(open(tmp_path / ".stdin", "rb")) as stream:
            monkeypatch.setattr(sys, "stdin", stream)
            status = main([str(argument) for argument in arguments])
        return Run(status, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def transformer(tmp_path_factory):
    """The folder of a tiny pretrained encoder, made when first asked for."""
    root = tmp_path_factory.mktemp("transformers")
    return cache(lambda family="bert": save_transformer(root / family, family))


@pytest.fixture
def links_by_spelling(monkeypatch):
    """Link equal words. The real network tells a non-translation only with a real encoder."""
    from reorder.alignment import compiled

    def same_spelling(_, source, target):
        return compiled.features(source, target)[0][..., -3]

    monkeypatch.setattr(compiled.CompiledLinkNetwork, "__call__", same_spelling)


@pytest.fixture(scope="session")
def tiny_learning(transformer):
    """The settings that make `learn` use encoders of our own, and small networks."""
    student = [f"student.{setting}" for setting in TINY["btg_distilled"].split()]
    return [
        *(f"aligner.encoder={transformer('aligner')}", f"encoders.en={transformer()}"),
        *(*TINY["btg_pretrained"].split(), "encoder.layers=1", "training.batch_size=100"),
        *("training.max_epochs=2", "training.check_every=20"),
        *(setting for setting in student if "student.training.rate" not in setting),
        "student.pretraining.max_epochs=3",
    ]


@pytest.fixture(scope="session")
def toy_arguments(tmp_path_factory, transformer):
    """The command line that trains an experiment on the toy language, but for `out`."""
    folder = tmp_path_factory.mktemp("toy")
    train, dev = write_corpus(folder / "train", 300, 1), write_corpus(folder / "dev", 40, 2)

    def arguments(experiment="btg", epochs=1):
        return [
            *("train", "data.source=src", "data.target=tgt"),
            f"experiment={experiment}",
            *([f"encoder.name={transformer()}"] if "pretrained" in experiment else []),
            *(f"data.train={train}", f"data.dev={dev}", "training.batch_size=100"),
            *("training.check_every=20", *TINY[experiment].split()),
            f"training.max_epochs={epochs}",
        ]

    return arguments


@pytest.fixture(scope="session")
def trained(toy_arguments, tmp_path_factory):
    """The folder of an experiment's model of the toy language, trained when first asked for."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root  # for all the workers

    def folder(experiment="btg"):
        out = root / "models" / experiment
        with FileLock(root / f"{experiment}.lock"):
            if not (out / "model.json").exists():
                epochs = 30 if experiment == "pet" else 6
                assert main([*toy_arguments(experiment, epochs), f"out={out}"]) == 0
        return out

    return folder


@pytest.fixture(scope="session")
def shared():
    """The folder of corpora beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("no corpora in ../shared")
    return folder


@pytest.fixture
def script(monkeypatch):
    """Imports a module of the built-in models' recipe."""
    folder = Path(__file__).parents[1] / "scripts" / "built_in"
    monkeypatch.syspath_prepend(folder)
    yield import_module
    for file in folder.glob("*.py"):
        sys.modules.pop(file.stem, None)


@pytest.fixture
def labse():
    if not came_from_hub(LABSE):
        pytest.skip(f"{LABSE} is not on this machine")
