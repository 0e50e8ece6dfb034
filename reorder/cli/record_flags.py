"""The flags that say what a record's fields hold."""

import argparse
from functools import partial
from typing import Any

from reorder.records.record import SPAN_UNITS


def add(parser: argparse.ArgumentParser, title: str) -> None:
    """The flags that `arguments` reads."""
    group = parser.add_argument_group(title)
    repeated = partial(group.add_argument, action="append", default=[])
    repeated("--fields", metavar="A,B", help="the fields to reorder (default: the text or tokens)")
    repeated(
        "--spans",
        metavar="FIELD[:UNIT]",
        help=f"spans in the first of those; UNIT is one of {', '.join(SPAN_UNITS)}",
    )
    repeated(
        "--tag-names",
        type=_tag_names,
        metavar="[FIELD=]O,B-X,...",
        help="the names of a field's numbered tags, in order; may be repeated",
    )


def _tag_names(text: str) -> tuple[str, list[str]]:
    field, _, names = text.partition("=") if "=" in text.partition(",")[0] else ("", "", text)
    return field, [name.strip() for name in names.split(",") if names]


def arguments(options: argparse.Namespace) -> dict[str, Any]:
    """The flags, as arguments of `reorder.apply` and `reorder.augment`."""
    return {"fields": options.fields, "spans": options.spans, "tag_names": dict(options.tag_names)}
