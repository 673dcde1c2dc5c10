"""Which question to ask the analyst next, and what to show with it."""
