"""A torn or cut piece as a camera sees it and as its outline is then found: stretched, curled, shaded and nibbled."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from training.simulate.cells import smooth_noise
from training.simulate.pieces import Scrap

PADDING = 0.08  # of a piece's size, into which it may be stretched
NO_PAPER = (255, 255, 255, 0)
MAP_STEP = 4  # pixels to one for which the place on the page is kept
INK_BELOW_PAPER = 0.6  # the share of the paper's grey below which print may be taken for backing


@dataclass(frozen=True)
class Camera:
    """The spreads of all that differs between a pile's pieces. The defaults are a perfect scanner's."""

    scale: float = 0.0  # from the distance to the lens, and from tilt
    stretch: float = 0.0  # one way against the other
    curl: float = 0.0  # the waves through a piece, as a share of the usual piece's size
    rolled: float = 0.0  # by which stretches of its rim roll up and so seem shorter, likewise
    lost_mm: float = 0.0  # of the rim, all round
    nibbled_mm: float = 0.0  # by which the outline is off, here and there
    bitten_mm: float = 0.0  # how deep print at the rim is taken for backing
    shadow: float = 0.0  # the darkness of the rim
    light: float = 0.0  # between pieces, and across each
    blur: float = 0.5  # in pixels
    # No training pile has these two, so that they can test what was learned.
    crease: float = 0.0  # by which the part beyond a fold is shortened
    keystone: float = 0.0  # by which the scale changes across a piece


class Seen(NamedTuple):
    image: np.ndarray  # RGBA
    on_page: np.ndarray  # for every MAP_STEP-th pixel each way, its place on the page in the page's pixels


def seen(scrap: Scrap, dpi: float, size: float, camera: Camera, rng: np.random.Generator) -> Seen:
    """`size` is the root of the usual piece's area, in pixels."""
    padding = round(PADDING * max(scrap.image.shape))
    image = cv2.copyMakeBorder(scrap.image, padding, padding, padding, padding, cv2.BORDER_CONSTANT, value=NO_PAPER)
    places = _warp(image[..., 3], size, camera, rng)
    image = cv2.remap(image, places.real.copy(), places.imag.copy(), cv2.INTER_LINEAR, borderValue=NO_PAPER)
    depths = cv2.distanceTransform((image[..., 3] > 127).view(np.uint8), cv2.DIST_L2, 5) * (MM_PER_INCH / dpi)
    mask = _as_found(image, depths, dpi / MM_PER_INCH, camera, rng)
    colours = _lit(image[..., :3], depths, size, camera, rng)
    x, y, width, height = cv2.boundingRect(mask)
    window = np.s_[y : y + height, x : x + width]
    on_scrap = places[window][::MAP_STEP, ::MAP_STEP] - padding * (1 + 1j)
    return Seen(np.dstack([colours[window], mask[window]]), (scrap.turn * on_scrap + scrap.shift).astype(np.complex64))


def _warp(mask: np.ndarray, size: float, camera: Camera, rng: np.random.Generator) -> np.ndarray:
    """By pixel, the place that it shows. The field is smooth, so it is worked out coarsely."""
    height, width = mask.shape
    coarse = cv2.resize(mask, None, None, 1 / MAP_STEP, 1 / MAP_STEP, cv2.INTER_AREA)
    rows, columns = coarse.shape
    points = np.linspace(-width / 2, width / 2, columns) + 1j * np.linspace(-height / 2, height / 2, rows)[:, None]
    axis = np.exp(2j * np.pi * rng.random())
    across = (points / axis).real
    moves = rng.normal(0, camera.scale) * points + rng.normal(0, camera.stretch) * axis**2 * points.conj()
    moves += camera.curl * size * (smooth_noise(coarse.shape, size * rng.uniform(0.3, 1.2) / MAP_STEP, rng) @ (1, 1j))
    moves += abs(rng.normal(0, camera.crease)) * axis * np.maximum(across - rng.normal(0, size / 4), 0)
    moves += rng.normal(0, camera.keystone) * across / size * points
    if camera.rolled:
        moves += camera.rolled * size * _rolling(coarse, size / MAP_STEP, rng)
    moves = cv2.resize(np.dstack([moves.real, moves.imag]).astype(np.float32), (width, height))
    pixels = np.arange(width, dtype=np.float32) + 1j * np.arange(height, dtype=np.float32)[:, None]
    return pixels.astype(np.complex64) + moves.view(np.complex64)[..., 0]


def _rolling(mask: np.ndarray, size: float, rng: np.random.Generator) -> np.ndarray:
    """Moves that point outwards near some stretches of the rim, which then lie further in."""
    soft = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 0.07 * size)
    down, right = np.gradient(soft)
    outward = -(right + 1j * down)
    where = np.maximum(smooth_noise(mask.shape, 0.4 * size, rng, 1), 0)
    return where * outward / np.abs(outward).max()


def _as_found(
    image: np.ndarray, depths: np.ndarray, per_mm: float, camera: Camera, rng: np.random.Generator
) -> np.ndarray:
    nibbles = np.abs(smooth_noise(depths.shape, rng.uniform(1, 5) * per_mm, rng, 1))
    mask = depths > camera.lost_mm + camera.nibbled_mm * nibbles
    if camera.bitten_mm and mask.any():
        grey = cv2.cvtColor(image, cv2.COLOR_RGBA2GRAY)
        mask &= (grey > INK_BELOW_PAPER * np.median(grey[mask])) | (depths > camera.lost_mm + camera.bitten_mm)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    largest = 1 + stats[1:, cv2.CC_STAT_AREA].argmax() if len(stats) > 1 else -1
    return (labels == largest).view(np.uint8) * np.uint8(255)


def _lit(colours: np.ndarray, depths: np.ndarray, size: float, camera: Camera, rng: np.random.Generator) -> np.ndarray:
    gain = 1 - abs(rng.normal(0, camera.light)) + camera.light / 3 * smooth_noise(depths.shape, size, rng, 1)
    gain -= camera.shadow * np.exp(-np.maximum(depths - camera.lost_mm, 0) / np.float32(0.3))
    cast = rng.normal(1, camera.light / 8, 3).astype(np.float32)
    lit = cv2.GaussianBlur(colours, (0, 0), camera.blur) * gain[..., None] * cast
    return cv2.convertScaleAbs(lit + 2 * rng.standard_normal((*depths.shape, 1), np.float32))
