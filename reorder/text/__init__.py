"""Words as strings: tokenizing, folding, subwords and markup. Nothing here imports torch."""
