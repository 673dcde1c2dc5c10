"""What a group's outline adds to its seams' evidence, as it comes to fill a rectangle. Scores are log-odds."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.tears.rectangles import FULL_PAGE_ODDS, Rectangles
from reseam.model.faces import face_count
from reseam.search.free.assembly import Assembly, Work
from reseam.search.free.faces import both_sides
from reseam.search.free.gains import merging_motion
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.growing import join

MOST_TRIED = 200  # candidates in one round, those with the best gains
LEAST_LEAD = 1.0  # of the chosen place over any other for the same group
SAME_PLACE_PLAYS, SAME_TURN_RADIANS = 6, 0.3  # within which two places are one


class _Offer(NamedTuple):
    """A place for the smaller of two groups on the larger. Each is named by its first piece."""

    margin: float
    candidate: int
    small: int
    large: int
    turn: complex
    place: complex


def page_odds(rectangles: Rectangles, group_poses: GroupPoses, pieces: np.ndarray) -> float:
    """For these pieces of one group, by their numbers."""
    return rectangles.log_odds(pieces, group_poses.turn[pieces], group_poses.place[pieces])


def odds_by_group(rectangles: Rectangles, group_poses: GroupPoses) -> dict[int, float]:
    """By the name of each group that could be a page."""
    names, sizes = np.unique(group_poses.group, return_counts=True)
    large = names[(sizes > 2) & (names != AWAY)].tolist()
    return {name: page_odds(rectangles, group_poses, np.flatnonzero(group_poses.group == name)) for name in large}


def lost_by_parting(rectangles: Rectangles, group_poses: GroupPoses, part: np.ndarray) -> float:
    """If the marked pieces left their group. Where that would gain, it is 0: pages may lack pieces."""
    whole = group_poses.group == group_poses.group[part.argmax()]
    together, *apart = (page_odds(rectangles, group_poses, np.flatnonzero(own)) for own in (whole, part, whole & ~part))
    return max(together - sum(apart), 0)


def complete(assembly: Assembly, rectangles: Rectangles) -> Work:
    """Makes the joins that are too weak by their seams alone, but not with the rectangle that they fill."""
    while True:
        yield from assembly.rescore()
        candidate = _completing(assembly, rectangles)
        if candidate is None:
            return
        join(assembly, candidate)


def _completing(assembly: Assembly, rectangles: Rectangles) -> int | None:
    """The best such candidate that has no rival."""
    shapes, candidates, penalty = assembly.shapes, assembly.candidates, assembly.rules.merge_penalty
    laid = both_sides(shapes, assembly.group_poses)
    before = odds_by_group(rectangles, laid)
    groups = laid.group[candidates.pieces]
    tried = np.flatnonzero((assembly.gains > penalty - FULL_PAGE_ODDS) & np.isin(groups, list(before)).any(axis=1))
    tried = tried[tried % face_count(bool(shapes.duplex)) == 0]  # the mirror images are the same joins
    offers = []
    for candidate in tried[np.argsort(-assembly.gains[tried], kind="stable")][:MOST_TRIED].tolist():
        host, guest = groups[candidate].tolist()
        hosts, guests = np.flatnonzero(laid.group == host), np.flatnonzero(laid.group == guest)
        trial = laid.copy()
        trial.move_into(host, guests, *merging_motion(shapes, laid, candidates, candidate, hosts, guests))
        gained = page_odds(rectangles, trial, np.append(hosts, guests)) - before.get(host, 0) - before.get(guest, 0)
        if gained > 0 and (margin := assembly.gains[candidate] + gained - penalty) > 0:
            small, large = sorted((guests, hosts), key=len)
            place = (trial.place[small[0]] - trial.place[large[0]]) / trial.turn[large[0]]
            turn = trial.turn[small[0]] / trial.turn[large[0]]
            offers.append(_Offer(margin, candidate, int(small[0]), int(large[0]), turn, place))
    for offer in sorted(offers, key=lambda offer: -offer.margin):
        if not any(_is_rival(other, offer, shapes.hand.play) for other in offers):
            return offer.candidate
    return None


def _is_rival(other: _Offer, offer: _Offer, play: float) -> bool:
    if other.small != offer.small or other.margin < offer.margin - LEAST_LEAD:
        return False
    moved = abs(other.place - offer.place) > SAME_PLACE_PLAYS * play
    return other.large != offer.large or moved or abs(other.turn - offer.turn) > SAME_TURN_RADIANS
