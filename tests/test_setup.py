"""`scripts/setup.sh`, in a copy of the checkout whose pip only records its calls."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYTHON = """#!/bin/sh
[ "$2" = pip ] || exit 0
echo "$(make -s -f flags.mk): $*" >>calls
[ ! -e refusal ] || { cat refusal; exit 1; }
"""

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


@pytest.fixture
def checkout(tmp_path):
    for folder in ("scripts", ".venv/bin"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("scripts/setup.sh", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "flags.mk").write_text("CFLAGS=-march=native\nall:\n\techo $(CFLAGS)\n")
    (tmp_path / ".venv/checkout").write_text(f"{tmp_path}\n")
    (tmp_path / ".venv/bin/python").write_text(PYTHON)
    (tmp_path / ".venv/bin/python").chmod(0o755)
    return tmp_path


def set_up(checkout, extras):
    """How the script ended, and for each call of pip so far, make's CFLAGS and the arguments."""
    run = subprocess.run([checkout / "scripts/setup.sh", extras], capture_output=True, text=True)
    lines = (checkout / "calls").read_text().splitlines()
    return run, [[part.split() for part in line.split(":")] for line in lines]


@pytest.mark.parametrize("extras", ["align", "dev", "ja,align", "ja, align, zh"])
def test_eflomal_is_built_anew_for_any_processor(checkout, extras):
    _, [(flags, arguments), (later_flags, _)] = set_up(checkout, extras)
    assert flags == ["-Ofast", "-std=gnu99", "-fopenmp"]
    assert {"eflomal", "--force-reinstall", "--no-cache-dir"} <= set(arguments)
    assert later_flags == ["-march=native"]  # other packages keep their own


@pytest.mark.parametrize(("extras", "wanted"), [("", "."), ("pretrained", ".[pretrained]")])
def test_eflomal_comes_only_when_asked_for(checkout, extras, wanted):
    _, [(_, arguments)] = set_up(checkout, extras)
    assert arguments[-2:] == ["-e", wanted]


def test_a_failed_install_is_shown_and_tried_again_until_it_works(checkout):
    (checkout / "refusal").write_text("no compiler\n")
    run, calls = set_up(checkout, "align")
    assert (run.returncode, len(calls)) == (1, 1)
    assert "no compiler" in run.stderr
    (checkout / "refusal").unlink()
    for _ in range(2):
        run, calls = set_up(checkout, "align")
        assert (run.returncode, len(calls)) == (0, 3)
