"""What both kinds of file share: `export.json`, which describes them, and rows of constraints."""

import json
from dataclasses import dataclass, replace
from typing import Self

from reorder.core.constraints import Constraints
from reorder.core.errors import InputError
from reorder.core.guards import ALL_GUARDS
from reorder.core.requirements import Requirements
from reorder.formats.stored.model_folder import read_text_fields, text_fields

# 2 added the input `constraints`, and the fields `target`, `tokenization`, `guards` and `scheme`.
EXPORT_VERSION = 2
DESCRIPTION_FILE = "export.json"
KINDS = WALL, ZONE, GROUP, FIXED_GROUP = range(4)  # of constraint


@dataclass(frozen=True)
class Description:
    """How to prepare a file's input.

    Attributes:
        input: what a word is: "sentencepiece" or "tokenizers" for ids, or "trees" for columns.
        lowercase: whether words are folded to lower case.
        target: the language of a file of one target, if its model named it.
        targets: the languages of a file of several.
    """

    system: str
    input: str
    lowercase: bool
    requires: Requirements
    target: str | None = None
    targets: tuple[str, ...] = ()
    version: int = EXPORT_VERSION

    @property
    def takes_constraints(self) -> bool:
        """Whether the file has the input `constraints`."""
        return self.version > 1

    @classmethod
    def parse(cls, content: bytes) -> Self:
        """Read any version. Version 1 names no guards, and gets them all."""
        fields = json.loads(content)
        version = fields["format_version"]
        if version not in range(1, EXPORT_VERSION + 1):
            raise InputError(
                f"the export has format version {version!r} and this release reads versions up to "
                f"{EXPORT_VERSION}; upgrade reorder"
            )
        requires = read_text_fields(fields)
        if version == 1:
            requires = replace(requires, guards=ALL_GUARDS)
        if fields["input"] == "trees":
            requires = replace(requires, user=f"a {fields['system']} model", trees=True)
        return cls(
            fields["system"],
            fields["input"],
            fields["lowercase"],
            requires,
            fields.get("target"),
            tuple(fields.get("targets", ())),
            version,
        )

    def serialized(self) -> bytes:
        """The inverse of `parse`."""
        fields = {
            "format_version": self.version,
            "system": self.system,
            "input": self.input,
            "lowercase": self.lowercase,
            **text_fields(self.requires),
        }
        if self.target:
            fields["target"] = self.target
        if self.targets:
            fields["targets"] = self.targets
        return json.dumps(fields).encode()


def constraint_rows(constraints: Constraints | None) -> list[list[int]]:
    """A sentence's constraints as a file takes them: [kind, start, end] for each."""
    if not constraints:
        return []
    rows = [[WALL, wall, wall] for wall in constraints.walls]
    rows += [[ZONE, start, end] for start, end in constraints.zones]
    for start, end, fixed_ends in constraints.groups:
        rows.append([FIXED_GROUP if fixed_ends else GROUP, start, end])
    return rows
