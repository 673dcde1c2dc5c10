"""Reads the pages by machine, and finds words in what was read."""
