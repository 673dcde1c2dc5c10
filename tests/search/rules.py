"""Random constraints that can hold, and a check of pages that does not rely on the solvers' own."""

from contextlib import suppress

from reseam.model.cells import Edge, Side, parts
from reseam.model.constraints import Aside, Forbid, Lock, Orient
from reseam.model.errors import Contradiction
from reseam.model.piece import CROSSCUT, STRIPS

KINDS = [(STRIPS, False), (STRIPS, True), (CROSSCUT, False), (CROSSCUT, True)]


def random_rules(engine, rng, count=9):
    constraints, faces = engine.unsorted().constraints, len(engine.pile.pieces)
    for _ in range(count):
        a, b = rng.choice(faces, 2, replace=False).tolist()
        axis = 2 * int(rng.integers(len(engine.scores.odds)))
        seam = frozenset(Edge(piece, Side(axis + int(rng.integers(2)))) for piece in (a, b))
        # A forbidden pair matters only if a solver wants it.
        wanted = int(engine.scores.gain[axis // 2, 2 * a].argmax())
        favourite = frozenset((Edge(a, Side(axis)), Edge(wanted // 2, Side(axis + wanted % 2))))
        rules = [
            Lock(seam),
            Orient(a, bool(rng.integers(2))),
            Aside(a),
            Forbid(favourite if len(favourite) == 2 else seam),
        ]
        with suppress(Contradiction):
            constraints = constraints.adding([rules[rng.choice(4, p=[0.4, 0.2, 0.05, 0.35])]])
    return constraints


def assert_sound(engine, pages, constraints):
    duplex = engine.pile.duplex
    placed = sorted(cell.piece >> duplex for page in pages for cell in page)
    aside = {piece >> duplex for piece in constraints.aside(engine.pile)}
    assert placed == sorted(set(range(len(engine.pile.pieces) >> duplex)) - aside)
    assert constraints.obeyed_by(pages)
    for page in pages:
        assert len({(cell.row, cell.col) for cell in page}) == len(page)
        assert len(parts(page)) == 1
        assert engine.pile.cut == CROSSCUT or {cell.row for cell in page} == {0}
