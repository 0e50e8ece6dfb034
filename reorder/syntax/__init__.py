"""From one kind of syntactic analysis to another. Nothing here imports torch."""
