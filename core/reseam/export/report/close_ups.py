"""Close-ups of the joins that the examiner picked, and of all that are disputed or between two bags."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from PIL import Image
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.platypus import CondPageBreak, Flowable, Table

from reseam.case.findings import CLOSE_UP
from reseam.case.second_opinions import DISAGREE
from reseam.export.fonts import PLAIN
from reseam.export.joins import scanned_joins
from reseam.export.page_image import part_of_page
from reseam.export.paragraphs import HEADING, INK, LABEL, ROOM_FOR_HEADING, WIDTH, paragraph
from reseam.export.report.scope import Scope
from reseam.export.report.statements import said_of_join, standing
from reseam.model.arrangement import Join, Page
from reseam.model.cuts import cut_of
from reseam.model.piece import MM_PER_INCH, Pile, label
from reseam.model.seam_line import seam_line

SHOWN_MM = 24  # of paper, across and down
BY_HAND_SHOWN_MM = 40  # a tear tells by its course too
PRINTED = 45 * mm
MARGIN = 3 * mm  # around the picture, for the marks that point at the seam
SCALE_HEIGHT = 7 * mm
BAR_MM = 10
INK_BELOW = 128  # of 255
NEAR_MM = 1.0  # from the seam, of the ink that counts
POINTER = HexColor("#c62f2f")
ABOUT = (
    "Every join between two bags is here, every one that a second examiner or the evidence has spoken against, and "
    "those that an examiner picked. Each shows the stretch of its seam with the most ink, in the page's own pixels. "
    "The red marks are outside the picture, on the line of the seam. The scale follows from the scans' resolution, "
    "and annex G names any scan for which that had to be estimated."
)
ESTIMATED = " Here it was estimated for all, so the scales are approximate."


def close_ups(scope: Scope) -> Iterator[Flowable]:
    rows = [
        _row(scope, number, page, join_number, join, reasons)
        for number, page in scope.pages.items()
        for join_number, join in enumerate(scanned_joins(scope.pile, page), 1)
        if (reasons := _reasons(scope, join))
    ]
    if rows:
        yield CondPageBreak(ROOM_FOR_HEADING + PRINTED + 2 * SCALE_HEIGHT + 40)
        yield paragraph("Close-ups", HEADING)
        yield paragraph(ABOUT + (ESTIMATED if scope.pile.dpi_estimated else ""))
        for row in rows:
            yield from row


def _reasons(scope: Scope, join: Join) -> list[str]:
    fit = scope.fit(join)
    verdicts = scope.case.second_opinions.to_tell_of(fit)
    reasons = {
        "between two bags": join.between_bags,
        "a second examiner disagreed": any(own.verdict == DISAGREE for own in verdicts),
        "the evidence speaks against it": join.dispute,
        "picked by an examiner": scope.case.findings.on_join(fit, CLOSE_UP),
    }
    return [reason for reason, holds in reasons.items() if holds]


def _row(scope: Scope, number: int, page: Page, join_number: int, join: Join, reasons: list[str]) -> list[Flowable]:
    picture = CloseUp(scope.pile, page, join)
    pieces = (
        f"{label(piece)}, {where}, is of the bag “{scope.bags.name_of(piece)}”."
        for piece, where in zip((join.a, join.b), picture.places(), strict=True)
    )
    text = [
        paragraph(f"{scope.title(number)}, join {join_number}: {'; '.join(reasons)}", LABEL),
        *(paragraph(line) for line in (*pieces, standing(join), *said_of_join(scope, join))),
    ]
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, 0), 0)]
    widths = picture.width + 8, WIDTH - picture.width - 8
    return [CondPageBreak(picture.height + 12), Table([[picture, text]], widths, style=style, splitInRow=1)]


class CloseUp(Flowable):
    """Its pixels are fetched only as it is drawn."""

    def __init__(self, pile: Pile, page: Page, join: Join) -> None:
        super().__init__()
        self._pile, self._page, self._join = pile, page, join
        self._per_mm = pile.kind_of(join.a).dpi / MM_PER_INCH
        self._side = round(self._per_mm * (BY_HAND_SHOWN_MM if cut_of(pile, join.a).by_hand else SHOWN_MM))
        self.width, self.height = PRINTED + 2 * MARGIN, PRINTED + 2 * MARGIN + SCALE_HEIGHT

    def places(self) -> tuple[str, str]:
        """Where the join's two pieces are in the picture."""
        middles = {own.piece: complex(own.x, own.y) for own in self._page.placements}
        step = middles[self._join.b] - middles[self._join.a]
        if self._runs_down(self._line()):
            places, forwards = ("on the left", "on the right"), step.real > 0
        else:
            places, forwards = ("above", "below"), step.imag > 0
        return places if forwards else (places[1], places[0])

    def draw(self) -> None:
        line = self._line()
        middle = self._inkiest(line)
        corner = complex(round(middle.real - self._side / 2), round(middle.imag - self._side / 2))
        pixels = part_of_page(self._pile, self._page, int(corner.real), int(corner.imag), self._side, self._side)
        canvas = self.canv
        canvas.translate(MARGIN, SCALE_HEIGHT + MARGIN)
        canvas.drawImage(ImageReader(Image.fromarray(pixels)), 0, 0, PRINTED, PRINTED)
        canvas.setLineWidth(0.3)
        canvas.rect(0, 0, PRINTED, PRINTED)
        self._draw_scale()
        self._draw_pointers((line - corner) * PRINTED / self._side)

    def _line(self) -> np.ndarray:
        """A point for about each millimetre."""
        corners = [complex(*point) for point in seam_line(self._pile, self._page, self._join)]
        stretches = (np.linspace(p, q, int(abs(q - p) / self._per_mm) + 1, False) for p, q in pairwise(corners))
        return np.concatenate([*stretches, corners[-1:]])

    def _runs_down(self, line: np.ndarray) -> bool:
        return bool(np.ptp(line.imag) >= np.ptp(line.real))

    def _inkiest(self, line: np.ndarray) -> complex:
        """The middle of the picture. Without ink, it is the middle of the seam."""
        near = max(round(NEAR_MM * self._per_mm), 1)
        left, top = int(line.real.min()) - near, int(line.imag.min()) - near
        width, height = int(np.ptp(line.real)) + 2 * near + 2, int(np.ptp(line.imag)) + 2 * near + 2
        ink = part_of_page(self._pile, self._page, left, top, width, height)[..., 1] < INK_BELOW
        spots = zip(line.real.astype(int) - left, line.imag.astype(int) - top, strict=True)
        amounts = np.array([ink[y - near : y + near + 1, x - near : x + near + 1].any() for x, y in spots])
        in_sight = np.abs(line[:, None] - line) < self._side / 2
        merit = in_sight @ (amounts + 0.01) - 1e-6 * np.abs(line - line.mean())
        return complex(line[merit.argmax()])

    def _draw_scale(self) -> None:
        canvas = self.canv
        step = self._per_mm * PRINTED / self._side
        base = -MARGIN - 2.2 * mm
        canvas.setLineWidth(0.5)
        canvas.setStrokeColor(INK)
        canvas.line(0, base, BAR_MM * step, base)
        canvas.setFont(PLAIN, 6)
        for tick in range(BAR_MM + 1):
            canvas.line(tick * step, base, tick * step, base + (1 if tick % 5 else 1.8) * mm)
            if not tick % 5:
                canvas.drawCentredString(tick * step, base - 2.4 * mm, str(tick))
        canvas.drawString(BAR_MM * step + 2.5 * mm, base - 2.4 * mm, "mm")

    def _draw_pointers(self, line: np.ndarray) -> None:
        """Takes the seam in points from the picture's top left corner."""
        canvas = self.canv
        runs_down = self._runs_down(line)
        seen = line[(line.real >= 0) & (line.real <= PRINTED) & (line.imag >= 0) & (line.imag <= PRINTED)]
        along, across = (seen.imag, seen.real) if runs_down else (seen.real, seen.imag)
        canvas.setStrokeColor(POINTER)
        canvas.setLineWidth(1.2)
        for end, start in ((along.argmin(), -MARGIN), (along.argmax(), PRINTED + 1)):
            at, stop = float(across[end]), start + MARGIN - 1
            if runs_down:
                canvas.line(at, PRINTED - start, at, PRINTED - stop)
            else:
                canvas.line(start, PRINTED - at, stop, PRINTED - at)
