"""Builds the seam model. See docs/model.md."""
