"""The systems by their registered names.

Model folders and configs hold only these names, so code can move without breaking them. Classes are
imported on demand, because applying a model must not import Lightning.
"""

from pkgutil import resolve_name
from typing import Any, NamedTuple

from reorder.core.errors import InputError
from reorder.runtime.stored import StoredModel


class _System(NamedTuple):
    model: str  # in this package
    training: str | None  # in `reorder`
    neural: bool = True


_SYSTEMS = {
    "btg": _System("btg.model:BTGModel", "lightning:BTGModule"),
    "multi_btg": _System("btg.several_targets:MultiBTGModel", "lightning:BTGModule"),
    "swap": _System("swap.model:SwapModel", "lightning:SwapModule"),
    "stir": _System("stir.neural:NeuralStirModel", "lightning:STIRModule"),
    "stir_features": _System("stir.linear:LinearStirModel", "lightning:LinearSTIRModule"),
    "topdown": _System(
        "topdown.model:TopDownModel", "models.topdown.training:TopDownEstimator", neural=False
    ),
    "pet": _System("pet.model:PetModel", "models.pet.training:PetEstimator", neural=False),
    "tag_lm": _System("tag_lm.model:TagModel", "models.tag_lm.training:TagEstimator", neural=False),
    "head_final": _System("tag_lm.head_final:HeadFinalModel", None, neural=False),
    "unchanged": _System("controls:UnchangedModel", None, neural=False),
    "shuffled": _System("controls:ShuffledModel", None, neural=False),
    "orientation": _System("orientation.model:OrientationModel", "lightning:OrientationModule"),
}


def model_class(system: str) -> type[StoredModel]:
    """The class of the system's models."""
    return resolve_name(f"{__package__}.{_find(system).model}")


def training_class(system: str) -> Any:
    """The system's Lightning module or, if it is not neural, its `Estimator`."""
    if not (name := _find(system).training):
        raise InputError(f"the system {system} has nothing to train; use it with reorder apply")
    return resolve_name(f"reorder.{name}")


def is_neural(system: str) -> bool:
    """Whether its model is a `NeuralModel`."""
    return _find(system).neural


def _find(system: str) -> _System:
    if system not in _SYSTEMS:
        raise InputError(f"unknown system {system!r}; this release has {', '.join(_SYSTEMS)}")
    return _SYSTEMS[system]
