"""The terms of the confidence of a freely placed join. A change means fitting the weights again."""

from collections.abc import Collection

import numpy as np

from reseam.evidence.confidence import Terms
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.edges import Side
from reseam.search.free.assembly import Assembly
from reseam.search.free.clustering import Cuts
from reseam.search.free.doubts import rivals_of
from reseam.search.free.graphs import bridges, components
from reseam.search.free.run_shares import held_in_runs, run_shares

KNEE = 3.0  # log-odds; seams are not independent witnesses, so a margin counts for less beyond this
WIN_SCALE = 4.0  # log-odds by which a seam clearly beats its rivals
WIN_PRIOR = 5.0  # the weight of no win in a mean of wins; a seam weighs the root of its points
CHAIN_SHARES = np.linspace(0.15, 0.95, 9)  # of the runs, that every link of a chain is asked to have


class JoinTerms:
    """For each contact of an assembly. The `firm` pairs of pieces are taken as certain."""

    def __init__(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> None:
        self._assembly = assembly
        self._firm = firm
        self._evidence = assembly.evidence
        self._rivals = rivals_of(assembly)
        self._against = np.logaddexp(self._rivals, assembly.rules.merge_penalty)
        self._pieces = assembly.piece_count
        self._first, self._second = assembly.contacts["a"], assembly.contacts["b"]
        contacts = np.column_stack([self._first, self._second])
        links = np.vstack([contacts, np.array(list(firm), int).reshape(-1, 2)])
        self._alone = bridges(self._pieces, links)[: len(contacts)]

    def of_any_cut(self) -> Terms:
        return {
            "weakest_cut": self.weakest_cut(self._evidence),
            "alone": self._alone,  # whether the seam lies on no loop
            "constant": self._for_all(1),
        }

    def of_tears(self, waviness: float) -> Terms:
        group_poses = self._assembly.group_poses
        return {
            "margin": _damped(self._evidence - self._against),
            "group_size": np.log(group_poses.sizes_of(group_poses.group[self._first])),
            "waviness": self._for_all(np.log(waviness)),
        }

    def weakest_cut(self, evidence: np.ndarray) -> np.ndarray:
        """The least margin of a cut that would part the two pieces, if the contacts have this evidence."""
        least = Cuts(self._assembly, evidence, self._rivals, self._firm).by_contact
        # The cuts that are tried may miss the one through a seam that holds alone.
        return _damped(np.where(self._alone, np.minimum(least, evidence - self._against), least))

    def of_shreds(self, evidence: ShredEvidence, blank: np.ndarray) -> Terms:
        """None says how complete the state is, or parting the unlikely joins would lower the confidence of the rest."""
        return {
            **self._wins(),
            **self._agreement(evidence),
            "ends_nearby": self._ends_nearby(),
            "blank": blank[self._first] | blank[self._second],
        }

    def _agreement(self, evidence: ShredEvidence) -> Terms:
        """How often independent runs made the join, a chain between its two pieces, and the joins around those."""
        shares = np.where(self._assembly.between(self._firm), 1, run_shares(self._assembly, evidence))
        contacts = np.column_stack([self._first, self._second])
        chained = np.zeros(len(shares))
        for least in CHAIN_SHARES:
            parts = components(self._pieces, contacts[shares >= least])
            chained += (parts[self._first] == parts[self._second]) / len(CHAIN_SHARES)
        held = held_in_runs(evidence)
        return {
            "agreed": shares,
            "agreed_chain": chained**2,
            "held_nearby": self._of_worse_piece(self._mean_nearby(held)),
            "held_in_pile": self._for_all(held.mean()),
            "agreed_in_pile": self._for_all(evidence.agreement),
        }

    def _wins(self) -> Terms:
        """How far the seams beat their rivals.

        The search closes loops among any pieces that look alike, but their seams are rarely each other's best.
        """
        wins = np.tanh((self._evidence - self._rivals) / WIN_SCALE)
        weights = np.sqrt(self._assembly.contacts["length"] + 1.0)
        totals = self._by_piece(weights, weights) + WIN_PRIOR
        own = self._by_piece(weights * wins, weights * wins) / totals
        nearby = self._by_piece(weights * own[self._second], weights * own[self._first]) / totals
        return {
            "wins_at_piece": self._of_worse_piece(own),
            "wins_nearby": self._of_worse_piece(nearby),
        }

    def _ends_nearby(self) -> np.ndarray:
        """How well the ends agree. The search chooses by the sides, so they are a witness of their own."""
        shapes = self._assembly.shapes
        at_an_end = shapes.sides[shapes.start[self._first] + self._assembly.contacts["middle"][:, 0]] >= Side.TOP
        ends = at_an_end * np.tanh(self._evidence / KNEE)
        return self._of_worse_piece(self._mean_nearby(self._mean_nearby(self._by_piece(ends, ends))))

    def _by_piece(self, for_first: np.ndarray, for_second: np.ndarray) -> np.ndarray:
        """The sums of what each contact gives to its first piece and to its second."""
        return np.bincount(self._first, for_first, self._pieces) + np.bincount(self._second, for_second, self._pieces)

    def _mean_nearby(self, by_piece: np.ndarray) -> np.ndarray:
        """Over each piece and its neighbours."""
        neighbours = self._by_piece(self._for_all(1), self._for_all(1))
        return (by_piece + self._by_piece(by_piece[self._second], by_piece[self._first])) / (1 + neighbours)

    def _of_worse_piece(self, by_piece: np.ndarray) -> np.ndarray:
        return np.minimum(by_piece[self._first], by_piece[self._second])

    def _for_all(self, value: float) -> np.ndarray:
        return np.full(len(self._evidence), float(value))


def _damped(log_odds: np.ndarray) -> np.ndarray:
    return np.arcsinh(log_odds / KNEE)
