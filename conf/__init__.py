"""Hydra configs of `reorder train`, installed as the package `reorder.conf`."""
