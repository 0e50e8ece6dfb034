"""From raw parallel text to a model: tokenizing, aligning, filtering, training and distilling."""
