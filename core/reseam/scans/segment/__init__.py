"""Tells the pieces on a scan from what they lie on."""
