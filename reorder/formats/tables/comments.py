"""The comments above a sentence's rows that repeat its text, or point into it."""

import re
from collections.abc import Iterator, Sequence

from reorder.core.wording import Wording
from reorder.formats.fields.names import describes
from reorder.formats.fields.repeats import Letters
from reorder.formats.files.lines import bare, with_text
from reorder.formats.records import LineError
from reorder.formats.roles import REPEATS, Doubt, RoleError, Roles
from reorder.text.passage import Passage, Rewritten, spells

_COMMENT = re.compile(r"(#+\s*(?:([\w.-]+)(?: \w+)?\s*[=:]\s?)?)(.*)", re.DOTALL)
_TEXT_KEYS = ("text", "sentence")
# As xSID has them: 15:19:weather,20:25:datetime
_OFFSET = re.compile(r"(\d{1,9}):(\d{1,9})(:[^\d,][^,]*)")
_OFFSETS = re.compile(rf"{_OFFSET.pattern}(?:, ?{_OFFSET.pattern})*")


class Comments:
    """`passage` is the sentence, spaced as its `# text` is. Its offsets' spans stay together."""

    def __init__(
        self, lines: Sequence[str], first: int, tokens: Sequence[str], roles: Roles
    ) -> None:
        """`first` is the number of the first of the `lines`."""
        self._lines, self._tokens, self._roles = lines, tokens, roles
        self._parts = [self._split(bare(line)) for line in lines]
        texts = [value for _, value, is_text in self._parts if is_text]
        self.passage = roles.passage(next(iter(texts), None), tokens)
        self._offsets_fit = not texts or texts[0] == self.passage.text
        self._text = texts[0] if texts else self.passage.text
        for number, (_, value, is_text) in enumerate(self._parts, first):
            for start, end, _ in () if is_text else _offsets(value):
                if not start <= end <= len(self._text):
                    fault = f"the span {start}:{end} is outside the {len(self._text)} characters"
                    raise LineError(number, f"{fault} of the text; mend or remove it")
                if not self._offsets_fit:
                    fault = "the offsets are of a text that is not the sentence's words"
                    raise LineError(number, f"{fault}; mend the text, or remove them")
                self.passage.keep_characters(start, end)

    def rewritten(self, wording: Wording, new: Rewritten) -> Iterator[str]:
        """Each comment's line, for a new wording. `new` is what that makes of the passage."""
        for line, (key, value, is_text) in zip(self._lines, self._parts, strict=True):
            if is_text:
                value = Passage.of_words(self._tokens, value).rewritten([wording]).text
            elif _offsets(value):
                value = self._moved_offsets(value, new)
            elif " " in value:
                self._check_unspoilt(key.strip("#=: \t") or "comment", value, new)
            yield with_text(line, key + value)

    def _check_unspoilt(self, name: str, value: str, new: Rewritten) -> None:
        """Refuse a comment that marks up the sentence. A translation may share a name with it."""
        old = Letters(self._tokens)
        has_no_role = not (describes((name,)) or self._roles.is_kept((name,)))
        if has_no_role and old.is_marked_up_in(value) and old.spoils(value, Letters(new.words)):
            raise RoleError.of([Doubt((name,), REPEATS)])

    def _split(self, comment: str) -> tuple[str, str, bool]:
        """What stands before its value, the value, and whether that is the sentence's text."""
        value = comment.lstrip("# \t")
        if spells(self._tokens, value):
            return comment.removesuffix(value), value, True
        found = _COMMENT.fullmatch(comment)
        assert found
        return (
            found[1],
            found[3],
            found[2] in _TEXT_KEYS or (spells(self._tokens, found[3]) and len(self._tokens) > 1),
        )

    def _moved_offsets(self, value: str, new: Rewritten) -> str:
        moved = [
            (*self.passage.moved_characters(a, b, new), label) for a, b, label in _offsets(value)
        ]
        comma = ", " if ", " in value else ","
        return comma.join(f"{start}:{end}{label}" for start, end, label in sorted(moved))


def _offsets(value: str) -> list[tuple[int, int, str]]:
    found = _OFFSET.findall(value) if _OFFSETS.fullmatch(value.strip()) else ()
    return [(int(start), int(end), label) for start, end, label in found]
