"""Puts shredded documents back together. Only the names listed here are public."""

import os

# Cases are evidence. Unless this is set before onnxruntime loads, it stores a device id and contacts its maker.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

from reseam.api.result import Result
from reseam.api.solving import solve
from reseam.model.errors import InputError

__all__ = ["InputError", "Result", "solve"]
