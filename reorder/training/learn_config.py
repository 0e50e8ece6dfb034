"""The config sections that `learn` has beside those of `train`, and the runs that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from reorder.core.settings import PRECISIONS, check_choices, check_range
from reorder.text.languages import two_languages
from reorder.training.start import model_section, starting_point

OWN_SECTIONS = ("corpus", "aligner", "encoders", "starts", "shape", "schedules", "fast", "student")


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


def shared_config(values: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, Any]:
    """The config of `train` that `learn`'s own holds, with these keys of `data`."""
    config = {key: value for key, value in values.items() if key not in OWN_SECTIONS}
    resume = values["resume"] and not values["overwrite"]
    return {**config, "resume": resume, "data": {**values["data"], **data}}


def teacher_config(
    values: Mapping[str, Any], shared: Mapping[str, Any], out: Path
) -> dict[str, Any]:
    """The config of `train` for the model on the pretrained encoder."""
    init = starting_point(values, shared["data"]["source"])
    schedule = values["schedules"]["started" if init else "fresh"]
    training = {
        key: value for key, value in schedule.items() if shared["training"].get(key) is None
    }
    changes = {"out": str(out), "init": init, "training": training, "data": {"text": None}}
    model = model_section(values, init)
    encoder = model.get("encoder", values["shape"]["encoder"])
    return _merged(shared, changes, {"model": model, "encoder": encoder})


def student_config(
    values: Mapping[str, Any], shared: Mapping[str, Any], teacher: Path, text: Path
) -> dict[str, Any]:
    """The config of `train` for the fast model: the section `student`, over the teacher's."""
    student = values["student"]
    model = {**shared["model"], "encoder": student["encoder"]}
    config = {**shared, "model": model, "encoder": student["encoder"], "init": None}
    return _merged(config, student, {"teacher": str(teacher), "data": {"text": [str(text)]}})


def _merged(config: Mapping[str, Any], *changes: Mapping[str, Any]) -> Any:
    return OmegaConf.to_container(OmegaConf.merge(config, *changes))
