"""Readers and writers, one module a format. Nothing here imports torch."""
