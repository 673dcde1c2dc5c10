"""Matches the faces on the two scans of one sleeve, by their mirrored outlines and their places.

Pairs of like outlines each propose a rigid motion of the sleeve. The likeliest motions are scored by a linear
assignment of all faces, and the best one gives the pairs.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from reseam.scans.faces.outlines import FaceOutline, OutlineFit, best_fit, fitted, likely_rotations

# The search for the sleeve's motion.
SEED_FACES = 8  # that propose motions
PROPOSALS_PER_SEED = 30
REFIT_FACE_COUNTS = (4, 16, 64)  # a motion is fitted to so many faces around its seed, and then to all
MOST_MOTIONS = 8  # that are scored by the outlines
LEAST_PLACE_SCORE_SHARE = 0.7  # of the best motion's, for another to be scored by the outlines
BOOK_TURN_SCORE = 2.5  # for a sleeve that was turned over as a book's page is, against a quarter turn

# Which faces may be a pair.
MOST_SIZE_RATIO = 1.4  # between the areas of two faces of a piece, and between their radii
NEAREST_FACES_TRIED = 3  # of the other scan, for each face
MOST_SLIP_MM = 12.0  # by which a piece may have moved in the sleeve
MOST_MISFIT_MM = 0.6  # of a pair, however well its places agree

# A pair's score is that of a perfect one, less Cauchy losses of its errors.
PERFECT_PAIR_SCORE = 14.0
SLIP_SCALE_MM = 1.0  # of a piece's movement in the sleeve, and of its outline's by turning
MISFIT_SCALE_MM = 0.05  # of the gap between its two outlines
MISFIT_WEIGHT = 2.0

# When pairs are in doubt.
CLEAR_MARGIN = 2.5  # score by which a pair must lead any other use of its faces
CLEAR_MARGIN_PER_PAIR = 1.0  # and by which, for each pair, a motion must lead the next one
DOUBTFUL_MISFIT_RATIO = 3.0  # times the sleeve's median misfit
STRAY_MISFIT_RATIO = 1.75  # the same, at most, for two faces that only their outlines pair
DOUBTFUL_SLIP_RATIO = 4.0  # times the sleeve's median slip, or its scale; beyond it only the outline counts
NOISE_PIXELS = 0.5  # a misfit that any two scans of one outline may have
DISTINCTIVE_MISFIT_SHARE = 0.7  # pairs must have less than this share of the misfit of other faces of their size
FOREIGN_MISFIT_MM = 0.15  # if they have not, and have this much, the scans show different pieces
MOST_COMPARED = 16  # pairs that are compared with other faces, and faces that one without a place is tried on

UNLIKE = "their outlines differ more than those of the other pairs"
RIVALLED = "another face fits about as well"
MOVED = "the piece seems to have moved between the scans, and only its outline pairs it"
AMBIGUOUS = "the pieces are so alike, and lie so evenly, that the scans fit each other in more than one way"
INDISTINCT = "the outlines agree no better than those of different pieces, so only their places pair them"


class Match(NamedTuple):
    fixed: int
    moved: int
    fit: OutlineFit
    slip: float  # millimetres between its two places
    doubt: str = ""  # why the pair may be wrong


class SleeveMatch(NamedTuple):
    matches: list[Match]
    doubt: str = ""  # why all of them may be wrong


class _Motion(NamedTuple):
    """A place p on the mirrored scan lies at `rotation * p + shift` on the fixed one."""

    rotation: complex
    shift: complex


class _Assignment(NamedTuple):
    score: float
    matches: list[Match]


def match_faces(fixed: Sequence[FaceOutline], mirrored: Sequence[FaceOutline]) -> SleeveMatch:
    """Takes the outlines on one scan and the mirrored ones on the other. Gives the pairs, each face in one at most."""
    sleeve = _Sleeve(fixed, mirrored)
    tried = [(sleeve.assigned(motion), motion) for motion in sleeve.motions()]
    if not (tried := [entry for entry in tried if entry[0].matches]):
        return SleeveMatch([])
    best = max(tried, key=lambda entry: entry[0].score + BOOK_TURN_SCORE * entry[1].rotation.real)[0]
    least = best.score - CLEAR_MARGIN - CLEAR_MARGIN_PER_PAIR * len(best.matches)
    median = float(np.median([match.fit.misfit for match in best.matches]))
    usual = max(median, sleeve.noise)
    chance = sleeve.chance_misfit(best.matches)
    distinctive = usual < DISTINCTIVE_MISFIT_SHARE * chance
    if not distinctive and usual > max(FOREIGN_MISFIT_MM, sleeve.noise):
        return SleeveMatch([])
    limit = DOUBTFUL_MISFIT_RATIO * usual
    # Two faces that each lack their partner may be neighbours. So a piece that seems to have slipped is a stray.
    slip = DOUBTFUL_SLIP_RATIO * max(float(np.median([match.slip for match in best.matches])), SLIP_SCALE_MM)
    matches = [m._replace(doubt=UNLIKE) if m.fit.misfit > limit else m for m in best.matches if m.slip < slip]
    if any(other.score > least and _differ(best, other) for other, _ in tried):
        return SleeveMatch(matches, AMBIGUOUS)
    if not distinctive:
        return SleeveMatch(matches, INDISTINCT if usual > sleeve.noise else "")
    most_stray_misfit = min(STRAY_MISFIT_RATIO * median, (usual + chance) / 2)
    return SleeveMatch([*matches, *sleeve.strays(matches, most_stray_misfit)])


def _differ(first: _Assignment, second: _Assignment) -> bool:
    """Whether most faces have another partner, or lie another way round on it."""
    rotations = {(match.fixed, match.moved): match.fit.rotation for match in first.matches}
    same = sum(abs(rotations.get(match[:2], 0) - match.fit.rotation) < 0.5 for match in second.matches)
    return 2 * same < len(second.matches)


def _loss(error: np.ndarray | float, scale: float) -> np.ndarray:
    return np.log1p((np.abs(error) / scale) ** 2)


def _xy(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


class _Sleeve:
    def __init__(self, fixed: Sequence[FaceOutline], moved: Sequence[FaceOutline]) -> None:
        self._fixed, self._moved = fixed, moved
        self._places, self._moved_places = (np.array([face.place for face in side]) for side in (fixed, moved))
        self._tree = KDTree(_xy(self._moved_places))
        sizes, moved_sizes = (np.log([(face.area, face.radius) for face in side]) for side in (fixed, moved))
        self._size_gaps = np.abs(sizes[:, None] - moved_sizes).max(axis=2)
        self._alike = self._size_gaps < np.log(MOST_SIZE_RATIO)
        self._fits: dict[tuple[int, int, int], OutlineFit] = {}
        self.noise = NOISE_PIXELS * max(fixed[0].pixel, moved[0].pixel)

    def motions(self) -> list[_Motion]:
        """The distinct motions under which most faces have one of their size at their place, the best first."""
        scored = [(self._place_score(motion), motion) for motion in self._proposals()]
        kept: list[_Motion] = []
        reach = max(np.abs(self._moved_places - self._moved_places.mean()).max(), self._moved[0].radius)
        least = LEAST_PLACE_SCORE_SHARE * max((score for score, _ in scored), default=0)
        for score, motion in sorted(scored, key=lambda entry: -entry[0]):
            spins = np.array([motion.rotation - other.rotation for other in kept])
            shifts = np.array([motion.shift - other.shift for other in kept]) + spins * self._moved_places.mean()
            if score >= least and (np.abs(spins) * reach + np.abs(shifts) > 2 * SLIP_SCALE_MM).all():
                kept.append(motion)
        return kept[:MOST_MOTIONS]

    def _proposals(self) -> Iterator[_Motion]:
        # Faces of a rare size have few possible partners.
        rivals = (self._size_gaps < np.log(MOST_SIZE_RATIO) / 4).sum(axis=1)
        rare = np.lexsort((-np.array([face.area for face in self._fixed]), np.where(rivals, rivals, np.inf)))
        spread = np.linspace(0, len(rare) - 1, SEED_FACES // 2).astype(int)
        for seed in dict.fromkeys([*rare[: SEED_FACES // 2].tolist(), *spread.tolist()]):
            face = self._fixed[seed]
            guesses = [
                (error, other, face.rotation * rotation / self._moved[other].rotation)
                for other in np.flatnonzero(self._alike[seed]).tolist()
                for error, rotation in likely_rotations(face, self._moved[other], 4)
            ]
            by_distance = np.argsort(np.abs(self._places - face.place))
            for rank, (_, other, rotation) in enumerate(sorted(guesses, key=lambda g: g[0])[:PROPOSALS_PER_SEED]):
                motion = _Motion(rotation, face.place - rotation * self._moved_places[other])
                for count in (*REFIT_FACE_COUNTS, len(by_distance)):
                    motion = self._refitted(motion, by_distance[:count])
                yield motion
                if rank == 0:  # where all outlines are alike, only the whole of each scan says what lies where
                    for turned in rotation * 1j ** np.arange(4):
                        motion = _Motion(turned, self._places.mean() - turned * self._moved_places.mean())
                        yield self._refitted(self._refitted(motion, by_distance), by_distance)

    def _nearest(self, motion: _Motion, faces: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """For each of these fixed faces, the distances to the nearest moved ones, and which they are."""
        return self._tree.query(_xy((self._places[faces] - motion.shift) / motion.rotation), range(1, count + 1))

    def _refitted(self, motion: _Motion, faces: np.ndarray) -> _Motion:
        """One robust least-squares step that takes the nearest moved faces onto these fixed ones."""
        slips, others = (values[:, 0] for values in self._nearest(motion, faces))
        weights = self._alike[faces, others] / (1 + (slips / (2 * SLIP_SCALE_MM)) ** 2) + 1e-12
        here, there = self._places[faces], self._moved_places[others]
        middle, moved_middle = np.average(here, weights=weights), np.average(there, weights=weights)
        # The outline that proposed the rotation keeps its say, since one or two places fix none.
        prior = motion.rotation * self._fixed[faces[0]].radius ** 2
        rotation = np.exp(1j * np.angle(weights @ ((here - middle) * (there - moved_middle).conj()) + prior))
        return _Motion(complex(rotation), complex(middle - rotation * moved_middle))

    def _place_score(self, motion: _Motion) -> float:
        faces = np.arange(len(self._fixed))
        slips, others = (values[:, 0] for values in self._nearest(motion, faces))
        scores = (_loss(MOST_SLIP_MM, SLIP_SCALE_MM) - _loss(slips, SLIP_SCALE_MM)).clip(0)
        return float(scores @ self._alike[faces, others])

    def _fit(self, face: int, other: int, rotation: complex) -> OutlineFit:
        key = face, other, round(np.angle(rotation, deg=True) / 10)
        if key not in self._fits:
            self._fits[key] = fitted(self._fixed[face], self._moved[other], rotation)
        return self._fits[key]

    def assigned(self, motion: _Motion) -> _Assignment:
        """The pairs with the highest total score under this motion."""
        scores = np.zeros(self._alike.shape)
        fits = {}
        slips, nearest = self._nearest(motion, np.arange(len(scores)), min(NEAREST_FACES_TRIED, len(self._moved)))
        for face, rank in np.argwhere(slips < MOST_SLIP_MM).tolist():
            if self._alike[face, other := int(nearest[face, rank])]:
                expected = motion.rotation * self._moved[other].rotation / self._fixed[face].rotation
                fit = self._fit(face, other, expected)
                fits[face, other] = fit, float(slips[face, rank])
                swing = abs(fit.rotation - expected) * self._fixed[face].radius
                loss = _loss(np.hypot(slips[face, rank], swing), SLIP_SCALE_MM)
                loss += MISFIT_WEIGHT * _loss(fit.misfit, max(MISFIT_SCALE_MM, self.noise))
                if fit.misfit < MOST_MISFIT_MM:
                    scores[face, other] = max(PERFECT_PAIR_SCORE - loss, 0)
        rows, columns = linear_sum_assignment(scores, maximize=True)
        rows, columns = rows[scores[rows, columns] > 0], columns[scores[rows, columns] > 0]
        own = scores[rows, columns]
        crossed = scores[np.ix_(rows, columns)]
        swaps = own[:, None] + own - crossed - crossed.T + np.diag(np.full(len(own), np.inf))
        unpaired = np.maximum(
            np.delete(scores[rows], columns, axis=1).max(axis=1, initial=-np.inf),
            np.delete(scores[:, columns], rows, axis=0).max(axis=0, initial=-np.inf),
        )
        margins = np.minimum(swaps.min(axis=1, initial=np.inf), np.where(unpaired > 0, own - unpaired, np.inf))
        matches = [
            Match(face, other, *fits[face, other], RIVALLED if margin < CLEAR_MARGIN else "")
            for face, other, margin in zip(rows.tolist(), columns.tolist(), margins, strict=True)
        ]
        return _Assignment(float(own.sum()), matches)

    def chance_misfit(self, matches: Sequence[Match]) -> float:
        """The median misfit of paired faces with the other face that is nearest in size. Infinite if there is none."""
        misfits = []
        for match in matches[:: len(matches) // MOST_COMPARED + 1]:
            for other in [n for n in np.argsort(self._size_gaps[match.fixed])[:2] if n != match.moved][:1]:
                misfits.append(best_fit(self._fixed[match.fixed], self._moved[other], 2).misfit)
        return float(np.median(misfits)) if misfits else np.inf

    def strays(self, matches: Sequence[Match], most_misfit: float) -> list[Match]:
        """Pairs among the faces that are left, wherever they lie, whose outlines fit each other and no third."""
        faces = np.setdiff1d(np.arange(len(self._fixed)), [match.fixed for match in matches])
        others = np.setdiff1d(np.arange(len(self._moved)), [match.moved for match in matches])
        fits = []
        for face in faces.tolist():
            alike = others[self._alike[face, others]].tolist()
            alike.sort(key=lambda other: likely_rotations(self._fixed[face], self._moved[other], 1)[0][0])
            fits += [(face, n, best_fit(self._fixed[face], self._moved[n])) for n in alike[:MOST_COMPARED]]
        fitting = [Match(*entry, np.inf, MOVED) for entry in fits if entry[2].misfit < most_misfit]
        uses, moved_uses = Counter(match.fixed for match in fitting), Counter(match.moved for match in fitting)
        return [match for match in fitting if uses[match.fixed] == moved_uses[match.moved] == 1]
