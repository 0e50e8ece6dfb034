import ast
import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from reorder.models.swap.network import SwapNetwork
from tests.formats.trees.test_conllu import heads
from tests.toy_language import as_conllu, pairs, write_corpus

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
        (["-m", "absent"], ["absent", "reorder models"]),
        (["-k", "0"], ["-k", "from 1"]),
        (["-k", "2"], ["json, nbest"]),
        (["-k", "10001", "--output", "json"], ["10,000"]),
        (["--output", "json", "--decoder", "min-risk"], ["min-risk"]),
        (["--weighted"], ["--output plf"]),
        (["--symbols", "table"], ["--output fst"]),
        (["--input", "conllu"], ["line 1", "ten, separated by tabs"]),
        (["--output", "xml"], ["xml", "text"]),
        (["--device", "abacus"], ["abacus", "cpu"]),
        (["--device", f"cuda:{torch.cuda.device_count()}"], ["finds no device"]),
    ],
)
def test_mistakes(apply, arguments, phrases):
    assert apply(*arguments, stdin=TEXT).refused(*phrases)


def test_fst_records_and_their_symbol_table(apply):
    run = apply("--output", "fst", "-k", 1, "--symbols", "table", stdin="a b\n\na\n")
    assert run.out.split("\n\n")[1:] == ["0", "0\t1\t0:a\n1", ""]
    assert Path("table").read_text() == "<eps>\t0\n0:a\t1\n1:b\t2\n"


def test_a_jump_that_moses_rejects_is_reported_with_its_cure(apply):
    run = apply("--output", "plf", "-k", 5000, stdin=TEXT)
    jump = max(edge[2] for node in ast.literal_eval(run.out.split("\n")[0]) for edge in node)
    assert run.err.startswith("1 of 3 lattices")
    assert f"-max-phrase-length {jump}," in run.err
    assert apply("--output", "plf", "-k", 3, stdin=TEXT).err == ""


def test_what_swap_cannot_do_is_said(cli, trained):
    swap = ["apply", "-m", trained("swap")]
    assert cli(*swap, stdin=TEXT).refused("line 1", "CoNLL-U", "Stanza")
    assert cli(*swap, stdin=heads(0) + heads("_")).refused("line 3", "CoNLL-U with heads")
    assert cli(*swap, "--decoder", "min-risk", stdin=heads(0, 1)).refused("no minimum-risk")


def test_searches_past_their_budget_are_reported_once(cli, trained, monkeypatch):
    model = trained("swap")
    torch.manual_seed(0)
    monkeypatch.setattr(
        SwapNetwork, "forward", lambda _, pairs: torch.randn(len(pairs), 2).log_softmax(1)
    )
    run = cli("apply", "-m", model, "--output", "json", stdin=heads(0, 1) + heads(0, *[1] * 60) * 2)
    assert [json.loads(line).get("exact") for line in run.out.splitlines()] == [None, False, False]
    assert run.err.count("ran out of its budget") == 1
    assert "in 2 of 3 sentences, first in sentence 2" in run.err


def test_conllu_through_a_pipe_is_answered_sentence_by_sentence(start):
    process = start()
    for sentence, order in pairs(2, seed=0):
        process.stdin.write(f"# sent_id = 1\n{as_conllu(sentence)}\n".encode())
        assert next_line(process).split() == [sentence.tokens[word] for word in order]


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


@pytest.mark.parametrize("count", [1, 3, 20])
@pytest.mark.parametrize(("file", "form"), [("src", "nbest"), ("src.conllu", "conllu")])
def test_shards_join_to_the_whole(apply, monkeypatch, count, file, form):
    monkeypatch.setattr("reorder.formats.files.lines._BLOCK_LINES", 4)
    arguments = [f"{write_corpus('toy', 11, 0)}.{file}", "--output", form]
    shards = [apply(*arguments, "--shard", f"{i}/{count}").out for i in range(1, count + 1)]
    assert "".join(shards) == apply(*arguments).out
    assert sum(map(bool, shards)) == min(count, 11)


def test_a_shard_names_a_fault_by_its_line_in_the_whole_file(apply):
    Path("text").write_text("a b\n" * 3 + "a " * 1001)
    assert apply("text", "--shard", "1/2").status == 0
    assert apply("text", "--shard", "2/2").refused("text, line 4")


def test_a_bad_shard_is_refused(apply):
    assert apply("--shard", "1/2", stdin=TEXT).refused("give it a file")
    for shard in ("0/2", "3/2", "2", "a/b"):
        assert apply("text", "--shard", shard).refused("I from 1 to N")


def test_a_terminal_gets_a_progress_bar(apply, monkeypatch):
    write_corpus("toy", 11, 0)
    assert apply("toy.src").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert re.search(r"11/11 \[\d\d:\d\d<00:00, *[\d.]+ sentences/s", apply("toy.src").err)
