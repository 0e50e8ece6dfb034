"""What kind of word stands before a full stop, by the lists of sentencex, of Moses, and our own."""

# ruff: noqa: RUF001

import re
import unicodedata
from enum import Enum, auto
from functools import cache

import sentencex

from reorder.text.common_words import common_words
from reorder.text.languages import ANY


class Kind(Enum):
    """A word, by what a full stop after it may be."""

    WORD = auto()  # the stop ends the sentence
    NUMBER = auto()  # it may be an ordinal
    INITIAL = auto()  # a single letter
    LEADING = auto()  # an abbreviation that something always follows, such as Mr. or e.g.
    TRAILING = auto()  # one that closes its phrase, such as etc.
    ABBREVIATION = auto()  # any other
    HOMONYM = auto()  # a word, but an abbreviation before a number, as in no. 5
    SHORT = auto()  # it looks like an abbreviation, in a language that Moses has no list for


# The libraries lack most of these, and do not say which of theirs can end a sentence.
_LEADING_ANYWHERE = "mr mrs dr prof e.g i.e"
_LEADING = {
    "af": "mnr mev mej ds bv",
    "am": "ሚር",
    "be": "вул св праф напр",
    "bg": "ул бул св проф др напр",
    "bs hr sr": "sv gđa gđica gosp npr tzv tj br ul mr doc ing св гђа др проф нпр тзв тј бр ул",
    "ca es gl": "sr sra srta dra dña ee av avda núm pág aprox",
    "cs sk": "sv tzv tj např napr ing mgr doc mudr judr ul č resp cca",
    "da fo nb nn no": "kl hr fr frk nr ca f.eks bl.a pga dvs jf ifm iflg inkl ekskl evt",
    "de lb": "z.b bzw ca nr hr vgl sog ggf inkl evtl bspw",
    "el": "κ δρ π.χ αγ",
    "en": "ms messrs approx cf viz vs mt",
    "et": "nt nr hr pr lk",
    "fi": "esim klo ns",
    "fr": "mme mlle cf env",
    "ga": "uas tuas",
    "hi mr ne": "डॉ डा प्रो श्री",
    "hu": "pl kb ún ifj id özv",
    "id ms": "ny tn bpk jl sdr",
    "is": "kl hr frk nr t.d u.þ.b",
    "it": "sig dott avv ing",
    "ka": "წმ დოქტ პროფ მაგ",
    "lt": "šv pvz gerb",
    "lv": "plkst piem sv",
    "mk": "св др проф ул бр",
    "nd ss xh zu": "mnu umnu kamnu wemnu nksz unksz nkk unkk nkkt mk",
    "nl": "dhr mevr mw bijv ca nr o.a",
    "pl": "św ul np tzw tj ks ds m.in godz inż płk",
    "pt": "sr sra srta dra av pág aprox",
    "ro": "dl dna sf nr",
    "ru uk": "ул вул св проф напр т.е т.к",
    "sl": "sv ga npr oz št",
    "sq": "z znj",
    "sv": "kl t.ex bl.a dvs",
    "sw": "bw bi dk dkt",
    "tr az": "sn doç av örn",
}
_TRAILING_ANYWHERE = "etc"
_TRAILING = {
    "be bg kk ky mk ru tt uk": "тыс тис хил млн млрд руб грн лв т.д т.п гг",
    "bs hr sl sr": "itd итд",
    "cs sk": "atd atď apod tis mil",
    "da fo nb nn no sv": "osv kr mio mill mrd mia mió",
    "de lb": "usw mio mrd",
    "es gl": "uu ee.uu",
    "fi": "jne yms milj",
    "hu": "stb",
    "it": "ecc",
    "nl": "enz",
    "pl": "itd itp tys mln mld",
    "tr": "vb",
}
_NUMBER = re.compile(r"(?:\d+[.\u2013-]+)*\d{1,4}|[IVX]{2,6}")
# The languages that sentencex has a list for, or a close relative's. Others get a distant one's.
_LISTED = re.compile(
    "am|ar|bg|bn|ca|cs|da|de|el|en|es|fi|fr|gl|gu|hi|it|kk|kn|lb|ml|mr|ne|nl|pa|pl|pt|ru"
    "|sk|ta|te|uk"
)
_ALSO_WORDS = frozenset(("no", "ਸੀ", "જ"))  # which the lists have, and which often end sentences
# Letters with stops between: U.S, z.B, Zulu's i-U.S, and the syllables of South Asia's scripts.
DOTTED = re.compile(
    r"(?:[^.\d]{1,2}\.)+[^.\d]{1,2}|[^.]*[A-Z](?:\.[A-Z])+"
    r"|(?:[\u0900-\u0eff]{1,4}\.)+[\u0900-\u0eff]{1,4}"
)
_CONSONANT = "[b-df-hj-np-tv-xzбвгджзклмнпрстфхцчшщ]"
# Between two consonants, an r or an l may be the vowel, as in Czech smrt.
_NO_VOWEL = re.compile(f"(?!.+[rlр].){_CONSONANT}{{2,4}}")
_SHORT = re.compile(rf"\w{{1,3}}{_CONSONANT}")


def kind_of(word: str, language: str) -> Kind:
    """The kind of a word, which is given without its stop."""
    lower = word.lower()
    if _NUMBER.fullmatch(word):
        return Kind.NUMBER
    if len(word) == 1 and word.isupper():
        return Kind.INITIAL
    if lower in _own_kinds(language):
        return _own_kinds(language)[lower]
    if DOTTED.fullmatch(word):
        return Kind.ABBREVIATION
    if word.isupper() or any(character.isdigit() or character in "./" for character in word):
        return Kind.WORD
    letters = "".join(filter(str.isalpha, unicodedata.normalize("NFD", lower)))  # less accents
    if len(word) == 1 and is_small(word):
        may_be_word = language != "en" and not re.fullmatch(_CONSONANT, letters)
        return Kind.HOMONYM if may_be_word else Kind.INITIAL
    if _is_listed(word, language) or _NO_VOWEL.fullmatch(letters):
        is_word = lower in _ALSO_WORDS or word in common_words(language).words
        return Kind.HOMONYM if is_word else Kind.ABBREVIATION
    if word.islower() and _SHORT.fullmatch(letters) and not _moses_list(language):
        return Kind.WORD if word in common_words(language).words else Kind.SHORT
    return Kind.WORD


def is_small(word: str) -> bool:
    """Whether a word lacks the capital that would open a sentence. Georgian's have none to lack."""
    return word[0].islower() and word[0].title() != word[0]


def sentencex_cuts(text: str, language: str) -> bool:
    """Whether sentencex finds several sentences in a text. It shows its word lists no other way."""
    return len(sentencex.segment(language, text)) > 1


def _is_listed(word: str, language: str) -> bool:
    if word in _moses_list(language):
        return True
    if _LISTED.fullmatch(language):
        return not sentencex_cuts(f"a {word}. Name", language)
    is_borrowed = word.istitle() or language == ANY  # as Sen. and Corp. are
    return is_borrowed and not sentencex_cuts(f"a {word}. Name", "en")


@cache
def _own_kinds(language: str) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    for kind, anywhere, lists in (
        (Kind.LEADING, _LEADING_ANYWHERE, _LEADING),
        (Kind.TRAILING, _TRAILING_ANYWHERE, _TRAILING),
    ):
        own = [words for languages, words in lists.items() if language in languages.split()]
        kinds |= dict.fromkeys(" ".join([anywhere, *own]).split(), kind)
    return kinds


@cache
def _moses_list(language: str) -> frozenset[str]:
    if language in ("en", ANY):  # sentencex has these, and spares the slow import
        return frozenset()
    from sacremoses import NonbreakingPrefixes

    lists = NonbreakingPrefixes()
    entries = lists.words(language) if language in lists.available_langs else ()
    return frozenset(entry.split()[0] for entry in entries)
