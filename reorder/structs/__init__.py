"""Search and dynamic programs over plain scores. Nothing here knows about models."""

from reorder.structs.btg.distribution import BTG
from reorder.structs.lattice import pack
from reorder.structs.linear_ordering import branch_and_bound
from reorder.structs.tree_orders import TreeOrders

__all__ = ["BTG", "TreeOrders", "branch_and_bound", "pack"]
