"""A row's spans: proving which text and unit their offsets count, and writing them anew."""

from collections.abc import Mapping, Sequence
from typing import Any

from reorder.core.constraints import Span
from reorder.core.errors import InputError, quoted
from reorder.formats.columns.column_names import role
from reorder.formats.fields.cells import like
from reorder.formats.fields.mentions import Mention, Moves, possible_units
from reorder.formats.fields.names import points
from reorder.formats.fields.offsets import Cells, Offsets, offsets_in
from reorder.formats.fields.texts import Scopes, Text, are_named_alike
from reorder.formats.options import TableOptions
from reorder.formats.paths import Path, field_name, is_named, last_key
from reorder.formats.roles import (
    CHARACTERS,
    INCLUSIVE,
    MAY_POINT,
    TOKENS,
    Doubt,
    Roles,
    flag,
)
from reorder.text.passage import Rewritten

Group = list[Offsets]  # those of one field, such as all the answers to a question

_NO_ANSWER = ((-1, -1), (-1, 0))
_SHAPES = 'write each as {"start": 0, "end": 5} or [0, 5, "label"], or name a pair as START,END'


class Spans:
    """The spans among the `cells` of a row that have no other role.

    Attributes:
        taken: the fields that have been accounted for.
        doubts: those of them that look like spans, and need the user's word.
    """

    def __init__(
        self, cells: Sequence[Cells], scopes: Scopes, roles: Roles, options: TableOptions
    ) -> None:
        self._scopes, self._roles, self._options = scopes, roles, options
        self._spans: list[tuple[Mention, Offsets, list[Path]]] = []  # each with its copies
        self._words: list[tuple[Mention, Path, Cells]] = []  # numbers of single words
        self._excerpts: list[tuple[Mention, Path, str, Span]] = []  # parts of strings
        self._proven: dict[Cells, list[Mention]] = {}
        self.taken: set[Path] = set()
        self.doubts: list[Doubt] = []
        groups: dict[tuple[tuple[str, ...], tuple[Text, ...]], Group] = {}
        for offsets in (found for one in cells if one.numbers for found in offsets_in(one, roles)):
            groups.setdefault((offsets.names, tuple(scopes.of(offsets.start))), []).append(offsets)
        # The sure ones come first, and those by character, which can prove those by token.
        ranked = sorted(groups.items(), key=lambda g: (not g[1][0].is_shaped, g[1][0].counts_words))
        for (_, texts), group in ranked:
            self._settle(group, texts)
        for one in cells if roles.heads or roles.spans else ():
            self._take_words(one)
            self._take_excerpts(one)

    def keep(self) -> None:
        """Have the words of each span stay together."""
        for mention, _, _ in self._spans:
            mention.keep()
        for mention, _, _ in self._words:
            mention.keep()
        for mention, _, _, _ in self._excerpts:
            mention.keep()

    def rewritten(self, news: Mapping[Text, Rewritten]) -> dict[Path, Any]:
        """The new value of each field that is part of a span, given the texts that have changed."""
        changes: dict[Path, Any] = {}
        moves = {text: Moves(new) for text, new in news.items() if self.taken}
        for mention, offsets, copies in self._spans:
            if mention.text in moves:
                start, end, surface = moves[mention.text].of(mention)
                end = end - start if offsets.has_length else end - (mention.unit == INCLUSIVE)
                for path, number in zip(offsets.paths, (start, end), strict=False):
                    changes[path] = like(offsets.cells.values[path], number)
                changes |= dict.fromkeys(copies, surface)
        for mention, path, cells in self._words:
            if mention.text in moves:
                shift = moves[mention.text].of(mention)[0] - mention.start
                changes[path] = like(cells.values[path], cells.numbers[path] + shift)
        for mention, path, string, (start, end) in reversed(self._excerpts):
            if mention.text in moves:
                string = changes.get(path, string)
                changes[path] = string[:start] + moves[mention.text].of(mention)[2] + string[end:]
        return changes

    def _settle(self, group: Group, texts: Sequence[Text]) -> None:
        """Find the text and the unit of one field's spans, or else doubt it."""
        self._pass_over([o for o in group if o.is_shaped and o.numbers in _NO_ANSWER])
        group = [offsets for offsets in group if self.taken.isdisjoint(offsets.paths)]
        if not group or not texts or self._settle_by_copies(group, texts):
            return
        first = group[0]
        has_text = any(last_key(path) == "text" for path in first.copies)
        if all(map(self._is_of_other_string, group)):
            self._pass_over(group)
            self.taken.update(path for offsets in group for path in offsets.copies)
        elif first.end and first.flag and self._is_placed(first, texts):
            self._settle_by_flag(group, texts[0])
        elif first.is_shaped and len(texts) == 1 and self._has_word_boundaries(group, texts[0]):
            self._take(group, texts[0], CHARACTERS)
        elif (
            not first.end
            and first.is_start
            and points(first.start)
            and has_text
            and first.numbers[0] >= 0
        ):
            self._take(group, texts[0], possible_units(first, texts[0])[0])  # which says the fault
        elif first.end and (first.is_shaped or first.cells.is_list):
            self._doubt(group, texts)

    def _is_placed(self, offsets: Offsets, texts: Sequence[Text]) -> bool:
        """Whether the first of its `texts` may be taken for its own, as no turn of a chat may."""
        return len(texts) == 1 or bool(self._scopes.around(offsets.start))

    def _settle_by_copies(self, group: Group, texts: Sequence[Text]) -> bool:
        """A span whose offsets give its own text leaves no doubt, unless two units do."""
        first = group[0]
        for text in texts:
            proofs = {offsets: self._proven_units(offsets, text) for offsets in group}
            proofs = {offsets: units for offsets, units in proofs.items() if units}
            if not proofs:
                continue
            units = [u for u in possible_units(first, text) if all(u in p for p in proofs.values())]
            has_usual_unit = (first.end or first.is_start) and not (text.words and text.string)
            is_chance = not (first.end or first.flag or points(first.start))
            if not is_chance and (len(units) == 1 or (units and has_usual_unit)):
                self._take(group if first.is_shaped else list(proofs), text, units[0])
            else:
                self._doubt(group, texts, unit=units[-1] if units else None)
            return True
        return False

    def _proven_units(self, offsets: Offsets, text: Text) -> list[str]:
        """The units in which the offsets cover the same text as a copy or a span beside them."""
        beside = self._proven.get(offsets.cells, ()) if offsets.counts_words else ()
        known = [mention.characters for mention in beside if mention.text is text]
        is_too_small = offsets.end and not offsets.is_shaped and offsets.numbers[1] <= 2
        if is_too_small or not (known or offsets.copies):
            return []
        mentions = (Mention.of(offsets, text, unit) for unit in possible_units(offsets, text))
        fitting = (mention for mention in mentions if mention.fits)
        return [m.unit for m in fitting if m.copies_in(offsets) or m.characters in known]

    def _is_of_other_string(self, offsets: Offsets) -> bool:
        """Whether a span's copy shows that it points into a string that is not reordered."""
        copies = list(filter(None, offsets.copies.values()))
        strings = self._scopes.other_strings(offsets.start).values() if copies else ()
        start = offsets.numbers[0]
        return any(s != copy and s.startswith(copy, start) for s in strings for copy in copies)

    def _has_word_boundaries(self, group: Group, text: Text) -> bool:
        """Whether all are whole words of a string, and nothing else is likelier to be meant."""
        first = group[0]
        are_seconds = "." in str(first.cells.values[first.start])
        if text.string is None or first.counts_words or are_seconds:
            return False
        mentions = [Mention.of(offsets, text, CHARACTERS) for offsets in group]
        if not all(m.fits and m.surface.strip() and not m.cuts_word for m in mentions):
            return False
        strings = self._scopes.other_strings(first.start)
        rivals = [path for path, string in strings.items() if " " in string]
        has_rival = any(are_named_alike(first.start, path) for path in rivals)
        return not has_rival and not _may_count_either(group, text)

    def _settle_by_flag(self, group: Group, text: Text) -> None:
        """Take the user's word. With no unit, it is the usual one if nothing speaks against it."""
        first, units = group[0], possible_units(group[0], text)
        name, unit = ",".join(first.names), units[0]
        has_empty_span = unit == TOKENS and any(len(set(offsets.numbers)) == 1 for offsets in group)
        if len(units) > 1 and (has_empty_span or _may_count_either(group, text)):
            self._doubt(group, [text], "may count characters or tokens, with or without the last")
            return
        if unit != CHARACTERS and text.passage.tokens != tuple(text.spaced):
            raise InputError(f"{name} counts the words as they are spaced; leave out --tokenize")
        self._take(group, text, unit)
        if len(units) > 1 and any(Mention.of(offsets, text, unit).cuts_word for offsets in group):
            cure = f"if they count tokens, add {flag('spans', f'{name}:{TOKENS}')}"
            self._options.warn(f"some spans of {name} end inside a word; {cure}")

    def _take(self, group: Group, text: Text, unit: str) -> None:
        for offsets in group:
            mention = Mention.of(offsets, text, unit)
            copies = _checked_copies(mention, offsets)
            self._spans.append((mention, offsets, copies if mention.surface else []))
            self._proven.setdefault(offsets.cells, []).append(mention)
            self.taken.update(offsets.paths, copies)

    def _pass_over(self, group: Group) -> None:
        self.taken.update(path for offsets in group for path in offsets.paths)

    def _doubt(
        self, group: Group, texts: Sequence[Text], reason: str = MAY_POINT, unit: str | None = None
    ) -> None:
        """Ask for the role of numbers that fit a text, and name the flag that is likeliest."""
        self._pass_over(group)
        first, size = group[0], max(text.size for text in texts)
        if not any(min(o.numbers) >= 0 and max(o.numbers) <= size for o in group):
            return
        fit_words = max(max(offsets.numbers) for offsets in group) <= len(texts[0].spaced)
        if not unit and fit_words and (texts[0].words or first.counts_words):
            beside = (o for one in group for o in offsets_in(one.cells, self._roles) if o.is_shaped)
            unit = INCLUSIVE if any(len(set(o.numbers)) == 1 for o in beside) else TOKENS
        cure = flag("spans", f"{','.join(first.names)}:{unit or CHARACTERS}")
        is_hopeless = role(last_key(first.start)) == "links" or not self._is_placed(first, texts)
        self.doubts.append(Doubt(first.names, reason, "" if is_hopeless else cure))

    def _take_words(self, cells: Cells) -> None:
        """The numbers that `--heads FIELD:0` or `FIELD:1` names, outside a list of every word's."""
        for path, number in cells.numbers.items():
            name = self._roles.heads_name(path)
            first, texts = self._roles.heads.get(name or ""), self._scopes.of(path)
            if first is None or not texts:
                continue
            self.taken.add(path)
            mention = Mention(texts[0], TOKENS, number - first, number - first + 1)
            if mention.end > mention.size:
                fault = f"{field_name(path)} has {number}, which is no word of the text"
                raise InputError(f"{fault}; mend it, or see --heads")
            if mention.start >= 0:  # or it is a root's head
                self._words.append((mention, path, cells))

    def _take_excerpts(self, cells: Cells) -> None:
        """The strings that `--spans` names, which have no offsets and quote the text."""
        for path, value in cells.values.items() if self.taken.isdisjoint(cells.values) else ():
            span_flag = self._roles.span_flag(path)
            own = path[:-1] if cells.is_list else path
            if value in (None, "") or not span_flag:
                continue
            if any(is_named(path, name) or is_named(own, name) for name in span_flag.names):
                self._take_excerpt(path, value)

    def _take_excerpt(self, path: Path, value: Any) -> None:
        for text in self._scopes.of(path) if isinstance(value, str) else ():
            found = list(text.letters.excerpts(value))
            if len(found) == 1 or (found and not text.letters.is_marked_up_in(value)):
                for characters, words in found:
                    mention = Mention(text, TOKENS, *words)
                    self._excerpts.append((mention, path, value, characters))
                self.taken.add(path)
                return
        raise InputError(f"{field_name(path)} has {value!r:.40}, which is no span; {_SHAPES}")


def _may_count_either(group: Group, text: Text) -> bool:
    """Whether a row has a text both as a string and as words, and the offsets fit both."""
    first = group[0]
    if not (text.words and text.string) or first.counts_characters or first.has_twin:
        return False
    return not first.counts_words and all(o.numbers[1] <= len(text.words) for o in group)


def _checked_copies(mention: Mention, offsets: Offsets) -> list[Path]:
    """The copies of a span that lies in its text, and is what its own `text` says."""
    start, end = offsets.numbers if offsets.end else (mention.start, mention.end)
    span = f"the span ({start}, {end}) of {','.join(offsets.names)}"
    cure = "mend it, or see --spans for other units, and --keep-fields"
    if not mention.fits:
        unit = CHARACTERS if mention.unit == CHARACTERS else TOKENS
        raise InputError(f"{span} is outside the {mention.size} {unit} of the text; {cure}")
    copies = mention.copies_in(offsets)
    for path, stated in offsets.copies.items() if not copies else ():
        if last_key(path) == "text":
            raise InputError(f"{span} is {quoted(mention.surface)}, not {quoted(stated)}; {cure}")
    return copies
