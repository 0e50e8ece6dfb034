"""The flags that say what a record's fields hold."""

import argparse
from functools import partial
from typing import Any

from reorder.formats.roles import SPAN_UNITS


def add(parser: argparse.ArgumentParser, title: str) -> None:
    """The flags that `arguments` reads."""
    group = parser.add_argument_group(title)
    repeated = partial(group.add_argument, action="append", default=[])
    repeated(
        "--fields",
        metavar="A,B",
        help="the fields to reorder (default: the text or tokens); a.b is b inside a, and * is "
        "every item of a list",
    )
    repeated("--labels", metavar="FIELD", help="a label for each word, to be moved and tagged anew")
    repeated(
        "--spans",
        metavar="FIELD[:UNIT]",
        help=f"spans, or their offsets as START,END; UNIT is one of {', '.join(SPAN_UNITS)}",
    )
    repeated(
        "--heads",
        metavar="FIELD[:FIRST]",
        help="numbers of words, to be renumbered; FIRST is the first word's, 0 or 1 (default: 1)",
    )
    repeated("--keep-fields", metavar="A,B", help="fields to leave as they are")
    group.add_argument(
        "--keep-span-order", action="store_true", help="keep the order inside each labelled span"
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
    names = "fields", "labels", "spans", "heads", "keep_fields", "keep_span_order"
    return {name: getattr(options, name) for name in names} | {"tag_names": dict(options.tag_names)}
