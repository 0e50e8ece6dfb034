"""TorchScript files that give orders without this package."""
