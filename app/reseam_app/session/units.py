"""Lengths as the window shows them. Exports always have millimetres."""

from reseam.model.piece import MM_PER_INCH

UNITS = {"mm": "Millimetres", "in": "Inches"}
chosen = "mm"


def lengths(*mm: float) -> str:
    """Such as "4 × 40 mm"."""
    numbers = (f"{own / MM_PER_INCH:.2f}" if chosen == "in" else f"{own:.0f}" for own in mm)
    return f"{' × '.join(numbers)} {chosen}"
