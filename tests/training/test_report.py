"""`train` never hands over a useless model in silence."""

import random
from pathlib import Path

import reorder
from tests.cli.test_train import metrics
from tests.toy_language import write_corpus


def rewrite(name, change):
    Path(name).write_text(
        "".join(f"{line}\n" for line in change(Path(name).read_text().splitlines()))
    )


def test_no_gain_over_the_unchanged_order_is_a_warning(cli, toy_arguments):
    write_corpus("same", 60, 0)
    rewrite(
        "same.align",
        lambda lines: [" ".join(f"{i}-{i}" for i in range(len(line.split()))) for line in lines],
    )
    run = cli(*toy_arguments(), "data.train=same", "data.dev=null", "out=model")
    assert metrics("model")["unchanged"] == {"frs": 100, "tau": 100}
    assert (run.status, "no better than leaving the words" in run.err) == (0, True)


def test_raw_text_gets_a_warning_or_is_tokenized_and_the_model_records_how(cli, toy_arguments):
    write_corpus("raw", 150, 0)
    for name in ("raw.src", "raw.tgt"):
        rewrite(name, lambda lines: [line.replace(" .", ".") for line in lines])
    arguments = *toy_arguments(), "data.train=raw"
    run = cli(*arguments, "out=model", "--tokenize", "data.languages=[fr,de]")
    assert (run.status, "looks" in run.err) == (0, False)
    assert reorder.load("model").requires.language == "fr"
    assert sorted(cli("apply", "-m", "model", "--tokenize", stdin="l'eau").out.split()) == [
        "eau",
        "l'",
    ]
    assert (
        cli("apply", "-m", "model", "--tokenize", "--language", "en", stdin="l'eau").out
        == "l'eau\n"
    )
    assert (
        cli("evaluate", "-m", "model", "raw.src", "--align", "raw.align", "--tokenize").status == 0
    )
    rewrite("raw.align", lambda lines: ["0-0 1-1"] * len(lines))
    rewrite("raw.tgt", lambda lines: random.Random(0).sample(lines, len(lines)))
    said = cli(*arguments, "out=other").err
    assert "raw.src looks untokenized" in said
    assert "raw.src does not look parallel" in said
