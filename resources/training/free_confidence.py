"""Fits the confidence of freely placed joins on piles of held-out pages, as the engine solves them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import cast

import numpy as np
from scipy.special import expit

from reseam.evidence.confidence import TRAIT_MEANINGS, ConfidenceModel
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.sources import Job
from reseam.evidence.tears.evidence import TearEvidence
from reseam.model.arrangement import Page
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.piece import MM_PER_INCH, TORN, Pile
from reseam.search.engines import engine_with
from reseam.search.free.assembly import Assembly
from reseam.search.free.engine import FreeEngine
from reseam.search.free.group_poses import GroupPoses
from reseam.search.free.pages import FreePlacer, Rating
from reseam.search.lattice.pruning import prune
from reseam.search.methods import METHODS
from reseam.search.solvers.lattice import LatticeAuto
from training.free_piles import KnownPile
from training.logistic import Examples, fitted_model, write_model
from training.tear_seams import true_contacts

BINS = (0, 0.5, 0.8, 0.9, 0.99, 1.1)  # of the confidences, in what is printed
SLACK_MM = 2.3  # by which a true join's piece may be out of place
SLACK_DEGREES = 6.0  # and by which it may be turned
WIDEST_SHRED_MM = 12  # a shredder's pile with wider pieces is one whose backing was taken for paper
FOLDS = 5  # of the cross-validation
USUAL_PERCENTILES = (2, 98)  # of a trait; beyond lie piles whose pieces were badly found


@dataclass(frozen=True, eq=False)
class SolvedPile:
    kind: str
    cut: str
    evidence: OutlineEvidence
    group_poses: GroupPoses
    blank: np.ndarray  # by piece
    true: dict[tuple[int, int], bool]  # by the two pieces of each join


def solved_by_hand(kind: str, evidence: TearEvidence, places: np.ndarray) -> SolvedPile:
    """Searches torn or cut pieces with their finished evidence, and judges each join by their `true_places`."""
    engine = _engine_without_pieces(TORN, evidence)
    state = engine.search(engine.unsorted(), keep_weak_joins=True)
    assembly = engine.assembly(state)
    pairs = zip(assembly.contacts["a"].tolist(), assembly.contacts["b"].tolist(), strict=True)
    true = dict(zip(pairs, true_contacts(evidence, places, assembly).tolist(), strict=True))
    return SolvedPile(kind, TORN, evidence, assembly.group_poses, np.zeros(len(evidence.up), bool), true)


def _engine_without_pieces(cut: str, evidence: OutlineEvidence) -> FreeEngine:
    """It needs no more of them than their number, unless it lays out pages."""
    no_pieces = Pile((None,) * len(evidence.up), 300, False, {}, cut=cut)  # type: ignore[arg-type]
    return cast(FreeEngine, engine_with(no_pieces, evidence))


def solved(known: KnownPile) -> SolvedPile:
    """Searches a shredder's pile as `reseam solve` does, but keeps the unlikely joins too, and judges each."""
    pile, methods = known.pile, METHODS[known.pile.cut]
    engine = cast(FreeEngine, methods.engine(pile, methods.evidence(Job(pile)), (LatticeAuto(pruned=False),)))
    state = engine.search(engine.unsorted(), keep_weak_joins=True)
    # Without confidences, since their weights are yet to be fitted.
    placer = FreePlacer(pile, engine.evidence.shapes)
    pages = placer.arranged(engine.assembly(state), state.pages, Constraints(), Rating({}, {})).pages
    true = {(join.a, join.b): _is_true(known, page, join.a, join.b) for page in pages for join in page.joins}
    return SolvedPile(known.kind, pile.cut, engine.evidence, engine.group_poses(state), engine.blank, true)


def labelled_joins(pile: SolvedPile, first_fit: ConfidenceModel | None = None) -> Examples:
    """With a `first_fit`, only of the groups that its likely joins hold together, as they are shown."""
    engine = _engine_without_pieces(pile.cut, pile.evidence)
    engine.blank = pile.blank
    rules = engine.rules(Constraints())
    assembly = Assembly(pile.evidence.shapes, rules, engine.candidate_joins, pile.group_poses.copy())
    if first_fit:
        prune(assembly, lambda own: expit(first_fit.log_odds(engine.join_terms(own, ()))), pile.blank)
    true = [pile.true[int(met["a"]), int(met["b"])] for met in assembly.contacts]
    return Examples(engine.join_terms(assembly, ()), np.array(true, bool))


def fit_free_confidence(piles: Mapping[str, Sequence[SolvedPile]], folder: Path) -> None:
    """Takes the solved piles by cut. Prints how each fit does on piles that it was not fitted on, and writes it."""
    by_type = defaultdict(list)
    for pile in chain.from_iterable(piles.values()):
        if CUTS[pile.cut].by_hand or pile.evidence.traits["width"] < WIDEST_SHRED_MM:
            by_type[pile.evidence.NAME].append(pile)
    for name, some in by_type.items():
        by_pile = [labelled_joins(pile) for pile in some]
        if CUTS[some[0].cut].on_lattice:  # the confidence must hold both before unlikely joins are parted and after
            first_fit = fitted_model(Examples.joined(by_pile))
            pruned = [labelled_joins(pile, first_fit) for pile in some]
            by_pile = [Examples.joined(both) for both in zip(by_pile, pruned, strict=True)]
        _print_cross_validation(name, by_pile)
        write_model(name, fitted_model(Examples.joined(by_pile), _trait_ranges(some)), folder)


def _trait_ranges(piles: Sequence[SolvedPile]) -> dict[str, tuple[float, float]]:
    ranges = {}
    for trait in TRAIT_MEANINGS:
        if trait == "pieces" and CUTS[piles[0].cut].on_lattice:
            continue  # the independent runs tell what the size of such a pile does to its joins
        least, most = (
            np.percentile([pile.evidence.traits[trait] for pile in piles], USUAL_PERCENTILES).round(4).tolist()
        )
        ranges[trait] = least, most
    return ranges


def _print_cross_validation(name: str, by_pile: Sequence[Examples]) -> None:
    stated_by_fold, true_by_fold = [], []
    for fold in range(min(FOLDS, len(by_pile))):
        others = [own for number, own in enumerate(by_pile) if number % FOLDS != fold]
        held_out = Examples.joined(by_pile[fold::FOLDS])
        if others:
            stated_by_fold.append(expit(fitted_model(Examples.joined(others)).log_odds(held_out.terms)))
            true_by_fold.append(held_out.true)
    if not true_by_fold:
        print(f"{name}: one pile, so none was held out")
        return
    stated, true = np.concatenate(stated_by_fold), np.concatenate(true_by_fold)
    print(f"{name}: {len(by_pile)} piles, {len(true)} joins, {true.mean():.1%} true")
    for low, high in pairwise(BINS):
        if (inside := (stated >= low) & (stated < high)).any():
            print(f"  from {low}: {inside.sum()} at {stated[inside].mean():.1%}, true {true[inside].mean():.1%}")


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
    return bool(first == second and miss < SLACK_MM and abs(np.angle(p / q, deg=True)) < SLACK_DEGREES)
