"""Finds the lips of tears: paper splits into layers, and one side keeps an unprinted one that lay under the other.

It is the lip's inner line that mirrors the neighbour's outline. A lip shows as a band of the paper's core along the
rim: white on a coloured print, and a little lighter or greyer than plain paper, by a difference that the pile tells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.progress import Progress, map_on_cores, map_with_progress
from reseam.scans.masks import disc


@dataclass(frozen=True)
class LipParams:
    """Lengths are in millimetres, and differences of colour in RGB levels of 255.

    per_mm: pixels at which lips are sought.
    rim, widest: the depths between which they can be seen. The rim itself has the scanner's shadow.
    stroke, ink, halo: print up to so wide and at least so dark is looked through, and is no lip within that distance.
    grain, face_sigma: over which a pixel's colour is taken, and that of the printed face further in.
    probe: the depth up to which the rim is compared with the face, to learn how a lip differs from plain paper.
    differences: the least of that, and the most if the lip is the darker.
    least_share, least_excess: of those pixels, the share that must differ so, and how many times as many as further in.
    same_colour, same_paper: within which two pixels have one colour, and two pieces one paper.
    least_lipped: the share of all rims that must show a lip. Less is mostly print or shadow.
    notch: the inner line has no narrower dent or bump.
    shortest, least_aspect: a lip's length along the rim, and that against its mean width. A faint line runs inwards.
    """

    per_mm: float = 6.0
    rim: float = 0.35
    widest: float = 4.5
    stroke: float = 0.8
    ink: float = 30
    halo: float = 0.35
    grain: float = 0.2
    face_sigma: float = 4.0
    probe: float = 1.0
    differences: tuple[float, float] = (6.0, 45.0)
    least_share: float = 0.08
    least_excess: float = 2.5
    same_colour: float = 25
    same_paper: float = 60
    least_lipped: float = 0.1
    notch: float = 1.8
    shortest: float = 4.0
    least_aspect: float = 3.0


PARAMS = LipParams()


class _Rim(NamedTuple):
    """The pixels of a shrunk piece that a lip may have, and that no print is near."""

    shape: tuple[int, ...]
    places: np.ndarray  # flat
    depths: np.ndarray
    colours: np.ndarray
    faces: np.ndarray  # the colour of the printed face further in
    paper: np.ndarray  # the one colour of its bare paper

    @property
    def outermost(self) -> np.ndarray:
        return self.depths < PARAMS.rim + 1 / PARAMS.per_mm


def without_lips(pile: Pile, progress: Progress) -> Pile | None:
    """For tracing only: with each piece's mask cut back to its printed face. None if hardly a lip can be seen."""
    rims = map_with_progress(lambda piece: _rim(piece, pile.dpi), pile.pieces, "Finding lips", progress)
    # A piece that is printed all over shows no bare paper of its own.
    white = max((rim.paper for rim in rims), key=sum)
    rims = [r if np.linalg.norm(r.paper - white) < PARAMS.same_paper else r._replace(paper=white) for r in rims]
    lips = dict[int, np.ndarray]()
    for members in _by_paper(rims):
        core = _core_difference([rims[n] for n in members])
        found = {n: _lip(rims[n], core) for n in members}
        outer = np.concatenate([lip.flat[rims[n].places[rims[n].outermost]] for n, lip in found.items()])
        if outer.sum() > PARAMS.least_lipped * len(outer):
            lips |= found
    pieces = map_on_cores(
        lambda n: _trimmed(pile.pieces[n], lips[n]) if n in lips else pile.pieces[n], range(len(rims))
    )
    return replace(pile, pieces=tuple(pieces)) if lips else None


def _by_paper(rims: list[_Rim]) -> Iterator[list[int]]:
    """The pieces of each colour of paper, the commonest first. Each has lips of its own look."""
    papers, left = np.array([rim.paper for rim in rims]), np.arange(len(rims))
    while len(left):
        alike = cdist(papers[left], papers[left]) < PARAMS.same_colour
        members = alike[alike.sum(axis=1).argmax()]
        yield left[members].tolist()
        left = left[~members]


def _rim(piece: Piece, dpi: float) -> _Rim:
    scale, per_mm = PARAMS.per_mm * MM_PER_INCH / dpi, PARAMS.per_mm
    size = [max(round(length * scale), 1) for length in (piece.width, piece.height)]
    small = cv2.resize(piece.image, size, interpolation=cv2.INTER_AREA)
    depths = cv2.distanceTransform(np.pad(small[..., 3] > 127, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1] / per_mm
    seen = depths > PARAMS.rim
    pixels = small[..., :3] * seen[..., None]
    bare = cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, disc(PARAMS.stroke * per_mm))
    ink = cv2.cvtColor(cv2.subtract(bare, pixels), cv2.COLOR_RGB2GRAY) > PARAMS.ink
    seen &= cv2.dilate((ink & seen).view(np.uint8), disc(2 * PARAMS.halo * per_mm)) == 0
    deep, band = seen & (depths > PARAMS.widest / 2), seen & (depths < PARAMS.widest)
    if not deep.any():
        return _Rim(depths.shape, np.zeros(0, int), np.zeros(0), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(3))
    brightness = bare[deep].sum(axis=1)
    paper = np.median(bare[deep][brightness >= np.quantile(brightness, 0.9) - PARAMS.same_colour], axis=0)
    colours, faces = _blurred(bare, seen, PARAMS.grain * per_mm), _blurred(bare, deep, PARAMS.face_sigma * per_mm)
    return _Rim(depths.shape, np.flatnonzero(band), depths[band], colours[band], faces[band], paper)


def _blurred(colours: np.ndarray, known: np.ndarray, sigma: float) -> np.ndarray:
    """Of the known pixels alone. Far from them it is their mean."""
    sums, step = np.dstack([colours, known]) * known[..., None].astype(np.float32), max(int(sigma / 2), 1)
    coarse = cv2.resize(sums, [-(-length // step) for length in known.shape[::-1]], interpolation=cv2.INTER_AREA)
    sums = cv2.resize(cv2.GaussianBlur(coarse, (0, 0), sigma / step), known.shape[::-1]) + 1e-4 * coarse.mean((0, 1))
    return sums[..., :3] / sums[..., 3:]


def _core_difference(rims: list[_Rim]) -> np.ndarray:
    """How the colour of a lip differs from plain paper's in this pile; 0 if it cannot be seen there."""
    plain = [np.linalg.norm(rim.faces - rim.paper, axis=1) < PARAMS.differences[0] for rim in rims]
    depths = np.concatenate([rim.depths[own] for rim, own in zip(rims, plain, strict=True)])
    differences = np.vstack([(rim.colours - rim.faces)[own] for rim, own in zip(rims, plain, strict=True)])
    sizes, outer, inner = np.linalg.norm(differences, axis=1), depths < PARAMS.probe, depths > PARAMS.widest - 1
    lighter = differences.sum(axis=1) > 0
    unlike = (sizes > PARAMS.differences[0]) & (lighter | (sizes < PARAMS.differences[1]))
    unlike &= max(lighter, ~lighter, key=lambda own: (own & unlike & outer).sum())
    share, usual = ((unlike & own).sum() / max(own.sum(), 1) for own in (outer, inner))
    seen = share > max(PARAMS.least_share, PARAMS.least_excess * usual)
    return np.median(differences[unlike & outer], axis=0) if seen else np.zeros(3)


def _lip(rim: _Rim, core: np.ndarray) -> np.ndarray:
    """Marks the bands along the rim that are nearer to a lip's colour than to the face's."""
    # On plain paper the light may change along the rim, so the face nearby is the better guide.
    plain = np.linalg.norm(rim.faces - rim.paper, axis=1, keepdims=True) < PARAMS.same_colour
    lips = np.where(plain, rim.faces, rim.paper) + core
    from_lip, from_face = (np.linalg.norm(rim.colours - own, axis=1) for own in (lips, rim.faces))
    reach = np.where(plain[:, 0], max(PARAMS.same_colour, np.linalg.norm(core) / 2), PARAMS.same_paper)
    alike, outer = np.zeros(rim.shape, np.uint8), np.zeros(rim.shape, bool)
    alike.flat[rim.places] = from_lip < np.minimum(from_face, reach)
    outer.flat[rim.places] = rim.outermost
    count, labels, facts, _ = cv2.connectedComponentsWithStats(alike, connectivity=4)
    lengths, areas = np.bincount(labels[outer], minlength=count), facts[:, cv2.CC_STAT_AREA]
    along = (lengths > PARAMS.shortest * PARAMS.per_mm) & (lengths**2 > PARAMS.least_aspect * areas)
    return along[np.asarray(labels, np.int32)] & (alike > 0)


def _trimmed(piece: Piece, lip: np.ndarray) -> Piece:
    if not lip.any():
        return piece
    # The rim beside a lip goes with it.
    paper = cv2.resize(piece.image[..., 3], lip.shape[::-1], interpolation=cv2.INTER_AREA) > 127
    inner = cv2.erode(paper.view(np.uint8), disc(2 * (PARAMS.rim * PARAMS.per_mm + 1)), borderValue=(0,)) > 0
    lip = lip | (cv2.dilate(lip.view(np.uint8), disc(2 * (PARAMS.rim * PARAMS.per_mm + 2))) > 0) & ~inner
    # A faint line that runs into a lip is no part of it, and what is left of the print on a lip is no face.
    notch, face = disc(PARAMS.notch * PARAMS.per_mm), (paper & ~lip).view(np.uint8)
    face = cv2.morphologyEx(cv2.morphologyEx(face, cv2.MORPH_CLOSE, notch), cv2.MORPH_OPEN, notch)
    lip = (face == 0) & (cv2.dilate(lip.view(np.uint8), notch) > 0)
    soft = cv2.resize(cv2.GaussianBlur(lip * np.float32(1), (0, 0), 1), (piece.width, piece.height))
    image = piece.image.copy()
    image[soft > 0.5, 3] = 0
    return replace(piece.whole(), image=image)
