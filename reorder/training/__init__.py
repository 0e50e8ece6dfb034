"""Training: from a config and aligned text to a model folder."""
