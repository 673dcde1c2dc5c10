"""Puts the case number and "sheet 3 of 14" on every sheet of a PDF, so that none can be lost or slipped in."""

from collections.abc import Callable
from functools import partial
from typing import Any

from reportlab.pdfgen.canvas import Canvas

from reseam.export.fonts import PLAIN
from reseam.export.shaping import draw_line

SIZE = 6.5  # points


class MarkedCanvas(Canvas):
    """The number of sheets is known only at the end, so each mark is a form that is filled in then."""

    def __init__(self, *arguments: Any, case_number: str = "", **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._case = f"Case {case_number}" if case_number else "No case number"
        self._rooms: list[float] = []  # by sheet, for its mark

    def mark_sheet(self, x: float, y: float, room: float) -> None:
        """Once on each, from the left end of its baseline."""
        self._rooms.append(room)
        self.saveState()
        self.translate(x, y)
        self.doForm(f"sheet{len(self._rooms)}")
        self.restoreState()

    def save(self) -> None:
        for number, room in enumerate(self._rooms, 1):
            self.beginForm(f"sheet{number}", -1, -SIZE, room + 1, 2 * SIZE)
            self.setFillGray(0)
            draw_line(self, f"{self._case} · sheet {number} of {len(self._rooms)}", 0, 0, PLAIN, SIZE, room)
            self.endForm()
        super().save()


def canvas_maker(case_number: str) -> Callable[..., MarkedCanvas]:
    """For a document template's `build`."""
    return partial(MarkedCanvas, case_number=case_number)
