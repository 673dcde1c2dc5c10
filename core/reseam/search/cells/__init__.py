"""The engine for pieces in rows and columns: grids, and what strips share with them."""
