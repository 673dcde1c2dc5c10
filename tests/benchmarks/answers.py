"""The answer of a case: where each piece came from. A case is a folder with the scans in input/, and truth.json.

truth.json has two lists. An entry of "pieces" has these keys:

    source    the name of the file that shows the piece
    outline   a polygon around it in that file; left out if the file shows nothing else
    blank     true if it has no ink
    page      which page it is from; left out if that need not be told
    turned    for strips and grids: true if the file shows it upside down
    pose      for other pieces: `at`, `x`, `y` and `angle` as in layout.json, and the `slack` in pixels

An entry of "joins" is [a, b, side] with two indices of pieces. b is "right" of a, "below" it, or "touches" it.
"""

import cmath
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import cv2
import numpy as np

RIGHT, BELOW, TOUCHES = "right", "below", "touches"


@dataclass(frozen=True)
class Motion:
    """Takes the point p of a scan to `turn * p + shift` on a page."""

    turn: complex
    shift: complex

    @staticmethod
    def of(pose: dict) -> "Motion":
        """From a pose of truth.json, or a piece of layout.json."""
        turn = cmath.rect(1, math.radians(pose["angle"]))
        return Motion(turn, complex(pose["x"], pose["y"]) - turn * complex(*pose["at"]))

    def to_page(self, point: complex) -> complex:
        return self.turn * point + self.shift

    def to_scan(self, point: complex) -> complex:
        return (point - self.shift) / self.turn


@dataclass(frozen=True)
class TruePose:
    motion: Motion
    middle: complex  # the point of the scan at which an error is measured
    slack: float  # pixels by which a neighbour may be out of place


@dataclass(frozen=True, eq=False)
class TruePiece:
    source: str
    outline: np.ndarray | None
    blank: bool
    page: tuple[int, int]  # the case's number in the pile, and the page's in the case
    angle: float  # degrees clockwise that stand it upright
    pose: TruePose | None

    def covers(self, point: Sequence[float]) -> bool:
        if self.outline is None:
            return True
        x, y = point
        return cv2.pointPolygonTest(self.outline, (float(x), float(y)), measureDist=False) >= 0


class TrueJoin(NamedTuple):
    a: int
    b: int
    side: str


@dataclass(frozen=True)
class Answer:
    pieces: list[TruePiece]
    joins: list[TrueJoin]

    def piece_of(self, entry: dict) -> int | None:
        """The index of the piece that an entry of layout.json shows. None if it shows something else."""
        name = PurePosixPath(entry["source"]).name
        matches = (n for n, piece in enumerate(self.pieces) if piece.source == name and piece.covers(entry["at"]))
        return next(matches, None)

    def only(self, kept: Sequence[int]) -> "Answer":
        """The answer for a pile of just these pieces."""
        index = {piece: number for number, piece in enumerate(kept)}
        joins = [TrueJoin(index[a], index[b], side) for a, b, side in self.joins if a in index and b in index]
        return Answer([self.pieces[piece] for piece in kept], joins)


def read_answer(cases: Sequence[Path]) -> Answer:
    """For the pieces of all these cases in one pile."""
    answer = Answer([], [])
    for number, case in enumerate(cases):
        truth = json.loads((case / "truth.json").read_text(encoding="utf-8"))
        first = len(answer.pieces)
        answer.pieces.extend(_true_piece(entry, number) for entry in truth["pieces"])
        answer.joins.extend(TrueJoin(first + a, first + b, side) for a, b, side in truth["joins"])
    return answer


def write_answer(case: Path, pieces: Sequence[dict], joins: Sequence[TrueJoin]) -> None:
    (case / "truth.json").write_text(json.dumps({"pieces": pieces, "joins": joins}), encoding="utf-8")


def _true_piece(entry: dict, case: int) -> TruePiece:
    pose, angle = None, 0.0
    if given := entry.get("pose"):
        pose = TruePose(Motion.of(given), complex(*given["at"]), given["slack"])
        angle = given["angle"]
    elif entry.get("turned"):
        angle = 180.0
    outline = np.array(entry["outline"], np.float32) if "outline" in entry else None
    return TruePiece(entry["source"], outline, entry.get("blank", False), (case, entry.get("page", 0)), angle, pose)
