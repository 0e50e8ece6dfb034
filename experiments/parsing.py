"""Model-labelled trees: dependencies and tags from spaCy, and phrases from Link Grammar."""

import logging
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path

import reorder
from experiments.command import require
from experiments.corpus import PARTS, Corpus
from experiments.resuming import made, write_lines

_SPACY_MODEL = "en_core_web_sm"
_LINK_PARSER = (
    *("link-parser", "en", "-constituents=3", "-echo=1", "-graphics=0", "-verbosity=0"),
    *("-spell=0", "-limit=200", "-timeout=2"),
)
# What Link Grammar adds to a word: braces if it has no link, a mark if it is unknown, and a class.
_LEAF = re.compile(r"\{(.+)\}|(.+?)(?:\{[!?~].*?\})?(?:\.[a-z#][^.]*)?")
_ESCAPES = str.maketrans({"(": "-LRB-", ")": "-RRB-"})
_BRACES = str.maketrans("()[]", "{}{}")

logger = logging.getLogger(__name__)

Span = tuple[str, int, int]  # a label, and the words from `start` to before `end`


def parse(corpus: Corpus, phrases: bool) -> None:
    """Write each part's `.en.conllu` and `.en.ptb`. Files of another parser are kept."""
    for part in PARTS:
        sentences = [line.split(" ") for line in corpus.lines(part, "en")]
        conllu = corpus.file(part, "en.conllu")
        made(conllu, lambda new, own=sentences: write_lines(new, _dependencies(own)))
        if phrases:
            made(corpus.file(part, "en.ptb"), lambda new, of=conllu: write_lines(new, _trees(of)))


def as_written(words: Sequence[str]) -> list[str]:
    """Lower-case words with Moses's clitics, as parsers know them: `i can 't` is `I ca n't`."""
    written = ["I" if word == "i" else word for word in words]
    for index in range(1, len(words)):
        if words[index] == "'t" and words[index - 1][1:].endswith("n"):
            written[index - 1 : index + 1] = written[index - 1][:-1], "n't"
    return [written[0][0].upper() + written[0][1:], *written[1:]]


def phrase_spans(tree: str, words: Sequence[str]) -> list[Span]:
    """Those of Link Grammar's phrases that cut no word, outermost first. None if it changed one."""
    spelt = [word.lower().translate(_BRACES) for word in words]
    starts = {offset: word for word, offset in enumerate(accumulate(map(len, spelt), initial=0))}
    text, opened, spans = "", list[tuple[int, str, int]](), []
    for number, item in enumerate(re.findall(r"\(\S+|\)|[^\s()]+", tree)):
        if item.startswith("("):
            opened.append((number, item[1:], len(text)))
        elif item == ")":
            spans.append((*opened.pop(), len(text)))
        elif leaf := _LEAF.fullmatch(item):
            text += (leaf[1] or leaf[2]).lower()
    return [
        (label, starts[start], starts[end])
        for _, label, start, end in sorted(spans)
        if text == "".join(spelt) and start in starts and end in starts and start < end
    ]


def bracketed(words: Sequence[str], tags: Iterable[str], spans: Sequence[Span]) -> str:
    if not spans or spans[0][1:] != (0, len(words)):
        spans = [("S", 0, len(words)), *spans]
    return " ".join(
        "".join(f"({label} " for label, start, _ in spans if start == index)
        + f"({tag} {word.translate(_ESCAPES)})"
        + "".join(")" for *_, end in spans if end == index + 1)
        for index, (word, tag) in enumerate(zip(words, tags, strict=True))
    )


def _dependencies(sentences: Sequence[Sequence[str]]) -> Iterator[str]:
    require("spacy", _SPACY_MODEL)
    import spacy
    from spacy.tokens import Doc

    model = spacy.load(_SPACY_MODEL, exclude=["ner", "lemmatizer"])
    docs = (
        Doc(model.vocab, as_written(words), sent_starts=[True] + [False] * (len(words) - 1))
        for words in sentences
    )
    for words, doc in zip(sentences, model.pipe(docs), strict=True):
        for word, own in zip(words, doc, strict=True):
            head, relation = (0, "root") if own.head == own else (own.head.i + 1, own.dep_)
            yield f"{own.i + 1}\t{word}\t_\t{own.pos_}\t{own.tag_}\t_\t{head}\t{relation}\t_\t_"
        yield ""


def _trees(conllu: Path) -> Iterator[str]:
    if not shutil.which(_LINK_PARSER[0]):
        raise reorder.InputError("this needs link-parser; install the package link-grammar")
    sentences = list(reorder.read(conllu))
    # It echoes each line, and would take one that starts with ! for a command: hence the space.
    lines = (re.sub(r" (?=n?'\w)", "", " ".join(as_written(own.tokens))) for own in sentences)
    text = "".join(f" {line}\n" for line in lines)
    done = subprocess.run(
        _LINK_PARSER, input=text, capture_output=True, check=True, encoding="utf-8"
    )
    flat = 0
    for own, answer in zip(sentences, done.stdout.split("\n ")[1:], strict=True):
        tree = next((line for line in answer.split("\n")[1:] if line.startswith("(")), "")
        spans = phrase_spans(tree, own.tokens)
        flat += not spans
        yield bracketed(own.tokens, own.tree.xpos, spans)
    logger.info("%s: no phrases for %d of %d sentences", conllu.name, flat, len(sentences))
