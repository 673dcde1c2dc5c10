"""Pairs the two faces of each piece."""
