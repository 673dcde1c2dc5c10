"""Stands groups upright, frames them as pages, and names the sides that meet."""

from collections.abc import Mapping

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.both_faces import outlining_face
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.arrangement import Page, Placement
from reseam.model.edges import SIDES, Edge, Seam, Side
from reseam.model.piece import Pile
from reseam.model.pose import Pose, poses_of
from reseam.search.free.group_poses import AWAY, GroupPoses

PAPER_BEYOND_OUTLINE = 4  # model pixels by which paper may reach beyond its smoothed outline
NEGLIGIBLE_TURN = 1e-4  # radians; a group that stands so nearly upright keeps its poses exactly
SQUARE_WITHIN = 1e-6  # radians from a quarter turn


def stand_upright(evidence: OutlineEvidence, group_poses: GroupPoses, fixed_angles: Mapping[int, float]) -> None:
    """Turns each group as a fixed orientation says, or else upright by its print and square by lines and borders."""
    group, turns, places = group_poses
    corrections = evidence.standing_turns(group, turns, places)
    first_fixed: dict[int, int] = {}  # by group
    for piece in sorted(fixed_angles):
        first_fixed.setdefault(int(group[piece]), piece)
    for name, piece in first_fixed.items():
        corrections[group == name] = Pose(angle=fixed_angles[piece]).turn / turns[piece]
    turned = (np.abs(corrections - 1) > NEGLIGIBLE_TURN) & (group != AWAY)
    turns[turned] *= corrections[turned]
    places[turned] *= corrections[turned]


def side_facing(normal: complex) -> Side:
    """The side whose outward direction is nearest to this one."""
    return _sides_facing(np.array([normal]))[0]


def _sides_facing(normals: np.ndarray) -> list[Side]:
    cosines = (normals[:, None] * OUTWARD.conj()).real
    return [SIDES[side] for side in cosines.argmax(axis=1).tolist()]


def seams_of(met: np.ndarray, group_poses: GroupPoses) -> list[Seam]:
    """For each contact, the two sides that meet in it."""
    _, turn, place = group_poses
    a, b = met["a"], met["b"]
    normals = np.where(met["normal"] == 0, (place[b] - place[a]) / turn[a], met["normal"])  # an overlap has none
    firsts = map(Edge, a.tolist(), _sides_facing(normals))
    seconds = map(Edge, b.tolist(), _sides_facing(-normals * turn[a] / turn[b]))
    return list(map(frozenset, zip(firsts, seconds, strict=True)))


def relative(group_poses: GroupPoses, a: int, b: int) -> Pose:
    """The pose of b on a."""
    _, turn, place = group_poses
    return Pose.of(turn[b] / turn[a], (place[b] - place[a]) / turn[a])


def framed(pile: Pile, shapes: Shapes, group_poses: GroupPoses, members: np.ndarray) -> tuple[Page, complex]:
    """The page without its joins, and where its corner lies in the group's frame, in the pile's pixels."""
    turns = group_poses.turn[members]
    places = group_poses.place[members] * (pile.dpi / MODEL_DPI)
    pieces = [pile.pieces[piece] for piece in members.tolist()]
    halves = np.array([complex(piece.width, piece.height) / 2 for piece in pieces])
    # Half the width and height of the box around each turned image.
    reach = np.abs(turns.real) * halves + np.abs(turns.imag) * 1j * halves.conj()
    square = np.abs(turns.real * turns.imag) < SQUARE_WITHIN
    # Corners fall on whole pixels where they can, so that a piece is not resampled.
    places = np.where(square, np.round(places - reach) + reach, places)
    extents = [(places - reach)[square], (places + reach)[square]]
    if not square.all():
        extents.append(_paper_box(pile, shapes, members[~square], turns[~square], places[~square]))
    points = np.concatenate(extents).round(3)  # so that a rounding error adds no row of pixels
    corner = complex(np.floor(points.real.min()), np.floor(points.imag.min()))
    width = int(np.ceil(points.real.max() - corner.real))
    height = int(np.ceil(points.imag.max() - corner.imag))
    poses = poses_of(turns, places - corner)
    placements = tuple(Placement(piece, *pose) for piece, pose in zip(members.tolist(), poses, strict=True))
    return Page(width, height, placements, ()), corner


def _paper_box(pile: Pile, shapes: Shapes, pieces: np.ndarray, turns: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Two opposite corners of the box around the paper of pieces that lie so, in the pile's pixels."""
    posed = zip(pieces.tolist(), turns.tolist(), places.tolist(), strict=True)
    points = np.concatenate([place + _paper_edge(pile, shapes, piece, turn) for piece, turn, place in posed])
    margin = (PAPER_BEYOND_OUTLINE + shapes.hand.inset) * max(pile.dpi / MODEL_DPI, 1)
    top_left = complex(points.real.min() - margin, points.imag.min() - margin)
    bottom_right = complex(points.real.max() + margin, points.imag.max() + margin)
    return np.array([top_left, bottom_right])


def _paper_edge(pile: Pile, shapes: Shapes, piece: int, turn: complex) -> np.ndarray:
    """Points around a face's paper when it is so turned, in the pile's pixels from its middle."""
    outline = shapes.points[shapes.start[piece] : shapes.start[piece + 1]]
    points = pile.dpi / MODEL_DPI * turn * outline
    face = pile.pieces[piece]
    if outlining_face(pile, piece) == piece or not face.scanned:
        return points
    # Its outline is the other face's, whose scan may show less of the paper.
    middle = complex(face.width, face.height) / 2
    sides = np.array([face.left, face.right]) + 1j * np.arange(face.height) - middle
    return np.append(points, turn * sides)
