"""An analyst who knows the answer works on a case: python -m tests.benchmarks.guidance CASE --found 99 --actions 15

It exits with 1 if that share of the written joins is not reached, or if an act or the search after it loses one on
balance. The analyst acts again after two iterations of each search, as one who does not wait for it to end.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import networkx as nx

from reseam.model.cells import Cell, group_of_cells
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.progress import silent
from reseam.model.state import State
from reseam.scans.pile import read_pile
from reseam.search.engines import can_be_taught, engine_for, engine_taught
from reseam.search.guidance.holding import held_after_edit
from reseam.search.guidance.runs import Run
from reseam.search.stop import after_iterations
from tests.benchmarks.answers import RIGHT, read_answer
from tests.benchmarks.confetti import true_state
from tests.benchmarks.real_confetti import write_variant
from tests.review.guide import Act, Guide

ITERATIONS = 2
LEARNS_AFTER = (5, 15, 25)  # so many actions; Learn from My Joins counts as one too


def truth_of(pile, case):
    """The true state, and the pairs of written pieces that touch in it."""
    if not CUTS[pile.cut].in_cells:
        return true_state(pile, case)[:2]
    answer = read_answer([case])
    numbers = {answer.piece_of({"source": piece.source, "at": piece.at}): n for n, piece in enumerate(pile.pieces)}
    graph = nx.Graph()
    for a, b, side in answer.joins:
        graph.add_edge(a, b, first=a, step=1 if side == RIGHT else 1j)
    pages = []
    for members in nx.connected_components(graph):
        places = {min(members): 0j}
        for a, b in nx.bfs_edges(graph, min(members)):
            places[b] = places[a] + graph[a][b]["step"] * (1 if graph[a][b]["first"] == a else -1)
        turned = {entry: (answer.pieces[entry].angle + pile.pieces[numbers[entry]].angle) % 360 for entry in members}
        cells = (Cell(numbers[n], 90 < turned[n] < 270, round(at.imag), round(at.real)) for n, at in places.items())
        pages.append(group_of_cells(tuple(cells)))
    written = {entry for entry in numbers if not answer.pieces[entry].blank and numbers[entry] not in pile.aside}
    joins = {tuple(sorted((numbers[a], numbers[b]))) for a, b, _ in answer.joins if {a, b} <= written}
    return State(tuple(pages), Constraints()), joins


def guided(engine, state, guide, percent, most_actions):
    """Prints each act. Gives whether the share was reached, and no true join was lost on the way."""
    wanted = len(guide.wanted)
    found = len(guide.true_joins(state))
    print(f"At first: {found} of {wanted} joins, {len(guide.false_joins(state))} false", flush=True)
    acts, proposals, losses = Counter(), [], 0
    while 100 * found < percent * wanted and acts.total() < most_actions:
        if acts.total() in LEARNS_AFTER and can_be_taught(engine):
            engine = guide.engine = engine_taught(engine, state, "auto", silent)
            act = Act("lets the engine learn", state)
        elif not (act := guide.next_act(state, proposals)):
            break
        acts[act.name] += 1
        run = Run(engine, act.state, held=held_after_edit(act.state))
        state = run.search(after_iterations(ITERATIONS))
        proposals = run.proposals(state, after_iterations(ITERATIONS))
        by_hand, searched = (len(guide.true_joins(own)) for own in (act.state, state))
        lost = by_hand < found or searched < by_hand
        losses += lost
        found = searched
        counts = f"{by_hand}, then {searched} true and {len(guide.false_joins(state))} false"
        print(f"{acts.total():3} {act.name}: {counts}{'; FEWER THAN BEFORE' if lost else ''}", flush=True)
    summary = ", ".join(f"{name} {count} times" for name, count in acts.most_common())
    print(f"{100 * found / wanted:.1f}% after {acts.total()} actions, of which {losses} lost joins. It {summary}.")
    return 100 * found >= percent * wanted and not losses


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--found", type=float, required=True, metavar="PERCENT")
    parser.add_argument("--actions", type=int, required=True, metavar="N")
    parser.add_argument("--missing", type=float, default=0, help="the share to leave out, if each piece is a file")
    parser.add_argument("--draw", type=int, default=0, help="of the missing pieces")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        case = write_variant(args.case, Path(scratch), args.missing, args.draw) if args.missing else args.case
        engine = engine_for(read_pile([case / "input"]))
        guide = Guide(engine, *truth_of(engine.pile, case))
        reached = guided(engine, engine.search(engine.unsorted()), guide, args.found, args.actions)
    sys.exit(0 if reached else 1)


if __name__ == "__main__":
    main()
