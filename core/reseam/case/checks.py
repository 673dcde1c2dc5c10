"""Checks what is read from a case. Each `check_` function raises ValueError, naming the part that is unsound.

A case may come from anybody, right hashes do not make its contents sound, and the kernels check no index.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import cv2
import numpy as np

from reseam.case import trail
from reseam.evidence.correlate import CODE_SIZE
from reseam.evidence.grid.join_terms import TERMS
from reseam.evidence.outlines.both_faces import PARTS
from reseam.evidence.outlines.evidence import MOST_BORDERS, OutlineFeatures
from reseam.evidence.shreds.compact_codes import COMPACT_SIZE
from reseam.evidence.strips.shortlist import SHORTLIST
from reseam.evidence.tables.links import Links
from reseam.evidence.tables.scores import SCORES, Scores
from reseam.model.arrangement import Arrangement
from reseam.model.cuts import CUTS
from reseam.model.desk_plan import DeskPlan
from reseam.model.disk_cache import FACTS, RARE_FACTS
from reseam.model.piece import Piece, PieceKind, Pile
from reseam.model.rules import Border, Finished, Forbid, Lock, Nudge, Orient, Rule
from reseam.model.state import State
from reseam.scans.decode.limits import MOST_PIXELS
from reseam.search.engine import SOLVERS, Engine

LARGE = 1e7
NEEDED: dict[str, dict[str, type]] = {
    trail.IMPORT: {"scans": dict, "pile": str, "scores": str, "score": str, "model": str, "state": str},
    trail.EDIT: {"state": str, "before": str},
    trail.RUN: {"state": str, "solver": str},
    trail.NOTE: {"text": str},
    trail.EXPORT: {"files": dict, "folder": str},
}


def require(holds: object, what: str) -> None:
    """Raises ValueError about `what` unless the condition holds."""
    if not holds:
        raise ValueError(f"{what} cannot be right")


def numbers(values: Any, shape: tuple[int, ...] | None = None, most: float = LARGE) -> bool:
    """Whether the values are real numbers within plus or minus `most`, in an array of this shape if one is given."""
    array = np.asarray(values)
    sound = array.dtype.kind in "iuf" and (not array.size or -most <= array.min() <= array.max() <= most)
    return bool(sound) and shape in (None, array.shape)


def _texts(values: Iterable[object]) -> bool:
    return all(isinstance(value, str) and value.encode("utf-8", "ignore").decode() == value for value in values)


def _among(pieces: Iterable[object], pile: Pile) -> bool:
    return all(type(piece) is int and 0 <= piece < len(pile.pieces) for piece in pieces)


def check_entry(entry: trail.Entry) -> None:
    """An entry of the audit trail has the fields of its kind, with the right types."""
    detail, what = entry.detail, f"entry {entry.number} of the history"
    datetime.fromisoformat(entry.time).astimezone()
    require(all(isinstance(detail.get(key), kind) for key, kind in NEEDED.get(entry.kind, {}).items()), what)
    require(_texts([entry.examiner, detail["what"], trail.described(entry), *detail.get("scans", ())]), what)
    require(_texts(detail[key] for key in (*trail.BLOBS, "folder") if key in detail), what)
    require(detail.get("solver", "auto") in SOLVERS and detail.get("score", "auto") in SCORES, what)
    limits = [detail["rows"], detail["cols"]] if entry.kind == trail.RUN else []
    require(all(most is None or (type(most) is int and 0 < most < LARGE) for most in limits), what)
    require(all(type(piece) is int for piece in detail.get("overruled", ())), what)
    require(entry.kind != trail.NOTE or detail["piece"] is None or type(detail["piece"]) is int, what)


def check_desk_plan(plan: DeskPlan, pile: Pile) -> None:
    places = plan.places
    require(places.ndim == 1 and len(places) <= len(pile.pieces) and not (np.abs(places) > 1e8).any(), "the desk")
    require(_among(plan.pinned | plan.parked, pile), "the desk")


def check_piece(piece: Piece) -> None:
    """A piece's place and sides agree with its image."""
    require(_texts([piece.source]) and type(piece.sheet) is int, "a piece's source")
    require(numbers(piece.at, (2,)) and numbers(piece.anchor, (2,)) and numbers(piece.angle, ()), "a piece's place")
    require(piece.stretch is None or _is_stretch(piece.stretch), "a piece's place")
    require(piece.rectification is None or is_rectification(piece.rectification), "a piece's place")
    sides = (piece.left, piece.right)
    require(all(numbers(side, (piece.height,), 4 * piece.width + 99) for side in sides), "a piece's sides")
    require(len(piece.outline) and numbers(piece.outline, (len(piece.outline), 2)), "a piece's outline")
    if piece.sampling is not None:
        require(len(piece.sampling) > 1 and numbers(np.abs(piece.sampling), piece.sampling.shape), "a piece's place")


def _is_stretch(value: Any) -> bool:
    return numbers(value, (2,)) and min(value) >= 1


def is_rectification(value: Any) -> bool:
    """Whether its corners make a convex figure, and its view is no larger than a scan may be."""
    if not (len(value) == 2 and numbers(value[0], (8,)) and numbers(value[1], (2,))):
        return False
    corners, (width, height) = np.array(value[0], np.float32).reshape(4, 2), value[1]
    sized = type(width) is type(height) is int and min(width, height) > 1 and width * height <= MOST_PIXELS
    return sized and cv2.isContourConvex(corners) and cv2.contourArea(corners, oriented=True) > 0


def check_facts(facts: list[dict[str, Any]]) -> None:
    """Of pieces that are not read yet."""
    require(all(set(each) - {*RARE_FACTS} == {*FACTS, "size"} for each in facts), "a piece's facts")
    require(all(type(each["sheet"]) is int for each in facts), "a piece's facts")
    require(all(_is_stretch(each["stretch"]) for each in facts if "stretch" in each), "a piece's place")
    require(
        all(is_rectification(each["rectification"]) for each in facts if "rectification" in each), "a piece's place"
    )
    require(_texts(each["source"] for each in facts), "a piece's source")
    for name, shape in {"at": (2,), "anchor": (2,), "size": (2,), "angle": (), "paper_width": ()}.items():
        require(numbers([each[name] for each in facts], (len(facts), *shape)), "a piece's place")
    require(all(type(side) is int and side > 0 for each in facts for side in each["size"]), "a piece's size")


def check_pile(pile: Pile) -> None:
    """The kinds, resolutions, faces and the list of pieces aside agree with the pieces."""
    require(pile.pieces and len(pile.kinds) in (0, len(pile.pieces)), "the pile")
    kinds = [PieceKind(pile.cut, pile.dpi), *pile.by_kind]
    require(all(kind.cut in CUTS and type(kind.shredder) is int for kind in kinds), "the pile")
    require(all(numbers(kind.dpi, (), 1e5) and kind.dpi >= 1 for kind in kinds), "the resolution")
    require(type(pile.dpi_estimated) is bool, "the resolution")
    require(not pile.kinds or len(pile.by_kind) > 1, "the kinds of piece")
    require(not pile.duplex or pile.kinds[::2] == pile.kinds[1::2], "the pairing of faces")
    require(type(pile.duplex) is bool and not (pile.duplex and len(pile.pieces) % 2), "the pairing of faces")
    require(_among(pile.aside, pile) and _texts(pile.aside.values()), "the list of pieces aside")
    require(_texts(text for notice in pile.notices for text in (notice.source, notice.cause)), "a notice")


def check_evidence(evidence: Scores | OutlineFeatures, pile: Pile) -> None:
    """For a pile of one kind."""
    require(isinstance(evidence, Scores) == CUTS[pile.cut].in_cells, "a table of scores")
    check_scores(evidence, pile) if isinstance(evidence, Scores) else check_outline_features(evidence, pile)


def check_scores(scores: Scores, pile: Pile) -> None:
    """The tables or lists of strips and grids have the pile's size, and hold finite numbers."""
    edges, axes = 2 * len(pile.pieces), len(CUTS[pile.cut].sides) // 2
    if isinstance(links := scores.odds, Links):
        lists, size = (links.first, links.second), (len(links.values),)
        require(all(numbers(values, size, 1e5) for values in (links.values, scores.shift.values)), "a list of scores")
        require(all(numbers(some, size, edges - 1) and some.dtype == np.int32 for some in lists), "a list of scores")
        ordered = (np.diff(links.first.astype(np.int64) * edges + links.second) > 0).all()
        require(ordered and min(some.min(initial=0) for some in lists) >= 0, "a list of scores")
        require(axes == 1 and not pile.duplex and numbers(scores.upright, (edges // 2,)), "a list of scores")
        if known := scores.sketches:
            rows, channels = max(known.values.shape[1], 1), SHORTLIST.channels
            shapes = (edges, rows, channels), (edges,), (2 * CODE_SIZE, channels), (channels,)
            # NumPy is slow to find the extremes of half-precision numbers.
            wide = known._replace(values=known.values.astype(np.float32))
            require(all(map(numbers, wide, shapes)), "a list of scores")
        return
    require(all(numbers(table, (axes, edges, edges)) for table in (scores.odds, scores.gain)), "a table of scores")
    require(numbers(scores.shift, (edges, edges), 1e5) and numbers(scores.upright, (edges // 2,)), "a table of scores")
    require(scores.bare is None or numbers(scores.bare, (axes, edges)), "a table of scores")
    require(numbers(scores.odds_offset, ()) and numbers(scores.corner, ()), "a weight of the scores")
    require(axes == 1 or numbers(scores.join_weights, (TERMS,)), "a weight of the scores")


def check_state(state: State, engine: Engine) -> None:
    """Pages and rules name only the pile's pieces, suit their cut, and do not contradict each other."""
    pile, rules = engine.pile, state.constraints.rules
    shown = [cell.piece >> pile.duplex for page in state.pages for cell in page]
    require(all(_among(rule.pieces, pile) and rule.pieces for rule in rules), "a constraint")
    require(all(numbers([rule.right, rule.down], most=1e3) for rule in rules if isinstance(rule, Nudge)), "a nudge")
    require(numbers(list(state.constraints.on_trust.values()), most=1), "a lock's confidence")
    pages = (*state.pages, *(rule.page for rule in rules if isinstance(rule, Finished)))
    require(all(page and _among((cell.piece for cell in page), pile) for page in pages), "a page")
    require(all(len(seam) == 2 for seam in state.constraints.locked | state.constraints.forbidden), "a seam")
    require(all(_among(rule.pieces, pile) for rule in state.constraints.in_force), "a seam")
    joined = (rule.pieces for rule in state.constraints.in_force if pile.kinds and not isinstance(rule, Forbid))
    require(all(len(set(map(pile.kind_of, pieces))) == 1 for pieces in joined), "a constraint")
    for own, numbering in engine.parts:
        (_check_cells if CUTS[own.pile.cut].in_cells else _check_poses)(numbering.local_state(state), own.pile)
    require(len(shown) == len(set(shown)), "a piece that lies in two places")
    state.constraints.adding(())


def _is_posed(rule: Rule) -> bool | None:
    """Whether the rule is one for free poses or one for cells. None if it suits both."""
    if isinstance(rule, Lock) or (isinstance(rule, Forbid) and rule.pose):
        return rule.pose is not None
    if isinstance(rule, Orient) and rule.angle not in (0, 180):
        return True
    if isinstance(rule, Border):
        return rule.at is not None
    return rule.locks is not None if isinstance(rule, Finished) else None


def _check_cells(state: State, pile: Pile) -> None:
    rules, cut = state.constraints, CUTS[pile.cut]
    require(not any(map(_is_posed, rules.rules)) and not any(state.poses), "a constraint")
    for page in (*state.pages, *(rule.page for rule in rules.rules if isinstance(rule, Finished))):
        require(len({cell[2:] for cell in page}) == len(page) and numbers([cell[2:] for cell in page]), "a page")
        require(not (cut.single_row and any(cell.row for cell in page)), "a page of strips")
    require(
        all(edge.side in cut.sides for seam in rules.forbidden | rules.locked for edge in seam), "a constraint's seam"
    )
    require(all(len({edge.side // 2 for edge in seam}) == 1 for seam in rules.locked), "a constraint's seam")


def _check_poses(state: State, pile: Pile) -> None:
    rules = state.constraints.in_force
    require(all(_is_posed(rule) is not False for rule in rules), "a constraint")
    require(all(len(set(rule.pieces)) == len(rule.pieces) for rule in rules), "a seam")
    values = [np.ravel(getattr(rule, name, None) or 0) for rule in rules for name in ("pose", "angle")]
    require(all(numbers(value, most=1e5) for value in values) and numbers(state.poses, most=1e6), "a pose")
    require(all(0 <= (rule.at or 0) < 1 for rule in rules if isinstance(rule, Border)), "a page's edge")
    require(all(cell.piece < len(state.poses) <= len(pile.pieces) for page in state.pages for cell in page), "a pose")
    require(not (pile.duplex and len(state.poses) % 2), "a pose")


def check_outline_features(features: OutlineFeatures, pile: Pile) -> None:
    """The arrays of staggered and torn pieces have the pile's size, and every index in them is in range."""
    count, points, what = len(pile.pieces), len(features.points), "a table of scores"
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(("points", "normals", "sides", "straight"), (points,))
    shapes |= dict.fromkeys(("short_by", "up", "square"), (count,))
    compact = features.codes.ndim == 3 and features.compact
    channels = COMPACT_SIZE if compact else CODE_SIZE * (PARTS if pile.duplex else 1)
    shapes |= {"codes": (points, 2, channels), "borders": (count, MOST_BORDERS, 3)}
    shapes |= {"upright_log_odds": (count, 2 + pile.duplex)}
    shapes |= dict.fromkeys(("candidates", "poses"), (len(features.poses), 2)) | {"start": (count + 1,)}
    shapes |= {
        "pairs": ((1 if features.fray else 0 if compact else 2) * count,) * 2,
        "stagger": (max(len(features.stagger), 1),),
    }
    require(all(numbers(np.abs(getattr(features, name) * np.float32(1)), size) for name, size in shapes.items()), what)
    require(
        features.start.dtype.kind == features.candidates.dtype.kind == "i" and np.abs(features.points).max() < 3e4, what
    )
    require(features.start[0] == 0 and features.start[-1] == points and np.diff(features.start).min() > 0, what)
    require(0 <= features.inset < 100, what)
    require(features.colours.shape in ((0, 3), (points, 3)) and not (np.abs(features.colours) > 200).any(), what)
    first, second = features.candidates.T
    require(
        ((first >= 0) & (first < second) & (second < count)).all() and np.isin(features.sides, range(4)).all(), what
    )
    if compact:  # the lattice needs points on all four sides of each piece
        marks = np.bitwise_or.reduceat(1 << features.sides.astype(int), features.start[:-1])
        require(not features.fray and (marks == 15).all() and (features.short_by == 0).any(), what)
    if pile.duplex:
        sizes = np.diff(features.start)
        require((sizes[::2] == sizes[1::2]).all() and not (first % 2).any() and (second != first + 1).all(), what)
    require(np.allclose(np.abs(features.poses[:, 0]), 1) and np.allclose(np.abs(features.normals), 1, atol=0.01), what)
    require(0 <= features.merge_penalty < 100 and (features.fray == 0 or 0.1 < features.fray < 100), what)


def check_arrangement(arrangement: Arrangement, pile: Pile) -> None:
    """Every scanned face is listed once, and lies within a page that can be drawn."""
    listed = [*(pose.piece for page in arrangement.pages for pose in page.placements), *arrangement.aside]
    require(_among(listed, pile) and len(listed) == len(set(listed)), "the pieces of an arrangement")
    if proof := arrangement.proof:
        require(numbers([proof.cost, proof.bound], (2,), 1e12) and type(proof.all_pairs) is bool, "the bound")
        require(type(proof.constrained) is bool, "the bound")
    scanned = {number for number, piece in enumerate(pile.pieces) if piece.scanned}
    require(scanned <= set(listed) and _texts(arrangement.aside.values()), "the pieces of an arrangement")
    for page in arrangement.pages:
        size, own = (page.width, page.height), {pose.piece for pose in page.placements}
        require(all(type(side) is int and side > 0 for side in size) and own, "a page")
        require(page.width * page.height <= 10 * MOST_PIXELS, "a page's size")
        require(all(0 <= p.x <= page.width and 0 <= p.y <= page.height for p in page.placements), "a pose")
        require(numbers([pose.angle for pose in page.placements]), "a pose")
        require(all({j.a, j.b} <= own and len(j.seam) == 2 and 0 <= j.confidence <= 1 for j in page.joins), "a join")
        require(all(0 <= (j.unlocked_confidence or 0) <= 1 for j in page.joins), "a join")
        require(len(set(map(pile.kind_of, own))) == 1, "a page")
        named = (j.dispute.better for j in page.joins if j.dispute and j.dispute.better is not None)
        require(all(len(pair) == 2 and _among(pair, pile) for pair in named), "a disputed lock")
