"""STIR: structure induction for reordering (DeNero and Uszkoreit 2011)."""
