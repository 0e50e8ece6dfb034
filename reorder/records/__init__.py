"""Records: text with all that came with it, to be written back in its own format."""
