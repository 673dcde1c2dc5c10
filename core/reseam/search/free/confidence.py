"""How probable a freely placed join is: a logistic regression on how it is held, fitted for each kind of cut."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit

from reseam.evidence.contact import Shapes
from reseam.evidence.outlines.evidence import OutlineFeatures
from reseam.evidence.outlines.traits import MEANINGS
from reseam.evidence.strips.confidence import MOST
from reseam.evidence.tears.bends import distinctive_part
from reseam.model.cells import Side
from reseam.model.model_files import model_folder, read_model
from reseam.search.free.assembly import Assembly
from reseam.search.free.clustering import Cuts
from reseam.search.free.doubts import rivals_of
from reseam.search.free.graphs import bridges
from reseam.search.free.wraparound import wraparound_log_odds

FILE = "free_confidence.json"


@dataclass(frozen=True)
class ConfidenceParams:
    """What is set, and not fitted, in a join's confidence."""

    knee: float = 3.0  # log-odds; seams are not independent witnesses, so a margin counts for less beyond this
    win_scale: float = 4.0  # log-odds by which a seam clearly beats its rivals
    win_prior: float = 5.0  # the weight of no win in a mean of wins; a seam weighs the root of its points
    enclosed_prior: float = 2.0  # half-enclosed pieces that are counted into the pile's mean
    trait_slack: float = 0.25  # share of a trait's range, on a log scale, by which a familiar pile may lie outside it
    unfamiliar_factor: float = 0.95  # on every confidence of an unfamiliar pile, so that none is sure
    most_straight: float = 0.95  # for a straight cut; on real paper two page borders may fit as well as a true seam


PARAMS = ConfidenceParams()


@dataclass(frozen=True)
class FreeCalibration:
    """The fitted regression for one kind of cut."""

    weights: Sequence[float]  # for `join_terms`
    ranges: Mapping[str, Sequence[float]]  # by trait, the least and the most of the fitted piles, less outliers

    def unfamiliar(self, traits: Mapping[str, float]) -> list[str]:
        """The ways in which a pile with these traits is unlike all of those, a clause each."""
        outside = []
        for name, (least, most) in self.ranges.items():
            slack = (most / least) ** PARAMS.trait_slack
            if not least / slack <= traits[name] <= most * slack:
                outside.append(MEANINGS[name][traits[name] > most])
        return list(filter(None, outside))

    def confidences(
        self, assembly: Assembly, firm: Collection[tuple[int, ...]], traits: Mapping[str, float]
    ) -> np.ndarray:
        """By contact. The `firm` pairs of pieces are taken as certain."""
        log_odds = join_terms(assembly, firm, traits) @ self.weights
        if not assembly.shapes.fray:  # it is too rare in the fitted piles to get a weight
            log_odds = np.minimum(log_odds, wraparound_log_odds(assembly, firm))
        fitted = np.minimum(expit(log_odds), PARAMS.most_straight if assembly.shapes.straight_cuts else MOST)
        return fitted * PARAMS.unfamiliar_factor if self.unfamiliar(traits) else fitted


def calibration_name(cut: str, features: OutlineFeatures) -> str:
    """The cut's own weights serve what earlier releases stored, with neither compact codes nor colours."""
    if features.compact or features.straight_cuts:
        return f"{cut}, {'compact' if features.compact else 'straight'}"
    return cut + ", with colours" * bool(len(features.colours))


@cache
def calibration_for(name: str) -> FreeCalibration:
    """Reads that of one kind of cut from the models in use."""
    return FreeCalibration(**json.loads(read_model(model_folder() / FILE))[name])


def join_terms(assembly: Assembly, firm: Collection[tuple[int, ...]], traits: Mapping[str, float]) -> np.ndarray:
    """A row for each contact, of what the calibration weighs."""
    met, (group, turn, place) = assembly.contacts, assembly.group_poses
    pairs = np.column_stack([met["a"], met["b"]])
    evidence, rivals = assembly.evidence, rivals_of(assembly)
    against = np.logaddexp(rivals, assembly.rules.merge_penalty)
    # The cuts that are tried may miss the one through a bridge: a seam that is on no loop, and so holds alone.
    alone = bridges(len(group), np.vstack([pairs, np.array(list(firm), int).reshape(-1, 2)]))[: len(met)]

    def weakest_cuts(own: np.ndarray) -> np.ndarray:
        """By contact, the least margin of a cut that would part its two pieces, if contacts have this evidence."""
        least = Cuts(assembly, own, rivals, firm).by_contact
        return np.where(alone, np.minimum(least, own - against), least)

    margins = [evidence - against, weakest_cuts(evidence)]
    if assembly.shapes.fray:
        distinctive = [
            distinctive_part(assembly.shapes, a, b, turn[b] / turn[a], (place[b] - place[a]) / turn[a], own)
            for (a, b), own in zip(pairs.tolist(), evidence.tolist(), strict=True)
        ]
        margins.append(weakest_cuts(np.array(distinctive)))
    sizes = np.bincount(group + 1)[group[met["a"]] + 1]
    constants = np.tile([np.log(traits["waviness"]), 1], (len(met), 1))
    terms = [*np.arcsinh(np.array(margins) / PARAMS.knee), alone, np.log(sizes), constants]
    if not len(assembly.shapes.pairs):
        terms += _company(met, evidence, rivals, len(group))
        terms += _surroundings(met, evidence)
        terms += _completeness(assembly.shapes, met, evidence)
    return np.column_stack(terms)


def _company(met: np.ndarray, evidence: np.ndarray, rivals: np.ndarray, pieces: int) -> list[np.ndarray]:
    """By contact: how far the seams beat their rivals at its worse piece, around it, and in the whole pile.

    A search on the lattice closes loops among any pieces that look alike, but their seams are rarely each other's best.
    """
    wins, ends = np.tanh((evidence - rivals) / PARAMS.win_scale), np.concatenate([met["a"], met["b"]])
    weights = np.tile(np.sqrt(met["length"] + 1.0), 2)
    counts = np.bincount(ends, weights, pieces) + PARAMS.win_prior
    own = np.bincount(ends, weights * np.tile(wins, 2), pieces) / counts
    around = np.bincount(ends, weights * own[np.concatenate([met["b"], met["a"]])], pieces) / counts
    overall = weights @ np.tile(wins, 2) / (weights.sum() + PARAMS.win_prior)
    first, second = met["a"], met["b"]
    return [np.minimum(own[first], own[second]), np.minimum(around[first], around[second]), np.full(len(met), overall)]


def _surroundings(met: np.ndarray, evidence: np.ndarray) -> list[np.ndarray]:
    """By contact: the seams of its less enclosed piece, and the usual evidence of the pile's.

    Where all seams gain much, each says less.
    """
    seams = np.bincount(np.concatenate([met["a"], met["b"]]))
    usual = np.arcsinh(evidence / PARAMS.knee).sum() / max(len(met), 1)
    return [np.minimum(seams[met["a"]], seams[met["b"]]), np.full(len(met), usual)]


def _completeness(shapes: Shapes, met: np.ndarray, evidence: np.ndarray) -> list[np.ndarray]:
    """By contact: the share of outlines that has a neighbour, in the pile and nearby, and how the ends nearby agree.

    With much of a page missing, look-alike blocks take the free places, in groups that are full of holes. The search
    chooses by the sides, so the ends are a witness of their own.
    """
    pieces, first, second = len(shapes.half), met["a"], met["b"]

    def summed(of_first: np.ndarray, of_second: np.ndarray) -> np.ndarray:
        return np.bincount(first, of_first, pieces) + np.bincount(second, of_second, pieces)

    def nearby(own: np.ndarray) -> np.ndarray:
        return (own + summed(own[second], own[first])) / (1 + summed(*np.ones((2, len(met)))))

    enclosed = summed(met["length"], met["length"]) / np.diff(shapes.start)
    overall = (enclosed.sum() + PARAMS.enclosed_prior / 2) / (np.count_nonzero(enclosed) + PARAMS.enclosed_prior)
    ends = (shapes.sides[shapes.start[first] + met["middle"][:, 0]] >= Side.TOP) * np.tanh(evidence / PARAMS.knee)
    around = nearby(enclosed), nearby(nearby(summed(ends, ends)))
    return [np.full(len(met), overall), *(np.minimum(own[first], own[second]) for own in around)]
