"""The place on a piece's edge that the analyst points at, and the places where a page's writing breaks off."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from reseam.model.arrangement import Page
from reseam.model.constraints import Constraints
from reseam.model.cuts import cut_of
from reseam.model.edges import Edge, Side
from reseam.model.page_poses import page_poses
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.rules import Border, Missing
from reseam.review.spots import nearest_spot
from reseam.scans.writing import MM, SAMPLES_PER_MM, Marks
from reseam.search.candidates.spots import Spot
from reseam.search.engine import Engine

SAME_SIDE_COSINE = 0.7  # between a side's direction and that of a place of the outline
INK_SPREAD_MM = 2.0  # over which ink at the rim is summed, to find where most is
OPEN_BEYOND = 1.5 * MM  # from the nearest other piece, for an edge to be open
LEAST_BROKEN_MM = 1.5  # of an open edge with ink at it, that is a break in the writing
LINE_HEIGHT = 8 * MM  # within which breaks are taken from left to right
BY_HAND_HOLE = 30 * MM  # within which two breaks are one, where pieces have no usual size


class Site(NamedTuple):
    edge: Edge
    place: complex  # on the outline, in 300ths of an inch from the middle of the piece's image


def site_at(engine: Engine, edge: Edge, near: complex | None = None) -> Site:
    """On a whole side, it is the place nearest to `near`, or else that with the most ink."""
    if isinstance(edge, Spot):
        pixels = complex(_outline_points(engine, edge.piece)[edge.point])
        return Site(edge, pixels * POSE_DPI / engine.pile.kind_of(edge.piece).dpi)
    marks = engine.writing.of(edge.piece)
    on_side = _on_side(marks, edge.side)
    if not on_side.any():
        return Site(edge, 0j)
    places = marks.outline[on_side]
    if near is None:
        middle = places.mean()
        merit = _ink_about(marks.inked_rim & on_side)[on_side] - 1e-6 * np.abs(places - middle)
    else:
        merit = -np.abs(places - near)
    return Site(edge, complex(places[merit.argmax()]))


def lost_neighbour(engine: Engine, edge: Edge) -> Missing:
    """The rule that what lay at this edge is not in the pile."""
    if not isinstance(edge, Spot):
        return Missing(*edge)
    return Missing(*edge, (edge.point + 0.5) / len(_outline_points(engine, edge.piece)))


def holes(engine: Engine, page: Page, constraints: Constraints) -> list[Site]:
    """The places where writing runs off into no paper, in reading order, and one for each piece that is wanted.

    Those are left out of which the analyst has said that nothing in the pile belongs there.
    """
    poses = page_poses(page, engine.pile.kind_of(page.first_piece).dpi)
    if len(poses) < 2 or page.first_piece in constraints.finished:
        return []

    def on_page(site: Site) -> complex:
        return poses[site.edge.piece].place + poses[site.edge.piece].turn * site.place

    borders = [rule for rule in constraints.in_force if isinstance(rule, Border) and rule.piece in poses]
    taken = [_site_of(engine, rule) for rule in borders]
    found = []
    for _, site in sorted(_breaks(engine, poses), key=lambda entry: -entry[0]):
        if not any(_one_hole(engine, poses[other.edge.piece], other, on_page(site)) for other in taken):
            taken.append(site)
            found.append(site)
    return sorted(found, key=lambda site: reading_order(site, poses))


def reading_order(site: Site, poses: Mapping[int, Pose]) -> tuple[float, float]:
    """A key to sort the sites of a page by."""
    pose = poses[site.edge.piece]
    place = pose.place + pose.turn * site.place
    return place.imag // LINE_HEIGHT, place.real


def _breaks(engine: Engine, poses: dict[int, Pose]) -> Iterator[tuple[int, Site]]:
    """For each side at which writing runs off, how much does, and where most."""
    outlines = [pose.place + pose.turn * engine.writing.of(piece).outline for piece, pose in poses.items()]
    owners = np.repeat(list(poses), list(map(len, outlines)))
    points = np.concatenate(outlines)
    tree = KDTree(np.column_stack([points.real, points.imag]))

    for piece, outline in zip(poses, outlines, strict=True):
        marks = engine.writing.of(piece)
        if not (marks.written and marks.inked_rim.any()):
            continue
        inked = outline[marks.inked_rim]
        near = tree.query_ball_point(np.column_stack([inked.real, inked.imag]), OPEN_BEYOND)
        broken = marks.inked_rim.copy()
        broken[marks.inked_rim] = [(owners[found] == piece).all() for found in near]
        for side in cut_of(engine.pile, piece).sides:
            here = broken & _on_side(marks, side)
            if here.sum() >= LEAST_BROKEN_MM * SAMPLES_PER_MM:
                place = complex(marks.outline[np.where(here, _ink_about(here), 0).argmax()])
                spot = nearest_spot(engine, piece, place * engine.pile.kind_of(piece).dpi / POSE_DPI)
                yield int(here.sum()), site_at(engine, spot[1] if spot else Edge(piece, side), place)


def _one_hole(engine: Engine, pose: Pose, site: Site, other: complex) -> bool:
    """Whether one piece beside the site, whose own piece has this pose, would reach that other place of the page."""
    piece = engine.pile.pieces[site.edge.piece]
    cut = cut_of(engine.pile, site.edge.piece)
    away = (other - pose.place) / pose.turn - site.place
    if cut.by_hand:
        return abs(away) < BY_HAND_HOLE
    size = complex(piece.paper_width, piece.height) * POSE_DPI / engine.pile.kind_of(site.edge.piece).dpi
    down, across = site.edge.side.step
    away -= complex(across * size.real, down * size.imag) / 2  # from that piece's middle
    length = size.imag if cut.single_row else size.imag / 2
    return abs(away.real) < size.real / 2 + OPEN_BEYOND and abs(away.imag) < length + OPEN_BEYOND


def _site_of(engine: Engine, rule: Border) -> Site:
    if rule.at is None:
        return site_at(engine, rule.edge, near=0j)
    return site_at(engine, Spot.at(rule.edge, int(rule.at * len(_outline_points(engine, rule.piece)))))


def _outline_points(engine: Engine, piece: int) -> np.ndarray:
    own, numbering = engine.part_of([piece])
    outline = own.geometry.outline(numbering.local[piece])
    assert outline
    return outline.points


def _on_side(marks: Marks, side: Side) -> np.ndarray:
    down, across = side.step
    return (marks.outward / complex(across, down)).real > SAME_SIDE_COSINE


def _ink_about(inked: np.ndarray) -> np.ndarray:
    return gaussian_filter1d(inked.astype(float), INK_SPREAD_MM * SAMPLES_PER_MM, mode="wrap")
