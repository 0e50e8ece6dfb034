"""What a model needs from its input."""

from dataclasses import dataclass

from reorder.core.guards import NO_GUARDS, Guards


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
