import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "gpu_check.sh"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the check is for Linux nodes")


def check(*flags):
    environment = os.environ | {"PYTHON": sys.executable, "CUDA_VISIBLE_DEVICES": ""}
    return subprocess.run([SCRIPT, *flags], env=environment, capture_output=True, text=True)


def test_every_step_passes_at_toy_size(tmp_path):
    done = check("--toy", "-o", tmp_path / "report.md")
    assert done.returncode == 0, done.stdout + done.stderr
    assert (tmp_path / "report.md").read_text().count("\n## ") == 10


def test_it_fails_where_there_is_no_gpu():
    done = check()
    assert done.returncode == 1
    assert "finds no GPU" in done.stderr
