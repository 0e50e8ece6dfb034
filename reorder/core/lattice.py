"""Permutation lattices (Daiber et al. 2016, section 5.1)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from reorder.core.sentence import Sentence


class Arc(NamedTuple):
    """A step from one state to a later one that reads the source word whose index is `word`."""

    start: int
    end: int
    word: int
    logprob: float


@dataclass(frozen=True)
class Lattice:
    """A deterministic acceptor of orders of `source`, from state 0 to the last state.

    Arcs are sorted by their start. If `weighted`, the log-probabilities along a path add up to that
    of its order; otherwise they are all 0.
    """

    source: Sentence
    arcs: tuple[Arc, ...]
    weighted: bool

    @property
    def states(self) -> int:
        """The number of states."""
        return self.arcs[-1].end + 1 if self.arcs else 1

    @property
    def longest_jump(self) -> int:
        """The greatest difference between the numbers of an arc's two states."""
        return max((arc.end - arc.start for arc in self.arcs), default=0)

    @cached_property
    def depths(self) -> tuple[int, ...]:
        """How many words have been read at each state. All paths to a state agree on it."""
        depths = [0] * self.states
        for arc in self.arcs:
            depths[arc.end] = depths[arc.start] + 1
        return tuple(depths)

    def distance(self, start: int, end: int) -> int | None:
        """The number of arcs between two states, or None if no path leads from `start` to `end`.

        This is the paper's shortcut: a transitive closure and a difference of depths take the place
        of all-pairs shortest paths.
        """
        if not (0 <= start < self.states and 0 <= end < self.states):
            raise IndexError(f"states are numbered from 0 to {self.states - 1}")
        return self.depths[end] - self.depths[start] if self._reach[start] >> end & 1 else None

    @cached_property
    def _reach(self) -> list[int]:
        """For each state, a bit for every state that it leads to, itself included."""
        reach = [1 << state for state in range(self.states)]
        for arc in reversed(self.arcs):
            reach[arc.start] |= reach[arc.end]
        return reach
