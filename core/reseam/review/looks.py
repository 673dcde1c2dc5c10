"""What each piece looks like at a glance, to sort and filter a pile by."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.disk_cache import THUMBNAIL_REDUCTION, CachedPiece
from reseam.model.piece import MM_PER_INCH, Piece, PieceKind
from reseam.model.progress import Progress
from reseam.scans.masks import disc
from reseam.search.engine import Engine


@dataclass(frozen=True)
class LookParams:
    """Lengths are in millimetres, and colours in CIELAB units.

    per_mm: pixels at which a piece is looked at. Those of a large pile have only their thumbnail, and show no ruling.
    rim: that is left out, for its shadow.
    ink, faint: by which ink differs from the paper's colour, and a ruled line from what lies beside it.
    darker: by which ink on coloured paper is so.
    least_ink: the share of a written piece that is ink.
    tinted_paper, tinted_pen: the chroma from which each counts as coloured.
    rule_width, whole_rule, rule_degrees: a rule is no wider than this and crosses this share of its piece. On a torn
        piece it is sought in steps of so many degrees.
    margin: the share of its width that is bare at one side of a written piece in a cell, at the page's border.
    spreads: by which the paper, the pen, the root of the ink and the rules to a centimetre differ on one page.
    """

    per_mm: float = 3.0
    rim: float = 0.5
    ink: float = 22.0
    faint: float = 2.5
    darker: float = 35.0
    least_ink: float = 0.004
    tinted_paper: float = 10.0
    tinted_pen: float = 15.0
    rule_width: float = 1.2
    whole_rule: float = 0.85
    rule_degrees: float = 1.5
    margin: float = 0.45
    spreads: tuple[float, float, float, float] = (3.0, 10.0, 0.12, 0.5)


PARAMS = LookParams()


class Looks(NamedTuple):
    """Arrays by piece."""

    paper: np.ndarray  # CIELAB
    pen: np.ndarray  # likewise; the paper's where there is no ink
    ink: np.ndarray  # its share of the paper
    ruling: np.ndarray  # lines to a centimetre
    border: np.ndarray  # whether it seems to lie at the page's border

    @property
    def written(self) -> np.ndarray:
        return self.ink >= PARAMS.least_ink

    @property
    def coloured_paper(self) -> np.ndarray:
        return np.hypot(*self.paper[:, 1:].T) > PARAMS.tinted_paper

    @property
    def coloured_pen(self) -> np.ndarray:
        return self.written & (np.hypot(*(self.pen - self.paper)[:, 1:].T) > PARAMS.tinted_pen)

    @property
    def hue(self) -> np.ndarray:
        """In radians: of a coloured pen, or else of coloured paper. Black on white comes after all."""
        pen, paper = (np.arctan2(own[:, 2], own[:, 1]) for own in (self.pen - self.paper, self.paper))
        return np.where(self.coloured_pen, pen, np.where(self.coloured_paper, paper + 2 * np.pi, 4 * np.pi))

    def unlikeness(self, piece: int) -> np.ndarray:
        traits = self.paper, self.pen, np.sqrt(self.ink)[:, None], self.ruling[:, None]
        return np.sum(
            [(((own - own[piece]) / by) ** 2).sum(axis=1) for own, by in zip(traits, PARAMS.spreads, strict=True)],
            axis=0,
        )


def looks_of(engine: Engine, progress: Progress) -> Looks:
    pile, rows = engine.pile, []
    for number, piece in enumerate(pile.pieces):
        progress("Looking at the pieces", number, len(pile.pieces))
        rows.append(_look(piece, pile.kind_of(number)))
    looks = Looks(*map(np.array, zip(*rows, strict=True)))
    for (own, _), members in zip(engine.parts, pile.by_kind.values(), strict=True):
        if (at_border := own.evidence.at_page_border) is not None:
            looks.border[list(members)] = at_border
    return looks


def _look(piece: Piece, kind: PieceKind) -> tuple[np.ndarray, np.ndarray, float, float, bool]:
    if coarse := isinstance(piece, CachedPiece) and piece.width * piece.height > 1e5:
        small, per_mm = (
            cv2.cvtColor(piece.thumbnail, cv2.COLOR_mRGBA2RGBA),
            kind.dpi / MM_PER_INCH / THUMBNAIL_REDUCTION,
        )
    else:
        size = [max(round(side * PARAMS.per_mm * MM_PER_INCH / kind.dpi), 1) for side in (piece.width, piece.height)]
        small, per_mm = cv2.resize(piece.image, size, interpolation=cv2.INTER_AREA), PARAMS.per_mm
    lab = cv2.cvtColor(small[..., :3] / np.float32(255), cv2.COLOR_RGB2Lab)
    seen = cv2.erode((small[..., 3] > 250).view(np.uint8), disc(2 * PARAMS.rim * per_mm), borderValue=(0,)) > 0
    if not len(colours := lab[seen]):
        return np.array([100.0, 0, 0]), np.array([100.0, 0, 0]), 0.0, 0.0, False
    paper = colours[colours[:, 0] >= np.median(colours[:, 0])].mean(axis=0)
    ruling = 0.0 if coarse else _ruling(np.where(seen, lab[..., 0], paper[0]), seen, CUTS[kind.cut].by_hand)
    differing = np.square(lab - paper) @ np.ones(3, np.float32) > (PARAMS.ink / (1 + coarse)) ** 2
    # On coloured paper, rules and stains differ much in colour, but only writing is much darker.
    darker = PARAMS.darker / (1 + coarse) if np.hypot(*paper[1:]) > PARAMS.tinted_paper else -np.inf
    ink = seen & differing & (paper[0] - lab[..., 0] > darker)
    columns = ink.any(axis=0)[seen.any(axis=0)]
    margin = columns.any() and max(columns.argmax(), columns[::-1].argmax()) >= PARAMS.margin * len(columns)
    return paper, lab[ink].mean(axis=0) if ink.any() else paper, ink.sum() / len(colours), ruling, bool(margin)


def _ruling(lightness: np.ndarray, seen: np.ndarray, any_angle: bool) -> float:
    """Lines to a centimetre. They are thin, and cross the whole piece."""
    thin = cv2.morphologyEx(lightness, cv2.MORPH_BLACKHAT, disc(PARAMS.rule_width * PARAMS.per_mm)) > PARAMS.faint
    rows, columns = np.nonzero(seen)
    marked, found = cv2.dilate(thin.view(np.uint8), np.ones((2, 2), np.uint8))[seen], []
    for angle in np.radians(np.arange(0, 180, PARAMS.rule_degrees)) if any_angle else (0.0,):
        across = (rows * np.cos(angle) + columns * np.sin(angle) + len(seen) + seen.shape[1]).astype(int)
        widths = np.bincount(across)
        whole = (np.bincount(across, marked) > PARAMS.whole_rule * widths) & (widths > widths.max() / 2)
        lines = np.count_nonzero(np.diff(whole.view(np.int8), prepend=0) > 0)
        found.append(lines * (lines > 1) * 10 * PARAMS.per_mm / np.count_nonzero(widths))
    return float(max(found))
