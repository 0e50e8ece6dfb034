"""Sentences, alignments, permutations and reference orders. Nothing here imports torch."""
