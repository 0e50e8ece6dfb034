"""A tokenized sentence."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from reorder.core.constraints import Constraints, GroupLike
from reorder.core.dependency import ROOT, DependencyTree
from reorder.core.errors import InputError
from reorder.core.frozen import unchecked_constructor
from reorder.core.phrases import PhraseTree, Proposition

# A chart takes cubic time and quadratic memory in the number of words.
MAX_WORDS = 1000
HEAD_RULES = "sentences whose dependencies are approximated from their brackets, by head rules"
_SURROGATE = re.compile("[\ud800-\udfff]")
_NO_BYTE = re.compile("[\ud800-\udc7f\udd00-\udfff]")  # the others stand for damaged bytes


def check_characters(text: str) -> str:
    """Refuse a string that has a lone surrogate, and so cannot be encoded."""
    if not text.isascii() and (found := _SURROGATE.search(text)):
        fault = f"the text has U+{ord(found[0]):X}, half a character"
        raise InputError(f"{fault}; decode it with its own encoding, or remove that")
    return text


def split_words(text: str) -> tuple[str, ...]:
    """Split at spaces, tabs, CR and LF only: U+3000 and U+00A0 occur as words and inside them."""
    spaced = text.replace("\t", " ").replace("\r", " ").replace("\n", " ")
    words = spaced.split(" ")
    return tuple(words if all(words) else filter(None, words))


class Fault(NamedTuple):
    """Why a sentence is kept as it was. `text` has any damaged bytes as lone surrogates."""

    text: str
    message: str


class Origin(NamedTuple):
    """The file that a sentence was read from. `kind` is None if some of its text was left out."""

    identity: tuple[int, ...]
    kind: str | None


@dataclass(frozen=True, slots=True)
class Sentence:
    """Words in source order, exactly as they were typed.

    One read from CoNLL-U also has its lines in `conllu` and, if it was parsed, its tree. One read
    from a parallel file knows the length of its translation, and one from an annot file has its
    tags and classes in `annotations`. `derived` says that the tree was made from the `phrases`.

    No model moves the words of a sentence that has a `fault`. `origin` lets a writer spare the file
    that it came from. `tokenized` makes a sentence that was given as text anew, with a tokenizer.
    `raw` is the text that its words were cut from, where that is known.
    """

    tokens: tuple[str, ...]
    tree: DependencyTree | None = field(default=None, repr=False)
    conllu: tuple[str, ...] = field(default=(), repr=False, compare=False)
    constraints: Constraints | None = field(default=None, repr=False)
    target_length: int | None = field(default=None, repr=False, compare=False)
    annotations: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    phrases: PhraseTree | None = field(default=None, repr=False)
    propositions: tuple[Proposition, ...] | None = field(default=None, repr=False)
    derived: bool = field(default=False, repr=False)
    fault: Fault | None = field(default=None, repr=False)
    origin: Origin | None = field(default=None, repr=False, compare=False)
    tokenized: Callable[[Callable[[str], tuple[str, ...]]], Sentence] | None = field(
        default=None, repr=False, compare=False
    )
    raw: str | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.tree is not None and len(self.tree.heads) != len(self.tokens):
            raise InputError(f"{len(self.tokens)} words have a tree of {len(self.tree.heads)}")

    def __len__(self) -> int:
        return len(self.tokens)

    @property
    def offsets(self) -> list[tuple[int, int]]:
        """Each word's first character and end in `raw`, or else in the words joined by spaces."""
        text, spans, end = " ".join(self.tokens) if self.raw is None else self.raw, [], 0
        for token in self.tokens:
            # A word may be white space itself, as in spaCy, and still follow a space.
            follows_space = token < "!" and end and text.startswith(f" {token}", end)
            start = end + 1 if follows_space else text.index(token, end)
            spans.append((start, end := start + len(token)))
        return spans

    @property
    def tags(self) -> tuple[str, ...] | None:
        """Each word's universal tag, or its own where it has none; None if it was not tagged."""
        return self._tags(0)

    @property
    def own_tags(self) -> tuple[str, ...] | None:
        """Each word's treebank tag, or its universal one where it has none; None if not tagged."""
        return self._tags(1)

    def _tags(self, first: int) -> tuple[str, ...] | None:
        if self.annotations:
            return self.annotations[0]
        if self.tree is not None:
            pairs = list(zip(self.tree.upos, self.tree.xpos, strict=True))
        else:
            rows = (line.split("\t") for line in self.conllu)
            pairs = [(row[3], row[4]) for row in rows if row[0].isdecimal()]
        tags = tuple(pair[1 - first if pair[first] == "_" else first] for pair in pairs)
        return tags if set(tags) - {"_"} else None

    @classmethod
    def split(cls, text: str) -> Sentence:
        """The sentence of a text's words, as `split_words` finds them."""
        return unchecked_sentence(split_words(text), raw=text)

    @classmethod
    def kept(cls, text: str, error: object) -> Sentence:
        """What stands for text that cannot be read or ordered. Its words have U+FFFD for damage."""
        words = split_words(_SURROGATE.sub("\ufffd", text).replace("\x00", "\ufffd"))
        return cls(words, fault=Fault(_NO_BYTE.sub("\ufffd", text), str(error)))

    @classmethod
    def of(cls, sentence: SentenceLike) -> Sentence:
        """Check and convert whatever the library accepts as a sentence."""
        if isinstance(sentence, Sentence):
            return sentence
        if isinstance(sentence, str):
            return cls.split(check_characters(sentence))
        if hasattr(sentence, "vocab") and hasattr(sentence, "text"):
            return cls._of_spacy(sentence)
        if isinstance(sentence, Iterable) and not isinstance(sentence, Mapping | Set):
            tokens = tuple(sentence)
            if all(isinstance(token, str) for token in tokens):
                check_characters("".join(tokens))
                return cls(tokens)
        raise InputError(f"a sentence is a string or a list of strings, not {sentence!r:.60}")

    @classmethod
    def _of_spacy(cls, given: Any) -> Sentence:
        """A spaCy `Doc` or `Span`, token for token. One parsed sentence brings its tree."""
        if not hasattr(given, "sents"):
            raise InputError("a spaCy token is no sentence; pass [doc], or doc.sents")
        words, tree = list(given), None
        heads = [ROOT if word.head == word else word.head.i - words[0].i for word in words]
        inside = all(word.head.i in range(words[0].i, words[-1].i + 1) for word in words)
        if inside and heads.count(ROOT) == 1 and all(word.dep_ for word in words):
            labels = ((word.dep_, word.pos_ or "_", word.tag_ or "_") for word in words)
            tree = DependencyTree(tuple(heads), *zip(*labels, strict=True))
        return cls(tuple(word.text for word in words), tree, raw=check_characters(given.text))

    def constrained(
        self,
        zones: Iterable[tuple[int, int]] = (),
        walls: Iterable[int] = (),
        groups: Iterable[GroupLike] = (),
    ) -> Sentence:
        """A copy that has these `Constraints` as well as any that the sentence has."""
        given = self.constraints or Constraints()
        joined = Constraints.of(
            len(self), [*given.zones, *zones], [*given.walls, *walls], [*given.groups, *groups]
        )
        return replace(self, constraints=joined, tokenized=None)

    def note_origin(self, origin: Origin | None) -> None:
        """Set `origin` in place, for the reader that made the sentence. A copy would be slow."""
        object.__setattr__(self, "origin", origin)

    def with_target_length(self, target: Sized | None) -> Sentence:
        """A copy that knows the length of its translation."""
        return self if target is None else replace(self, target_length=len(target))

    def interned(self) -> Sentence:
        """A copy to keep in a corpus: one string for all uses of a word, and no raw text."""
        return unchecked_sentence(
            tuple(map(sys.intern, self.tokens)),
            self.tree,
            self.conllu,
            self.constraints,
            annotations=tuple([tuple(map(sys.intern, column)) for column in self.annotations]),
            phrases=self.phrases,
            propositions=self.propositions,
            derived=self.derived,
            fault=self.fault,
            origin=self.origin,
        )

    def check_length(self, cure: str) -> None:
        """Refuse a sentence of more than `MAX_WORDS` words; `cure` is the caller's way round."""
        if len(self.tokens) > MAX_WORDS:
            raise InputError(
                f"the sentence has {len(self):,} words and the limit is {MAX_WORDS:,}; "
                f"split it, or {cure}"
            )

    def check_tree(self, user: str) -> None:
        """Refuse a sentence that has words but no tree; `user` is what needs one."""
        if self.tokens and self.tree is None:
            raise InputError(
                f"{user} needs dependency trees, and this sentence has none; give it CoNLL-U with "
                "heads, from a parser such as Stanza, UDPipe or spaCy"
            )


unchecked_sentence = unchecked_constructor(Sentence)  # for one whose tree, if any, fits it
SentenceLike = Sentence | str | Iterable[str]
