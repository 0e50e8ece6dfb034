"""Bracketed phrase-structure trees, one on a line or spread over several."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, groupby

from reorder.core.errors import InputError, error_at, located, quoted
from reorder.core.phrases import PhraseTree, TreeBuilder
from reorder.core.sentence import Sentence
from reorder.formats.files.lines import bare, check_line
from reorder.formats.files.text import unbroken
from reorder.formats.records import Record, Sentences
from reorder.syntax.heads import dependencies
from reorder.text.spelling import BRACKETS

MAX_DEPTH, _MAX_TOKENS = 10_000, 200_000
_BLOCK_TREES = 4000

# A bracket inside a word may have a backslash before it, as in (SYM :\)).
_TOKEN = re.compile(r"[()]|(?:\\\(|\\\)(?![ \t(]|$)|[^() \t])+")
_NOT_A_TREE = re.compile(r"\s*(\*x\*|[#;%<]|=====)")
_OPENING = re.compile(r"(?:\s*+\(\s*+(?:[A-Z][^\s()]*+)?)*+\s*")
_START = re.compile(
    r"\s*\(\(\)\)|(?:\s*+\(\s*+(?:[A-Z][^\s()]*+)?\s*+(?=\())++\([^\sa-z()][^\s()]*+ +[^\s(]+?\)"
)
_LOOSE_START = re.compile(r"\s*\(\s*(\(|[A-Z][^\s()]*\s*\()")
_OPENING_LINES = 50
_LABEL = re.compile(r"(-[^-]+-|.[^-=]*)(?:-([^-=0-9]+))?")
_BRACKETS = BRACKETS | {"\\(": "(", "\\)": ")"}
_ESCAPED = re.compile("|".join(map(re.escape, _BRACKETS)))
_ESCAPES = str.maketrans({"(": "-LRB-", ")": "-RRB-"})
_WRAPPERS = ("", "ROOT", "TOP", "S1")

# The Penn historical corpora and their kin put empty elements right under a phrase's label.
_METADATA = ("CODE", "METADATA", "CODING")
_PHRASE = re.compile(r"(?:W?(?:NP|PP|ADJP|ADVP|QP)|CP|IP|C|VP|[VBHDM][BEVOD][DPNI]*)(?:[-=]|$)")
_EMPTY_ELEMENT = re.compile(r"0|\*(?:[A-Za-z]+\*)?(?:-[0-9]+)?")

Parsed = tuple[int, tuple[str, ...], PhraseTree]  # its first line, its words, and the tree


@dataclass
class _Open:
    label: str = ""
    word: str = ""
    children: list[int] = field(default_factory=list)  # word w is w, and phrase p is -1 - p


def unescaped(word: str) -> str:
    """`-LRB-` and its like as brackets."""
    return _ESCAPED.sub(lambda match: _BRACKETS[match[0]], word)


def is_preamble(lines: Sequence[str]) -> bool:
    """Whether they are a banner, or brackets that open a tree and have no word yet."""
    text = " ".join(line for line in lines[:_OPENING_LINES] if not line.startswith("*x*"))
    return 0 < len(lines) < _OPENING_LINES and any(lines) and _OPENING.fullmatch(text) is not None


def is_treebank(lines: Sequence[str], loosely: bool) -> bool:
    """Whether they start with a tree. `loosely`, its labels may be anything, as no text's are."""
    openings = (line[:1000] for line in lines[: 4 * _OPENING_LINES] if not _NOT_A_TREE.match(line))
    return (_LOOSE_START if loosely else _START).match(" ".join(openings)) is not None


class Brackets(Sentences):
    """A record for each tree, whose dependencies come from head rules."""

    kind = "brackets"

    def blocks(self, line_blocks: Iterable[list[str]]) -> Iterator[list[Record]]:
        """No tree waits for a later block of lines, or is lost to a later fault."""
        is_drained, records = False, list[Record]()

        def lines() -> Iterator[str]:
            nonlocal is_drained
            for block in line_blocks:
                last = max((index for index, line in enumerate(block) if line.strip()), default=0)
                for index, line in enumerate(block):
                    is_drained = index >= last
                    yield bare(line)

        try:
            for record in (self._trees_apart if self.options.lenient else self._trees)(lines()):
                records.append(record)
                if is_drained or len(records) >= _BLOCK_TREES:
                    yield records
                    records = []
        except InputError:
            yield records
            raise
        yield records

    def _trees(self, lines: Iterable[str], first: int = 1) -> Iterator[Record]:
        unread = "empty elements, nodes such as ID and CODE, and lines between trees"
        say = partial(self.options.warn, f"{self.name} is read as brackets; not read: {unread}")
        for line, words, phrases in parse_trees(self.name, lines, first, say):
            yield Record(
                line, Sentence(words, dependencies(phrases), phrases=phrases, derived=True)
            )

    def _trees_apart(self, lines: Iterable[str]) -> Iterator[Record]:
        """A tree starts where a line starts with a bracket, so that a fault spoils no other."""
        start = 0

        def tree_start(numbered: tuple[int, str]) -> int:
            nonlocal start
            start = numbered[0] if numbered[1].startswith("(") or not start else start
            return start

        for first, group in groupby(enumerate(lines, 1), tree_start):
            tree = [line for _, line in group]
            try:
                with located(self.name, first):
                    check_line(" ".join(tree))
                yield from list(self._trees(tree, first))
            except InputError as error:
                yield Record(first, Sentence.kept(" ".join(filter(None, tree)), error))


def parse_trees(
    name: str, lines: Iterable[str], first: int = 1, passed_over: Callable[[], None] = lambda: None
) -> Iterator[Parsed]:
    """The trees of `lines`, which are numbered from `first`. Function tags are set apart.

    `(())`, which parsers write for an empty line, is a tree of no words. An outer ROOT is dropped.
    `passed_over` is called for what else is: empty elements, nodes such as ID and CODE, and
    banners, comments and SGML between trees.
    """
    tokens: list[tuple[int, str]] = []
    depth = escapes = 0
    for number, line in enumerate(chain(lines, [""]), first):
        if depth and depth == escapes and not line[:1].isspace():  # those were backslashes
            yield tokens[0][0], *_tree(name, list(_without_escapes(tokens)), passed_over)
            tokens, depth, escapes = [], 0, 0
        if not depth and _NOT_A_TREE.match(line):
            passed_over()
            continue
        for match in _TOKEN.finditer(line):
            if not depth and match[0] != "(":
                fault = (
                    "one ) too many" if match[0] == ")" else f"{quoted(match[0])} outside a tree"
                )
                raise error_at(name, number, f"{fault}; balance the brackets")
            depth += (match[0] == "(") - (match[0] == ")")
            escapes += match[0].endswith("\\)")
            tokens.append((number, match[0]))
            if (
                depth > MAX_DEPTH
                or len(tokens) > _MAX_TOKENS
                or (depth > 1 and match[0] == "ROOT" and tokens[-2][1] == "(" and len(tokens) > 3)
            ):
                raise _unclosed(name, tokens)
            if not depth:
                yield tokens[0][0], *_tree(name, tokens, passed_over)
                tokens, escapes = [], 0
    if tokens:
        raise _unclosed(name, tokens)


def _without_escapes(tokens: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, token in tokens:
        yield from (
            [(number, token[:-1]), (number, ")")] if token.endswith("\\)") else [(number, token)]
        )


def _unclosed(name: str, tokens: list[tuple[int, str]]) -> InputError:
    fault = f"the tree that starts here is not closed, or is over {MAX_DEPTH:,} deep"
    return error_at(name, tokens[0][0], f"{fault}; balance the brackets")


def _tree(
    name: str, tokens: list[tuple[int, str]], passed_over: Callable[[], None]
) -> tuple[tuple[str, ...], PhraseTree]:
    stack, words, phrases, previous = [_Open()], list[_Open](), list[_Open](), ""
    for number, token in tokens:
        node = stack[-1]
        if token != ")" and (node.word or (token != "(" and node.children)):
            cure = "write each word as (TAG word), and balance the brackets"
            raise error_at(name, number, f"{quoted(node.word or token)} is not alone; {cure}")
        if token == "(":
            stack.append(_Open())
        elif token != ")":
            node.label, node.word = (token, "") if previous == "(" else (node.label, token)
        elif _is_annotation(stack.pop(), stack):
            passed_over()
        elif node.word:
            stack[-1].children.append(len(words))
            words.append(node)
        elif node.label in _WRAPPERS and len(node.children) == 1 and node.children[0] < 0:
            stack[-1].children += node.children
        elif node.children:
            phrases.append(node)
            stack[-1].children.append(-len(phrases))
        previous = token
    builder = TreeBuilder(node.label or "X" for node in words)
    for node in phrases:
        match = _LABEL.match(node.label or "X")
        assert match
        places = [child if child >= 0 else len(words) - 1 - child for child in node.children]
        builder.add(match[1], places, match[2] or "")
    return tuple(unescaped(node.word) for node in words), builder.tree()


def _is_annotation(node: _Open, parents: list[_Open]) -> bool:
    """Whether a leaf holds no word of the text. An ID counts only outside the sentence's tree."""
    if not node.word:
        return False
    if node.label == "-NONE-" or node.label == "CODE" or any(p.label in _METADATA for p in parents):
        return True
    if node.label == "ID":
        return parents[-1].label in _WRAPPERS
    return bool(_PHRASE.match(node.label) and _EMPTY_ELEMENT.fullmatch(node.word))


def format_phrases(tree: PhraseTree, words: Sequence[str], labels: Sequence[str] = ()) -> str:
    """A tree in brackets on one line.

    `labels`, one a node, replace those of nodes with children.
    """
    parts = []
    pending: list[int | None] = [len(tree.nodes) - 1] if tree.nodes else []
    while pending:
        if (place := pending.pop()) is None:
            parts.append(")")
        elif (node := tree.nodes[place]).children:
            parts.append(f" ({_escaped(labels[place] if labels else node.label)}")
            pending += [None, *reversed(node.children)]
        else:
            parts.append(f" ({_escaped(node.label)} {_escaped(words[place])})")
    return "".join(parts)[1:] or "(())"


def _escaped(word: str) -> str:
    return unbroken(word).translate(_ESCAPES)
