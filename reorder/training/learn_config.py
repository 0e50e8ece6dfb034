"""The config sections that `learn` has beside those of `train`, and the runs that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from reorder.core.settings import PRECISIONS, check_choices, check_range
from reorder.text.languages import two_languages
from reorder.training.learn_start import model_section, starting_point

_OWN_SECTIONS = ("corpus", "aligner", "encoders", "starts", "shape", "schedules", "fast", "student")


@dataclass
class CorpusSettings:
    """The config section `corpus`; `conf/learn.yaml` explains each field."""

    source: str | None
    target: str | None
    links: str | None
    source_language: str
    target_language: str
    tokenize: bool | None
    max_pairs: int
    max_words: int
    max_text: int
    trees: str | None = None

    def __post_init__(self) -> None:
        check_range(self, "max_pairs max_words", 1)
        check_range(self, "max_text", 0)
        self.source_language, self.target_language = two_languages(self.languages)

    @property
    def languages(self) -> list[str]:
        """The source's and the target's language."""
        return [self.source_language, self.target_language]


@dataclass
class AlignerSettings:
    """The config section `aligner`; `conf/learn.yaml` explains each field."""

    encoder: str
    cache: str | None
    precision: str = "auto"

    def __post_init__(self) -> None:
        check_choices("precision", self.precision, PRECISIONS)


def teacher_config(values: Mapping[str, Any], corpus: CorpusSettings, out: Path) -> dict[str, Any]:
    """The config of `train` for the model on the pretrained encoder."""
    config, init = _shared(values, corpus), starting_point(values, corpus.source_language)
    schedule = values["schedules"]["started" if init else "fresh"]
    training = {key: value for key, value in schedule.items() if config["training"][key] is None}
    changes = {"out": str(out), "init": init, "training": training, "data": {"text": None}}
    model = model_section(values, init)
    encoder = model.get("encoder", values["shape"]["encoder"])
    return _merged(config, changes, {"model": model, "encoder": encoder})


def student_config(
    values: Mapping[str, Any], corpus: CorpusSettings, teacher: Path, texts: list[str]
) -> dict[str, Any]:
    """The config of `train` for the fast model: the section `student`, over the teacher's."""
    config, student = _shared(values, corpus), values["student"]
    config["model"] = {**config["model"], "encoder": student["encoder"]}
    config["encoder"], config["init"] = student["encoder"], None
    return _merged(config, student, {"teacher": str(teacher), "data": {"text": texts}})


def system_config(values: Mapping[str, Any], corpus: CorpusSettings) -> dict[str, Any]:
    """The config of `train` for a system with no pretrained encoder."""
    return _shared(values, corpus)


def corpus_stem(out: str) -> Path:
    """Where the aligned corpus is kept."""
    return Path(out, "corpus", "train")


def written_corpus(stem: Path, languages: list[str]) -> dict[str, Any]:
    """The section `data` for a corpus that we wrote. It drops the settings of the user's files."""
    return {
        "train": str(stem),
        "source": languages[0],
        "target": languages[1],
        "languages": languages,
        "tokenize": False,
        "encoding": "utf-8",
        **dict.fromkeys(("first_index", "direction", "possible")),
        **dict.fromkeys(("columns", "header", "separator", "quoting")),
    }


def _shared(values: Mapping[str, Any], corpus: CorpusSettings) -> dict[str, Any]:
    config = {key: value for key, value in values.items() if key not in _OWN_SECTIONS}
    data = written_corpus(corpus_stem(values["out"]), corpus.languages)
    resume = values["resume"] and not values["overwrite"]
    return {**config, "resume": resume, "data": {**values["data"], **data}}


def _merged(config: Mapping[str, Any], *changes: Mapping[str, Any]) -> Any:
    return OmegaConf.to_container(OmegaConf.merge(config, *changes))
