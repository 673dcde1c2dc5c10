"""What strips and grids share: a table of log-odds for all pairs of edges."""
