"""What a model needs from its input."""

from dataclasses import dataclass
from typing import NamedTuple

from reorder.core.guards import NO_GUARDS, Guards


class Scheme(NamedTuple):
    """How the text that a model learnt from was annotated. The defaults say that it is not known.

    Attributes:
        dependencies: "ud" or "clearnlp".
        phrases: "given" or "projected".
        tags, own_tags: its commonest of each, in the sense of `Sentence`.
    """

    dependencies: str | None = None
    phrases: str | None = None
    tags: tuple[str, ...] = ()
    own_tags: tuple[str, ...] = ()


UNKNOWN_SCHEME = Scheme()


@dataclass(frozen=True, slots=True)
class Requirements:
    """A model states these, and a reader meets them or says why it cannot."""

    user: str = "this model"  # what messages call the one who needs them
    trees: bool = False  # every sentence must have a dependency tree
    tags: bool = False  # tags and word classes are used where the input has them
    phrases: bool = False  # so is phrase structure
    roles: bool = False  # and so are semantic roles
    language: str | None = None  # whose rules tokenize raw text; None is English
    plain: bool = False  # it orders words with their escapes, tags and subword marks undone
    guards: Guards = NO_GUARDS  # with that for sentences, only they have a limit on their length
    scheme: Scheme = UNKNOWN_SCHEME  # other dependencies are converted, and other tags counted
