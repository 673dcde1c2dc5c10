"""What the two sides of a seam should share at each point, beside the edge codes: lines, fine shape and colour."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.tears import lines

# The channels after those of the lines. The last are the lines of the other face.
BUMP = lines.CHANNELS
COLOUR = BUMP + 1  # three of them
OVERLEAF = COLOUR + 3
CHANNELS = OVERLEAF + lines.CHANNELS

# By channel, the log-odds that a point adds for each unit of the two sides' product. A bump meets a dent, and the
# two sides see a slope from opposite directions.
_LINE_WEIGHTS = [0.10, 0.08, 0.04, -0.04, -0.04, 0.0]
WEIGHTS = np.array([*_LINE_WEIGHTS, -0.15, 0.1, 0.06, 0.06, *_LINE_WEIGHTS], np.float32)

CORNER_REACH = 0.07  # of the pieces' size, over which an outline turns at a corner
CORNER_RADIANS = (0.5, 0.8)  # between which a bump becomes a corner
BUMP_SIGMA = 2.5 * MM / CODE_ROW  # points over which the outline is smoothed, to show its bumps
USUAL_BUMP = 0.2 * MM
COLOUR_SIGMA = 5 * MM / CODE_ROW  # likewise for its changes of colour


def turning(ring: np.ndarray, size: float) -> np.ndarray:
    """By point, the radians by which the outline turns there. At an outer corner they are positive."""
    reach = max(round(CORNER_REACH * size / CODE_ROW), 1)
    return np.angle((np.roll(ring, -reach) - ring) * (ring - np.roll(ring, reach)).conj())


def own_cues(
    ring: np.ndarray, normals: np.ndarray, turns: np.ndarray, text: np.ndarray, colours: np.ndarray
) -> np.ndarray:
    """The channels before OVERLEAF. Takes one outline's `turning`, its lines and its `comparable` colours."""
    bumps = ((ring - gaussian_filter1d(ring, BUMP_SIGMA, mode="wrap")) * normals.conj()).real
    # Smoothing cuts corners, which would make both sides of a seam bulge near its ends.
    corner_nearby = maximum_filter1d(turns, int(5 * BUMP_SIGMA), mode="wrap")
    bumps = np.tanh(bumps / USUAL_BUMP) * np.interp(corner_nearby, CORNER_RADIANS, (1, 0))
    known = ~np.isnan(colours[:, :1])
    filled = np.where(known, colours[:, :3], 0)
    total, weight = (gaussian_filter1d(own, COLOUR_SIGMA, axis=0, mode="wrap") for own in (filled, known * 1.0))
    changes = np.tanh(filled - total / (weight + 1e-6)) * known
    return np.column_stack([text, bumps, changes])
