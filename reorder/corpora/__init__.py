"""What a run learns from: aligned corpora, read, filtered and split. It needs no torch."""
