"""The thesis's methods on simulated torn pages: python -m tests.benchmarks.free."""

import itertools
import tempfile
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, milp

from reseam.evidence.outlines.tracing import MM
from reseam.export.layout import layout
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for, engine_with
from reseam.search.stop import after_iterations
from tests.jobs import judged_freely
from training.simulate.pages import A4, prose_page, random_page
from training.simulate.pieces import torn, write_scraps


def read(pages, dpi, rng):
    with tempfile.TemporaryDirectory() as folder:
        truth = write_scraps(Path(folder), pages, dpi, rng)
        return read_pile([Path(folder)]), truth


def judged_joins(engine, truth):
    arrangement = engine.arrange(engine.search(engine.unsorted(), after_iterations(15)))
    return np.array(judged_freely(layout(engine.pile, arrangement), truth, engine.pile.dpi / 8)).reshape(-1, 2)


def outer_edges(features, piece):
    """Its borders, clockwise, with the angles that the tears make at the first one's start and the last one's end."""
    borders, ring = [b for b in features.borders[piece] if b[2]], features.points[features.outline(piece)]
    if len(borders) == 2 and abs(borders[1][1] - borders[0][0]) < abs(borders[0][1] - borders[1][0]):
        borders.reverse()
    angles = []
    for border, end, way in ((borders[0], 0, -1), (borders[-1], 1, 1)) if borders else ():
        inward = ring[(np.abs(ring - border[end]).argmin() + way * 30) % len(ring)] - border[end]
        angles.append(abs(np.angle(inward / (border[1 - end] - border[end]), deg=True)))
    return [abs(b[1] - b[0]) / MM for b in borders], angles


def border_by_ilp(features, pieces):
    """The thesis's section 4.1.2 for one A4 page: each outer piece's successor, from lengths and angles alone."""
    edges = {p: outer_edges(features, p) for p in pieces}
    outer = [p for p in pieces if edges[p][0]]
    # A variable says that b follows a on one of the four sides. The last eight are the sides' errors in length.
    arcs = [(a, b, side) for a, b in itertools.permutations(outer, 2) for side in range(4)]
    a, b, side = np.array(arcs).T
    cost = [abs(180 - edges[p][1][1] - edges[q][1][0]) for p, q, _ in arcs] + [1] * 8
    rows, sums = [np.append(a == p, [0] * 8) for p in outer], [1] * len(outer)
    for p, s in itertools.product(outer, range(4)):
        onward = (s + (len(edges[p][0]) > 1)) % 4
        rows.append(np.append(1 * ((b == p) & (side == s)) - ((a == p) & (side == onward)), [0] * 8))
        sums.append(0)
    lengths = np.array([edges[q][0][0] + edges[p][0][-1] * (len(edges[p][0]) > 1) for p, q, _ in arcs])
    for s in range(4):
        rows.append(np.append(lengths * (side == s), np.eye(8)[2 * s] - np.eye(8)[2 * s + 1]))
        sums.append(A4[s % 2])
    rules, chosen = [LinearConstraint(np.array(rows, float), sums, sums)], []
    for _ in range(30):  # until the border is one ring
        best = milp(cost, constraints=rules, integrality=[1] * len(arcs) + [0] * 8, options={"time_limit": 1}).x
        chosen = chosen if best is None else [arc[:2] for arc, taken in zip(arcs, best, strict=False) if taken > 0.5]
        rings = list(nx.simple_cycles(nx.DiGraph(chosen)))
        if best is None or len(rings) == 1:
            break
        rules += [LinearConstraint(np.append(np.isin(a, r) & np.isin(b, r), [0] * 8), ub=len(r) - 1) for r in rings]
    return chosen


def pages_by_area(engine, count, rng):
    """The first phase of its section 4.1.3: swaps that bring each set's area, border and corners to a page's."""
    borders = [outer_edges(engine.evidence, p)[0] for p in range(len(engine.pile.pieces))]
    areas = [(piece.image[..., 3] > 0).sum() for piece in engine.pile.pieces]
    traits = np.column_stack([areas, [sum(b) for b in borders], [len(b) > 1 for b in borders]])
    traits, sets = traits / traits.sum(axis=0) * count, rng.permutation(len(areas)) % count

    def error(sets):
        return sum(np.abs(np.bincount(sets, trait) - 1).sum() for trait in traits.T)

    for pair in rng.integers(len(sets), size=(20_000, 2)):
        trial = sets.copy()
        trial[pair] = trial[pair[::-1]]
        sets = trial if error(trial) < error(sets) else sets
    return sets


def thesis():
    """Four pages in 16 pieces each, ever more frayed."""
    for fray in (0.1, 0.35):
        rng = np.random.default_rng(0)
        pages = [torn((prose_page, random_page)[n % 2](rng, 100), 100, rng, fray_mm=fray) for n in range(4)]
        pile, truth = read(pages, 100, None)
        engine, on = engine_for(pile), np.array([truth[piece.source].page for piece in pile.pieces])
        plain = replace(engine.evidence, straight=engine.evidence.straight & False, borders=engine.evidence.borders * 0)
        engines = {
            "product": engine,
            "no borders": engine_with(pile, plain),
            "stack": engine_for(replace(pile, stacked=True)),
        }
        print(f"Frayed by {fray} mm:")
        for name, each in engines.items():
            true = judged_joins(each, truth)[:, 0]
            print(f"  {name}: {true.sum():.0f} true joins, {len(true) - true.sum():.0f} false")
        scraps = [truth[piece.source] for piece in pile.pieces]
        places = np.array([s.turn * complex(*p.at) + s.shift for s, p in zip(scraps, pile.pieces, strict=True)])
        right = total = 0
        for page in range(4):
            own = np.flatnonzero(on == page)
            outer = [p for p in own if outer_edges(engine.evidence, p)[0]]
            outer.sort(key=lambda p: np.angle(places[p] - places[own].mean()))
            right += len(
                set(border_by_ilp(engine.evidence, own.tolist())) & set(itertools.pairwise([*outer, *outer[:1]]))
            )
            total += len(outer)
        print(f"  border ILP, told each piece's page: {right} of {total} successors right")
        sets = pages_by_area(engine, 4, rng)
        best = max((np.array(names)[sets] == on).mean() for names in itertools.permutations(range(4)))
        print(f"  sorting by area and border: {best:.0%} of the pieces on the right page", flush=True)


if __name__ == "__main__":
    thesis()
