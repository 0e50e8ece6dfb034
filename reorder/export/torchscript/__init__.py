"""TorchScript files. No other part of the package uses `torch.jit`."""
