"""What the print on the two sides of a seam says: its strokes, its lines of text and its colours."""

import math

import numpy as np

from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.tears import cues, lines
from reseam.evidence.tears.colours import colour_evidence
from reseam.evidence.tears.pairing import Alignment, ink_at
from reseam.model.kernels import inner

INK_KNEE = 3.0  # log-odds; beyond this the edge codes count by their logarithm
INK_BLOCK = 10  # points whose ink is judged together
SUM_KNEE = 10.0  # likewise for the summed products of a cue
CLEAR_LINES = 2.0  # the length of `along` at which a piece's lines are believed
CLEAR_UP = 2.0  # and that of `up` for its way up

INK_NAMES = ("ink", "ink rate", "ink for", "ink against", "rigid ink", "steady ink", "lead", "slip", "stretch")
CUE_NAMES = tuple(
    f"{cue} {what}"
    for cue in ("near lines", "far lines", "line wave", "bumps", "colour changes")
    for what in ("sum", "correlation", "lesser side", "greater side")
)
NEARBY_NAMES = ("less inked", "more inked", "unlike inked", "colour", "colour sum")
TEXT_NAMES = ("clear lines", "clearer lines", "askew", "parallel", "way up", "pitch", "slanted", "crossing")


@inner
def ink_features(shapes: Shapes, seam: np.ndarray, alignment: Alignment) -> tuple[float, ...]:
    """As INK_NAMES."""
    gained = lost = 0.0
    for start in range(0, len(seam), INK_BLOCK):
        ink = 0.0
        for row in range(start, min(start + INK_BLOCK, len(seam))):
            ink += ink_at(shapes, seam[row, 0], seam[row, 1])
        gained += max(ink, 0)
        lost += max(-ink, 0)
    return (
        math.asinh((gained - lost) / INK_KNEE),
        math.asinh((gained - lost) / len(seam) * INK_BLOCK),
        math.asinh(gained / INK_KNEE),
        math.asinh(lost / INK_KNEE),
        math.asinh(alignment.rigid_ink / INK_KNEE),
        math.asinh(alignment.steady_ink / INK_KNEE),
        math.asinh(alignment.lead),
        math.log(abs(alignment.mean_slip) + 1),
        math.log((alignment.stretch + 0.5) / (len(seam) + 10)),
    )


@inner
def _cue(shapes: Shapes, seam: np.ndarray, first: int, channels: int) -> tuple[float, float, float, float]:
    """Of so many channels, on both faces if they are lines: how the two sides agree, and how much each has."""
    values = shapes.hand.cues
    faces = 2 if shapes.duplex and first < cues.BUMP else 1
    product = own = other = 0.0
    for face in range(faces):
        for channel in range(first + face * cues.OVERLEAF, first + face * cues.OVERLEAF + channels):
            sign = np.sign(cues.WEIGHTS[channel])
            for row in range(len(seam)):
                here, there = values[seam[row, 0], channel], values[seam[row, 1], channel]
                product += sign * here * there
                own += here * here
                other += there * there
    return (
        math.asinh(product / SUM_KNEE),
        product / (math.sqrt(own * other) + 1),
        math.sqrt(min(own, other) / len(seam)),
        math.sqrt(max(own, other) / len(seam)),
    )


@inner
def cue_features(shapes: Shapes, seam: np.ndarray) -> tuple[float, ...]:
    """As CUE_NAMES."""
    return (
        *_cue(shapes, seam, lines.NEAR, 1),
        *_cue(shapes, seam, lines.FAR, 1),
        *_cue(shapes, seam, lines.CREST, 3),
        *_cue(shapes, seam, cues.BUMP, 1),
        *_cue(shapes, seam, cues.COLOUR, 3),
    )


@inner
def nearby_features(shapes: Shapes, seam: np.ndarray) -> tuple[float, ...]:
    """As NEARBY_NAMES. Text meets text, a margin meets a margin, and a colour meets its like."""
    values, overleaf = shapes.hand.cues, cues.OVERLEAF + lines.INKED
    own = other = unlike = 0.0
    for row in range(len(seam)):
        i, j = seam[row, 0], seam[row, 1]
        here = max(values[i, lines.INKED], values[i, overleaf]) / len(seam)
        there = max(values[j, lines.INKED], values[j, overleaf]) / len(seam)
        own += here
        other += there
        unlike += abs(here - there)
    colour = colour_evidence(shapes.hand.colours, seam)
    return (
        min(own, other),
        max(own, other),
        unlike,
        colour,
        math.asinh(colour * len(seam) / shapes.hand.points_per_size),
    )


@inner
def _unit(vector: complex) -> complex:
    return vector * (1 / (abs(vector) + 1e-9))


@inner
def text_features(shapes: Shapes, a: int, b: int, turn: complex, seam: np.ndarray) -> tuple[float, ...]:
    """As TEXT_NAMES. Neighbours' lines have one direction and pitch. A side square to them may be a border."""
    own, other = shapes.hand.along[a], turn * shapes.hand.along[b]
    clear = math.tanh(min(abs(own), abs(other)) / CLEAR_LINES)
    clearer = math.tanh(max(abs(own), abs(other)) / CLEAR_LINES)
    doubled = _unit(other * own.conjugate()) ** 2
    # A piece's rules may have been taken for its lines, so a quarter turn is not askew.
    askew = abs(math.atan2((doubled * doubled).imag, (doubled * doubled).real)) / 4 if clear else math.pi / 8
    own_up, other_up = shapes.up[a], turn * shapes.up[b]
    way_up = math.tanh(abs(own_up) / CLEAR_UP) * math.tanh(abs(other_up) / CLEAR_UP)
    way_up *= _unit(other_up * own_up.conjugate()).real
    pitches = abs(math.log((shapes.hand.pitch[a] + 1e-3) / (shapes.hand.pitch[b] + 1e-3)))
    chord = shapes.points[seam[-1, 0]] - shapes.points[seam[0, 0]]
    to_lines = _unit(chord * (own if abs(own) > abs(other) else other).conjugate())
    slanted = abs((to_lines * to_lines).imag) if clearer else 0.5
    return (
        clear,
        clearer,
        math.log(askew + 0.007),
        clear * doubled.real,
        way_up,
        math.log(min(pitches, 1) + 0.015) if clear else 0.0,
        math.log(slanted + 0.015),
        abs(to_lines.imag),
    )
