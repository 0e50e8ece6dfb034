"""The examples in the docs and the docstrings are run, and the commands in them are parsed."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import reorder
from reorder.cli.main import parse
from reorder.training.overrides import composed
from tests.toy_language import write_corpus

ROOT = Path(__file__).parents[1]
PAGES = {
    str(page.relative_to(ROOT)): page.read_text()
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("checkpoints/*/*.md")]
}
CALLS = {name: getattr(reorder, name) for name in reorder.__all__}
CALLS = {name: call for name, call in CALLS.items() if inspect.isfunction(inspect.unwrap(call))}
CALLS |= {
    name: getattr(reorder.Model, name)
    for name in ("reorder", "stream", "nbest", "lattice", "sample")
}
WORKED = (
    "tutorial",
    "labelled-data",
    "documents",
    "augment",
    "extending",
)  # pages whose commands can all be run
BALL = [("I", "PRON", "PRP", 2, "nsubj"), ("throw", "VERB", "VBP", 0, "root")]
BALL += [("the", "DET", "DT", 4, "det"), ("ball", "NOUN", "NN", 2, "obj")]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.fixture
def example_files(cli, trained, tiny_learning, monkeypatch):
    """Makes those that a text names. `learn` gets tiny encoders in place of its downloads."""
    monkeypatch.setattr(
        "reorder.training.overrides.composed",
        lambda name, settings, *values: composed(
            name, [*tiny_learning * (name == "learn"), *settings], *values
        ),
    )

    def make(text):
        Path("corpus.en").write_text("She bought a book in Kyoto .\n")
        Path("corpus.align").write_text("0-0 1-6 3-4 4-3 5-2 6-7\n")
        rows = (
            f"{i}\t{a}\t_\t{b}\t{c}\t_\t{d}\t{e}\t_\t_\n"
            for i, (a, b, c, d, e) in enumerate(BALL, 1)
        )
        Path("ball.conllu").write_text("".join(rows))
        Path("toy").mkdir()
        write_corpus("toy/train", 300, 1)
        write_corpus("toy/dev", 20, 2), write_corpus("toy/test", 20, 3)
        monkeypatch.syspath_prepend(Path.cwd())  # as for a script in that folder
        for name, content in re.findall(
            r"Save it as `(.*?)`\.\n\n```\w+\n(.*?)```", text, re.DOTALL
        ):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(content)
        if "runs/orientation" in text:
            shutil.copytree(trained("orientation"), "runs/orientation")

    return make


@pytest.mark.parametrize("name", CALLS)
def test_each_call_documents_its_arguments_and_its_example_holds(example_files, name):
    text = inspect.getdoc(CALLS[name])
    described = text.partition("Args:")[2].partition("Example:")[0]
    for argument in inspect.signature(CALLS[name]).parameters.keys() - {"self"}:
        assert re.search(rf"^    (\w+, )*{argument}(, \w+)*:", described, re.MULTILINE), argument
    example_files(text)
    examples = doctest.DocTestParser().get_doctest(text, {"reorder": reorder}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples, out=report.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(report)


def run_console(cli, block):
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$).*\n)*)", block, re.MULTILINE):
        if line.startswith("cat "):  # which shows the file that the next command reads
            Path(line[4:]).write_text(shown)
            continue
        echo, _, command = line.rpartition(" | ")
        run = cli(*shlex.split(command)[1:], stdin="".join(shlex.split(echo)[1:]))
        assert run.status == 0, run.err
        assert doctest.OutputChecker().check_output(shown, run.out, doctest.ELLIPSIS), run.out


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```python" in text])
def test_the_examples_run_and_print_what_they_say(cli, example_files, capfd, page):
    example_files(PAGES[page])
    names = {}
    for kind, block in blocks(page):
        if kind == "python":
            exec(block, names)
            printed = capfd.readouterr().out.splitlines()
            for said in re.findall(r"^print\(.*\)  # (.*)", block, re.MULTILINE):
                assert said in printed
        elif (
            kind == "console" and Path(page).stem in WORKED
        ):  # the others' files are the reader's own
            run_console(cli, block)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_each_command_shown_has_real_flags_and_settings(page):
    shown = "".join(block for kind, block in blocks(page) if kind in ("sh", "console"))
    lines = shown.replace("\\\n", " ").splitlines()
    for command in re.findall(
        r"(?:^|\| |\$ )(?:reorder|scripts/run.sh) (.*)", "\n".join(lines), re.MULTILINE
    ):
        if re.search(r" \[[A-Z-]", command):  # a synopsis
            continue
        command = command.replace("=NAME", "=btg")
        words = shlex.split(re.split(r" [|>] ", command)[0], comments=True)
        if "--config-dir" in words:  # which the page's own example runs
            continue
        if words[0] == "train":
            single = [
                re.sub(r",.*|interval.*", "", word) if "[" not in word else word
                for word in words
                if "=" in word
            ]
            assert composed("train", single).trainer
        else:
            assert parse(words).run


def test_every_link_leads_to_a_file_and_a_heading():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
            file = (ROOT / page).parent / (target or Path(page).name)
            assert file.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", name).lower().replace(" ", "-") for name in headings
                ]
                assert anchor in slugs, (page, target, anchor)
