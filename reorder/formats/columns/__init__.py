"""Which columns or fields of a file hold the source, the target and the links."""
