"""The Solvers. Each turns a state into the arrays of its algorithm, and its results into steps."""
