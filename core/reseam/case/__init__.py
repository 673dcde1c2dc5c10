"""The case file and its audit trail."""
