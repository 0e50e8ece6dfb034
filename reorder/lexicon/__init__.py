"""Bilingual dictionaries: reading and learning them, and replacing words by translations."""
