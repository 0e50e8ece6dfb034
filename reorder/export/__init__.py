"""Models as TorchScript and ONNX files: writing those, and opening them as models."""
