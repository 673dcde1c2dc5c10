"""The search over order and orientation of strips (Prandtstetter, section 4.2)."""
