"""From seam scores and constraints to an arrangement."""
