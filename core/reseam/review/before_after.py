"""Shows a proposal: the part of the page that it changes, as that is and as it would be."""

from collections.abc import Set
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from reseam.model.arrangement import Arrangement
from reseam.model.faces import both_faces
from reseam.model.page_poses import page_poses
from reseam.model.pose import Pose
from reseam.review.in_place import InPlace, picture_of
from reseam.review.sites import OPEN_BEYOND
from reseam.scans.writing import MM
from reseam.search.engine import Engine
from reseam.search.guidance.proposals import Proposal

SMALLEST = complex(48, 36) * MM  # of the pictures
MOST_ENLARGED = 1.6
MARGIN = 5 * MM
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
    middle, size = _view(engine, after, proposal, staying)
    return BeforeAfter(
        proposal,
        picture_of(engine, before, leaving, middle, size),
        picture_of(engine, after, coming, middle, size),
        frozenset(leaving | gaining),
    )


def _view(engine: Engine, poses: dict[int, Pose], proposal: Proposal, staying: Set[int]) -> tuple[complex, complex]:
    """The middle and size of the part that has the writing at the new seams, or as much of it as can be read."""
    duplex = engine.pile.duplex
    gained = [*proposal.change.gained, *(lock.overleaf for lock in proposal.change.gained if duplex)]
    pairs = [lock.pieces for lock in gained if poses.keys() >= set(lock.pieces)]
    inked, bare = [], []
    for a, b in [pair for pair in pairs if not staying.isdisjoint(pair)] or pairs:
        marks = engine.writing.of(a)
        outline = poses[a].place + poses[a].turn * marks.outline
        other = poses[b].place + poses[b].turn * engine.writing.of(b).outline
        distances = KDTree(np.column_stack([other.real, other.imag])).query(
            np.column_stack([outline.real, outline.imag])
        )[0]
        seam = distances < distances.min() + OPEN_BEYOND
        inked.append(outline[seam & marks.inked_rim])
        bare.append(outline[seam])
    points = np.concatenate(inked) if any(map(len, inked)) else np.concatenate(bare)

    low = complex(points.real.min(), points.imag.min())
    high = complex(points.real.max(), points.imag.max())
    wanted = high - low + 2 * MARGIN * (1 + 1j)
    scale = max(wanted.real / SMALLEST.real, wanted.imag / SMALLEST.imag, 1)
    if scale > MOST_ENLARGED:
        return complex(points[np.abs(points - points.mean()).argmin()]), SMALLEST * MOST_ENLARGED
    return (low + high) / 2, SMALLEST * scale
