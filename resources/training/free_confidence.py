"""Fits the confidence of freely placed joins on piles of held-out pages, as the engine solves them."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.special import expit

from reseam.evidence.outlines.evidence import OutlineFeatures
from reseam.evidence.outlines.traits import MEANINGS, pile_traits
from reseam.model.arrangement import Page
from reseam.model.constraints import Constraints
from reseam.model.model_files import SHIPPED
from reseam.model.piece import MM_PER_INCH, STAGGERED, Pile
from reseam.search.free.assembly import Assembly
from reseam.search.free.confidence import FILE, FreeCalibration, calibration_name, join_terms
from reseam.search.free.engine import FreeEngine
from reseam.search.free.group_poses import GroupPoses
from reseam.search.free.pages import FreePlacer, Rating
from reseam.search.lattice.pruning import prune
from reseam.search.methods import score_pile
from reseam.search.solvers.lattice_auto import LatticeAuto
from reseam.search.solvers.pose_vns import PoseVns
from training.free_piles import KnownPile
from training.logistic import logistic_weights

BINS = (0, 0.5, 0.8, 0.9, 0.99, 1.1)  # of the confidences, in what is printed


@dataclass(frozen=True)
class FreeConfidenceFitParams:
    """What counts as a true join, and how the fit is checked."""

    staggered_slack_mm: float = 2.3  # by which a true join's piece may be out of place
    torn_slack_mm: float = 3.5
    slack_degrees: float = 6.0  # and by which it may be turned
    widest_shred_mm: float = 12  # a shredder's pile with wider pieces is one whose backing was taken for paper
    folds: int = 5  # of the cross-validation
    usual: tuple[float, float] = (2, 98)  # percentiles of a trait; beyond lie piles whose pieces were badly found


PARAMS = FreeConfidenceFitParams()


@dataclass(frozen=True, eq=False)
class SolvedPile:
    kind: str
    features: OutlineFeatures
    group_poses: GroupPoses
    blank: np.ndarray  # by piece
    true: dict[tuple[int, int], bool]  # by the two pieces of each join


def solved(known: KnownPile) -> SolvedPile:
    """Searches the pile as `reseam solve` does, but keeps the unlikely joins too. Judges each by the answer."""
    engine = FreeEngine(known.pile, score_pile(known.pile), (LatticeAuto(pruned=False), PoseVns()))
    state = engine.best_found(engine.unsorted())
    # Without confidences, since their weights are yet to be fitted.
    placer = FreePlacer(known.pile, engine.features.shapes)
    pages = placer.arranged(engine.assembly(state), state.pages, Constraints(), Rating({}, {})).pages
    true = {(join.a, join.b): _is_true(known, page, join.a, join.b) for page in pages for join in page.joins}
    return SolvedPile(known.kind, engine.features, engine.group_poses(state), engine.blank, true)


def labelled_joins(pile: SolvedPile, weights: np.ndarray | None = None) -> np.ndarray:
    """A row for each join found: its terms, and last whether it is true.

    With the `weights` of a first fit, only of the groups that its likely joins hold together, as they are shown.
    """
    # The engine needs no more of the pieces than their number.
    engine = FreeEngine(Pile((None,) * len(pile.group_poses.group), 300, False, {}), pile.features)  # type: ignore[arg-type]
    assembly = Assembly(pile.features.shapes, engine.rules(Constraints()), engine.candidates, pile.group_poses.copy())
    traits = pile_traits(pile.features)
    if weights is not None:
        prune(assembly, lambda own: expit(join_terms(own, (), traits) @ weights), pile.blank)
    true = [pile.true[int(met["a"]), int(met["b"])] for met in assembly.contacts]
    return np.column_stack([join_terms(assembly, (), traits), true])


def fit_free_confidence(piles: Mapping[str, Sequence[SolvedPile]], model: Path) -> None:
    """Takes the solved piles by cut. Prints how the fit does on piles that it was not fitted on, and writes it."""
    fitted = json.loads((SHIPPED / FILE).read_text())  # for the weights that only older cases need
    by_name = defaultdict(list)
    for cut, given in piles.items():
        for pile in given:
            if cut != STAGGERED or pile_traits(pile.features)["width"] < PARAMS.widest_shred_mm:
                by_name[calibration_name(cut, pile.features)].append(pile)
    for calibration, some in by_name.items():
        rows, traits = list(map(labelled_joins, some)), [pile_traits(pile.features) for pile in some]
        if some[0].features.compact:  # the confidence must hold both before unlikely joins are parted and after
            first = logistic_weights(np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1])
            rows = [np.vstack([own, labelled_joins(pile, first)]) for own, pile in zip(rows, some, strict=True)]
        every, fold = np.vstack(rows), np.repeat(np.arange(len(rows)) % PARAMS.folds, list(map(len, rows)))
        terms, true, stated = every[:, :-1], every[:, -1], np.zeros(len(every))
        for held in (fold == number for number in range(PARAMS.folds)):
            stated[held] = expit(terms[held] @ logistic_weights(terms[~held], true[~held]))
        print(f"{calibration}: {len(some)} piles, {len(true)} joins, {true.mean():.1%} true")
        for low, high in pairwise(BINS):
            if (inside := (stated >= low) & (stated < high)).any():
                print(f"  from {low}: {inside.sum()} at {stated[inside].mean():.1%}, true {true[inside].mean():.1%}")
        ranges = {name: np.percentile([t[name] for t in traits], PARAMS.usual).round(4).tolist() for name in MEANINGS}
        weights = logistic_weights(terms, true).round(4).tolist()
        fitted[calibration] = asdict(FreeCalibration(weights, ranges))
    (model / FILE).write_text(json.dumps(fitted) + "\n")


def _is_true(known: KnownPile, page: Page, a: int, b: int) -> bool:
    """Whether the two pieces lie on the page, relative to each other, as they did on the true one."""
    motions = []  # from the assembled page to the true one, as each of the two pieces has it
    for pose in (pose for pose in page.placements if pose.piece in (a, b)):
        piece, origin = known.pile.pieces[pose.piece], known.origins[pose.piece]
        if origin is None:
            return False
        turn = origin.turn / np.exp(1j * np.radians(piece.angle + pose.angle))
        at = complex(*pose.to_page(piece, *piece.anchor))
        motions.append((origin.page, turn, origin.turn * complex(*piece.at) + origin.shift - turn * at))
    (first, p, s), (second, q, t) = motions
    miss = abs(p * at + s - q * at - t) * MM_PER_INCH / known.pile.dpi
    slack_mm = PARAMS.staggered_slack_mm if known.pile.cut == STAGGERED else PARAMS.torn_slack_mm
    return bool(first == second and miss < slack_mm and abs(np.angle(p / q, deg=True)) < PARAMS.slack_degrees)
