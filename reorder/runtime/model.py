"""The public object: it checks its input, and hands that to a `Runner`."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, astuple, replace
from functools import partial
from itertools import chain
from typing import Any

from reorder import structs
from reorder.core.alignment import AlignedSentence
from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.guards import GuardChoice, Guards
from reorder.core.lattice import Lattice
from reorder.core.permutation import Reordering
from reorder.core.requirements import Requirements
from reorder.core.sentence import HEAD_RULES, Sentence, SentenceLike
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.formats.trees.propositions import with_own_roles
from reorder.metrics.order import score_corpus
from reorder.runtime.block import Block
from reorder.runtime.checks import (
    checked_count,
    checked_target,
    refuse_constraints,
    warn_if_not_english,
)
from reorder.runtime.decoder import Decoder, SentenceDecoder
from reorder.runtime.results import scored_orders, single_orders
from reorder.runtime.runner import Runner, movable
from reorder.runtime.scorer import Backend, Scorer
from reorder.syntax.schemes import mismatches
from reorder.text.languages import ANY

_ORDERS_AT_ONCE = 10_000


class Model(ABC):
    """A distribution over the permutations of each sentence.

    A sentence is a string of space-separated words, a list of words, or what `reorder.read` gives.
    Results come in the order of the sentences. A model can be pickled, and used from several
    threads and in a forked process.

    Attributes:
        system: the name of its system, such as "btg".
        requires: what it needs from its input, such as trees.
        threads: CPU threads. None is one a core or, in a program that uses torch, torch's setting.
    """

    system: str
    constrainable = False  # its search honours zones, groups and walls
    requires = Requirements()
    threads: int | None = None
    tag_columns: tuple[str, ...] = ()  # which of a sentence's `tags` and `own_tags` it reads
    _warned = False  # of text in another language
    _approximates = False  # constraints that it cannot search within

    @property
    @abstractmethod
    def _scorer(self) -> Scorer:
        """What each system supplies: from a batch of sentences to scores."""

    @property
    def _decoder(self) -> Decoder:
        """What searches those scores. The default takes a distribution for each sentence."""
        return SentenceDecoder()

    @property
    def backend(self) -> Backend:
        """Which scorer it has: "torch" for a torch network, and otherwise "compiled"."""
        return self._scorer.backend

    @property
    def compiled(self) -> bool:
        """Whether nearly all its work is done without the interpreter lock."""
        return self._scorer.lock_free

    @property
    def target(self) -> str | None:
        """The language whose order it gives by default. None if its folder does not name one."""
        return self._scorer.target

    @property
    def targets(self) -> list[str]:
        """The languages that a call's `target` may name."""
        return list(self._scorer.targets)

    @property
    def guards(self) -> Guards:
        """Which guards it applies. It can be set to anything that `reorder.load` takes for them."""
        return self.requires.guards

    @guards.setter
    def guards(self, choice: GuardChoice) -> None:
        self.requires = replace(self.requires, guards=self.guards.changed(choice))

    @property
    def no_constraints(self) -> str:
        """What a model that is not `constrainable` says to them."""
        return f"a {self.system} model cannot honour constraints; use a btg or stir model"

    def reorder(
        self,
        sentences: Iterable[SentenceLike],
        *,
        min_risk: bool = False,
        pass_long: bool = False,
        tokenize: bool = False,
        target: str | None = None,
    ) -> list[Reordering]:
        """The most probable order of each sentence.

        Args:
            sentences: pass many at once, because they are batched.
            min_risk: give the order with the best expected Kendall's tau instead.
            pass_long: keep a sentence of over 1,000 words unchanged. Otherwise it is an error.
            tokenize: split strings into words first, as the model's training text was split.
            target: the language whose order to give, if not the model's own: any of `targets`.

        Example:
            >>> model = reorder.load("en-ja")
            >>> model.reorder(["She bought a book in Kyoto."], tokenize=True)[0].text
            'She Kyoto in book a bought .'
        """
        runner = self._runner(min_risk, target)
        block = self._block(self._checked(sentences, pass_long, tokenize))
        return block.orders(runner.run(block.seen))

    def stream(
        self,
        sentences: Sentences,
        *,
        min_risk: bool = False,
        pass_long: bool = False,
        tokenize: bool = False,
        target: str | None = None,
        on_error: str = "stop",
    ) -> Iterator[Reordering]:
        """`reorder` for a corpus of any size, in memory that does not grow with it.

        Args:
            sentences: a path, an open file, or any iterable of sentences. An iterator is read up
                to 4,000 sentences ahead, and a file on disk three times as far. The path "-" is
                standard input, and is answered as it arrives.
            min_risk, pass_long, tokenize, target: as for `reorder`.
            on_error: "keep" goes on past a sentence that cannot be read or ordered. It stays in its
                order, and its result's `source.fault` says why.

        Example:
            >>> with open("corpus.en", encoding="utf-8") as file:
            ...     for result in reorder.load("en-ja").stream(file):
            ...         print(result.order)
            [0, 5, 4, 3, 2, 1, 6]
        """
        reader = self._reader(sentences, pass_long, tokenize).with_on_error(on_error)
        model = self.with_language(reader.language)
        with model.reorder_blocks(reader.blocks(), min_risk, target, reader.never_waits) as results:
            yield from chain.from_iterable(results)

    @contextmanager
    def reorder_blocks(
        self,
        blocks: Iterable[list[Sentence]],
        min_risk: bool,
        target: str | None,
        may_read_ahead: bool,
    ) -> Iterator[Iterator[list[Reordering]]]:
        """What `stream` and `reorder.apply` are built on: the orders of each block of a reader's.

        If it may read ahead, work on the first blocks starts as the `with` block is entered.
        """
        waiting = deque[Block]()

        def seen() -> Iterator[list[Sentence]]:
            count = 0
            for sentences in blocks:
                waiting.append(self._block(sentences, count))
                count += len(sentences)
                yield waiting[-1].seen

        with self._runner(min_risk, target).run_blocks(seen(), may_read_ahead) as results:
            yield map(lambda found: waiting.popleft().orders(found), results)  # noqa: C417

    def nbest(
        self,
        sentences: Iterable[SentenceLike],
        k: int,
        *,
        pass_long: bool = False,
        tokenize: bool = False,
        target: str | None = None,
    ) -> list[list[Reordering]]:
        """Distinct orders of each sentence, best first, with their log-probabilities.

        Args:
            k: the most orders to give for a sentence.
            sentences, pass_long, tokenize, target: as for `reorder`.

        Example:
            >>> (orders,) = reorder.load("en-ja").nbest(["green tea"], 5)
            >>> [order.text for order in orders]
            ['green tea', 'tea green']
        """
        search = partial(self._decoder.k_best, k=checked_count("k", k))
        target = checked_target(target, self.targets)
        block = self._block(self._checked(sentences, pass_long, tokenize))
        runner = Runner(self._scorer, search, scored_orders, self.threads, target)
        return block.lists(runner.run(block.seen), k)

    def sample(
        self,
        sentences: Iterable[SentenceLike],
        n: int = 1,
        temperature: float = 1.0,
        seed: int = 0,
        *,
        pass_long: bool = False,
        tokenize: bool = False,
        target: str | None = None,
    ) -> list[list[Reordering]]:
        """Independent draws from each sentence's orders, with their log-probabilities.

        They depend only on the sentence and the seed, and more draws start with the same ones.

        Args:
            n: the draws for each sentence. They may repeat.
            temperature: 1 draws from the model's own distribution. Less favours the best orders,
                and more is nearer to chance. The log-probabilities are at this temperature.
            seed: a whole number. Another gives other draws.
            sentences, pass_long, tokenize, target: as for `reorder`.

        Example:
            >>> (orders,) = reorder.load("en-ja").sample(["green tea"], 100, temperature=5)
            >>> sorted({order.text for order in orders})
            ['green tea', 'tea green']
        """
        draws = Draws.of(n, temperature, seed)
        search, target = (
            partial(self._decoder.sample, draws=draws),
            checked_target(target, self.targets),
        )
        block = self._block(self._checked(sentences, pass_long, tokenize))
        runner = Runner(self._scorer, search, scored_orders, self.threads, target)
        return block.samples(runner.run(block.seen), draws.count)

    def lattice(
        self,
        sentences: Iterable[SentenceLike],
        k: int,
        *,
        weighted: bool = False,
        pass_long: bool = False,
        tokenize: bool = False,
        target: str | None = None,
    ) -> list[Lattice]:
        """The minimal acceptor of each sentence's k best orders.

        Args:
            weighted: make each path's weight its order's probability.
            sentences, k, pass_long, tokenize, target: as for `nbest`.

        Example:
            >>> reorder.load("en-ja").lattice(["green tea"], 5)[0].states
            4
        """
        checked = self._checked(sentences, pass_long, tokenize)
        return [structs.pack(orders, weighted) for orders in self.iter_nbest(checked, k, target)]

    def iter_nbest(
        self, sentences: Sequence[Sentence], k: int, target: str | None = None
    ) -> Iterator[list[Reordering]]:
        """`nbest` with `pass_long`, for a few sentences at a time, so that memory stays bounded."""
        step = max(1, _ORDERS_AT_ONCE // checked_count("k", k))
        target = checked_target(target, self.targets)
        for start in range(0, len(sentences), step):
            yield from self.nbest(sentences[start : start + step], k, pass_long=True, target=target)

    def iter_samples(
        self, sentences: Sequence[Sentence], draws: Draws, target: str | None = None
    ) -> Iterator[list[Reordering]]:
        """`sample` with `pass_long`, for a few sentences at a time."""
        step = max(1, _ORDERS_AT_ONCE // draws.count)
        for start in range(0, len(sentences), step):
            part = sentences[start : start + step]
            yield from self.sample(part, *astuple(draws), pass_long=True, target=target)

    def with_any_constraints(self) -> Model:
        """This model, refusing no constraints: if need be it gives the nearest order they allow."""
        if self.constrainable:
            return self
        model = copy.copy(self)
        model._approximates = True
        return model

    def with_language(self, language: str | None) -> Model:
        """This model, with that language's rules for sentence ends if it has no language itself."""
        if not language or self.requires.language not in (None, ANY):
            return self
        model = copy.copy(self)
        model.requires = replace(self.requires, language=language)
        model._warned = True  # it reads more than English
        return model

    def with_beam(self, width: int | None = None) -> Model:
        """This model, decoded by top-down beam search. The default width is its own, or 20."""
        raise InputError(f"a {self.system} model has no beam decoder; btg and topdown have")

    def notes(self, sentences: Iterable[Sentence]) -> Counter[str]:
        """How often the model must make do on these sentences, as by approximating their trees."""
        annotated = self.requires.trees or self.tag_columns
        if not annotated and type(self).notes_on is Model.notes_on:
            return Counter()
        ordered = filter(movable, sentences)
        read = map(with_own_roles, ordered) if self.requires.roles else ordered
        return Counter(chain.from_iterable(map(self.notes_on, read)))

    def notes_on(self, sentence: Sentence) -> Iterator[str]:
        """The names of what `notes` counts, once for each case."""
        if sentence.derived and self.requires.trees:
            yield HEAD_RULES
        yield from mismatches(sentence, self.requires.scheme, self.tag_columns)

    def evaluate(
        self, examples: Sequence[AlignedSentence], rule: str = "nakagawa"
    ) -> dict[str, Any]:
        """The fields of `CorpusScore` for the best orders, and `own_measures`."""
        results = self.reorder([example.sentence for example in examples], pass_long=True)
        pairs = zip((e.alignment for e in examples), (r.permutation for r in results), strict=True)
        return asdict(score_corpus(pairs, rule)) | self.own_measures(examples)

    @property
    def has_own_measures(self) -> bool:
        """Whether `own_measures` gives any. It needs the whole corpus at once."""
        return type(self).own_measures is not Model.own_measures

    def own_measures(self, examples: Sequence[AlignedSentence]) -> dict[str, Any]:
        """What only this system can be scored on."""
        return {}

    def _runner(self, min_risk: bool, target: str | None) -> Runner[Reordering]:
        search = self._decoder.min_risk if min_risk else self._decoder.best
        target = checked_target(target, self.targets)
        return Runner(self._scorer, search, single_orders, self.threads, target)

    def _block(self, sentences: list[Sentence], first: int = 0) -> Block:
        """Make the checks that a reader cannot. `first` is the first sentence's index."""
        if not (self.constrainable or self._approximates):
            refuse_constraints(sentences, first, self.no_constraints)
        if self.requires.language == "en" and not self._warned:
            self._warned = warn_if_not_english(sentences, self.target)
        return Block(sentences, self.requires, self.constrainable)

    def _reader(self, sentences: Sentences, pass_long: bool, tokenize: bool) -> SentenceReader:
        reader = SentenceReader.of(sentences).requiring(self.requires)
        return replace(reader, pass_long=pass_long, tokenize=tokenize or reader.tokenize)

    def _checked(
        self, sentences: Iterable[SentenceLike], pass_long: bool, tokenize: bool = False
    ) -> list[Sentence]:
        if isinstance(sentences, str | Sentence):
            raise InputError("expected a list of sentences; for a single one, pass [sentence]")
        return list(chain.from_iterable(self._reader(sentences, pass_long, tokenize).blocks()))
