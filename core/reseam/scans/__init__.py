"""From files to straightened pieces."""
