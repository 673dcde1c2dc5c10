"""Random constraints and edits for any pile, and a check of states that relies on no solver's or engine's own."""

from contextlib import suppress

import numpy as np

from reseam import edits
from reseam.model.cells import cells_of, lies_in_cells, parts, seams_of
from reseam.model.cuts import cut_of, cuts_in
from reseam.model.edges import Edge, Side
from reseam.model.errors import Contradiction
from reseam.model.page_poses import poses_on
from reseam.model.piece import CROSSCUT, STRIPS
from reseam.model.pose import Pose
from reseam.model.rules import Aside, Border, Finished, Forbid, InkGoesOn, Lock, OnePage, Orient, Span
from reseam.review.reviews import Review, open_to_answer
from reseam.review.sites import site_at
from reseam.search.cells.view import blocks_in
from reseam.search.geometry import SnapTarget
from reseam.search.guidance.holding import held_after_edit
from reseam.search.guidance.runs import Run
from reseam.search.stop import after_iterations

TOUCHING = 8  # 300ths of an inch
KINDS = [(STRIPS, False), (STRIPS, True), (CROSSCUT, False), (CROSSCUT, True)]


def random_rules(engine, rng, count=9):
    """For rows and columns."""
    constraints, faces = engine.unsorted().constraints, len(engine.pile.pieces)
    for _ in range(count):
        a, b = rng.choice(faces, 2, replace=False).tolist()
        axis = 2 * int(rng.integers(len(engine.evidence.odds)))
        seam = frozenset(Edge(piece, Side(axis + int(rng.integers(2)))) for piece in (a, b))
        # A forbidden pair matters only if a solver wants it.
        wanted = int(engine.evidence.gain[axis // 2, 2 * a].argmax())
        favourite = frozenset((Edge(a, Side(axis)), Edge(wanted // 2, Side(axis + wanted % 2))))
        rules = [
            Lock.in_cells(seam),
            Orient(a, 180 * int(rng.integers(2))),
            Aside(a),
            Forbid(favourite if len(favourite) == 2 else seam),
            Border(a, Side(axis)),
        ]
        with suppress(Contradiction):
            constraints = constraints.adding([rules[rng.choice(5, p=[0.35, 0.2, 0.05, 0.3, 0.1])]])
    return constraints


def assert_sound(engine, state):
    """No piece is lost or doubled, no page mixes kinds, and every rule holds."""
    pile, rules = engine.pile, state.constraints
    placed = sorted(cell.piece >> pile.duplex for page in state.pages for cell in page)
    aside = {piece >> pile.duplex for piece in rules.aside(pile)}
    assert placed == sorted(set(range(len(pile.pieces) >> pile.duplex)) - aside)
    for page in state.pages:
        assert len({pile.kind_of(cell.piece) for cell in page}) == 1
        if (cut := cut_of(pile, page[0].piece)).in_cells:
            assert lies_in_cells(page)
            assert len({(cell.row, cell.col) for cell in cells_of(page)}) == len(page)
            blocks = parts(cells_of(page))
            spanned = {piece for span in rules.spans for piece in span.pieces}
            assert len(blocks) == 1 or all(spanned & {cell.piece for cell in block} for block in blocks)
            assert not cut.single_row or {cell.row for cell in cells_of(page)} == {0}
    for shown in [state, state.turned_over(range(len(pile.pieces)))] if pile.duplex else [state]:
        page_of = {cell.piece: number for number, page in enumerate(shown.pages) for cell in page}
        posed = not all(cut.in_cells for cut in cuts_in(pile))
        seams = {join.seam for join in engine.arrange(shown).joins} if posed else seams_of(blocks_in(shown))
        for rule in rules.stated:
            if any(piece in page_of for piece in rule.pieces):
                assert _holds(rule, shown, page_of, seams), rule
                assert not isinstance(rule, Border) or rule.at is None or _is_open(engine, shown, rule), rule
                assert not isinstance(rule, InkGoesOn) or _has_no_blank_neighbour(engine, shown, rule), rule


def _holds(rule, state, page_of, seams):
    together = len({page_of.get(piece) for piece in rule.pieces}) == 1
    if isinstance(rule, Lock):
        return together and rule.seam in seams and state.pose_on(*rule.pieces).near(rule.pose, 40, 3)
    if isinstance(rule, Span):
        return together and state.pose_on(*rule.pieces).near(rule.pose, 40, 3)
    if isinstance(rule, OnePage):
        others = (other for other in state.constraints.stated if isinstance(other, OnePage))
        theirs = {piece for other in others if other not in (rule, rule.overleaf) for piece in other.pieces}
        pages = [{page_of[piece] for piece in pieces if piece in page_of} for pieces in (rule.pieces, theirs)]
        return pages[0].isdisjoint(pages[1])
    if isinstance(rule, Forbid):
        return not (
            together and state.pose_on(*rule.pieces).near(rule.pose, 12, 3) if rule.pose else rule.seam in seams
        )
    if isinstance(rule, Orient):
        return Pose(angle=rule.angle).near(Pose(angle=state.angles([rule.piece])[rule.piece]), 1, 13)
    if isinstance(rule, Border):
        return rule.at is not None or not any(rule.edge in seam for seam in seams)
    if isinstance(rule, Finished):
        whole = {cell.piece for cell in state.page_of(rule.pieces[0])} == set(rule.pieces)
        return whole and all(_holds(implied, state, page_of, seams) for implied in rule.implied)
    return not isinstance(rule, Aside)


def _is_open(engine, state, border):
    """Whether no neighbour's outline comes near the place on a free piece's outline where the page is to end."""
    own, numbering = engine.part_of([border.piece])

    def outline(piece):
        pose = state.pose_of(piece)
        return pose.place + pose.turn * own.evidence.points[own.evidence.outline(numbering.local[piece])]

    points = outline(border.piece)
    spot, joins = points[int(border.at * len(points))], engine.arrange(state).joins
    others = [join.a + join.b - border.piece for join in joins if border.piece in (join.a, join.b) and not join.locked]
    return all(np.abs(outline(other) - spot).min() > TOUCHING for other in others)


def _has_no_blank_neighbour(engine, state, rule):
    """But for one that locks hold there."""
    (page,) = (page for page in engine.arrange(state).pages if rule.piece in page.pieces)
    poses = poses_on(page, rule.piece, engine.pile.kind_of(rule.piece).dpi)
    neighbours = {join.a + join.b - rule.piece for join in page.joins if rule.piece in (join.a, join.b)}
    for piece in neighbours - state.with_groups([rule.piece]):
        marks, place = engine.writing.of(piece), (rule.place - poses[piece].place) / poses[piece].turn
        if marks.to_outline(place) < TOUCHING and marks.to_ink(place) > 30:
            return False
    return True


def random_edit(engine, state, rng, search=True, review=False):
    """Any edit, on any kind of piece. It may raise InputError."""
    pile, cells = engine.pile, [cell for page in state.pages for cell in page]
    aside = list(state.constraints.aside(pile))
    if not cells:
        return edits.fetch(engine, state, aside)
    first, host = rng.integers(len(cells), size=2)
    pieces, host = {cell.piece for cell in cells[first : first + rng.integers(1, 4)]}, cells[host].piece
    cut, rules = cut_of(pile, host), state.constraints.rules
    side, guest = Side(rng.integers(len(cut.sides))), cells[first].piece ^ int(rng.integers(1 + pile.duplex))

    def seams():
        joins = engine.arrange(state).joins
        return [join.seam for join in joins if join.a in pieces and (join.b in pieces or not cut.in_cells)][:3]

    def join():
        target = SnapTarget.in_cells(Edge(host, side), Edge(guest, Side(side ^ first % 2)))
        return edits.join(engine, state, [guest], target) if guest != host else state

    choices = [
        lambda: edits.lock(engine, state, seams()),
        lambda: edits.forbid(engine, state, seams()),
        lambda: edits.fix_orientation(engine, state, pieces),
        lambda: edits.turn(engine, state, pieces, 180 if cut.in_cells else rng.choice([180, 90, 1])),
        lambda: edits.move_beside(engine, state, pieces if cut.in_cells else [min(pieces)], host, side, min(pieces)),
        lambda: edits.move_apart(engine, state, pieces),
        lambda: edits.swap(engine, state, {cells[first].piece, host}),
        lambda: edits.set_aside(engine, state, [host]),
        lambda: edits.fetch(engine, state, aside[:1]),
        lambda: edits.lift(engine, state, rules[first % max(len(rules), 1) :][:2]),
        lambda: state.turned_over(pieces if pile.duplex else ()),
        lambda: edits.finish(engine, state, [host] if first % 3 == 0 else []),
        lambda: edits.nudge(state, pieces, 0.1, -0.2),
        lambda: edits.lock_on_trust(engine, state, 0.95 if cut.in_cells else 0.9995),
        lambda: engine.search(state, after_iterations(1)) if search else state,
        lambda: Run(engine, state, held=held_after_edit(state)).search(after_iterations(1)) if search else state,
        lambda: edits.insert_column(engine, state, Edge(host, side)),
        lambda: edits.close_column(engine, state, Edge(host, side)),
        lambda: edits.place_beyond_gap(engine, state, [min(pieces)], Edge(host, side), min(pieces), Pose()),
        lambda: edits.of_one_page(engine, state, pieces),
        lambda: edits.ink_goes_on(engine, state, host, site_at(engine, Edge(host, side)).place),
        lambda: edits.name_page(state, host, "Letter" * (first % 2)),
        *[join, lambda: edits.with_rules(engine, state, [Border(host, side)])] * cut.in_cells,
        *[lambda: _random_answer(engine, state, rng)] * 4 * review,
    ]
    return choices[rng.integers(len(choices))]()


def _random_answer(engine, state, rng):
    review = Review(engine, state, engine.arrange(state), [True] * len(engine.pile.pieces))
    questions = review.questions() or [None]
    if not (question := questions[rng.integers(len(questions))]):
        return state
    offered = review.candidates(question.edge)
    review.picture(question.edge, offered[0].edge if offered else question.partner)
    ways = [review.accept, review.page_edge, lambda *given: review.reject(*given, offered)]
    ways += [lambda *given: review.choose(*given, offered[-1].edge)] * 2 * bool(offered)
    return ways[rng.integers(len(ways))](open_to_answer(state, question), question)
