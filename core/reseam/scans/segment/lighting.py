"""Evens out lamp, lid shadow and wrinkles, for finding the pieces. The pieces keep the scan's own pixels."""

import cv2
import numpy as np

# Brightness is a share of the guiding colour's.
LIGHT_CELLS = 96  # along the sheet's longer side
SAMPLE_STEP = 3  # one row and column in so many is looked at
SAME_HUE_SHARE = 0.1  # how far a pixel may be from a shade of the colour, as a share of that
SAME_LIGHT_SHARE = 0.08  # by which it may differ from the estimate at its place
SMOOTHING_CELLS = (2, 10)  # the sigmas of the smoothing, and of a wider one that fills the gaps
WIDE_SMOOTHING_WEIGHT = 0.002
MOST_ROUNDS = 24
CONVERGED_CHANGE = 0.002  # the mean change that ends them
EVEN_LIGHT_RANGE = 0.1  # light that varies less than this is left alone
LIGHT_RANGE_PERCENTILES = (2, 98)  # between which that is measured
DARKEST_LIGHT = 0.2
SHADOW_SLOPE = 0.16  # how far a shadow's colour may stray from the backing's, for each unit along it
DARKEST_SHADOW_PERCENT = 33  # of the backing's brightness

BAND_ROWS = 512


def light_on(sheet: np.ndarray, colour: np.ndarray) -> np.ndarray | None:
    """How brightly each part of a subsampled sheet is lit, or None if it is even.

    By iterated normalised convolution: it begins where the sheet shows the colour, and grows over slow changes.
    """
    size = tuple(max(2, round(LIGHT_CELLS * n / max(sheet.shape[:2]))) for n in sheet.shape[1::-1])
    small = sheet[::SAMPLE_STEP, ::SAMPLE_STEP]
    colour = colour.astype(np.float32)
    light = np.ones(size[::-1], np.float32)
    share = small @ (colour / (colour @ colour))
    hue = np.linalg.norm(small - share[..., None] * colour, axis=2) < SAME_HUE_SHARE * np.linalg.norm(colour)
    for _ in range(MOST_ROUNDS):
        expected = cv2.resize(light, small.shape[1::-1], interpolation=cv2.INTER_LINEAR)
        near = hue & (np.abs(share / expected - 1) < SAME_LIGHT_SHARE)
        sums = cv2.resize(np.dstack([share * near, near]).astype(np.float32), size, interpolation=cv2.INTER_AREA)
        narrow, wide = (cv2.GaussianBlur(sums, (0, 0), sigma) for sigma in SMOOTHING_CELLS)
        sums = narrow + WIDE_SMOOTHING_WEIGHT * wide
        before = light
        light = np.where(sums[..., 1] > 1e-7, sums[..., 0] / np.maximum(sums[..., 1], 1e-7), light)
        if np.abs(light - before).mean() < CONVERGED_CHANGE:
            break
    uneven = np.ptp(np.percentile(light, LIGHT_RANGE_PERCENTILES)) > EVEN_LIGHT_RANGE
    return np.maximum(light, DARKEST_LIGHT) if uneven else None


def evenly_lit(pixels: np.ndarray, light: np.ndarray) -> np.ndarray:
    """The pixels divided by the light. In bands of rows, since a whole sheet in floats would be four times its size."""
    even = np.empty_like(pixels)
    height, width = pixels.shape[:2]
    rows = cv2.resize(1 / light, (light.shape[1], height), interpolation=cv2.INTER_LINEAR)
    for top in range(0, height, BAND_ROWS):
        part = rows[band := slice(top, top + BAND_ROWS)]
        gain = cv2.resize(part, (width, len(part)), interpolation=cv2.INTER_LINEAR)
        even[band] = cv2.multiply(pixels[band], cv2.merge([gain] * 3), dtype=cv2.CV_8U)
    return even


def in_shadow(pixels: np.ndarray, colour: np.ndarray, paper: np.ndarray) -> np.ndarray:
    """255 where a tinted backing shows with less light: its hue and saturation stay, down to a third as bright."""
    along = colour / np.linalg.norm(colour)
    first = np.cross(along, (1, 1, 1))
    if not first.any():  # grey has no hue to keep
        return np.zeros(pixels.shape[:2], np.uint8)
    first /= np.linalg.norm(first)
    # On a pale card the paper itself is near that hue, and must stay outside.
    slope = min(SHADOW_SLOPE, float(np.linalg.norm(np.cross(along, paper)) / max(along @ paper, 1)) / 2)
    # Each row is positive inside one wall of a narrow pyramid around the colour.
    walls = [slope * along + sign * across for across in (first, np.cross(along, first)) for sign in (1, -1)]
    inside = cv2.inRange(cv2.transform(pixels, np.array(walls)), np.ones(4), np.full(4, 255.0))
    bright = cv2.transform(pixels, (colour / (colour @ colour) * 100)[None])
    return cv2.bitwise_and(inside, cv2.inRange(bright, np.array([DARKEST_SHADOW_PERCENT]), np.array([255])))
