"""Measures of word order. Nothing here imports torch."""
