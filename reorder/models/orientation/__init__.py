"""The soft reordering constraints of Li et al. (2014)."""
