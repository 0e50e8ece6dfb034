"""Every system that `speed.py` times, as a command. Any training is on `kftt/train`."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import peers
from timing import REORDER, Command, apply_command

from reorder.formats.files.lines import read_lines

GOOGLE, BUILT_IN = "Google, beam 20", "`en-ja`"
ON_TEXT = ("btg", "stir", "pet", "btg_pretrained", "stir_pretrained")
ON_TREES = ("stir_features", "swap", "tag_lm", "orientation")
_LIBRARY = (
    "import reorder, sys;"
    "reorder.write(reorder.load('en-ja', threads=1).stream(sys.argv[1]), form='order')"
)
_PORTABLE = "env", "NUMBA_CPU_NAME=generic"
_FAST = 8  # copies of the text, for a system that would finish one within the noise of start-up
_COPIES = {"btg": _FAST, "stir": 4, "stir_features": 4, "swap": 2}


class System(NamedTuple):
    command: Command
    records: list[str]  # KFTT's manually aligned sentences as it reads them, the dev set first
    copies: int = 1
    fewest: int = 1  # records that it accepts


def all_systems(
    kftt: Path, classes: dict[str, int], google: Path, hiera: Path, work: Path
) -> dict[str, System]:
    """`work` has the top-down parsers already, and keeps the other models for another run."""
    stems = [kftt / "dev", kftt / "train"]
    annot = [line for stem in stems for line in peers.annot_lines(stem, classes)]
    text = [line for stem in stems for line in read_lines(f"{stem}.en")]
    treebanks = (Path(f"{stem}.en.conllu").read_text(encoding="utf-8") for stem in stems)
    trees = [f"{block}\n" for bank in treebanks for block in bank.strip().split("\n\n")]
    if not (work / "hiera.model").exists():
        files = work / "kftt/train.annot", work / "kftt/train.align"
        peers.train_hiera(hiera, *files, work / "hiera.model")
    parse = partial(peers.google_command, google, work / "kftt/google.model")
    hiera_parse = partial(peers.hiera_command, hiera, work / "hiera.model")
    fp32, beam = ("--precision", "fp32"), ("--decoder", "beam")
    found = {
        GOOGLE: System(partial(parse, 20), annot),
        BUILT_IN: System(apply_command("en-ja"), text, _FAST),
        "`en-ja`, fp32": System(apply_command("en-ja", *fp32), text, _FAST),
        "`en-ja`, portable": System(
            lambda file: [*_PORTABLE, *apply_command("en-ja")(file)], text, 2
        ),
        "`en-ja`, library": System(
            lambda file: [sys.executable, "-c", _LIBRARY, file], text, _FAST
        ),
        **exports(text, work),
        "`en-ja`, beam": System(apply_command("en-ja", *beam), text, 2),
        "`en-ko`": System(apply_command("en-ko"), text, _FAST),
        "`en-ja-large`": System(apply_command("en-ja-large"), text),
        "`en-ja-large`, fp32": System(apply_command("en-ja-large", *fp32), text),
        "Google, beam 1": System(partial(parse, 1), annot),
        "HieraParser": System(hiera_parse, annot, fewest=100),
        "`topdown`": System(apply_command(work / "kftt/topdown"), annot),
        "`head-final`": System(apply_command("head-final"), trees, _FAST),
    }
    for name in (*ON_TEXT, *ON_TREES):
        command = apply_command(trained(name, kftt, work / name))
        records = text if name in ON_TEXT else trees
        found[f"`{name}`"] = System(command, records, _COPIES.get(name, 1))
    return found


def exports(text: list[str], work: Path) -> dict[str, System]:
    """`apply` on exported files, which are written anew."""
    return {
        "`en-ja`, ONNX": System(_exported(work / "en-ja.onnx"), text, _FAST),
        "`en-ja`, TorchScript": System(_exported(work / "en-ja.pt"), text, _FAST),
        "`en-ja-large`, ONNX": System(_exported(work / "en-ja-large.onnx"), text),
    }


def _exported(file: Path) -> Command:
    command = [REORDER, "export", "-m", file.stem, "-o", file]
    subprocess.run(command, check=True, capture_output=True)
    return apply_command(file)


def trained(experiment: str, kftt: Path, out: Path) -> Path:
    """`out`, with that experiment's model."""
    data = f"data.train={kftt}/train", f"data.dev={kftt}/dev", "data.source=en", "data.target=ja"
    if not (out / "model.json").exists():
        settings = f"experiment={experiment}", *data, "threads=1", f"out={out}", "resume=true"
        subprocess.run([REORDER, "train", *settings], check=True, capture_output=True)
    return out
