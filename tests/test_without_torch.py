"""With torch, Lightning and Hydra hidden. `scripts/test_without_torch.sh` tries a real install."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.markers import Marker
from packaging.requirements import Requirement

from reorder.cli.main import _COMMANDS
from reorder.core.extras import _REQUIREMENTS, TRAINING

ROOT = Path(__file__).parents[1]
SAVED = ROOT / "tests" / "saved"
PROGRAM = """
import contextlib, io, json, sys
sys.modules.update(dict.fromkeys(["torch", "pytorch_lightning", "hydra", "omegaconf"]))
from reorder import *
from reorder.cli.main import main
runs = {}
for name, arguments in json.loads(sys.argv[1]).items():
    with contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
    runs[name] = status, said.getvalue()
model = load("en-ko")
runs["device"] = model.device, model.reorder(["a red car"], target="fr")[0].text
learning = dict(languages=("en", "ko"), out="m")
calls = lambda: model.network, train, check_backends, lambda: learn("text", "text", **learning)
for index, call in enumerate(calls):
    try:
        call()
    except InputError as error:
        runs[f"call {index}"] = 2, str(error)
json.dump(runs, open("runs.json", "w"))
"""
WORKING = {f"{command} help": [command, "--help"] for command in _COMMANDS if command != "train"}
WORKING |= {
    "lattices": ["apply", "text", "--tokenize", "-m", "en-ko", "--output", "plf"],
    "evaluate": ["evaluate", "text", "--align", "links", "-m", "en-ja"],
    "oracle": ["oracle", "text", "--align", "links", "--silver"],
    "topdown": ["apply", "text", "-m", str(SAVED / "v1-topdown")],
    "models": ["models"],
    "pair": ["models", "ja-en"],
}
REFUSED = {
    "train": ["train", "--help"],
    "learn": ["learn", "text", "text", "--languages", "en", "ko", "-o", "m"],
    "sweep": ["learn", "text", "text", "--languages", "en", "ko", "-o", "m", "-m"],
    "distill": ["distill", "-m", "en-ja", "--text", "text", "-o", "m"],
    "export": ["export", "-o", "m.pt"],
    "backends": ["backends"],
    "align": ["align", "text", "text", "--aligner", "neural"],
    "stir": ["apply", "text", "-m", str(SAVED / "v1-stir")],
    "device": ["apply", "text", "--device", "cuda"],
    "fp32": ["apply", "text", "-m", "en-ja-large", "--precision", "fp32"],
}


def test_what_needs_no_torch_works_and_all_else_names_the_cure(tmp_path):
    (tmp_path / "text").write_text("I like tea .\n")
    (tmp_path / "links").write_text("0-0 1-2 2-1\n")
    commands = {f"reorder {name}": words for name, words in (WORKING | REFUSED).items()}
    program = [sys.executable, "-c", PROGRAM, json.dumps(commands)]
    subprocess.run(program, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    runs = json.loads((tmp_path / "runs.json").read_text())
    assert {name: runs[f"reorder {name}"][0] for name in WORKING} == dict.fromkeys(WORKING, 0)
    assert runs["device"] == ["cpu", "a car red"]
    for name in [*(f"reorder {name}" for name in REFUSED), *(f"call {i}" for i in range(4))]:
        assert (runs[name][0], "pip install 'torch>=" in runs[name][1]) == (2, True), name


@pytest.fixture
def declared():
    return tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]


def test_the_list_for_applying_has_every_other_dependency(declared):
    listed = re.findall(
        r"^[\w.][\w.-]*", (ROOT / "requirements-apply.txt").read_text(), re.MULTILINE
    )
    names = {re.match(r"[\w.-]+", requirement)[0] for requirement in declared}
    assert names - set(listed) == {"torch", "pytorch-lightning", "hydra-core", "omegaconf"}


def test_the_cure_names_the_declared_versions(declared):
    parts = (requirement.partition("; ") for requirement in declared)
    applying = {name for name, _, marker in parts if not marker or Marker(marker).evaluate()}
    assert {_REQUIREMENTS[module] for module in TRAINING} <= applying


@pytest.mark.parametrize(("python", "admitted"), [("3.13", True), ("3.14", False)])
def test_a_torch_that_crashes_on_this_python_is_not_admitted(declared, python, admitted):
    ranges = [own for own in map(Requirement, declared) if own.name == "torch"]
    (torch,) = (own for own in ranges if own.marker.evaluate({"python_version": python}))
    assert ("2.9.1" in torch.specifier, "2.10.0" in torch.specifier) == (admitted, True)
