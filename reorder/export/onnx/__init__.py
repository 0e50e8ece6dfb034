"""ONNX files. Only `model` is needed to run one, and it imports no torch."""
