"""Two pieces along a seam, and which of their lines of text meet there."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.words.lines import LineEnd, Lines

SEAM_STEP = 4  # model pixels between the points at which a seam is looked at
MOST_KINK_DEGREES = 12  # between the lines of the two pieces
MOST_BODY_RATIO = 1.7  # capitals on one side and small letters on the other differ by about 1.5
MOST_SLANT = 3.0
# Against a hidden length. With it, all candidates of a long edge ask for much the same lines, which are read once.
OFF_CENTRE_COST = 0.1

# In bodies of the line.
FARTHEST_FROM_SEAM = 2.0
MOST_STEP = 0.8  # up or down; the next line is over 2 away
GAP_RANGE = (-1.5, 3.5)  # across a wider gap the letters say nothing of each other


class Meeting(NamedTuple):
    """Points are in model pixels from the middle of a piece's image. A point p of b lies at `turn * p + shift` on a."""

    a: int
    b: int
    turn: complex
    shift: complex
    seam: np.ndarray  # points along the seam on a, in order
    partner: np.ndarray  # the matching points on b, in its own frame; lines are joined by these, and not by `shift`


class Crossing(NamedTuple):
    """A line of text that goes from one piece to the other."""

    on_a: LineEnd
    on_b: LineEnd
    gap: float  # along the line from rim to rim, in bodies
    slant: float  # how far the line runs through a band of width 1 along the seam


def sense_of(meeting: Meeting, a: Lines, b: Lines) -> int:
    """1 if the two pieces' `along` point the same way, −1 if opposite ways, and 0 if their lines are not parallel."""
    if not a.along or not b.along:
        return 0
    cosine = (meeting.turn * b.along / a.along).real / abs(meeting.turn)
    return int(np.sign(cosine)) if abs(cosine) > np.cos(np.radians(MOST_KINK_DEGREES)) else 0


def crossings_of(meeting: Meeting, a: Lines, b: Lines) -> list[Crossing]:
    """Those come first that hide little, and lie near the middles of the pieces."""
    sense = sense_of(meeting, a, b)
    if not (sense and a.ends and b.ends and len(meeting.seam) > 1):
        return []
    seam, partner = evenly_spaced(meeting)
    rims_a, bodies_a, outwards_a, nearest_a, is_near_a = _ends_along(seam, a)
    rims_b, bodies_b, outwards_b, nearest_b, is_near_b = _ends_along(partner, b)
    rims_b = seam[nearest_b] + meeting.turn * (rims_b - partner[nearest_b])

    # By an end of a and an end of b.
    body = (bodies_a[:, None] + bodies_b) / 2
    offset = (rims_b - rims_a[:, None]) / (a.along * outwards_a[:, None] * body)
    fits = is_near_a[:, None] & is_near_b & (outwards_a[:, None] == -sense * outwards_b)
    fits &= np.abs(np.log(bodies_a[:, None] / bodies_b)) < np.log(MOST_BODY_RATIO)
    fits &= (GAP_RANGE[0] < offset.real) & (offset.real < GAP_RANGE[1]) & (np.abs(offset.imag) < MOST_STEP)
    step = np.where(fits, np.abs(offset.imag), np.inf)

    crossings = []
    for own in np.flatnonzero(fits.any(axis=1)):
        other = step[own].argmin()
        if step[:, other].argmin() == own:
            slant = _slant(seam, nearest_a[own], bodies_a[own] * a.along)
            crossings.append(Crossing(a.ends[own], b.ends[other], float(offset[own, other].real), slant))
    return sorted(crossings, key=_rank)


def evenly_spaced(meeting: Meeting) -> tuple[np.ndarray, np.ndarray]:
    """Its `seam` and `partner`, at steps of about SEAM_STEP."""
    travelled = np.abs(np.diff(meeting.seam, prepend=meeting.seam[0])).cumsum()
    places = np.linspace(0, travelled[-1], int(travelled[-1] / SEAM_STEP) + 2)
    return np.interp(places, travelled, meeting.seam), np.interp(places, travelled, meeting.partner)


def _ends_along(seam: np.ndarray, lines: Lines) -> tuple[np.ndarray, ...]:
    """By end: its rim, body and direction, the seam's nearest point, and whether it lies on the seam."""
    rims = np.array([end.rim for end in lines.ends])
    bodies = np.array([end.body for end in lines.ends])
    outwards = np.array([end.outwards for end in lines.ends])
    distances = np.abs(rims[:, None] - seam)
    return rims, bodies, outwards, distances.argmin(axis=1), distances.min(axis=1) < FARTHEST_FROM_SEAM * bodies


def _slant(seam: np.ndarray, point: int, body: complex) -> float:
    reach = int(abs(body) / SEAM_STEP) + 1
    direction = seam[min(point + reach, len(seam) - 1)] - seam[max(point - reach, 0)]
    sine = abs(np.sin(np.angle(direction / body)))
    return float(1 / max(sine, 1 / MOST_SLANT))


def _rank(crossing: Crossing) -> float:
    ends = crossing.on_a, crossing.on_b
    return crossing.gap + sum((end.clearance + OFF_CENTRE_COST * abs(end.rim)) / end.body for end in ends)
