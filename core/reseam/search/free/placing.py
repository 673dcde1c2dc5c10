"""Stands groups upright, frames them as pages, and names the sides that meet."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.both_faces import outlining_face
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.arrangement import Page, Placement
from reseam.model.edges import Edge, Seam, Side
from reseam.model.piece import Pile
from reseam.model.pose import Pose, poses_of
from reseam.search.free.group_poses import AWAY, GroupPoses


@dataclass(frozen=True)
class PlacingParams:
    """How a group is laid on its page."""

    margin: int = 4  # model pixels by which paper may reach beyond its smoothed outline
    trace_points: int = 7  # along a shredder's seam; a tear gets twice as many


PARAMS = PlacingParams()


def stand_upright(evidence: OutlineEvidence, group_poses: GroupPoses, fixed_angles: Mapping[int, float]) -> None:
    """Turns each group as a fixed orientation says, or else upright by its print and square by lines and borders."""
    group, turns, places = group_poses
    by = evidence.standing_turns(group, turns)
    for name, piece in {int(group[piece]): piece for piece in sorted(fixed_angles, reverse=True)}.items():
        by[group == name] = Pose(angle=fixed_angles[piece]).turn / turns[piece]
    turned = (np.abs(by - 1) > 1e-4) & (group != AWAY)
    turns[turned] *= by[turned]
    places[turned] *= by[turned]


def side_facing(normal: complex) -> Side:
    """The side whose outward direction is nearest to this one."""
    return _sides_facing(np.array([normal]))[0]


def _sides_facing(normals: np.ndarray) -> list[Side]:
    sides = tuple(Side)
    return [sides[side] for side in (normals[:, None] * OUTWARD.conj()).real.argmax(axis=1).tolist()]


def seams_of(met: np.ndarray, group_poses: GroupPoses) -> list[Seam]:
    """For each contact, the two sides that meet in it."""
    (_, turn, place), a, b = group_poses, met["a"], met["b"]
    normals = np.where(met["normal"] == 0, (place[b] - place[a]) / turn[a], met["normal"])  # an overlap has none
    firsts = map(Edge, a.tolist(), _sides_facing(normals))
    seconds = map(Edge, b.tolist(), _sides_facing(-normals * turn[a] / turn[b]))
    return list(map(frozenset, zip(firsts, seconds, strict=True)))


def relative(group_poses: GroupPoses, a: int, b: int) -> Pose:
    """The pose of b on a."""
    return Pose.of(
        group_poses.turn[b] / group_poses.turn[a], (group_poses.place[b] - group_poses.place[a]) / group_poses.turn[a]
    )


def framed(pile: Pile, shapes: Shapes, group_poses: GroupPoses, members: np.ndarray) -> tuple[Page, complex]:
    """The page without its joins, and where its corner lies in the group's frame, in the pile's pixels."""
    scale, turns = pile.dpi / MODEL_DPI, group_poses.turn[members]
    halves = np.array([complex(pile.pieces[p].width, pile.pieces[p].height) / 2 for p in members.tolist()])
    reach = np.abs(turns.real) * halves + np.abs(turns.imag) * 1j * halves.conj()
    places, square = group_poses.place[members] * scale, np.abs(turns.real * turns.imag) < 1e-6
    # Corners fall on whole pixels where they can, so that a piece is not resampled.
    places = np.where(square, np.round(places - reach) + reach, places)
    extents, margin = [(places - reach)[square], (places + reach)[square]], PARAMS.margin + shapes.inset
    if not square.all():
        askew = zip(members[~square].tolist(), places[~square].tolist(), turns[~square].tolist(), strict=True)
        edges = np.concatenate([place + _paper_edge(pile, shapes, piece, turn) for piece, place, turn in askew])
        box = complex(edges.real.min(), edges.imag.min()), complex(edges.real.max(), edges.imag.max())
        extents.append(box + np.array([-margin, margin]) * (1 + 1j) * max(scale, 1))
    points = np.concatenate(extents).round(3)
    corner = complex(np.floor(points.real.min()), np.floor(points.imag.min()))
    width, height = int(np.ceil(points.real.max() - corner.real)), int(np.ceil(points.imag.max() - corner.imag))
    poses = poses_of(turns, places - corner)
    placements = tuple(Placement(piece, *pose) for piece, pose in zip(members.tolist(), poses, strict=True))
    return Page(width, height, placements, ()), corner


def _paper_edge(pile: Pile, shapes: Shapes, piece: int, turn: complex) -> np.ndarray:
    """Points around a face's paper when it is so turned, in the pile's pixels from its middle."""
    points = pile.dpi / MODEL_DPI * turn * shapes.points[shapes.start[piece] : shapes.start[piece + 1]]
    if outlining_face(pile, piece) == piece or not (face := pile.pieces[piece]).scanned:
        return points
    # Its outline is the other face's, whose scan may show less of the paper.
    sides = np.array([face.left, face.right]) + 1j * np.arange(face.height) - complex(face.width, face.height) / 2
    return np.append(points, turn * sides)
