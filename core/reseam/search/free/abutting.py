"""The poses in which two pieces touch. Lengths are in model pixels."""

from collections.abc import Iterator

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM, OUTWARD
from reseam.evidence.tears.fitting import settled
from reseam.model.edges import Side
from reseam.model.pose import Pose
from reseam.search.free.candidate_joins import involving
from reseam.search.free.pose_engine import PoseEngine

FITTING_STEPS = 5  # of iterative closest points, from a rough pose of two torn pieces
PARALLEL_COSINE = 0.7  # from which two of a shredder's pieces are laid parallel
IMAGE_MARGINS = 4  # by which two shreds' half sizes together exceed their distance when they touch
SLIDE_SHARE = 0.45  # of two pieces' summed lengths, by which one slides either way along the other
SLIDE_STEP = MM
PUSH_STEP = 1.5 * MM  # by which torn pieces are pushed together until they touch
MOST_PUSHED_SHARE = 0.5  # of the distance at which they are clear of each other
ON_SIDE_COSINE = 0.5  # between a seam's normal and the side that was asked for


def abutting(engine: PoseEngine, host: int, guest: int, pose: Pose) -> Iterator[tuple[float, Pose]]:
    """From a rough pose of the guest on the host, those in which they touch, with their evidence."""
    shapes = engine.evidence.shapes
    fitted = _fitted_by_hand if shapes.by_hand else _fitted_shreds
    for turn, shift in fitted(shapes, host, guest, pose):
        met = contact(shapes, host, guest, turn, shift)
        if met.length:
            yield met.evidence, Pose.of(turn, shift)


def best_on_side(
    engine: PoseEngine, host: int, side: Side, guest: int, wanted_turn: complex, degrees: float
) -> Pose | None:
    """The pose on that side of the host with the best evidence, turned within so many degrees of the wanted turn."""
    outward = complex(OUTWARD[side])
    _, others, turns, shifts = involving(engine.candidate_joins, guest)
    on_host = others == host
    poses = list(map(Pose.of, turns[on_host].tolist(), shifts[on_host].tolist()))
    for rough in _along_side(engine, host, outward, guest, wanted_turn):
        poses += [pose for _, pose in abutting(engine, host, guest, rough)]
    fitting = []
    for pose in poses:
        met = contact(engine.evidence.shapes, host, guest, pose.turn, pose.place)
        on_side = met.length and (met.normal / outward).real > ON_SIDE_COSINE
        if on_side and pose.near(Pose.of(wanted_turn, pose.place), degrees=degrees):
            fitting.append((met.evidence, pose))
    if not fitting:
        return None
    _, best = max(fitting)
    return best


def _fitted_by_hand(shapes: Shapes, host: int, guest: int, pose: Pose) -> Iterator[tuple[complex, complex]]:
    points = shapes.start[guest + 1] - shapes.start[guest]
    found = np.empty((points, 2), np.int64)
    yield settled(shapes, host, guest, pose.turn, pose.place, FITTING_STEPS, found)


def _fitted_shreds(shapes: Shapes, host: int, guest: int, pose: Pose) -> Iterator[tuple[complex, complex]]:
    """Two that are nearly parallel are laid side by side, and end to end."""
    turn = pose.turn
    shifts = [pose.place]
    if abs(turn.real) > PARALLEL_COSINE:
        turn = complex(np.sign(turn.real))
        reach = shapes.half[host] + shapes.half[guest] - IMAGE_MARGINS * (1 + 1j)
        side_by_side = complex(np.copysign(reach.real, pose.x), pose.y)
        end_to_end = 1j * np.copysign(reach.imag, pose.y)
        shifts = [side_by_side, end_to_end]
    for shift in shifts:
        yield turn, shift + contact(shapes, host, guest, turn, shift).move


def _along_side(engine: PoseEngine, host: int, outward: complex, guest: int, turn: complex) -> Iterator[Pose]:
    """Rough poses of the guest, so turned, as it slides along that side of the host."""
    shapes = engine.evidence.shapes
    # In a frame whose real axis points outward.
    host_points = shapes.points[engine.evidence.outline(host)] / outward
    guest_points = turn * shapes.points[engine.evidence.outline(guest)] / outward
    clear = host_points.real.max() - guest_points.real.min()
    room = SLIDE_SHARE * (np.ptp(host_points.imag) + np.ptp(guest_points.imag))
    for along in np.arange(-room, room, SLIDE_STEP):
        if not shapes.by_hand:
            yield Pose.of(turn, outward * complex(clear, along))
            continue
        for depth in np.arange(0, MOST_PUSHED_SHARE * clear, PUSH_STEP):
            pose = Pose.of(turn, outward * complex(clear - depth, along))
            if contact(shapes, host, guest, pose.turn, pose.place).length:
                yield pose
                break
