"""Shows a proposal: the part of the page that it changes, as that is and as it would be."""

from collections.abc import Set
from typing import NamedTuple

import numpy as np

from reseam.model.arrangement import Arrangement
from reseam.model.faces import both_faces
from reseam.model.page_poses import page_poses
from reseam.model.pose import Pose
from reseam.review.in_place import InPlace, picture_of
from reseam.scans.writing import MM
from reseam.search.engine import Engine
from reseam.search.guidance.proposals import Proposal

SMALLEST = complex(48, 36) * MM  # of the pictures
LARGEST = complex(120, 90) * MM
MARGIN = 10 * MM
SAME_PLACE = 3 * MM


class BeforeAfter(NamedTuple):
    proposal: Proposal
    before: InPlace  # with the pieces outlined that would leave
    after: InPlace  # and with those that would come
    pieces: frozenset[int]  # of both kinds, and those that they would join


def before_and_after(engine: Engine, shown: Arrangement, proposal: Proposal) -> BeforeAfter:
    """Both are seen from a piece of the largest group that gains a join."""
    duplex = engine.pile.duplex
    gaining = both_faces((piece for lock in proposal.change.gained for piece in lock.pieces), duplex)
    page = max((page for page in shown.pages if page.pieces & gaining), key=lambda page: len(page.pieces))
    dpi = engine.pile.kind_of(page.first_piece).dpi
    before = page_poses(page, dpi)
    pages_after = engine.arrange(proposal.state, both_faces=duplex).pages

    def seen_from(host: int) -> dict[int, Pose]:
        poses = page_poses(next(page for page in pages_after if host in page.pieces), dpi)
        back = before[host].then(poses[host].inverse())
        return {piece: back.then(pose) for piece, pose in poses.items()}

    def unmoved(after: dict[int, Pose]) -> set[int]:
        return {piece for piece, pose in after.items() if piece in before and pose.near(before[piece], SAME_PLACE, 5)}

    after = max(map(seen_from, sorted(page.pieces & gaining)), key=lambda poses: len(unmoved(poses)))
    staying = unmoved(after)
    leaving, coming = before.keys() - staying, after.keys() - staying
    middle, size = _view(engine, after, gaining & coming or coming, staying)
    return BeforeAfter(
        proposal,
        picture_of(engine, before, leaving, middle, size),
        picture_of(engine, after, coming, middle, size),
        frozenset(leaving | gaining),
    )


def _view(engine: Engine, poses: dict[int, Pose], coming: Set[int], staying: Set[int]) -> tuple[complex, complex]:
    """The middle and size of the part that has the writing along the new seams, or as much of it as can be read."""
    ink = [poses[piece].place + poses[piece].turn * engine.writing.of(piece).ink for piece in coming]
    points = np.concatenate([*ink, [poses[piece].place for piece in coming or staying]])
    low = complex(points.real.min(), points.imag.min())
    high = complex(points.real.max(), points.imag.max())
    wanted = high - low + 2 * MARGIN * (1 + 1j)
    scale = np.clip(max(wanted.real / SMALLEST.real, wanted.imag / SMALLEST.imag), 1, LARGEST.real / SMALLEST.real)
    if wanted.real > LARGEST.real or wanted.imag > LARGEST.imag:
        return complex(points[np.abs(points - points.mean()).argmin()]), SMALLEST * 1.5
    return (low + high) / 2, SMALLEST * float(scale)
