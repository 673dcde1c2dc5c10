"""The evidence for the staggered pieces of a cross-cut shredder."""
