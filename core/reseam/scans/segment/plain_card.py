"""The fast path: pale paper on a plain card is told by its colour, to a fraction of a pixel."""

from dataclasses import replace

import cv2
import numpy as np

from reseam.scans.masks import border_of
from reseam.scans.segment.card import CONTRAST, SHEET_PIXELS, Backing, is_strip_shaped
from reseam.scans.segment.dust import assumed_per_mm, regions_of, sifted, solid_part
from reseam.scans.segment.margins import without_margin
from reseam.scans.segment.regions import Region, union
from reseam.scans.segment.segmentation import Form, Segmentation
from reseam.scans.segment.touching import suspects

SAMPLES_ALONG = 600  # pixels that are looked at along the longer side
FEWEST_SAMPLES_ACROSS = 64
RIM_SAMPLES = 2  # around each piece, that may be neither card nor paper
BARE_COVERAGE = 64  # of 255, up to which a pixel is card
MOST_STRAY_SHARE = 0.01  # of the card, that has more
MOST_SOFT_SHARE = 0.001  # of the picture, in patches that are neither card nor paper
MOST_MARGIN_SHARE = 0.2  # of the picture
MOST_PAPER_ON_BORDER = 0.5  # as a share of the picture's border
INK_GAP_MM = 0.5  # on black, print of this width does not part a piece
ONE_STRIP_WIDTHS = 1.5  # how wide the parts of one strip are together, in widths of the widest

# For a piece whose ends are its file's borders: the share of those rows, and of each middle column, that is paper.
STUBBY_PAPER_SHARES = (0.5, 0.5)
SLENDER_PAPER_SHARES = (0.2, 0.15)
SLENDER_FILE_ASPECT = 2  # height over width


def on_plain_card(card: Backing, pixels: np.ndarray, alpha: np.ndarray | None) -> Segmentation | None:
    """None unless the card's colour explains the whole picture."""
    coverage = keyed(card, pixels, alpha)
    per_mm = assumed_per_mm(pixels.shape)
    if _has_cropped_ends(coverage):
        return Segmentation([Region(0, 0, solid_part(coverage))], coverage, Form.CROPPED_ENDS, card, card)
    mask = solid_part(coverage)
    if card.hides_ink:
        mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((round(INK_GAP_MM * per_mm) | 1,) * 2, np.uint8))
    everything = regions_of(mask)
    regions = without_margin(everything, mask, pixels, per_mm)
    pieces, small = sifted(regions, pixels.shape, per_mm)
    if card.hides_ink and is_strip_shaped(pixels.shape) and _are_one_strip(regions):
        pieces, small = [union(regions)], []
    if not (pieces and _is_plain(card, pixels, coverage, pieces, everything)):
        return None
    return Segmentation([*pieces, *small], coverage, card=card, tint=card)


def keyed(card: Backing, pixels: np.ndarray, alpha: np.ndarray | None) -> np.ndarray:
    """The paper's coverage of each pixel."""
    coverage = card.coverage(pixels)
    return coverage if alpha is None else np.minimum(coverage, alpha)


def _is_plain(
    card: Backing, pixels: np.ndarray, coverage: np.ndarray, pieces: list[Region], everything: list[Region]
) -> bool:
    """The one test. All that is not a piece or a narrow margin must be bare card."""
    # On black or grey, dark print looks like a gap, and so only the network can count several pieces.
    if card.hides_ink and (len(pieces) > 1 or suspects(pieces)):
        return False
    step = max(min(max(pixels.shape[:2]) // SAMPLES_ALONG, min(pixels.shape[:2]) // FEWEST_SAMPLES_ACROSS), 1)
    seen = coverage[::step, ::step]
    paper = _sampled(seen.shape, step, [replace(piece, mask=piece.filled) for piece in pieces])
    margin = _sampled(seen.shape, step, [r for r in everything if r.at_border(pixels.shape)]) & ~paper
    around = cv2.dilate(paper | margin, np.ones((2 * RIM_SAMPLES + 1,) * 2, np.uint8)) == 0
    stray = around & ((seen > BARE_COVERAGE) | _has_other_colour(card, np.ascontiguousarray(pixels[::step, ::step])))
    # Otherwise the card may be a magazine's colour under a white lid.
    surrounds = margin.mean() < MOST_MARGIN_SHARE and border_of(paper).mean() < MOST_PAPER_ON_BORDER
    # Glare and shadows fade out, where paper has an edge. On black, grey print is soft too.
    soft = cv2.erode(((seen > BARE_COVERAGE) & (seen < 255 - BARE_COVERAGE)).view(np.uint8), np.ones((3, 3), np.uint8))
    crisp = card.hides_ink or soft.mean() < MOST_SOFT_SHARE
    return bool(stray.sum() <= MOST_STRAY_SHARE * around.sum() and surrounds and crisp)


def _sampled(shape: tuple[int, ...], step: int, regions: list[Region]) -> np.ndarray:
    """A mask of the regions, with one row and column in so many."""
    mask = np.zeros(shape, np.uint8)
    for region in regions:
        top, left = -region.y % step, -region.x % step
        own = region.mask[top::step, left::step]
        mask[(region.y + top) // step :, (region.x + left) // step :][: len(own), : own.shape[1]] |= own
    return mask


def _has_other_colour(card: Backing, pixels: np.ndarray) -> np.ndarray:
    """By pixel, whether it is no shade of the card. On black or grey a shade may be print, and so counts too."""
    if card.hides_ink:
        off = cv2.absdiff(pixels, (*card.colour.tolist(), 0))  # type: ignore[call-overload]
        return cv2.inRange(off, (0,) * 3, (CONTRAST // 2,) * 3) == 0
    along = card.colour / np.linalg.norm(card.colour)
    off = cv2.transform(pixels, np.column_stack([np.eye(3) - np.outer(along, along), np.full(3, 128)]))
    return cv2.inRange(off, (128 - CONTRAST,) * 3, (128 + CONTRAST,) * 3) == 0


def _are_one_strip(regions: list[Region]) -> bool:
    """Whether they are the parts that dark print leaves of one strip."""
    return bool(regions) and union(regions).width < ONE_STRIP_WIDTHS * max(region.width for region in regions)


def _has_cropped_ends(coverage: np.ndarray) -> bool:
    """Whether it is one short piece that fills its file from top to bottom."""
    height, width = coverage.shape
    stubby = height < SLENDER_FILE_ASPECT * width
    if is_strip_shaped(coverage.shape) or (stubby and width > SHEET_PIXELS):
        return False
    paper = coverage >= 128
    middle = paper[:, width // 3 : -width // 3].mean(axis=0).min()
    least_ends, least_middle = STUBBY_PAPER_SHARES if stubby else SLENDER_PAPER_SHARES
    ends = paper[[0, -1]].mean(axis=1)
    return bool((ends.min() if stubby else ends.mean()) > least_ends and middle > least_middle)
