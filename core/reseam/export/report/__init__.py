"""The report: what was found, on whose word, from which scans, and every step on the way."""

from reseam.export.report.document import write_report

__all__ = ["write_report"]
