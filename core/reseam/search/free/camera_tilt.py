"""Works out how the camera was tilted, from the seams of pieces that were photographed together.

All poses are adjusted together with each photo's tilt, so that the seams close as well as they can.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.tears.seam_points import seam_points
from reseam.model.piece import Notice, Pile
from reseam.model.state import State
from reseam.scans.scale.untilted import corner_on_photo, untilted
from reseam.search.free.hand_engine import HandEngine

MOST_PIECES = 64  # of a pile that is adjusted
FEWEST_SEAMS = 5  # of a photo's pieces, to tell its tilt
POINTS_PER_SEAM = 8
USUAL_MISS = 0.008  # of the pieces' size, by which a true seam's points lie apart anyway
ALONG_WEIGHT = 0.4  # of a miss along the seam, which only print can show
# The spreads of a tilt's numbers: its scale, its stretch (two) and its perspective for each size of a piece (two).
USUAL_TILT = np.array([0.1, 0.03, 0.03, 0.03, 0.03])
LEAST_GAIN = 0.25  # the share of the seams' misses that a tilt must explain,
LEAST_CHANGE = 0.02  # and by how much it must change some piece
TAKEN_OUT = (
    "it was photographed at a slant. The camera's tilt was worked out from the joins and taken out, "
    "which changed its pieces' sizes by up to {:.0%}"
)


class _Pairs(NamedTuple):
    """Points that meet, a row each. Places are on their photos, in the pieces' size."""

    pieces: np.ndarray
    places: np.ndarray
    normals: np.ndarray  # of the seam, in its group's frame


def without_tilt(engine: HandEngine, search: Callable[[], State]) -> Pile | None:
    """The pile with the tilt taken out of its photos. None if the seams that a search finds show none."""
    pile = engine.pile
    if not _may_be_tilted(pile):
        return None
    state = search()
    unit = engine.evidence.size * pile.dpi / MODEL_DPI  # in the photos' pixels
    corners = np.array([corner_on_photo(piece) for piece in pile.pieces])
    middles = (corners + [complex(piece.width - 1, piece.height - 1) / 2 for piece in pile.pieces]) / unit
    pairs = _pairs_of(engine, state, middles)
    names, photo_of = np.unique([piece.scan_name for piece in pile.pieces], return_inverse=True)
    seams = np.bincount(photo_of[pairs.pieces].ravel(), minlength=len(names)) / (2 * POINTS_PER_SEAM)
    tilted = np.flatnonzero(seams >= FEWEST_SEAMS)
    if not len(tilted):
        return None

    adjustment = _Adjustment(engine, state, pairs, middles, photo_of)
    _, plain_cost = adjustment.best(tilted[:0])
    tilts, cost = adjustment.best(tilted)
    changes = adjustment.changes(tilts)
    if cost > (1 - LEAST_GAIN) * plain_cost or changes.max() < LEAST_CHANGE:
        return None
    pieces, notices = list(pile.pieces), list(pile.notices)
    for photo in tilted.tolist():
        members = np.flatnonzero(photo_of == photo).tolist()
        untilt = partial(_in_pixels, tilts[photo], adjustment.centres[photo], unit)
        for number, piece in zip(members, untilted([pieces[n] for n in members], untilt), strict=True):
            pieces[number] = piece
        notices.append(Notice(str(names[photo]), TAKEN_OUT.format(changes[members].max()), skipped=False))
    return replace(pile, pieces=tuple(pieces), notices=tuple(notices))


def _may_be_tilted(pile: Pile) -> bool:
    """A scanner states its resolution, and looks straight down."""
    if not pile.dpi_estimated or pile.duplex or not FEWEST_SEAMS < len(pile.pieces) <= MOST_PIECES:
        return False
    return all(corner_on_photo(piece) is not None for piece in pile.pieces)


def _pairs_of(engine: HandEngine, state: State, middles: np.ndarray) -> _Pairs:
    """Along the seams that would hold by themselves."""
    evidence, assembly = engine.evidence, engine.assembly(state)
    _, turns, places = assembly.group_poses
    rows = [_Pairs(np.zeros((0, 2), int), np.zeros((0, 2), complex), np.zeros(0, complex))]
    for met in assembly.contacts[assembly.evidence > evidence.loop_odds]:
        a, b = int(met["a"]), int(met["b"])
        spun = np.exp(1j * met["spin"])
        shift = ((places[b] - places[a]) / turns[a] - met["centre"]) * spun + met["centre"] + met["move"]
        seam = np.column_stack(seam_points(evidence.shapes, a, b, turns[b] / turns[a] * spun, shift))
        if len(seam) > POINTS_PER_SEAM:
            parts = np.array_split(seam, POINTS_PER_SEAM)
            on_photos = np.array([part.mean(axis=0) for part in parts]) / evidence.size + middles[[a, b]]
            normals = np.exp(1j * np.angle([1j * turns[a] * (part[-1, 0] - part[0, 0]) for part in parts]))
            rows.append(_Pairs(np.tile([a, b], (POINTS_PER_SEAM, 1)), on_photos, normals))
    return _Pairs(*map(np.concatenate, zip(*rows, strict=True)))


def _from_above(tilts: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A homography of points about their photo's centre. The last axis of `tilts` is as USUAL_TILT."""
    scale, wider, sheared, by_x, by_y = np.moveaxis(tilts, -1, 0)
    stretched = (1 + scale) * points + (wider + 1j * sheared) * points.conj()
    return stretched / (1 + by_x * points.real + by_y * points.imag)


def _in_pixels(tilt: np.ndarray, centre: complex, unit: float, points: np.ndarray) -> np.ndarray:
    return unit * _from_above(tilt, points / unit - centre)


class _Adjustment:
    """The least squares of the seams' misses, over the pieces' poses and some photos' tilts."""

    def __init__(
        self, engine: HandEngine, state: State, pairs: _Pairs, middles: np.ndarray, photo_of: np.ndarray
    ) -> None:
        _, self._turns, places = engine.group_poses(state)
        self._places = places / engine.evidence.size
        self._pairs = pairs
        self._photo_of = photo_of
        self.centres = np.array([middles[photo_of == photo].mean() for photo in range(photo_of.max() + 1)])
        self._middles = middles - self.centres[photo_of]
        self._points = pairs.places - self.centres[photo_of[pairs.pieces]]

    def best(self, tilted: np.ndarray) -> tuple[np.ndarray, float]:
        """The tilts of all photos, if only these may have one, and the cost that is left."""
        poses = 3 * len(self._turns)

        def tilts_of(values: np.ndarray) -> np.ndarray:
            tilts = np.zeros((len(self.centres), len(USUAL_TILT)))
            tilts[tilted] = values[poses:].reshape(-1, len(USUAL_TILT))
            return tilts

        start = np.zeros(poses + len(tilted) * len(USUAL_TILT))
        fit = least_squares(
            lambda values: self._misses(values[:poses], tilts_of(values)), start, loss="soft_l1", ftol=1e-3
        )
        return tilts_of(fit.x), float(fit.cost)

    def changes(self, tilts: np.ndarray) -> np.ndarray:
        """By piece, the greatest share by which a length on it changes."""
        return np.abs(self._scales(tilts) - 1).max(axis=1)

    def _scales(self, tilts: np.ndarray) -> np.ndarray:
        """By piece and direction."""
        steps = 0.01 * np.exp(1j * np.pi * np.arange(4) / 4)
        own, middles = tilts[self._photo_of, None], self._middles[:, None]
        return np.abs((_from_above(own, middles + steps) - _from_above(own, middles)) / steps)

    def _misses(self, moves: np.ndarray, tilts: np.ndarray) -> np.ndarray:
        spins, right, down = moves.reshape(3, -1)
        pieces = self._pairs.pieces
        middles = _from_above(tilts[self._photo_of], self._middles)
        on_pieces = _from_above(tilts[self._photo_of[pieces]], self._points) - middles[pieces]
        on_page = (self._turns * np.exp(1j * spins))[pieces] * on_pieces + (self._places + right + 1j * down)[pieces]
        apart = (on_page[:, 0] - on_page[:, 1]) / self._pairs.normals / USUAL_MISS
        # Smaller pieces would miss by less, so the pile must keep its size. The poses are held only loosely.
        growth = np.log(self._scales(tilts)).mean() / 1e-3
        return np.concatenate([apart.real, ALONG_WEIGHT * apart.imag, (tilts / USUAL_TILT).ravel(), moves, [growth]])
