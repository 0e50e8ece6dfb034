"""Batching, threads and prefetching, for every system, device and call."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Generic, NamedTuple, TypeVar

from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.threads import Call, Pool, default_threads, torch_threads
from reorder.runtime.decoder import Pending
from reorder.runtime.scorer import Scorer

Result = TypeVar("Result")

_BLOCKS_AHEAD = 2  # under way while another is handed out, so that the threads have batches
_TWO_WORDS = [Sentence(("a", "b"))]


class _Begun(NamedTuple):
    """A block whose batches are in the pool."""

    size: int
    batches: list[tuple[list[int], list[Sentence], Call[Any]]]


class Runner(Generic[Result]):
    """Takes sentences through a scorer and a search, and gives the results in their order.

    A sentence that is not `movable` has the result None.

    Args:
        search: a `Decoder`'s method, from a batch's scores to arrays. It runs on any thread.
        unpack: from a batch and those arrays to each sentence's result. It runs on the caller's
            thread, so that the others seldom want the interpreter lock.
        threads: CPU threads, or None for `default_threads`.
        target: the language to score for, or None for the scorer's own.
    """

    def __init__(
        self,
        scorer: Scorer,
        search: Callable[[Any, list[Sentence]], Any],
        unpack: Callable[[list[Sentence], Any], Iterable[Result]],
        threads: int | None = None,
        target: str | None = None,
    ) -> None:
        self._scorer, self._search, self._unpack = scorer, search, unpack
        self._threads, self._target = threads, target or scorer.target
        # Torch shares each operation among its own threads, so it takes one batch at a time.
        self._on_torch = scorer.backend == "torch"
        self._pool_size = 1 if self._on_torch else threads or default_threads()

    def run(self, sentences: Sequence[Sentence]) -> list[Result | None]:
        """The result of each sentence."""
        with Pool(self._pool_size) as pool:
            return self._finish(self._begin(sentences, pool))

    @contextmanager
    def run_blocks(
        self, blocks: Iterator[Sequence[Sentence]], may_read_ahead: bool
    ) -> Iterator[Iterator[list[Result | None]]]:
        """`run` for one block after another.

        If it may read ahead and that helps, work on the first blocks starts as the `with` block
        is entered. An error from `blocks` comes after the results of the blocks before it.
        """
        overlaps = self._scorer.queues_work or (self._scorer.lock_free and self._pool_size > 1)
        if not (may_read_ahead and overlaps):
            yield map(self.run, blocks)
            return
        pending = deque[_Begun | Exception]()

        def begin_next() -> None:
            try:
                if (block := next(blocks, None)) is not None:
                    pending.append(self._begin(block, pool))
            except Exception as error:
                pending.append(error)

        def results() -> Iterator[list[Result | None]]:
            while pending:
                if isinstance(pending[0], Exception):
                    raise pending[0]
                begin_next()
                yield self._finish(pending.popleft())  # type: ignore[arg-type]

        self.run(_TWO_WORDS)  # loading the kernels holds the lock, so nothing can overlap with it
        with Pool(self._pool_size) as pool:
            for _ in range(_BLOCKS_AHEAD):
                begin_next()
            yield results()

    def _begin(self, sentences: Sequence[Sentence], pool: Pool) -> _Begun:
        begun = _Begun(len(sentences), [])
        with self._thread_setting():
            for indices in movable_batches(self._scorer, sentences, self._pool_size):
                batch = [sentences[index] for index in indices]
                call = pool.submit(self._decode, self._scorer.encode(batch), batch)
                begun.batches.append((indices, batch, call))
        return begun

    def _decode(self, ids: Any, batch: list[Sentence]) -> Any:
        return self._search(self._scorer.score(ids, self._target), batch)

    def _finish(self, begun: _Begun) -> list[Result | None]:
        results: list[Result | None] = [None] * begun.size
        for indices, batch, call in begun.batches:
            found = call.result()
            found = found.wait() if isinstance(found, Pending) else found
            for index, result in zip(indices, self._unpack(batch, found), strict=True):
                results[index] = result
        return results

    def _thread_setting(self) -> AbstractContextManager[None]:
        return torch_threads(self._threads) if self._on_torch else nullcontext()


def movable(sentence: Sentence) -> bool:
    """Whether a sentence has an order to find: it has 2 to 1,000 words, and no fault."""
    return 2 <= len(sentence.tokens) <= MAX_WORDS and not sentence.fault


def movable_batches(
    scorer: Scorer, sentences: Sequence[Sentence], threads: int = 1
) -> list[list[int]]:
    """The indices of the `movable` sentences, in the scorer's batches."""
    indices = [index for index, sentence in enumerate(sentences) if movable(sentence)]
    return scorer.batches(indices, sentences, threads)
