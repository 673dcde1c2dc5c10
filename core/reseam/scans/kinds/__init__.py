"""Tells how the paper was cut, and which pieces can have been neighbours."""
