"""Built-in models, installed as the package `reorder.checkpoints`."""
