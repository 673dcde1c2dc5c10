"""The evidence for strips."""
