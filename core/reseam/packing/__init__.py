"""Packing problems that follow a reconstruction: where to lay items out, and what is missing from a page."""
