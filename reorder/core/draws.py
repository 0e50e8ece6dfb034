"""What a caller asks of a model's samples, and the random numbers for a sentence's."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Self

from reorder.core.errors import InputError
from reorder.core.settings import whole_number

if TYPE_CHECKING:
    from numpy.random import Generator

MAX_DRAWS = 10_000
_COLDEST = 1e-6  # which stands for 0


@dataclass(frozen=True)
class Draws:
    """`count` orders a sentence, drawn in proportion to probability ** (1 / temperature)."""

    count: int
    temperature: float = 1.0
    seed: int = 0

    @classmethod
    def of(cls, count: int, temperature: float = 1.0, seed: int = 0) -> Self:
        """Checked."""
        if not isinstance(temperature, Real) or not 0 <= float(temperature) < math.inf:
            raise InputError(f"the temperature must be a number from 0, not {temperature!r:.60}")
        count = whole_number("the number of samples", count, 1, MAX_DRAWS)
        return cls(count, max(float(temperature), _COLDEST), whole_number("the seed", seed))

    def generator(self, tokens: Sequence[str]) -> "Generator":
        """Random numbers that depend on the seed and the words, and on no batch or shard."""
        from numpy.random import default_rng  # late, so that `--help` starts at once

        digest = hashlib.blake2b("\0".join(tokens).encode(errors="replace"), digest_size=16)
        return default_rng([self.seed, int.from_bytes(digest.digest())])
