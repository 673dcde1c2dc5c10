"""What each piece looks like at a glance, to sort and filter a pile by."""

from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.disk_cache import THUMBNAIL_REDUCTION, CachedPiece
from reseam.model.piece import MM_PER_INCH, Piece, PieceKind
from reseam.model.progress import Progress
from reseam.scans.masks import disc
from reseam.search.engine import Engine

PIXELS_PER_MM = 3.0  # at which a piece is measured
# A larger piece that lies on the disk is measured on its thumbnail, which shows no ruling and paler ink.
MOST_PIXELS_READ = 1e5
THUMBNAIL_CONTRAST = 0.5  # the share of the ink's contrast that is left there
RIM_MM = 0.5  # is left out, for its shadow
OPAQUE_ALPHA = 250
LEAST_INK_SHARE = 0.004  # of a written piece
BORDER_MARGIN_SHARE = 0.45  # of its width, that is bare at one side of a written piece in a cell at the page's border

# Colours are in CIELAB units.
WHITE = (100.0, 0.0, 0.0)
INK_CONTRAST = 22.0  # by which ink differs from the paper's colour
INK_DARKENING = 35.0  # by which ink on coloured paper is darker
COLOURED_PAPER_CHROMA = 10.0
COLOURED_PEN_CHROMA = 15.0

RULE_CONTRAST = 2.5  # by which a ruled line is darker than what lies beside it
RULE_WIDTH_MM = 1.2  # at most
RULE_CROSSING_SHARE = 0.85  # of its piece, that a rule crosses
RULE_STEP_DEGREES = 1.5  # in which rules are sought on a torn piece
MM_PER_CM = 10

# By how much the pieces of one page differ.
PAPER_SPREAD = 3.0
PEN_SPREAD = 10.0
INK_ROOT_SPREAD = 0.12  # of the root of the ink's share
RULING_SPREAD = 0.5


class Appearance(NamedTuple):
    """Arrays by piece."""

    paper: np.ndarray  # CIELAB
    pen: np.ndarray  # likewise; the paper's where there is no ink
    ink: np.ndarray  # its share of the paper
    ruling: np.ndarray  # lines to a centimetre
    border: np.ndarray  # whether it seems to lie at the page's border

    @property
    def written(self) -> np.ndarray:
        return self.ink >= LEAST_INK_SHARE

    @property
    def coloured_paper(self) -> np.ndarray:
        return _chroma(self.paper) > COLOURED_PAPER_CHROMA

    @property
    def coloured_pen(self) -> np.ndarray:
        return self.written & (_chroma(self.pen - self.paper) > COLOURED_PEN_CHROMA)

    @property
    def hue(self) -> np.ndarray:
        """In radians: of a coloured pen, or else of coloured paper. Black on white comes after all."""
        full_turn = 2 * np.pi
        of_paper = np.where(self.coloured_paper, _hue(self.paper) + full_turn, 2 * full_turn)
        return np.where(self.coloured_pen, _hue(self.pen - self.paper), of_paper)

    def distances_from(self, piece: int) -> np.ndarray:
        """By piece, how unlike this one it is."""
        traits = (
            (self.paper, PAPER_SPREAD),
            (self.pen, PEN_SPREAD),
            (np.sqrt(self.ink)[:, None], INK_ROOT_SPREAD),
            (self.ruling[:, None], RULING_SPREAD),
        )
        squares = [((values - values[piece]) / spread) ** 2 for values, spread in traits]
        return np.sum([own.sum(axis=1) for own in squares], axis=0)


class _Measures(NamedTuple):
    """One piece's part of an `Appearance`."""

    paper: np.ndarray
    pen: np.ndarray
    ink: float = 0.0
    ruling: float = 0.0
    border: bool = False


def appearance_of(engine: Engine, progress: Progress) -> Appearance:
    pile = engine.pile
    rows = []
    for number, piece in enumerate(pile.pieces):
        progress("Looking at the pieces", number, len(pile.pieces))
        rows.append(_measured(piece, pile.kind_of(number)))
    appearance = Appearance(*map(np.array, zip(*rows, strict=True)))
    for part, members in zip(engine.parts, pile.by_kind.values(), strict=True):
        if (at_border := part.engine.evidence.at_page_border) is not None:
            appearance.border[list(members)] = at_border
    return appearance


def _measured(piece: Piece, kind: PieceKind) -> _Measures:
    coarse = False
    if isinstance(piece, CachedPiece) and piece.width * piece.height > MOST_PIXELS_READ:
        coarse = True
        small = cv2.cvtColor(piece.thumbnail, cv2.COLOR_mRGBA2RGBA)
        per_mm = kind.dpi / MM_PER_INCH / THUMBNAIL_REDUCTION
    else:
        size = [max(round(side * PIXELS_PER_MM * MM_PER_INCH / kind.dpi), 1) for side in (piece.width, piece.height)]
        small = cv2.resize(piece.image, size, interpolation=cv2.INTER_AREA)
        per_mm = PIXELS_PER_MM
    lab = cv2.cvtColor(small[..., :3] / np.float32(255), cv2.COLOR_RGB2Lab)
    opaque = small[..., 3] > OPAQUE_ALPHA
    inside = cv2.erode(opaque.view(np.uint8), disc(2 * RIM_MM * per_mm), borderValue=(0,)) > 0
    colours = lab[inside]
    if not len(colours):
        return _Measures(np.array(WHITE), np.array(WHITE))
    lighter_half = colours[:, 0] >= np.median(colours[:, 0])
    paper = colours[lighter_half].mean(axis=0)
    ink = inside & _ink_mask(lab, paper, contrast_share=THUMBNAIL_CONTRAST if coarse else 1.0)
    lightness = np.where(inside, lab[..., 0], paper[0])
    return _Measures(
        paper=paper,
        pen=lab[ink].mean(axis=0) if ink.any() else paper,
        ink=ink.sum() / len(colours),
        ruling=0.0 if coarse else _ruling(lightness, inside, any_angle=CUTS[kind.cut].by_hand),
        border=_has_margin(ink, inside),
    )


def _ink_mask(lab: np.ndarray, paper: np.ndarray, contrast_share: float) -> np.ndarray:
    squared_distance = np.square(lab - paper) @ np.ones(3, np.float32)
    ink = squared_distance > (INK_CONTRAST * contrast_share) ** 2
    if _chroma(paper) > COLOURED_PAPER_CHROMA:
        # There rules and stains differ much in colour, but only writing is much darker.
        ink &= paper[0] - lab[..., 0] > INK_DARKENING * contrast_share
    return ink


def _has_margin(ink: np.ndarray, inside: np.ndarray) -> bool:
    inked_columns = ink[:, inside.any(axis=0)].max(axis=0)
    if not inked_columns.any():
        return False
    bare_columns = max(inked_columns.argmax(), inked_columns[::-1].argmax())
    return bool(bare_columns >= BORDER_MARGIN_SHARE * len(inked_columns))


def _ruling(lightness: np.ndarray, inside: np.ndarray, any_angle: bool) -> float:
    """Lines to a centimetre. They are thin, and cross the whole piece."""
    thin = cv2.morphologyEx(lightness, cv2.MORPH_BLACKHAT, disc(RULE_WIDTH_MM * PIXELS_PER_MM)) > RULE_CONTRAST
    marked = cv2.dilate(thin.view(np.uint8), np.ones((2, 2), np.uint8))[inside]
    rows, columns = np.nonzero(inside)
    height, width = inside.shape
    angles = np.radians(np.arange(0, 180, RULE_STEP_DEGREES)) if any_angle else (0.0,)
    densest = 0.0
    for angle in angles:
        # Each pixel's line at this angle, numbered so that none is negative.
        line = (rows * np.cos(angle) + columns * np.sin(angle) + height + width).astype(int)
        lengths = np.bincount(line)
        ruled = (np.bincount(line, marked) > RULE_CROSSING_SHARE * lengths) & (lengths > lengths.max() / 2)
        rules = np.count_nonzero(np.diff(ruled.view(np.int8), prepend=0) > 0)
        if rules > 1:
            densest = max(densest, float(rules * MM_PER_CM * PIXELS_PER_MM / np.count_nonzero(lengths)))
    return densest


def _chroma(lab: np.ndarray) -> np.ndarray:
    return np.hypot(lab[..., 1], lab[..., 2])


def _hue(lab: np.ndarray) -> np.ndarray:
    return np.arctan2(lab[..., 2], lab[..., 1])
