"""Tells paper from a backing that has no one colour, such as wood or cloth, by examples of what each looks like.

The examples are the analyst's strokes, a picture of the empty backing, or else the picture's own border. They find
the pieces roughly, and those teach the rest of the sheet. The outlines are then traced in the scan's own pixels.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, median_filter
from scipy.special import expit

from reseam.scans.appearance import PARAMS as APPEARANCE
from reseam.scans.appearance import appearances, distances, shrunk, typical
from reseam.scans.masks import disc
from reseam.scans.segment.backing import CONTRAST, SHEET_PIXELS, Backing, is_strip_shaped
from reseam.scans.segment.corrections import Example
from reseam.scans.segment.lighting import evenly_lit

BINS = 64  # of a colour histogram, for each channel


@dataclass(frozen=True)
class TexturedParams:
    """Lengths are in pixels of the shrunk picture, and distances between appearances in levels of 255.

    border: the width that is taken for backing if there is no example of that.
    usual_share, unlike, least_unlike: paper is so many times as far from the backing's typical appearances as this
        share of the backing itself is, and at least so far.
    shadows, deepest_shadow: the shares of its light that the backing may keep beside a piece, and the least.
    thinnest, least_area, largest_hole: of a piece. A larger hole is backing between pieces that touch.
    print_width: up to which a gap in the first guess at the paper is print.
    rounds: in which the pieces that were found become the examples.
    band: on either side of a rough outline, in which the true one is sought.
    surest_colour, outline_weight: the most log-odds that a pixel's colour gives there, and its place.
    bin_sigma: by which the histograms of colours are smoothed.
    least_alike: the share of a sheet that must look like another's backing, for the strokes on that one to teach it.
    """

    border: int = 12
    usual_share: float = 0.97
    unlike: float = 1.6
    least_unlike: float = 3.0
    shadows: tuple[float, ...] = (1.0, 0.8)
    deepest_shadow: float = 0.65
    thinnest: int = 3
    least_area: int = 40
    largest_hole: int = 300
    print_width: int = 5
    rounds: int = 2
    band: float = 2.5
    surest_colour: float = 5.0
    outline_weight: float = 5.0
    bin_sigma: float = 0.7
    least_alike: float = 0.15


@dataclass(frozen=True)
class UnaidedParams:
    """When a picture's border is taken for a textured backing without being told.

    even_length, least_texture: of a line round the picture, the share along which a plain backing keeps its colour,
        and the distance by which a third of a textured one strays from that.
    plain_step, least_plain: nor is it if, in one row and column of so many, this share of the paper and of the backing
        has its one colour.
    white, least_whiter: the level from which a plain backing is white, and by how many the paper must be whiter.
    same_white: within which a pixel has the paper's colour, at most. Such pixels of the border are no examples.
    least_step: the share of the difference between paper and backing that lies right at the outline, if that is faint.
    most_missed: the share of the pieces' area on which a backing of one colour may disagree with them, and still serve.
    shares: the least and the most of the picture that the pieces cover.
    most_at_border: the share of the picture's border that they reach.
    least_bare: the share of their area that has one colour, which must be as bright as `bright` percent of the backing.
    least_solid: the share of all that is unlike the backing which lies in pieces, and not in words or specks.
    """

    even_length: float = 0.06
    least_texture: float = 9
    plain_step: int = 13
    least_plain: float = 0.72
    white: float = 200
    least_whiter: float = 5
    same_white: float = 30
    least_step: float = 0.6
    most_missed: float = 0.02
    shares: tuple[float, float] = (0.01, 0.8)
    most_at_border: float = 0.5
    least_bare: float = 0.55
    bright: float = 60
    least_solid: float = 0.7


PARAMS, UNAIDED = TexturedParams(), UnaidedParams()


def taught_paper(pixels: np.ndarray, examples: Sequence[Example]) -> np.ndarray | None:
    """How much of each pixel is paper, from 0 to 255. None if the examples are of another sheet's backing."""
    small = shrunk(pixels)
    features, scale = appearances(small), len(small) / len(pixels)
    paper, backing = ([own.features for own in examples if own.of_paper == wanted] for wanted in (True, False))
    bare = np.vstack(backing) if backing else _bare_border(small, features)
    unlike = _unlike(features, bare)
    if all(own.borrowed for own in examples) and (not backing or (~unlike).mean() < PARAMS.least_alike):
        return None
    if paper:
        unlike = _nearer(features, np.vstack(paper), bare) | unlike & (len(backing) == 0)
    marks = np.zeros(small.shape[:2], np.uint8)
    for own in examples:
        own.draw(marks, scale, 1 + own.of_paper)
    return _traced(pixels, _learned(features, unlike, marks))


def paper_on_texture(pixels: np.ndarray, backing: Backing | None) -> np.ndarray | None:
    """As `taught_paper`, from the border. None if the `backing` that was found serves, or no pieces lie within."""
    if min(pixels.shape[:2]) <= SHEET_PIXELS or is_strip_shaped(pixels.shape) or not _is_hard(pixels):
        return None
    if backing and _is_plain(backing, pixels):
        return None
    small = shrunk(pixels)
    features = appearances(small)
    unlike = _unlike(features, _bare_border(small, features))
    pieces = _learned(features, unlike, np.zeros(small.shape[:2], np.uint8))
    if not _are_pieces(small, unlike, pieces) or (backing and _serves(backing, pixels, pieces)):
        return None
    return _traced(pixels, pieces)


def _is_plain(backing: Backing, pixels: np.ndarray) -> bool:
    """Whether the sheet has just its two colours, once evenly lit. Dim strips that reach the border are no texture."""
    sample = np.ascontiguousarray(pixels[:: UNAIDED.plain_step, :: UNAIDED.plain_step])
    paper, even = (
        backing.coverage(sample) >= 128,
        sample if backing.light is None else evenly_lit(sample, backing.light),
    )
    kinds = (even[paper], backing.paper), (even[~paper], backing.colour)
    near = ((np.linalg.norm(own - colour, axis=1) < CONTRAST / 2).sum() / max(len(own), 1) for own, colour in kinds)
    return bool(min(near) > UNAIDED.least_plain)


def _border(small: np.ndarray) -> np.ndarray:
    inner = np.zeros(small.shape[:2], bool)
    inner[PARAMS.border : -PARAMS.border, PARAMS.border : -PARAMS.border] = True
    return ~inner


def _whitest(small: np.ndarray) -> np.ndarray:
    """The colour of the brightest patches, however few they are beside a pale backing."""
    patches = cv2.erode(np.ascontiguousarray(small[::2, ::2]), disc(3))[::2, ::2].reshape(-1, 3)
    brightness = patches.sum(axis=1)
    return np.median(patches[brightness >= np.quantile(brightness, 1 - UNAIDED.shares[0])], axis=0)


def _bare_border(small: np.ndarray, features: np.ndarray) -> np.ndarray:
    """The appearances along the border, but for those of pieces that reach it."""
    border, paper = _border(small), _whitest(small)
    within = min(np.linalg.norm(np.median(small[border], axis=0) - paper) / 2, UNAIDED.same_white)
    white = cv2.morphologyEx(cv2.inRange(small, paper - within, paper + within), cv2.MORPH_OPEN, disc(5))
    bare = border & (cv2.dilate(white, disc(5)) == 0)
    return features[bare if bare.sum() > (1 - UNAIDED.most_at_border) ** 2 * border.sum() else border]


def _is_hard(pixels: np.ndarray) -> bool:
    """Whether a line round the picture, a little inside, shows a texture or a white that is not the paper's."""
    step = max(pixels.shape[:2]) // APPEARANCE.size + 1
    sides = (view[::way] for view in (pixels, pixels.transpose(1, 0, 2)) for way in (1, -1))
    bands = np.hstack([side[PARAMS.border // 2 * step :][:step] for side in sides])
    line = cv2.resize(bands, (bands.shape[1] // step, 1), interpolation=cv2.INTER_AREA)[0].astype(np.float32)
    usual, paper = np.median(line, axis=0), _whitest(pixels[::step, ::step])
    if usual.min() > UNAIDED.white and UNAIDED.least_whiter < (paper - usual).mean() < CONTRAST / 2:
        return True
    line = line[np.linalg.norm(line - paper, axis=1) > CONTRAST]
    if len(line) < APPEARANCE.size:
        return False
    even = np.column_stack([median_filter(levels, int(UNAIDED.even_length * len(line))) for levels in line.T])
    return bool(np.quantile(np.linalg.norm(line - even, axis=1), 2 / 3) > UNAIDED.least_texture)


def _shaded(centres: np.ndarray) -> np.ndarray:
    """All but the grain grows with the light."""
    return np.vstack([centres * np.append([share] * 6, 1).astype(np.float32) for share in PARAMS.shadows])


def _unlike(features: np.ndarray, bare: np.ndarray) -> np.ndarray:
    centres = _shaded(typical(bare))
    usual = np.quantile(distances(bare[::7], centres), PARAMS.usual_share)
    return distances(features, centres) > max(PARAMS.unlike * usual, PARAMS.least_unlike)


def _nearer(features: np.ndarray, paper: np.ndarray, bare: np.ndarray) -> np.ndarray:
    return distances(features, typical(paper)) < distances(features, typical(bare))


def _solid(paper: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """What the paper encloses, without lines and specks. `marks` is 1 where a stroke says backing, and 2 for paper."""
    mask: np.ndarray = np.where(marks, marks == 2, paper).astype(np.uint8)
    mask = cv2.morphologyEx(1 - _large(1 - mask, PARAMS.largest_hole), cv2.MORPH_OPEN, disc(PARAMS.thinnest))
    return _large(mask, PARAMS.least_area) & (marks != 1)


def _large(mask: np.ndarray, least_area: int) -> np.ndarray:
    _, labels, facts, _ = cv2.connectedComponentsWithStats(mask, connectivity=4)
    return mask & (facts[:, cv2.CC_STAT_AREA] >= least_area)[np.asarray(labels, np.int32)]


def _cores(pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where it is surely paper, and surely backing."""
    return cv2.erode(pieces, disc(PARAMS.thinnest)) > 0, cv2.dilate(pieces, disc(PARAMS.thinnest)) == 0


def _learned(features: np.ndarray, paper: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """1 on the pieces, from a first guess at the paper."""
    # Print may be as dark as the backing, and must not teach that it is backing.
    pieces = _solid(cv2.morphologyEx(paper.view(np.uint8), cv2.MORPH_CLOSE, disc(PARAMS.print_width)), marks)
    for _ in range(PARAMS.rounds):
        inside, outside = _cores(pieces)
        if inside.any() and outside.any():
            pieces = _solid(_nearer(features, features[inside], features[outside]), marks)
    return pieces


def _are_pieces(small: np.ndarray, unlike: np.ndarray, pieces: np.ndarray) -> bool:
    """Whether they are bright paper on a surface, and not the parts of a picture or the print on a cropped piece."""
    inside = pieces > 0
    if not UNAIDED.shares[0] < inside.mean() < UNAIDED.shares[1]:
        return False
    colour, rim = np.median(small[inside], axis=0), cv2.morphologyEx(pieces, cv2.MORPH_GRADIENT, disc(7)) > 0
    brightness = small.sum(axis=2)
    # Each is that of the bare paper or the backing, and not of print or shadow.
    inner, outer, near_inner, near_outer = (
        np.quantile(brightness[where & core], share)
        for where in (True, rim)
        for core, share in ((inside, 3 / 4), (~inside, 1 / 2))
    )
    return bool(
        inside[_border(small)].mean() < UNAIDED.most_at_border
        and inside[unlike].mean() > UNAIDED.least_solid
        and (np.linalg.norm(small[inside] - colour, axis=1) < CONTRAST).mean() > UNAIDED.least_bare
        and near_inner - near_outer > min(UNAIDED.least_step * (inner - outer), CONTRAST) > 0
        and colour.sum() > np.percentile(brightness[~inside], UNAIDED.bright)
    )


def _serves(backing: Backing, pixels: np.ndarray, pieces: np.ndarray) -> bool:
    """Whether its one colour finds the same pieces. It then traces them better, and takes its cast off their rims."""
    sample, (inside, outside) = cv2.resize(pixels, pieces.shape[::-1], interpolation=cv2.INTER_NEAREST), _cores(pieces)
    found = backing.coverage(sample) >= 128
    missed = (found & outside).sum() + (not backing.hides_ink) * (~found & inside).sum()
    return bool(missed < UNAIDED.most_missed * inside.sum() < found.sum())


def _traced(pixels: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Near the rough outline, each of the scan's pixels goes by how common its colour is on paper and on backing."""
    if not all(core.any() for core in _cores(pieces)):
        return cv2.resize(pieces * np.uint8(255), pixels.shape[1::-1], interpolation=cv2.INTER_NEAREST)
    within, beyond = (cv2.distanceTransform(mask, cv2.DIST_L2, 3) for mask in (pieces, 1 - pieces))
    depth = np.where(pieces, within - 0.5, 0.5 - beyond) / PARAMS.band
    levels = np.rint(127.5 * (1 + depth.clip(-1, 1))).astype(np.uint8)
    coverage = cv2.resize(levels, pixels.shape[1::-1], interpolation=cv2.INTER_LINEAR)
    band, smooth = np.flatnonzero(cv2.inRange(coverage, (1,), (254,))), cv2.GaussianBlur(pixels, (3, 3), 0)
    sample, (inside, outside) = cv2.resize(smooth, pieces.shape[::-1], interpolation=cv2.INTER_NEAREST), _cores(pieces)
    lights = np.resize(np.linspace(PARAMS.deepest_shadow, 2 - PARAMS.deepest_shadow, 61).clip(max=1), outside.sum())
    shaded = (sample[outside] * lights[:, None]).astype(np.uint8)
    # The greys between ink and paper are left out, or a shadow would pass for them.
    flat = cv2.morphologyEx(sample, cv2.MORPH_GRADIENT, disc(3)).max(axis=2) < CONTRAST / 2
    plain = inside & (flat | (sample.max(axis=2) < PARAMS.deepest_shadow * np.median(sample[outside])))
    by_colour = np.log(_density(sample[plain]) / _density(shaded)).clip(-PARAMS.surest_colour, PARAMS.surest_colour)
    by_outline = PARAMS.outline_weight * (coverage.ravel()[band] / 127.5 - 1)
    coverage.ravel()[band] = 255 * expit(by_colour[_bins(smooth.reshape(-1, 3)[band])] + by_outline)
    return cv2.GaussianBlur(cv2.morphologyEx(coverage, cv2.MORPH_CLOSE, disc(3)), (3, 3), 0)


def _bins(colours: np.ndarray) -> np.ndarray:
    return (colours // (256 // BINS)).astype(np.int32) @ BINS ** np.arange(3)


def _density(colours: np.ndarray) -> np.ndarray:
    """By bin, the smoothed share of these colours, which is never 0."""
    counts = np.bincount(_bins(colours), minlength=BINS**3).reshape((BINS,) * 3).astype(np.float32)
    return gaussian_filter(counts, PARAMS.bin_sigma).ravel() / max(len(colours), 1) + 1 / BINS**3
