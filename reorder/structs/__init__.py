"""Search and dynamic programs over plain scores. Nothing here knows about models."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from reorder.core.extras import require

if TYPE_CHECKING:
    from reorder.structs.btg import BTG
    from reorder.structs.lattice import pack
    from reorder.structs.linear_ordering import branch_and_bound
    from reorder.structs.stir import STIR
    from reorder.structs.tree_orders import TreeOrders

__all__ = ["BTG", "STIR", "TreeOrders", "branch_and_bound", "pack"]

_MODULES = {
    "BTG": "btg",
    "STIR": "stir",
    "TreeOrders": "tree_orders",
    "branch_and_bound": "linear_ordering",
    "pack": "lattice",
}


def __getattr__(name: str) -> Any:
    """Each is imported on demand, since most runs need none, and two need torch."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in ("BTG", "STIR"):
        require(f"reorder.structs.{name}", "torch")
    return resolve_name(f"{__name__}.{_MODULES[name]}:{name}")
