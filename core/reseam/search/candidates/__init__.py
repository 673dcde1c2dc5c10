"""How an engine answers `candidates`: the other partners of an edge, and what is in doubt."""
