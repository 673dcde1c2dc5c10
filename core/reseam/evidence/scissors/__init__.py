"""The evidence for pieces that scissors or a knife cut."""
