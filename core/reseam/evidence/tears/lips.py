"""Finds the lips of tears: paper splits into layers, and one side keeps an unprinted one that lay under the other.

It is the lip's inner line that mirrors the neighbour's outline. A lip shows as a band of the paper's core along the
rim: white on a coloured print, and a little lighter or greyer than plain paper, by a difference that the pile tells.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.progress import Progress, map_on_cores, map_with_progress
from reseam.scans.masks import disc

PIXELS_PER_MM = 6.0  # at which lips are sought
RIM_MM = 0.35  # a lip can be seen from this depth on, since the rim itself has the scanner's shadow,
WIDEST_LIP_MM = 4.5  # and up to this
SHORTEST_LIP_MM = 4.0  # along the rim
LEAST_LIP_ASPECT = 3.0  # its length against its mean width; a faint line runs inwards
NARROWEST_NOTCH_MM = 1.8  # a lip's inner line has no narrower dent or bump
LEAST_LIPPED_SHARE = 0.1  # of all rims, that must show a lip; less is mostly print or shadow

# Differences of colour are in RGB levels of 255.
WIDEST_STROKE_MM = 0.8  # print up to so wide is looked through,
STROKE_DARKNESS = 30  # if it is at least so dark,
STROKE_HALO_MM = 0.35  # and is no lip within this distance
GRAIN_SIGMA_MM = 0.2  # over which a pixel's colour is taken,
FACE_SIGMA_MM = 4.0  # and that of the printed face further in
PAPER_QUANTILE = 0.9  # of a piece's brightness, that is its bare paper's
SAME_COLOUR_WITHIN = 25  # for two pixels
SAME_PAPER_WITHIN = 60  # for two pieces

# How a lip differs from plain paper is learned from a band along the rim, against one at the depth of the widest lip.
PROBED_BAND_MM = 1.0
LEAST_DIFFERENCE = 6.0
MOST_DARKER_DIFFERENCE = 45.0  # if the lip is the darker
LEAST_DIFFERING_SHARE = 0.08  # of the outer band's pixels, that must differ so,
LEAST_DIFFERING_EXCESS = 2.5  # and how many times as many as further in


class _Rim(NamedTuple):
    """The pixels of a shrunk piece that a lip may have, and that no print is near."""

    shape: tuple[int, ...]
    places: np.ndarray  # flat
    depths: np.ndarray
    colours: np.ndarray
    faces: np.ndarray  # the colour of the printed face further in
    paper: np.ndarray  # the one colour of its bare paper

    @property
    def outermost_places(self) -> np.ndarray:
        return self.places[self.depths < RIM_MM + 1 / PIXELS_PER_MM]


def without_lips(pile: Pile, progress: Progress) -> Pile | None:
    """For tracing only: with each piece's mask cut back to its printed face. None if hardly a lip can be seen."""
    rims = map_with_progress(lambda piece: _rim(piece, pile.dpi), pile.pieces, "Finding lips", progress)
    # A piece that is printed all over shows no bare paper of its own.
    white = max((rim.paper for rim in rims), key=sum)
    for number, rim in enumerate(rims):
        if np.linalg.norm(rim.paper - white) >= SAME_PAPER_WITHIN:
            rims[number] = rim._replace(paper=white)
    lips: dict[int, np.ndarray] = {}
    for members in _by_paper(rims):
        core = _core_difference([rims[number] for number in members])
        found = {number: _lip(rims[number], core) for number in members}
        lipped = np.concatenate([lip.flat[rims[number].outermost_places] for number, lip in found.items()])
        if lipped.sum() > LEAST_LIPPED_SHARE * len(lipped):
            lips |= found
    if not lips:
        return None

    def cut_back(number: int) -> Piece:
        piece = pile.pieces[number]
        return _trimmed(piece, lips[number]) if number in lips else piece

    return replace(pile, pieces=tuple(map_on_cores(cut_back, range(len(rims)))))


def _by_paper(rims: list[_Rim]) -> Iterator[list[int]]:
    """The pieces of each colour of paper, the commonest first. Each has lips of its own look."""
    papers = np.array([rim.paper for rim in rims])
    left = np.arange(len(rims))
    while len(left):
        alike = cdist(papers[left], papers[left]) < SAME_COLOUR_WITHIN
        members = alike[alike.sum(axis=1).argmax()]
        yield left[members].tolist()
        left = left[~members]


def _rim(piece: Piece, dpi: float) -> _Rim:
    scale = PIXELS_PER_MM * MM_PER_INCH / dpi
    size = [max(round(length * scale), 1) for length in (piece.width, piece.height)]
    small = cv2.resize(piece.image, size, interpolation=cv2.INTER_AREA)
    padded_mask = np.pad(small[..., 3] > 127, 1).view(np.uint8)
    depths = cv2.distanceTransform(padded_mask, cv2.DIST_L2, 3)[1:-1, 1:-1] / PIXELS_PER_MM
    seen = depths > RIM_MM
    pixels = small[..., :3] * seen[..., None]
    bare = cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, disc(WIDEST_STROKE_MM * PIXELS_PER_MM))
    ink = cv2.cvtColor(cv2.subtract(bare, pixels), cv2.COLOR_RGB2GRAY) > STROKE_DARKNESS
    seen &= ~_dilated(ink & seen, disc(2 * STROKE_HALO_MM * PIXELS_PER_MM))
    deep = seen & (depths > WIDEST_LIP_MM / 2)
    band = seen & (depths < WIDEST_LIP_MM)
    if not deep.any():
        return _Rim(depths.shape, np.zeros(0, int), np.zeros(0), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(3))
    brightness = bare[deep].sum(axis=1)
    is_bright = brightness >= np.quantile(brightness, PAPER_QUANTILE) - SAME_COLOUR_WITHIN
    paper = np.median(bare[deep][is_bright], axis=0)
    colours = _blurred(bare, seen, GRAIN_SIGMA_MM * PIXELS_PER_MM)
    faces = _blurred(bare, deep, FACE_SIGMA_MM * PIXELS_PER_MM)
    return _Rim(depths.shape, np.flatnonzero(band), depths[band], colours[band], faces[band], paper)


def _blurred(colours: np.ndarray, known: np.ndarray, sigma: float) -> np.ndarray:
    """Of the known pixels alone. Far from them it is their mean."""
    size = known.shape[::-1]
    step = max(int(sigma / 2), 1)
    # The fourth channel sums the weights.
    sums = np.dstack([colours, known]) * known[..., None].astype(np.float32)
    coarse = cv2.resize(sums, [math.ceil(length / step) for length in size], interpolation=cv2.INTER_AREA)
    sums = cv2.resize(cv2.GaussianBlur(coarse, (0, 0), sigma / step), size) + 1e-4 * coarse.mean((0, 1))
    return sums[..., :3] / sums[..., 3:]


def _dilated(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), element) > 0


def _core_difference(rims: list[_Rim]) -> np.ndarray:
    """How the colour of a lip differs from plain paper's in this pile; 0 if it cannot be seen there."""
    plain = [np.linalg.norm(rim.faces - rim.paper, axis=1) < LEAST_DIFFERENCE for rim in rims]
    depths = np.concatenate([rim.depths[own] for rim, own in zip(rims, plain, strict=True)])
    differences = np.vstack([(rim.colours - rim.faces)[own] for rim, own in zip(rims, plain, strict=True)])
    outer = depths < PROBED_BAND_MM
    inner = depths > WIDEST_LIP_MM - PROBED_BAND_MM
    sizes = np.linalg.norm(differences, axis=1)
    is_lighter = differences.sum(axis=1) > 0
    lighter = is_lighter & (sizes > LEAST_DIFFERENCE)
    darker = ~is_lighter & (sizes > LEAST_DIFFERENCE) & (sizes < MOST_DARKER_DIFFERENCE)
    unlike = lighter if (lighter & outer).sum() >= (darker & outer).sum() else darker
    outer_share = (unlike & outer).sum() / max(outer.sum(), 1)
    inner_share = (unlike & inner).sum() / max(inner.sum(), 1)
    if outer_share > max(LEAST_DIFFERING_SHARE, LEAST_DIFFERING_EXCESS * inner_share):
        return np.median(differences[unlike & outer], axis=0)
    return np.zeros(3)


def _lip(rim: _Rim, core: np.ndarray) -> np.ndarray:
    """Marks the bands along the rim that are nearer to a lip's colour than to the face's."""
    # On plain paper the light may change along the rim, so the face nearby is the better guide.
    plain = np.linalg.norm(rim.faces - rim.paper, axis=1, keepdims=True) < SAME_COLOUR_WITHIN
    lips = np.where(plain, rim.faces, rim.paper) + core
    from_lip = np.linalg.norm(rim.colours - lips, axis=1)
    from_face = np.linalg.norm(rim.colours - rim.faces, axis=1)
    reach = np.where(plain[:, 0], max(SAME_COLOUR_WITHIN, np.linalg.norm(core) / 2), SAME_PAPER_WITHIN)
    alike = np.zeros(rim.shape, np.uint8)
    alike.flat[rim.places] = from_lip < np.minimum(from_face, reach)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(alike, connectivity=4)
    labels = np.asarray(labels, np.int32)
    lengths = np.bincount(labels.flat[rim.outermost_places], minlength=count)
    areas = stats[:, cv2.CC_STAT_AREA]
    runs_along = (lengths > SHORTEST_LIP_MM * PIXELS_PER_MM) & (lengths**2 > LEAST_LIP_ASPECT * areas)
    return runs_along[labels] & (alike > 0)


def _trimmed(piece: Piece, lip: np.ndarray) -> Piece:
    if not lip.any():
        return piece
    # The rim beside a lip goes with it.
    rim_pixels = RIM_MM * PIXELS_PER_MM
    paper = cv2.resize(piece.image[..., 3], lip.shape[::-1], interpolation=cv2.INTER_AREA) > 127
    inner = cv2.erode(paper.view(np.uint8), disc(2 * (rim_pixels + 1)), borderValue=(0,)) > 0
    rim_beside = _dilated(lip, disc(2 * (rim_pixels + 2))) & ~inner
    lip = lip | rim_beside
    # A faint line that runs into a lip is no part of it, and what is left of the print on a lip is no face.
    notch = disc(NARROWEST_NOTCH_MM * PIXELS_PER_MM)
    face = cv2.morphologyEx((paper & ~lip).view(np.uint8), cv2.MORPH_CLOSE, notch)
    face = cv2.morphologyEx(face, cv2.MORPH_OPEN, notch)
    lip = (face == 0) & _dilated(lip, notch)
    soft = cv2.resize(cv2.GaussianBlur(lip.astype(np.float32), (0, 0), 1), (piece.width, piece.height))
    image = piece.image.copy()
    image[soft > 0.5, 3] = 0
    return replace(piece.whole(), image=image)
