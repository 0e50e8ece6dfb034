import errno
import random
import signal
import sys
from pathlib import Path
from subprocess import CalledProcessError
from unittest import mock

import pytest

from reorder.alignment.symmetrize import grow_diag_final_and
from reorder.core.alignment import Alignment
from tests.link_layouts import LINKS, SOURCES, target_text, write
from tests.toy_language import write_corpus


def links(text):
    return [set(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize("files", [["toy.src", "toy.tgt"], ["both"]])
def test_it_finds_the_links_and_no_line_shifts(cli, files):
    write_corpus("toy", 400, 0)
    source, target, expected = (
        Path(f"toy.{end}").read_text().splitlines() for end in ("src", "tgt", "align")
    )
    source[1], target[2], source[3] = "", "", "fox " * 1001
    target = [line.replace("CAT", "\u3000") for line in target]
    both = [f"{a}|||{b}" for a, b in zip(source, target, strict=True)]
    for name, lines in (("toy.src", source), ("toy.tgt", target), ("both", both)):
        Path(name).write_bytes("\n".join(lines).encode())
    run = cli("align", *files)
    assert "2 with an empty side and 1 of over 1000 words" in run.err
    found, wanted = links(run.out), links("\n".join(expected))
    assert found[1:4] == [set()] * 3
    right = sum(len(ours & theirs) for ours, theirs in zip(found, wanted, strict=True))
    assert right > 0.8 * sum(map(len, wanted))


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("intersection", "0-0"),
        ("union", "0-0 0-5 1-1 1-2 3-4 4-4"),
        ("grow-diag-final-and", "0-0 1-1 1-2 3-4"),
    ],
)
def test_symmetrizing(cli, method, expected):
    Path("forward").write_text("0-0 1-1 1-2 3-4 0-5\n\n"), Path("reverse").write_text("0-0 4-4\n\n")
    run = cli("align", "--symmetrize", "forward", "reverse", "--method", method)
    assert run == (0, f"{expected}\n\n", "")


@pytest.mark.parametrize("padded", ["forward", "reverse", "text"])
@pytest.mark.parametrize("text", [(), ("text",)])
def test_blank_lines_at_the_end_of_one_file_are_passed_over(cli, padded, text):
    for name, line in {"forward": "0-0 1-1", "reverse": "0-0", "text": "a b ||| c d"}.items():
        Path(name).write_text(f"{line}\n" + " \n\n" * (name == padded))
    assert cli("align", *text, "--symmetrize", "forward", "reverse").out == "0-0\n"


@pytest.mark.parametrize("seed", range(30))
def test_growing_leaves_no_link_that_its_rules_would_add(seed):
    rng = random.Random(seed)
    forward, reverse = ({(rng.randrange(6), rng.randrange(6)) for _ in range(9)} for _ in range(2))
    found = set(grow_diag_final_and(Alignment.of(forward), Alignment.of(reverse)).links)
    assert forward & reverse <= found <= forward | reverse
    for source, target in (forward | reverse) - found:
        taken = any(source == a for a, _ in found), any(target == b for _, b in found)
        beside = any(abs(source - a) <= 1 >= abs(target - b) for a, b in forward & reverse)
        assert all(taken) if beside else any(taken)


def test_the_reverse_file_may_be_target_source(cli):
    write("source", SOURCES["text"]), write("target", target_text)
    expected = Path(write("clean", LINKS["pharaoh"])).read_text()
    write("turned", LINKS["reversed"])
    write("one.A3", LINKS["giza"]), write("other.A3", LINKS["giza reversed"])
    assert cli("align", "source", "target", "--symmetrize", "clean", "turned").out == expected
    assert cli("align", "--symmetrize", "one.A3", "other.A3").out == expected
    flags = ["--direction", "target-source"]
    assert cli("align", "--symmetrize", "clean", "turned", *flags).out == expected


def test_mistakes(cli, monkeypatch):
    (
        Path("one").write_text("a\n"),
        Path("two").write_text("a\nb\n"),
        Path("none").write_text("|||\n"),
    )
    assert cli("align").refused("SOURCE and TARGET")
    assert cli("align", "one", "two").refused("one has 1", "two has 2")
    assert cli("align", "one").refused("one, line 1", "source ||| target")
    assert cli("align", "none").out == "\n"
    monkeypatch.setitem(sys.modules, "eflomal", None)
    assert cli("align", "one", "one").refused("pip install 'eflomal'")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (CalledProcessError(-signal.SIGILL, "eflomal"), "compiled for another processor"),
        (CalledProcessError(-signal.SIGKILL, "eflomal"), "lack of memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left on device"),
    ],
)
def test_a_failure_of_eflomal_names_its_cause(cli, error, cause):
    Path("text").write_text("a b ||| c d\n")
    with mock.patch("eflomal.Aligner.align", side_effect=error):
        assert cli("align", "text").refused_in_the_end("eflomal failed", cause)
