"""Irregular items on rasters, after Umetani and Murakami. The width lies along x and the length along y."""
