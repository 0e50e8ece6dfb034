import subprocess
import sys

PROGRAM = """
import logging, reorder
logging.basicConfig(level=logging.INFO)
model, lines = reorder.load("en-fr"), ["One ( two ) three four . Five six ."] * 3
model.reorder(lines), model.reorder(lines, min_risk=True)
model.nbest(lines, 3), model.sample(lines)
"""


def test_afterwards_a_new_process_compiles_nothing(cli):
    assert cli("compile", "en-ja", "unchanged").status == 0
    assert subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True).stderr == b""


def test_a_model_of_trees_is_refused(cli):
    assert cli("compile", "head-final").refused("reads trees")
