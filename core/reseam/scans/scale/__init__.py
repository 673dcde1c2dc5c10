"""Tells how many pixels make a millimetre."""
