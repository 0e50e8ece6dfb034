"""Finding the links between the words of a parallel text."""
