"""Checks what is read from a case. Each `check_` function raises ValueError, naming the part that is unsound.

A case may come from anybody, right hashes do not make its contents sound, and the kernels check no index.
"""

from collections.abc import Iterable
from typing import Any

import cv2
import numpy as np

from reseam.model.arrangement import Arrangement, Join, Page
from reseam.model.cuts import CUTS, cut_of
from reseam.model.desk_plan import DeskPlan
from reseam.model.disk_cache import FACTS, RARE_FACTS, Sides
from reseam.model.edges import pair_of
from reseam.model.faces import scrap_of
from reseam.model.piece import Piece, PieceKind, Pile
from reseam.model.rules import Border, Finished, Forbid, InkGoesOn, Lock, Nudge, Orient, PageName, Rule, Span
from reseam.model.soundness import numbers, require
from reseam.model.state import State
from reseam.scans.decode.limits import MOST_PIXELS
from reseam.search.engine import Engine

FARTHEST_POSE = 1e5  # of one piece on another
LARGEST_NUDGE_MM = 1e3
FARTHEST_ON_DESK = 1e8  # pixels
FARTHEST_SIDE = 1e5  # pixels from the left of a piece's image
MOST_DPI = 1e5
LARGEST_COST = 1e12  # of an order of strips
MOST_PAGE_PIXELS = 10 * MOST_PIXELS


def are_texts(values: Iterable[object]) -> bool:
    return all(isinstance(value, str) and value.encode("utf-8", "ignore").decode() == value for value in values)


def _among(pieces: Iterable[object], pile: Pile) -> bool:
    return all(type(piece) is int and 0 <= piece < len(pile.pieces) for piece in pieces)


def _is_confidence(value: float) -> bool:
    return 0 <= value <= 1


def check_desk_plan(plan: DeskPlan, pile: Pile) -> None:
    places = plan.places
    require(places.ndim == 1 and len(places) <= len(pile.pieces), "the desk")
    require(not (np.abs(places) > FARTHEST_ON_DESK).any(), "the desk")
    require(_among(plan.pinned | plan.parked, pile), "the desk")


def check_piece(piece: Piece) -> None:
    """A piece's place and sides agree with its image."""
    require(are_texts([piece.source]) and type(piece.sheet) is int, "a piece's source")
    require(numbers(piece.at, (2,)) and numbers(piece.anchor, (2,)) and numbers(piece.angle, ()), "a piece's place")
    require(piece.stretch is None or _is_stretch(piece.stretch), "a piece's place")
    require(piece.rectification is None or is_rectification(piece.rectification), "a piece's place")
    check_image(piece.image, piece.width, piece.height)
    check_sides(Sides.of(piece), piece.height, farthest=4 * piece.width + 99)


def check_image(image: np.ndarray, width: int, height: int) -> None:
    require(image.shape == (height, width, 4), "a piece's size")
    require(image.dtype == np.uint8, "a piece's image")


def check_sides(sides: Sides, height: int, farthest: float = FARTHEST_SIDE) -> None:
    outline, left, right, sampling = sides
    require(numbers(left, (height,), farthest) and numbers(right, (height,), farthest), "a piece's sides")
    require(len(outline) and numbers(outline, (len(outline), 2)), "a piece's outline")
    if sampling is not None:
        require(np.iscomplexobj(sampling) and len(sampling) > 1, "a piece's place")
        require(numbers(np.abs(sampling), (len(sampling), 2)), "a piece's place")


def _is_stretch(value: Any) -> bool:
    return numbers(value, (2,)) and min(value) >= 1


def is_rectification(value: Any) -> bool:
    """Whether its corners make a convex figure, and its view is no larger than a scan may be."""
    if not (len(value) == 2 and numbers(value[0], (8,)) and numbers(value[1], (2,))):
        return False
    corners = np.array(value[0], np.float32).reshape(4, 2)
    width, height = value[1]
    sized = type(width) is type(height) is int and min(width, height) > 1 and width * height <= MOST_PIXELS
    return sized and cv2.isContourConvex(corners) and cv2.contourArea(corners, oriented=True) > 0


def check_facts(facts: list[dict[str, Any]]) -> None:
    """Of pieces that are not read yet."""
    require(all(set(each) - {*RARE_FACTS} == {*FACTS, "size"} for each in facts), "a piece's facts")
    require(all(type(each["sheet"]) is int for each in facts), "a piece's facts")
    require(all(_is_stretch(each["stretch"]) for each in facts if "stretch" in each), "a piece's place")
    rectifications = (each["rectification"] for each in facts if "rectification" in each)
    require(all(map(is_rectification, rectifications)), "a piece's place")
    require(are_texts(each["source"] for each in facts), "a piece's source")
    for name, shape in {"at": (2,), "anchor": (2,), "size": (2,), "angle": (), "paper_width": ()}.items():
        require(numbers([each[name] for each in facts], (len(facts), *shape)), "a piece's place")
    require(all(type(side) is int and side > 0 for each in facts for side in each["size"]), "a piece's size")


def check_pile(pile: Pile) -> None:
    """The kinds, resolutions, faces and the list of pieces aside agree with the pieces."""
    require(pile.pieces and len(pile.kinds) in (0, len(pile.pieces)), "the pile")
    kinds = [PieceKind(pile.cut, pile.dpi), *pile.by_kind]
    require(all(kind.cut in CUTS and type(kind.shredder) is int for kind in kinds), "the pile")
    require(all(numbers(kind.dpi, (), MOST_DPI) and kind.dpi >= 1 for kind in kinds), "the resolution")
    require(type(pile.dpi_estimated) is bool, "the resolution")
    require(not pile.kinds or len(pile.by_kind) > 1, "the kinds of piece")
    require(not pile.duplex or pile.kinds[::2] == pile.kinds[1::2], "the pairing of faces")
    require(type(pile.duplex) is bool and not (pile.duplex and len(pile.pieces) % 2), "the pairing of faces")
    require(_among(pile.aside, pile) and are_texts(pile.aside.values()), "the list of pieces aside")
    require(are_texts(text for notice in pile.notices for text in (notice.source, notice.cause)), "a notice")


def check_state(state: State, engine: Engine) -> None:
    """Pages and rules name only the pile's pieces, suit their cut, and do not contradict each other."""
    pile = engine.pile
    constraints = state.constraints
    for rule in constraints.rules:
        require((rule.pieces or rule is constraints.bags_apart) and _among(rule.pieces, pile), "a constraint")
        if isinstance(rule, Finished):
            require(all(isinstance(lock, Lock) for lock in rule.locks), "a constraint")
            require(all(isinstance(border, Border) for border in rule.borders), "a constraint")
    require(all(len(seam) == 2 for seam in constraints.locked | constraints.forbidden), "a seam")
    for rule in constraints.in_force:
        _check_rule(rule, pile)
    posed = [own for page in state.pages for own in page]
    require(all(state.pages) and _among((own.piece for own in posed), pile), "a page")
    require(numbers([own.pose for own in posed]), "a pose")
    scraps = {scrap_of(own.piece, pile.duplex) for own in posed}
    require(len(scraps) == len(posed), "a piece that lies in two places")
    for own_engine, numbering in engine.parts:
        own_engine.geometry.check(numbering.local_state(state))
    constraints.adding(())


def _check_rule(rule: Rule, pile: Pile) -> None:
    require(_among(rule.pieces, pile), "a seam")
    if pile.kinds and rule.pieces and not isinstance(rule, Forbid):
        require(len(set(map(pile.kind_of, rule.pieces))) == 1, "a constraint")
    if isinstance(rule, Lock):
        require(_is_confidence(rule.on_trust or 0), "a lock's confidence")
    if isinstance(rule, Span):
        require(len(rule.pieces) == 2 and rule.pieces[0] < rule.pieces[1] and rule.pose.place, "a span")
        require(len({scrap_of(piece, pile.duplex) for piece in rule.pieces}) == 2, "a span")
    if isinstance(rule, Lock | Span | Forbid) and rule.pose:
        require(all(abs(value) < FARTHEST_POSE for value in rule.pose), "a pose")
    elif isinstance(rule, Orient):
        require(abs(rule.angle) < FARTHEST_POSE, "a pose")
    elif isinstance(rule, InkGoesOn):
        require(numbers([rule.x, rule.y], most=FARTHEST_POSE), "a place on a piece")
    elif isinstance(rule, PageName):
        require(are_texts([rule.name]), "a page's name")
    elif isinstance(rule, Nudge):
        require(numbers([rule.right, rule.down], most=LARGEST_NUDGE_MM), "a nudge")


def check_arrangement(arrangement: Arrangement, pile: Pile) -> None:
    """Every scanned face is listed once, and lies within a page that can be drawn."""
    listed = [own.piece for page in arrangement.pages for own in page.placements]
    listed += arrangement.aside
    require(_among(listed, pile) and len(listed) == len(set(listed)), "the pieces of an arrangement")
    if proof := arrangement.proof:
        require(numbers([proof.cost, proof.bound], (2,), LARGEST_COST) and type(proof.all_pairs) is bool, "the bound")
        require(type(proof.constrained) is bool, "the bound")
    scanned = {number for number, piece in enumerate(pile.pieces) if piece.scanned}
    require(scanned <= set(listed) and are_texts(arrangement.aside.values()), "the pieces of an arrangement")
    for page in arrangement.pages:
        _check_page(page, pile)


def _check_page(page: Page, pile: Pile) -> None:
    require(page.placements and all(type(side) is int and side > 0 for side in (page.width, page.height)), "a page")
    require(page.width * page.height <= MOST_PAGE_PIXELS, "a page's size")
    require(all(0 <= own.x <= page.width and 0 <= own.y <= page.height for own in page.placements), "a pose")
    require(numbers([own.angle for own in page.placements], (len(page.placements),)), "a pose")
    require(len(set(map(pile.kind_of, page.pieces))) == 1, "a page")
    in_cells = sorted(page.pieces) if cut_of(pile, page.first_piece).in_cells else []
    require(sorted(cell.piece for cell in page.cells) == in_cells, "a page's rows and columns")
    require(numbers([(cell.row, cell.col) for cell in page.cells]), "a page's rows and columns")
    require(numbers([point for join in page.joins for point in join.trace]), "a join")
    for join in page.joins:
        _check_join(join, page, pile)


def _check_join(join: Join, page: Page, pile: Pile) -> None:
    pair = join.a, join.b
    require(_among(pair, pile) and page.pieces.issuperset(pair), "a join")
    at_the_seam = pair_of(join.seam)
    require(_among(at_the_seam, pile) and at_the_seam == tuple(sorted(pair)), "a join")
    require(_is_confidence(join.confidence) and _is_confidence(join.unlocked_confidence or 0), "a join")
    if join.dispute and join.dispute.better is not None:
        require(len(join.dispute.better) == 2 and _among(join.dispute.better, pile), "a disputed lock")
