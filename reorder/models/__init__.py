"""The preordering systems, one folder each, and what they share."""
