"""Turns groups into upright pages, and contacts into joins with their confidence."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.free.both_faces import outlining_face
from reseam.evidence.free.contact import Shapes, facing
from reseam.evidence.free.outline_features import OutlineFeatures
from reseam.evidence.free.tracing import OUTWARD
from reseam.model.arrangement import Arrangement, Join, Page, Placement
from reseam.model.cells import Block, Edge, Seam, Side
from reseam.model.constraints import Constraints
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.model.pose import Pose
from reseam.search.free.assembly import Assembly
from reseam.search.free.disputes import disputes
from reseam.search.free.group_poses import AWAY, GroupPoses


@dataclass(frozen=True)
class PlacingParams:
    """How a group is laid on its page."""

    inertia: float = 0.7  # in the units of `up`; with little print to go by, a torn group stays about as it stood
    margin: int = 4  # model pixels by which paper may reach beyond its smoothed outline
    trace_points: int = 7  # along a shredder's seam; a tear gets twice as many


PARAMS = PlacingParams()


def stand_upright(
    features: OutlineFeatures, group_poses: GroupPoses, members: np.ndarray, fixed_angles: Mapping[int, float]
) -> None:
    """Turns a group as a fixed orientation says, or else upright by its print and square by its lines and borders."""
    turns = group_poses.turn[members]
    up = (features.up[members] * turns).sum()
    if fixed := [piece for piece in members.tolist() if piece in fixed_angles][:1]:
        turn = Pose(angle=fixed_angles[fixed[0]]).turn / group_poses.turn[fixed[0]]
    elif features.fray:
        square = np.exp(-0.25j * np.angle((features.square[members] * turns**4).sum()))
        turn = max(square * np.array([1, 1j, -1, -1j]), key=lambda way: -(up * way).imag + PARAMS.inertia * way.real)
    else:
        level = np.exp(-0.5j * np.angle((turns**2).sum()))
        turn = level * (-1 if (up * level).imag > 0 else 1)
    if abs(turn - 1) > 1e-4:
        group_poses.turn[members] *= turn
        group_poses.place[members] *= turn


def side_facing(normal: complex) -> Side:
    """The side whose outward direction is nearest to this one."""
    return Side(int((normal * OUTWARD.conj()).real.argmax()))


def seam_of(met: np.void, group_poses: GroupPoses) -> Seam:
    """The two sides that meet in a contact."""
    a, b, normal = int(met["a"]), int(met["b"]), complex(met["normal"])
    if not normal:  # they overlap
        normal = (group_poses.place[b] - group_poses.place[a]) / group_poses.turn[a]
    return frozenset(
        (Edge(a, side_facing(normal)), Edge(b, side_facing(-normal * group_poses.turn[a] / group_poses.turn[b])))
    )


def relative(group_poses: GroupPoses, a: int, b: int) -> Pose:
    """The pose of b on a."""
    return Pose.of(
        group_poses.turn[b] / group_poses.turn[a], (group_poses.place[b] - group_poses.place[a]) / group_poses.turn[a]
    )


def arranged(
    pile: Pile,
    assembly: Assembly,
    pages: Iterable[Block],
    constraints: Constraints,
    confidences: Mapping[tuple[int, ...], float],
) -> Arrangement:
    """The pages with their joins. `confidences` are the engine's, by the two pieces of each contact."""
    group_poses, met, locks = assembly.group_poses, assembly.contacts, constraints.posed_locks
    disputed = disputes(assembly, locks)
    seams: dict[int, list[tuple[Join, np.ndarray]]] = {}
    touching: dict[tuple[int, ...], Seam] = {(int(row["a"]), int(row["b"])): seam_of(row, group_poses) for row in met}
    for a, b in sorted({*touching, *(pair for pair in locks if group_poses.group[pair[0]] != AWAY)}):
        if lock := locks.get((a, b)):
            sure = 1.0 if lock.on_trust is None else lock.on_trust
            join = Join(a, b, lock.seam, sure, True, (), lock.placed, disputed.get((a, b)))
        else:
            join = Join(a, b, touching[a, b], confidences[a, b])
        seams.setdefault(int(group_poses.group[a]), []).append((join, _trace(assembly.shapes, group_poses, a, b)))
    place = group_poses.place.copy()
    for piece, nudge in constraints.nudges.items():
        place[piece] += group_poses.turn[piece] * complex(nudge.right, nudge.down) * MODEL_DPI / MM_PER_INCH
    nudged, members = group_poses._replace(place=place), (np.array([cell.piece for cell in page]) for page in pages)
    shown = (
        framed(pile, assembly.shapes, nudged, some, seams.get(int(group_poses.group[some[0]]), []))[0]
        for some in members
    )
    return Arrangement(tuple(shown), constraints.aside(pile))


def framed(
    pile: Pile,
    shapes: Shapes,
    group_poses: GroupPoses,
    members: np.ndarray,
    seams: Iterable[tuple[Join, np.ndarray]] = (),
) -> tuple[Page, complex]:
    """The page, and where its corner lies in the group's frame, in the pile's pixels."""
    scale, turns = pile.dpi / MODEL_DPI, group_poses.turn[members]
    halves = np.array([complex(pile.pieces[p].width, pile.pieces[p].height) / 2 for p in members.tolist()])
    reach = np.abs(turns.real) * halves + np.abs(turns.imag) * 1j * halves.conj()
    places, square = group_poses.place[members] * scale, np.abs(turns.real * turns.imag) < 1e-6
    # Corners fall on whole pixels where they can, so that a piece is not resampled.
    places = np.where(square, np.round(places - reach) + reach, places)
    margin = PARAMS.margin + shapes.inset
    extents = [
        np.array([place - half, place + half])
        if exact
        else (place + _paper_edge(pile, shapes, piece, turn))[:, None]
        + np.array([-margin, margin]) * (1 + 1j) * max(scale, 1)
        for piece, place, turn, half, exact in zip(members.tolist(), places, turns, reach, square, strict=True)
    ]
    points = np.concatenate([extent.ravel() for extent in extents]).round(3)
    corner = complex(np.floor(points.real.min()), np.floor(points.imag.min()))
    width, height = int(np.ceil(points.real.max() - corner.real)), int(np.ceil(points.imag.max() - corner.imag))
    poses = map(Pose.of, turns.tolist(), (places - corner).tolist())
    placements = tuple(Placement(piece, *pose) for piece, pose in zip(members.tolist(), poses, strict=True))
    traces = ((join, (trace * scale - corner).round(1).tolist()) for join, trace in seams)
    joins = (replace(join, trace=tuple((z.real, z.imag) for z in line)) for join, line in traces)
    return Page(width, height, placements, tuple(joins)), corner


def _paper_edge(pile: Pile, shapes: Shapes, piece: int, turn: complex) -> np.ndarray:
    """Points around a face's paper when it is so turned, in the pile's pixels from its middle."""
    points = pile.dpi / MODEL_DPI * turn * shapes.points[shapes.start[piece] : shapes.start[piece + 1]]
    if outlining_face(pile, piece) == piece or not (face := pile.pieces[piece]).scanned:
        return points
    # Its outline is the other face's, whose scan may show less of the paper.
    sides = np.array([face.left, face.right]) + 1j * np.arange(face.height) - complex(face.width, face.height) / 2
    return np.append(points, turn * sides)


def _trace(shapes: Shapes, group_poses: GroupPoses, a: int, b: int) -> np.ndarray:
    """Points along the seam, in the group's frame. Two that are locked without touching get a line between them."""
    pose, found = relative(group_poses, a, b), np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    if (count := facing(shapes, a, b, pose.turn, pose.place, found)) < 2:
        return np.linspace(group_poses.place[a], group_poses.place[b], 3)
    # The seam may run through the point at which b's outline begins.
    first = int(np.diff(found[:count, 1], prepend=found[count - 1, 1] - len(found)).argmax())
    points = PARAMS.trace_points * (2 if shapes.fray else 1) | 1
    chosen = (first + np.linspace(0, count - 1, points).astype(int)) % count
    return group_poses.place[a] + group_poses.turn[a] * shapes.points[found[chosen, 0]]
