"""Mounting sheets: groups and loose pieces at true size, with a list of where each piece lies and where it goes."""

from reseam.export.mounting.folder import check_mounting, export_mounting
from reseam.export.mounting.items import singly
from reseam.export.mounting.paper import PAPERS

__all__ = ["PAPERS", "check_mounting", "export_mounting", "singly"]
