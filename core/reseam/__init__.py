"""Puts shredded documents back together. Only the names listed here are public."""

from reseam.api import Result, solve
from reseam.model.errors import InputError

__all__ = ["InputError", "Result", "solve"]
