"""Print the order of each sentence, by a file that `reorder export` wrote.

usage: python run_exported.py FILE.pt [THREADS] < INPUT

INPUT is UTF-8: one tokenized sentence a line or, for a swap model, CoNLL-U. This needs torch and
sentencepiece, or tokenizers for a pretrained encoder, and nothing of reorder. Copy it as you like.
"""

import html
import io
import json
import re
import signal
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any, NoReturn

import torch

SENTENCES_A_CALL = 5000
NEWEST_VERSION = 1
ESCAPE = re.compile(r"&#?\w+;")
QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
NEGATION = re.compile(
    r"(?i)(do|does|did|is|are|was|were|ha[sd]|have|ca|wo|[cw]ould|should|must)n't"
)


def refuse(message: str) -> NoReturn:
    print(f"run_exported.py: {message}", file=sys.stderr)
    sys.exit(2)


def fold(word: str, lowercase: bool) -> str:
    """The spelling that the model learnt from."""
    word = unicodedata.normalize("NFKC", word)
    if lowercase:
        word = unicodedata.normalize("NFKC", word.upper().casefold())
    return word if len(word) <= 64 else word[:32] + word[-32:]


def subword_ids(description: dict[str, Any], files: dict[str, bytes]) -> Callable[[str], list[int]]:
    """From a word to its ids. There may be none."""
    lowercase = description["lowercase"]
    if description["input"] == "sentencepiece":
        import sentencepiece

        processor = sentencepiece.SentencePieceProcessor(model_proto=files["sentencepiece.model"])
        return lambda word: processor.encode(fold(word, lowercase))
    import tokenizers

    tokenizer = tokenizers.Tokenizer.from_str(files["tokenizer.json"].decode())
    tokenizer.encode_special_tokens = True
    return lambda word: tokenizer.encode(f" {fold(word, lowercase)}", add_special_tokens=False).ids


def input_lines() -> Iterator[str]:
    """A lone CR ends a line only in input that has no LF."""
    first = sys.stdin.readline()
    yield from [first] if first.endswith("\n") else io.StringIO(first, newline=None)
    yield from sys.stdin


def plain_words(tokens: list[str]) -> list[tuple[str, list[int]]]:
    """Each word with its tokens: unescaped, with straight quotes, and with @@ and n't joined."""
    words: list[tuple[str, list[int]]] = []
    for index, token in enumerate(tokens):
        word, own = ESCAPE.sub(lambda found: html.unescape(found[0]), token).translate(QUOTES), []
        before = words[-1][0] if words else ""
        if (before.endswith("@@") and before != "@@") or NEGATION.fullmatch(before + word):
            word, own = before.removesuffix("@@") + word, words.pop()[1] if words else []
        words.append((word, [*own, index]))
    return words


def read_text(
    encode: Callable[[str], list[int]], plain: bool
) -> Iterator[tuple[list[Any], list[list[int]]]]:
    """Each sentence as the model takes it, and the tokens of each of those words."""
    cached = lru_cache(1 << 16)(encode)
    for line in input_lines():
        tokens = re.findall(r"[^ \t\r\n]+", line)
        words = plain_words(tokens) if plain else [(own, [i]) for i, own in enumerate(tokens)]
        yield [cached(word) for word, _ in words], [own for _, own in words]


def read_trees() -> Iterator[list[list[str]]]:
    words: list[list[str]] = []
    started = False
    for number, line in enumerate(input_lines(), 1):
        row = line.rstrip("\r\n").split("\t")
        if not line.strip():
            if started:
                yield words
            words, started = [], False
            continue
        started = True
        if line.startswith("#"):
            continue
        if len(row) != 10 or (row[0].isdecimal() and not row[6].isdecimal()):
            refuse(f"line {number}: a swap model needs CoNLL-U, with ten columns and heads")
        if row[0].isdecimal():  # not a multi-word token or an empty node
            words.append([fold(row[1], True), row[3], row[4], row[6], row[7]])
    if started:
        yield words


def main() -> None:
    if len(sys.argv) not in (2, 3) or not all(n.isdecimal() and int(n) for n in sys.argv[2:]):
        refuse("usage: python run_exported.py FILE.pt [THREADS] < INPUT")
    if sys.argv[2:]:
        torch.set_num_threads(int(sys.argv[2]))
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    warnings.filterwarnings("ignore", message=".*torch.jit")
    files = {"export.json": b"", "sentencepiece.model": b"", "tokenizer.json": b""}
    try:
        model = torch.jit.load(sys.argv[1], _extra_files=files)
        description = json.loads(files["export.json"])
    except (OSError, RuntimeError, ValueError):
        refuse(f"{sys.argv[1]} cannot be opened; name a file that `reorder export` wrote")
    if description["format_version"] > NEWEST_VERSION:
        refuse(f"{sys.argv[1]} is from a later release; use that release's copy of this script")
    sys.stdin.reconfigure(encoding="utf-8-sig", errors="strict", newline="\n")
    if description["input"] == "trees":
        sentences = ((rows, [[index] for index in range(len(rows))]) for rows in read_trees())
    else:
        sentences = read_text(subword_ids(description, files), description.get("words") == "plain")
    try:
        # Optimizing the graph for each new shape takes far longer than it saves.
        with torch.jit.optimized_execution(False):
            while block := list(islice(sentences, SENTENCES_A_CALL)):
                inputs, tokens = zip(*block, strict=True)
                for order, own in zip(model(list(inputs)), tokens, strict=True):
                    print(*(token for word in order for token in own[word]))
    except UnicodeDecodeError:
        refuse("the input is not UTF-8; convert it with iconv")
    except torch.jit.Error as error:
        refuse(str(error).strip().splitlines()[-1].partition("Error: ")[2])


if __name__ == "__main__":
    main()
