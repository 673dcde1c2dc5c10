"""Draws the backing sheet with markers, to print and to photograph pieces on."""

import io
from pathlib import Path

import cv2
import numpy as np
from reportlab.lib.colors import CMYKColor, black
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from reseam.export.fonts import BOLD, PLAIN
from reseam.export.pdf import set_properties
from reseam.model.errors import InputError
from reseam.scans.scale.marked_sheet import DICTIONARY, MARGIN, MARKER, MarkedSheet

FIELD = CMYKColor(0, 1, 0, 0)  # one ink, so that no printer dithers it
MARKER_CELLS = DICTIONARY.markerSize + 2  # with its black border
SCALE_MM = 100
ADVICE = (
    "Print in colour at actual size. The scale at the foot must measure 100 mm.",
    "Lay the pieces apart on the coloured field, and photograph all four markers.",
)


def write_backing_sheet(sheet: MarkedSheet, file: Path) -> None:
    """Writes a PDF of one page. It never replaces a file, which might be a scan."""
    try:
        with file.open("xb") as stream:
            stream.write(_drawn(sheet))
    except FileExistsError:
        raise InputError(f"{file}: it exists already; choose another name") from None
    except OSError as error:
        raise InputError(f"{file}: it cannot be written ({error.strerror})") from error


def _drawn(sheet: MarkedSheet) -> bytes:
    width, height = sheet.size
    title = f"Reseam backing sheet, {sheet.name}"
    data = io.BytesIO()
    canvas = Canvas(data, (width * mm, height * mm))
    set_properties(canvas, title)
    canvas.setViewerPreference("PrintScaling", "None")
    canvas.scale(mm, mm)
    canvas.setFillColor(FIELD)
    canvas.rect(*sheet.field[0], *np.ptp(sheet.field, axis=0), stroke=0, fill=1)
    canvas.setFillColor(black)
    _draw_markers(canvas, sheet)
    for row, line in enumerate((title, *ADVICE), 1):
        canvas.setFont(PLAIN if row > 1 else BOLD, 2.9)
        canvas.drawCentredString(width / 2, height - MARGIN - 4.4 * row, line)
    _draw_scale(canvas, left=(width - SCALE_MM) / 2, base=MARGIN + 6)
    canvas.save()
    return data.getvalue()


def _draw_markers(canvas: Canvas, sheet: MarkedSheet) -> None:
    cells = canvas.beginPath()  # one path, or viewers leave hairlines between the cells
    cell = MARKER / MARKER_CELLS
    for number, corners in sheet.markers.items():
        left = corners[0, 0]
        top = sheet.size[1] - corners[0, 1]  # PDF counts from the bottom
        marker = cv2.aruco.generateImageMarker(DICTIONARY, number, MARKER_CELLS)
        for row, column in np.argwhere(marker == 0).tolist():
            cells.rect(left + column * cell, top - (row + 1) * cell, cell, cell)
    canvas.drawPath(cells, stroke=0, fill=1)


def _draw_scale(canvas: Canvas, left: float, base: float) -> None:
    canvas.setLineWidth(0.2)
    canvas.line(left, base, left + SCALE_MM, base)
    for step in range(0, SCALE_MM + 1, 10):
        canvas.line(left + step, base, left + step, base + 3)
        canvas.drawCentredString(left + step, base - 4, str(step))
