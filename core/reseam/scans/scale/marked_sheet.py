"""The backing sheet that Reseam offers to print: a coloured field, and ArUco markers that give a photo millimetres.

Sheets that were printed once must keep working, so these measures never change. Lengths are in millimetres from the
sheet's top left corner.
"""

from dataclasses import dataclass

import cv2
import numpy as np

DICTIONARY = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
MARGIN, MARKER, QUIET_ZONE = 8.0, 14.0, 4.0
FEWEST_MARKERS = 3  # of the four
MOST_MISFIT = 1.0  # of a marker's corner, for the markers to be those of one flat sheet
BOX = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


@dataclass(frozen=True)
class MarkedSheet:
    name: str
    size: tuple[float, float]
    first_marker: int  # that of the top left corner; the others follow clockwise

    @property
    def markers(self) -> dict[int, np.ndarray]:
        """By its number, each marker's corners."""
        places = MARGIN + BOX * (np.subtract(self.size, 2 * MARGIN + MARKER))
        return {number: place + MARKER * BOX for number, place in enumerate(places, self.first_marker)}

    @property
    def field(self) -> np.ndarray:
        """The corners of the coloured part, on which the pieces lie."""
        inset = np.array([MARGIN, MARGIN + MARKER + QUIET_ZONE])
        return inset + BOX * (self.size - 2 * inset)


MARKED_SHEETS = {
    "a4": MarkedSheet("A4", (210, 297), 0),
    "a3": MarkedSheet("A3", (297, 420), 4),
    "letter": MarkedSheet("Letter", (215.9, 279.4), 8),
}


def marked_field(picture: np.ndarray) -> tuple[MarkedSheet, np.ndarray] | None:
    """The marked sheet in an RGB picture, and the corners of its field there."""
    options = cv2.aruco.DetectorParameters()
    options.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    options.adaptiveThreshWinSizeMin = options.adaptiveThreshWinSizeMax  # one pass is enough for so large markers
    corners, numbers, _ = cv2.aruco.ArucoDetector(DICTIONARY, options).detectMarkers(picture)
    seen = dict(zip(map(int, np.ravel(numbers)), corners, strict=True)) if len(corners) else {}
    for sheet in MARKED_SHEETS.values():
        if len(known := sorted(seen.keys() & sheet.markers.keys())) >= FEWEST_MARKERS:
            printed, found = np.vstack([sheet.markers[n] for n in known]), np.vstack([seen[n][0] for n in known])
            to_sheet = cv2.findHomography(found, printed)[0]
            if np.abs(cv2.perspectiveTransform(found[None], to_sheet) - printed).max() < MOST_MISFIT:
                return sheet, cv2.perspectiveTransform(sheet.field[None], np.linalg.inv(to_sheet))[0]
    return None
