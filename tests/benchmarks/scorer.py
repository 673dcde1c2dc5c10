"""Scores an export against the answer: python -m tests.benchmarks.scorer LAYOUT_JSON CASE...

It reads nothing but layout.json and truth.json, so it does not rest on the code that it measures.
"""

import argparse
import cmath
import json
import math
from dataclasses import astuple, dataclass
from itertools import combinations
from pathlib import Path

from tests.benchmarks.answers import BELOW, RIGHT, TOUCHES, Answer, Motion, TrueJoin, read_answer

SURE, LIKELY = 0.99, 0.8  # the least confidence of each
MOST_TWIST_DEGREES = 6  # by which two free neighbours may be turned against each other
CELL_STEP = {RIGHT: 1, BELOW: 1j}  # as column + 1j * row

Pair = tuple[int, int]  # of pieces of the answer, the lower index first


@dataclass(frozen=True)
class Score:
    """Counts, which add up over piles. Blank pieces and their joins count only in the first three."""

    pieces: int = 0
    lost: int = 0  # pieces that the layout lacks
    extra: int = 0  # entries that show no piece, or one that another entry shows
    placed: int = 0  # pieces on a page
    upright: int = 0  # those within a quarter turn of their true way up
    true_joins: int = 0
    found: int = 0  # those whose two pieces lie as they did in the paper
    made: int = 0  # joins of the layout
    wrong: int = 0  # those whose two pieces do not lie as they did
    sure: int = 0
    sure_true: int = 0
    likely: int = 0  # but not sure
    likely_true: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(*(own + others for own, others in zip(astuple(self), astuple(other), strict=True)))

    @property
    def found_share(self) -> float:
        return self.found / max(self.true_joins, 1)

    @property
    def wrong_share(self) -> float:
        return self.wrong / max(self.made, 1)

    @property
    def upright_share(self) -> float:
        return self.upright / max(self.placed, 1)

    def __str__(self) -> str:
        return (
            f"{self.found} of {self.true_joins} joins found, {self.wrong} of {self.made} wrong, "
            f"{self.sure_true} of {self.sure} sure and {self.likely_true} of {self.likely} likely ones true; "
            f"{self.upright} of {self.placed} pieces upright, {self.lost} lost, {self.extra} extra"
        )


@dataclass(frozen=True)
class Place:
    """Where the layout has a piece."""

    page: int
    motion: Motion
    upright: bool
    cell: complex | None  # column + 1j * row, for strips and grids


def score(layout: dict, answer: Answer) -> Score:
    listed = [answer.piece_of(entry) for entry in layout["aside"]]
    places: dict[int, Place] = {}
    confidences: dict[Pair, float] = {}
    for number, page in enumerate(layout["pages"]):
        pieces = [answer.piece_of(entry) for entry in page["pieces"]]
        listed += pieces
        inked = {
            index: piece for index, piece in enumerate(pieces) if piece is not None and not answer.pieces[piece].blank
        }
        for index, piece in inked.items():
            places[piece] = _place(page["pieces"][index], number, answer.pieces[piece].angle)
        for (a, b), confidence in _joins_of(page).items():
            if a in inked and b in inked and inked[a] != inked[b]:
                confidences[_pair(inked[a], inked[b])] = confidence

    wanted = [join for join in answer.joins if not (answer.pieces[join.a].blank or answer.pieces[join.b].blank)]
    found = {_pair(join.a, join.b) for join in wanted if _holds(join, places, answer)}
    # The answer lists no join for two free pieces that barely touch, but a layout that has them in place is not wrong.
    true = {pair for pair in confidences if pair in found or _holds(TrueJoin(*pair, TOUCHES), places, answer)}
    sure = {pair for pair, confidence in confidences.items() if confidence >= SURE}
    likely = {pair for pair, confidence in confidences.items() if LIKELY <= confidence < SURE}
    known = set(listed) - {None}
    return Score(
        pieces=len(answer.pieces),
        lost=len(answer.pieces) - len(known),
        extra=len(listed) - len(known),
        placed=len(places),
        upright=sum(place.upright for place in places.values()),
        true_joins=len(wanted),
        found=len(found),
        made=len(confidences),
        wrong=len(confidences) - len(true),
        sure=len(sure),
        sure_true=len(sure & true),
        likely=len(likely),
        likely_true=len(likely & true),
    )


def _pair(a: int, b: int) -> Pair:
    return min(a, b), max(a, b)


def _cell(entry: dict) -> complex | None:
    return complex(entry["col"], entry["row"]) if "col" in entry else None


def _place(entry: dict, page: int, true_angle: float) -> Place:
    upright = math.cos(math.radians(entry["angle"] - true_angle)) >= 0
    return Place(page, Motion.of(entry), upright, _cell(entry))


def _joins_of(page: dict) -> dict[Pair, float]:
    """The confidence by pair of the page's entries. Adjacent cells are a join too, whether or not it is listed."""
    cells = [(index, _cell(entry)) for index, entry in enumerate(page["pieces"]) if "col" in entry]
    joins = {(a, b): 0.0 for (a, first), (b, second) in combinations(cells, 2) if abs(second - first) == 1}
    for join in page["joins"]:
        joins[_pair(join["a"], join["b"])] = join["confidence"]
    return joins


def _holds(join: TrueJoin, places: dict[int, Place], answer: Answer) -> bool:
    """Whether the two pieces lie on one page as they did in the paper. The page as a whole may be turned."""
    first, second = places.get(join.a), places.get(join.b)
    if first is None or second is None or first.page != second.page:
        return False
    if join.side == TOUCHES:
        return _poses_agree(first.motion, second.motion, join, answer)
    if first.cell is None or second.cell is None or first.upright != second.upright:
        return False
    step = CELL_STEP[join.side] if first.upright else -CELL_STEP[join.side]
    return second.cell - first.cell == step


def _poses_agree(first: Motion, second: Motion, join: TrueJoin, answer: Answer) -> bool:
    """Whether b lies where it truly does, as seen from a's scan."""
    a, b = answer.pieces[join.a], answer.pieces[join.b]
    if a.pose is None or b.pose is None or a.page != b.page:
        return False
    laid = first.to_scan(second.to_page(b.pose.middle))
    true = a.pose.motion.to_scan(b.pose.motion.to_page(b.pose.middle))
    laid_turn = second.turn / first.turn
    true_turn = b.pose.motion.turn / a.pose.motion.turn
    twist = math.degrees(cmath.phase(laid_turn / true_turn))
    return abs(laid - true) <= a.pose.slack and abs(twist) <= MOST_TWIST_DEGREES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout", type=Path, metavar="LAYOUT_JSON")
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE", help="several, if they were solved as one pile")
    args = parser.parse_args()
    print(score(json.loads(args.layout.read_text(encoding="utf-8")), read_answer(args.cases)))


if __name__ == "__main__":
    main()
