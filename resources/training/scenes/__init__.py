"""Pictures of pieces as people scan and photograph them, with the true outlines. The finder learns from these."""
