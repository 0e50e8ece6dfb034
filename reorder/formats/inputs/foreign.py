"""Text formats that are not read here. As plain text, their markup would be shuffled as words."""

import re
from collections.abc import Sequence

from reorder.core.errors import InputError

_TIME = r"[0-9]+:[0-9:]+[.,][0-9]+"
_SIGNS = {
    "a gettext catalogue (PO)": r'(#.*\n)*msg(id|ctxt) +".*\n(.*\n)*?msgstr',
    "subtitles (SRT or WebVTT)": rf"WEBVTT\b|([0-9]+\n)?{_TIME} *--> *{_TIME}",
    "subtitles (SBV or SubStation)": rf"{_TIME},{_TIME}\n|\[Script Info\]\n",
    "an SGML test set": r"(?i)<(srcset|refset|tstset|mteval)\b|(<.*>\n)*<seg id=.*</seg>",
    "XLIFF": r"<xliff\b",
    "an HTML or XML document": r"(?i)<!DOCTYPE\s|<(html|resources|TEI)[\s>]",
    "a table of strings (.strings)": r'((/\*|//).*\n)*".*" *= *".*";\n',
    "an RTF document": r"\{\\rtf1",
    "a PDF document": r"%PDF-\d",
    "a LaTeX document": r"(%.*\n)*\\documentclass\b",
}


def refuse_foreign(name: str, lines: Sequence[str]) -> None:
    """Refuse a file that starts as such a format does. `lines` are its first, without the blank."""
    start = "".join(f"{line[:1000].strip()}\n" for line in lines)
    for kind, sign in _SIGNS.items():
        if re.match(sign, start):
            raise InputError(
                f"{name} is {kind}, which is not read here; save its sentences one a line, "
                "or add --input text to take its lines as they are"
            )
