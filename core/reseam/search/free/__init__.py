"""Pieces that lie anywhere and at any angle: their contacts, ratings and snapping, and the search for torn ones."""
