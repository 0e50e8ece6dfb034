"""Search and dynamic programs over plain scores. Nothing here knows about models."""

from typing import TYPE_CHECKING, Any

from reorder.structs.lattice import pack
from reorder.structs.linear_ordering import branch_and_bound
from reorder.structs.tree_orders import TreeOrders

if TYPE_CHECKING:
    from reorder.structs.btg.distribution import BTG

__all__ = ["BTG", "TreeOrders", "branch_and_bound", "pack"]


def __getattr__(name: str) -> Any:
    """`BTG` is imported on demand, because it alone needs torch."""
    if name != "BTG":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from reorder.structs.btg.distribution import BTG

    return BTG
