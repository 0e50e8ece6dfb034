import json
import os
import pty
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch

TEXT = "old fox sees Cat near dog .\n\nfox\n"
LONG = "fox " * 1000 + "sees\n"


@pytest.fixture
def apply(cli, trained):
    folder = trained()
    return lambda *arguments, **given: cli("apply", "-m", folder, *arguments, **given)


@pytest.fixture
def start(trained):
    """Start `reorder apply` as a process of its own."""
    processes = []

    def started(*arguments, stdin=subprocess.PIPE, **given):
        command = [sys.executable, "-m", "reorder", "apply", "-m", trained(), *arguments]
        pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, bufsize=0, **pipes, **given))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


def next_line(process):
    assert select.select([process.stdout], [], [], 120)[0], "no answer while the input is open"
    return process.stdout.readline().decode()


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("text", "old fox dog near Cat sees .\n\nfox\n"),
        ("order", "0 1 5 4 3 2 6\n\n0\n"),
        ("tree", "(S (S (S old fox) (I (I (I sees Cat) near) dog)) .)\n\n(S fox)\n"),
    ],
)
def test_formats_of_one_order(apply, form, expected):
    assert apply("--output", form, stdin=TEXT)[:2] == (0, expected)


def test_positions_are_the_inverse_of_the_order(apply):
    assert apply("--output", "order", stdin="fox sees red cat .").out == "0 2 3 1 4\n"
    assert apply("--output", "positions", stdin="fox sees red cat .").out == "0 3 1 2 4\n"


def test_json_and_nbest_hold_the_same_lists(apply):
    records = map(json.loads, apply("--output", "json", "-k", 3, stdin=TEXT).out.splitlines())
    expected = [
        (str(index), " ".join(record["tokens"][i] for i in one["order"]), f"{one['logprob']:.4f}")
        for index, record in enumerate(records)
        for one in record["orders"]
    ]
    rows = [
        row.split(" ||| ")
        for row in apply("--output", "nbest", "-k", 3, stdin=TEXT).out.splitlines()
    ]
    assert [(row[0], row[1], row[3]) for row in rows] == expected
    assert [row[0] for row in rows] == ["0", "0", "0", "1", "2"]


def test_sentence_numbers_run_on_across_blocks(apply):
    out = apply("--output", "nbest", "-k", 5000, stdin="fox\n" * 7).out
    assert [line.split()[0] for line in out.splitlines()] == list("0123456")


def test_options_that_leave_the_answer_as_it_is(apply):
    options = ["--decoder", "min-risk", "--threads", 2, "--precision", "fp32", "--device", "cpu"]
    assert apply(*options, stdin=TEXT).out == apply(stdin=TEXT).out


def test_a_file_can_be_reordered_in_place(apply):
    Path("text").write_text(TEXT)
    assert apply("text", "-o", "text").out == ""
    assert Path("text").read_text() == apply(stdin=TEXT).out


def test_a_long_sentence_in_a_file_is_refused_before_any_work(apply):
    Path("text").write_text(TEXT + LONG)
    run = apply("text")
    assert run.refused("text, line 4", "1,001 words", "--pass-long")
    assert run.out == ""


def test_a_long_sentence_in_a_stream_loses_none_before_it(apply):
    run = apply(stdin=TEXT + LONG)
    assert run.refused("standard input, line 4")
    assert run.out == apply(stdin=TEXT).out


def test_pass_long_keeps_the_line_and_the_limit_itself_is_allowed(apply):
    run = apply("--pass-long", stdin=LONG + "fox sees cat . " * 250)
    passed, longest = run.out.splitlines(keepends=True)
    assert passed == LONG
    assert longest.split() != ["fox", "sees", "cat", "."] * 250
    assert "left unchanged: 1\n" in run.err


def test_a_failed_run_keeps_the_older_output(apply):
    Path("out").write_text("older")
    assert apply("-o", "out", stdin=TEXT + LONG).status == 2
    assert Path("out").read_text() == "older"
    assert not list(Path().glob("*.part"))


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (["absent"], ["absent", "No such file"]),
        (["."], ["Is a directory"]),
        (["-o", "absent/out"], ["absent/out", "cannot be written"]),
        (["-m", "absent"], ["absent", "en-ja"]),
        (["-k", "0"], ["-k", "from 1"]),
        (["-k", "2"], ["json, nbest"]),
        (["-k", "10001", "--output", "json"], ["10,000"]),
        (["--output", "json", "--decoder", "min-risk"], ["min-risk"]),
        (["--output", "xml"], ["xml", "text"]),
        (["--device", "abacus"], ["abacus", "cpu"]),
        (["--device", f"cuda:{torch.cuda.device_count()}"], ["finds no device"]),
    ],
)
def test_mistakes(apply, arguments, phrases):
    assert apply(*arguments, stdin=TEXT).refused(*phrases)


def test_a_pipe_is_answered_line_by_line_in_utf8_under_any_locale(start):
    process = start(env={**os.environ, "LC_ALL": "C", "PYTHONIOENCODING": "ascii"})
    for line, answer in [("fox sees cat .", "fox cat sees ."), ("", ""), ("寺", "寺")]:
        process.stdin.write(f"{line}\n".encode())
        assert next_line(process) == f"{answer}\n"
    process.stdout.close()
    process.stdin.write(b"nobody reads this\n")
    assert (process.wait(120), process.stderr.read()) == (0, b"")


def test_a_terminal_is_answered_line_by_line(start):
    keyboard, terminal = pty.openpty()
    process = start(stdin=terminal)
    os.write(keyboard, b"fox sees cat .\n")
    assert next_line(process) == "fox cat sees .\n"
    os.write(keyboard, b"\x04")
    assert process.wait(120) == 0


def test_a_terminated_run_leaves_no_file(start, tmp_path):
    process = start("-o", tmp_path / "out")
    process.stdin.write(b"fox\n" * 100_000)  # more than a pipe holds: returns once it is being read
    process.terminate()
    assert process.wait(120) == 128 + signal.SIGTERM
    assert not list(tmp_path.iterdir())
