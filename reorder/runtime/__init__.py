"""Running a model: the `Model` interface, the decoders, and the compiled network. No torch."""
