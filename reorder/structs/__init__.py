"""Search and dynamic programs over plain scores. Nothing here knows about words or models."""

from reorder.structs.btg.distribution import BTG

__all__ = ["BTG"]
