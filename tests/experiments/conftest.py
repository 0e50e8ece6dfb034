import importlib
import sys
from pathlib import Path

import pytest

from tests.toy_language import write_corpus


@pytest.fixture
def data(tmp_path):
    """The toy language, under the names of the real corpora."""
    folder = tmp_path / "data"
    (folder / "tanaka").mkdir(parents=True)
    for name, count, seed in (("train", 400, 1), ("dev", 40, 2)):
        stem = write_corpus(folder / "tanaka" / name, count, seed)
        Path(f"{stem}.src").rename(f"{stem}.en")
        Path(f"{stem}.tgt").rename(f"{stem}.ja")
    return folder


@pytest.fixture
def experiment(data, tmp_path, monkeypatch, capfd):
    """Runs a command, and gives its table's rows by their first cell."""

    def run(name, *arguments):
        words = [name, data, tmp_path / "work", *arguments]
        monkeypatch.setattr(sys, "argv", list(map(str, words)))
        status = importlib.import_module(f"experiments.{name}").main()
        out, err = capfd.readouterr()
        assert status == 0, err
        header, _, *rows = (line[2:-2].split(" | ") for line in out.split("\n") if line[:1] == "|")
        return {row[0].strip("`"): dict(zip(header, row, strict=True)) for row in rows}

    return run
