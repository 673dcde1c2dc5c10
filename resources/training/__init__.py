"""Builds the models. See docs/model.md."""

import reseam  # noqa: F401 (turns onnxruntime's telemetry off before PyTorch's exporter can load it)
