"""`reorder.list_models`."""

from reorder.core.errors import InputError
from reorder.formats.stored.built_in import language_code, nearest_built_in
from reorder.formats.stored.catalogue import BuiltInModel, built_in_model, catalogue, languages
from reorder.text.languages import ANY


def list_models(name: str | None = None) -> list[BuiltInModel]:
    """Built-in models, each with its `name`, a `description`, its `scores` and `cautious`.

    Args:
        name: a pair such as "ja-en", for its models, or a language, for those between it and
            English and from any source. Without it, all the models that read only English.

    Example:
        >>> korean = [model for model in reorder.list_models() if "Korean" in model.description]
        >>> [model.name for model in korean]
        ['en-ko', 'en-ko-large']
        >>> [scores.links for scores in korean[0].scores]
        ['manual', 'model-labelled']
        >>> [(model.name, model.description) for model in reorder.list_models("hi-ar")]
        [('hi-ar', 'Hindi as Arabic'), ('hi-ar-fast', 'Hindi as Arabic')]
    """
    if name is None:
        return list(catalogue().values())
    names, code = [name, f"{name}-large", f"{name}-fast"], language_code(name)
    if code in languages() and ("-" not in name or name.lower() == code.lower()):
        names = [f"en-{code}", f"en-{code}-large"]
        names += (pair + end for pair in (f"{code}-en", f"{ANY}-{code}") for end in ("", "-fast"))
    found = {model.name: model for model in map(built_in_model, names) if model}
    if found:
        return list(found.values())
    cure = nearest_built_in(name) or "name a pair such as ja-en, or a language"
    raise InputError(f"{name}: no such built-in model; {cure}")
