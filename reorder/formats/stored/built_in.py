"""What a model's name means: a built-in model, a folder, or a folder on the hub."""

import difflib
import os
import re
from pathlib import Path

from reorder.core.errors import InputError
from reorder.formats.stored.catalogue import Scores as Scores
from reorder.formats.stored.catalogue import catalogue, languages, stored_as
from reorder.formats.stored.catalogue import shipped as shipped
from reorder.formats.stored.hub import hub_folder, is_hub_name
from reorder.formats.stored.model_folder import MANIFEST, TARGET
from reorder.text.languages import ANY, language_named

# These mean the same in any working directory. Other names yield to a model folder there, so that
# a name that a release adds never takes the place of a user's own model.
_RESERVED = ("en-ja", "head-final")
_FIRST_MODEL = "checkpoints/en-ja"  # which earlier clones have
_FLORES_PAIR = re.compile(r"([a-z]{3})_([A-Z][a-z]{3})-([a-z]{3})_([A-Z][a-z]{3})(-large|-fast|)")
_SAME_AS = {"no": "nb", "fil": "tl", "ku": "kmr", "zh-tw": "zh-Hant", "zh-cn": "zh"}


def in_own_codes(model: str | os.PathLike[str]) -> str | os.PathLike[str]:
    """The built-in name of a pair in FLORES's codes, as eng_Latn-hin_Deva. Any other, as it is."""
    found = _FLORES_PAIR.fullmatch(model) if isinstance(model, str) else None
    if not found or os.path.exists(model):
        return model
    codes = []
    for language, script in (found.group(1, 2), found.group(3, 4)):
        code = language_code(language) or language_named(f"{language}_{script}") or language
        code = language if language in languages() else code
        codes.append(f"{code}-{script}" if f"{code}-{script}" in languages() else code)
    return "-".join(codes) + found[5]


def locate(model: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """A model's folder, and the target or pair that its name picks, as in `DIR:ko`, `DIR:ja-ko`."""
    name, target = split_target(in_own_codes(model))
    is_folder = os.path.isfile(Path(name, MANIFEST))
    if isinstance(name, str) and (name in _RESERVED or not is_folder):
        if stored := stored_as(name):
            if target:
                raise InputError(f"{name} names its target already; leave out :{target}")
            folder, _, target = stored.partition(":")
            return shipped() / folder, target or None
        if TARGET.fullmatch(name) and os.path.isfile(shipped() / name / MANIFEST):
            return shipped() / name, target
        if is_hub_name(name):
            return hub_folder(name), target
    if not is_folder:
        raise InputError(f"{os.fspath(name)}: not a model ({_fault(name)}); {_cure(name)}")
    return Path(name), target


def is_built_in(model: str | os.PathLike[str], folder: Path) -> bool:
    """Whether `locate` found `folder` by a built-in name such as en-ko, and not by a folder's."""
    return isinstance(model, str) and bool(stored_as(model)) and folder.parent == shipped()


def built_in_target(model: str | os.PathLike[str], folder: Path) -> str | None:
    """The target of a built-in name such as en-ja, whose `folder` has one and does not name it."""
    found = (
        re.fullmatch(r"en-(\w+)(-large|-fast)?", str(model)) if is_built_in(model, folder) else None
    )
    return found[1] if found else None


def split_target(name: str | os.PathLike[str]) -> tuple[str | os.PathLike[str], str | None]:
    """The path and the target of `PATH:TARGET`. A name with no target comes back with None."""
    folder, _, target = os.fspath(name).rpartition(":")
    if folder and TARGET.fullmatch(target) and not os.path.exists(name):
        return folder, target
    return name, None


def _fault(name: str | os.PathLike[str]) -> str:
    if os.path.isdir(name):
        return f"there is no {MANIFEST} in it"
    if os.path.exists(name):
        return "it is a file, and not of a kind that can serve here"
    return "no such folder or file"


def _cure(model: str | os.PathLike[str]) -> str:
    if Path(model).match(_FIRST_MODEL):
        return f"in a clone, `git restore --source 9293701 {_FIRST_MODEL}` gives 0.1.0's en-ja"
    usual = "name a folder that `reorder learn` or `reorder train` wrote, or see `reorder models`"
    return usual if os.path.exists(model) else nearest_built_in(os.fspath(model)) or usual


def nearest_built_in(name: str) -> str | None:
    """What to tell someone who asked for `name`, if it looks like a built-in name or a pair."""
    if not re.fullmatch(r"[\w> -]{1,40}", name := name.lower()):
        return None
    words = re.findall(r"zh[-_](?:hant|tw|cn)|sr[-_]latn|[^-_> ]+", name)
    words = [word for word in words if word != "to"]
    sizes = difflib.get_close_matches(words[-1], ["large", "fast"], 1, 0.7) if words else []
    size = f"-{sizes[0]}" if sizes else ""
    words = words[: -1 if size else None]
    codes = list(map(language_code, words))
    if len(codes) == 2 and codes[1] in languages() and not codes[0] and len(words[0]) <= 3:
        codes[0] = words[0]  # a language that has no code of two letters
    if 1 <= len(codes) <= 2 and all(codes):
        source, target = ["en", *filter(None, codes)][-2:]
        if meant := next(filter(stored_as, (f"{source}-{target}{end}" for end in (size, ""))), ""):
            return f"did you mean {meant}?"
        if source == target:
            return "name two different languages, as in ja-en"
        learn = f"`reorder learn SOURCE TARGET --languages {source} {target} -o DIR`"
        if target in languages():
            return f"{source} is not built in; try {ANY}-{target}, or learn a model with {learn}"
        return f"{target} is not built in; learn a model from parallel text with {learn}"
    nearest = difflib.get_close_matches(name, catalogue(), 1, 0.7)
    return f"did you mean {nearest[0]}? `reorder models` lists them all" if nearest else None


def language_code(word: str) -> str | None:
    """The code of the language that a word means: a built-in one's, if it is built in."""
    word = word.lower().replace("_", "-")
    known = {key.lower(): code for code, name in languages().items() for key in (code, name)}
    code = known.get(word) or (ANY if word == ANY else language_named(word))
    return _SAME_AS.get(word) or _SAME_AS.get(code or "", code)
