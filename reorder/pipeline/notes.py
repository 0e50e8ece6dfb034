"""Telling the user how often a model had to make do."""

import logging
from collections import Counter

logger = logging.getLogger(__name__)


def report_notes(notes: Counter[str]) -> None:
    """One warning for each of `Model.notes` that was met."""
    for note, count in (+notes).items():
        logger.warning("%s: %d", note, count)
