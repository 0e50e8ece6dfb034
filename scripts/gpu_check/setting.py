"""What the steps share: the device, the sizes, a corpus, and the way to report."""

import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import torch

import reorder

ROOT = Path(__file__).parents[2]
Size = TypeVar("Size")


class CheckError(Exception):
    """A step ran, and its result is wrong."""


@dataclass
class Setting:
    """A toy check runs on the CPU, at sizes that take seconds."""

    toy: bool
    work: Path

    @property
    def device(self) -> str:
        return "cpu" if self.toy else "cuda"

    def size(self, real: Size, toy: Size) -> Size:
        return toy if self.toy else real

    @cached_property
    def sentences(self) -> list[tuple[str, ...]]:
        """The prose of the docs, which is the only real text that a clone has."""
        pages = (page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md")))
        prose = re.sub(r"(?ms)^```.*?^```|^[|#].*?$|\]\([^)]*\)|[`*\[]", "", "\n".join(pages))
        lines = re.split(r"(?<=[a-z]\.) (?=[A-Z])", " ".join(prose.split()))
        found = (sentence.tokens for sentence in reorder.read(lines, tokenize=True))
        fit = dict.fromkeys(words for words in found if 4 <= len(words) <= self.size(60, 12))
        return list(fit)[: self.size(None, 60)]

    @cached_property
    def stem(self) -> Path:
        """Those sentences in `en-ja`'s order, with model-labelled links and chains for trees."""
        files: dict[str, list[str]] = {"en": [], "ja": [], "align": [], "en.conllu": []}
        for found in reorder.load("en-ja").reorder(self.sentences):
            words = found.source.tokens
            rows = (
                f"{i + 1}\t{word}\t_\tX\tX\t_\t{i}\t{'dep' if i else 'root'}\t_\t_\n"
                for i, word in enumerate(words)
            )
            links = (f"{word}-{place}" for place, word in enumerate(found.order))
            records = " ".join(words), found.text, " ".join(links), "".join(rows)
            for lines, record in zip(files.values(), records, strict=True):
                lines.append(f"{record}\n")
        for suffix, lines in files.items():
            (self.work / f"corpus.{suffix}").write_text("".join(lines), encoding="utf-8")
        return self.work / "corpus"

    def arguments(self, experiment: str, name: str, on_gpu: bool = True) -> list[str]:
        """For `reorder.train`, into the folder `name`."""
        data = f"data.train={self.stem}", "data.source=en", "data.target=ja"
        where = "trainer=gpu" if on_gpu and not self.toy else "threads=1"
        small = ["encoder.hidden=8", "encoder.layers=1"] * (self.toy and experiment != "swap")
        return [f"experiment={experiment}", *data, where, *small, f"out={self.work / name}"]


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """The seconds that one call takes, until the device has done its part too."""
    wait = torch.cuda.synchronize if torch.cuda.is_available() else lambda: None
    wait()
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    wait()
    return (time.perf_counter() - start) / repeats


def start(*arguments: object) -> subprocess.Popen[str]:
    """Python in the clone, with what it prints kept."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def finish(process: subprocess.Popen[str]) -> str:
    """What it printed. It must succeed."""
    output = process.communicate()[0]
    if process.returncode:
        raise CheckError(f"{process.args} failed:\n{output[-6000:]}")
    return output


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)
