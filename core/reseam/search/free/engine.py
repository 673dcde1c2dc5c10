"""What the engines for staggered and for torn pieces share."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from reseam.evidence.confidence import Terms, confidence_model
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.model.arrangement import Arrangement, Page
from reseam.model.constraints import Constraints
from reseam.model.faces import other_face, scrap_of
from reseam.model.groups import PosedPiece
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.scans.ink import is_blank
from reseam.search.candidates.gaps import fillers_in_poses
from reseam.search.candidates.ranking import Box
from reseam.search.free.assembly import Assembly
from reseam.search.free.candidate_joins import Candidates, measured
from reseam.search.free.disputes import disputes
from reseam.search.free.geometry import PoseGeometry
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.known_contacts import KnownContacts
from reseam.search.free.obeying import break_unlawful_groups, check_units
from reseam.search.free.pages import FreePlacer, Rating
from reseam.search.free.rule_arrays import Rules, rules_of
from reseam.search.free.states import arrays_of, upright_state
from reseam.search.geometry import SnapTarget
from reseam.search.kind_engine import KindEngine
from reseam.search.page_order import in_order_of
from reseam.search.parameters import Parameters
from reseam.search.solver import Solver

RATED_AT_ONCE = 800  # pieces; in a larger pile an edit shows before its joins are rated


class FreeEngine(KindEngine):
    """Works on a state as an `Assembly`, in which it holds the pieces to the rules and rates their joins."""

    evidence: OutlineEvidence

    def __init__(
        self, pile: Pile, evidence: OutlineEvidence, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        super().__init__(pile, evidence, solvers, params)
        self.geometry = PoseGeometry(self)
        self._rating: Rating | None = None  # of the state that was last arranged in full

    @cached_property
    def candidate_joins(self) -> Candidates:
        evidence = self.evidence
        return measured(evidence.shapes, evidence.candidates.astype(np.int64), evidence.poses.astype(complex))

    @cached_property
    def _placer(self) -> FreePlacer:
        return FreePlacer(self.pile, self.evidence.shapes)

    @cached_property
    def _known_contacts(self) -> KnownContacts:
        return KnownContacts(self.evidence.shapes)

    @cached_property
    def _empty_assembly(self) -> Assembly:
        count = len(self.pile.pieces)
        nowhere = GroupPoses(np.full(count, AWAY), np.ones(count, complex), np.zeros(count, complex))
        return Assembly(self.evidence.shapes, self.rules(Constraints()), self.candidate_joins, nowhere)

    @cached_property
    def blank(self) -> np.ndarray:
        """By face, whether its piece has no marks on either."""
        blank = np.array([is_blank(piece, self.pile.dpi) for piece in self.pile.pieces])
        if self.pile.duplex:
            blank &= blank[other_face(np.arange(len(blank)))]
        return blank

    @property
    def unfamiliar(self) -> list[str]:
        return confidence_model(self.evidence.NAME).unfamiliar(self.evidence.traits)

    def obeying(self, state: State, constraints: Constraints) -> State:
        assembly = self.assembly(State(state.pages, constraints))
        check_units(assembly, constraints)
        break_unlawful_groups(assembly)
        lawful = self.state_of(assembly.group_poses, constraints)
        return in_order_of(self._with_missing_faces(state), lawful, self.pile)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        shown, rating = self._arranged(state)
        self._rating = rating
        if not (both_faces and self.pile.duplex):
            return shown
        overleaf, _ = self._arranged(state.turned_over(range(len(self.pile.pieces))))
        faces = chain.from_iterable(zip(shown.pages, overleaf.pages, strict=True))
        return replace(shown, pages=tuple(filter(self._was_scanned, faces)))

    def arrange_quickly(self, state: State) -> Arrangement:
        """Every confidence depends on the whole pile, so in a large one the joins keep those that they last had."""
        rating = self._rating
        if len(self.pile.pieces) <= RATED_AT_ONCE or not rating:
            return self.arrange(state)
        shown = self._placer.arranged(self.assembly(state), state.pages, state.constraints, rating)
        return replace(shown, provisional=True)

    def contacts(self, state: State, pieces: Pieces) -> dict[tuple[int, ...], float]:
        known = self.confidences(self.assembly(state), state.constraints)
        return {(a, b): confidence for (a, b), confidence in known.items() if a in pieces and b in pieces}

    def fillers(self, state: State, page: Page, gap: Box, loose: Sequence[int]) -> Iterator[SnapTarget]:
        return fillers_in_poses(self, state, page, gap, loose)

    def confidences(self, assembly: Assembly, constraints: Constraints) -> dict[tuple[int, ...], float]:
        """The engine's own, by the two pieces of each contact. Only confirmed locks count as evidence."""
        confirmed = [pair for pair, lock in constraints.locks.items() if lock.seam in constraints.confirmed]
        log_odds = self._join_log_odds(assembly, confirmed)
        evidence = self.evidence
        values = confidence_model(evidence.NAME).confidences(log_odds, evidence.traits)
        pairs = zip(assembly.contacts["a"].tolist(), assembly.contacts["b"].tolist(), strict=True)
        return dict(zip(pairs, values.tolist(), strict=True))

    @abstractmethod
    def join_terms(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> Terms:
        """By contact, what the confidence weighs. The `firm` pairs of pieces are taken as certain."""

    def _join_log_odds(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> np.ndarray:
        return confidence_model(self.evidence.NAME).log_odds(self.join_terms(assembly, firm))

    def warm_up(self, state: State) -> None:
        self.arrange(state)

    def assembly(self, state: State) -> Assembly:
        """The state with its contacts measured, and with all candidates."""
        rules = self.rules(state.constraints)
        group_poses = self.group_poses(state)
        return self._empty_assembly.with_poses(rules, group_poses, self._known_contacts.of(rules, group_poses))

    def group_poses(self, state: State) -> GroupPoses:
        return arrays_of(state, self.pile)

    def state_of(self, group_poses: GroupPoses, constraints: Constraints) -> State:
        return upright_state(group_poses, constraints, self.pile, self.evidence)

    def rules(self, constraints: Constraints) -> Rules:
        return rules_of(constraints, self.evidence, len(self.pile.pieces))

    def _arranged(self, state: State) -> tuple[Arrangement, Rating]:
        """The faces that are up."""
        constraints = state.constraints
        assembly = self.assembly(state)
        unfinished = assembly  # finishing a page is no evidence for its joins
        if constraints.finished:
            unfinished = self.assembly(replace(state, constraints=constraints.unfinished))
        confidences = self.confidences(unfinished, constraints)
        rating = Rating(confidences, disputes(assembly, constraints.locks))
        return self._placer.arranged(assembly, state.pages, constraints, rating), rating

    def _was_scanned(self, face: Page) -> bool:
        return any(self.pile.pieces[piece].scanned for piece in face.pieces)

    def _with_missing_faces(self, state: State) -> State:
        """With duplex, each piece that the state lacks gets a page, on which its more printed face is up."""
        if not self.pile.duplex:
            return state
        present = {scrap_of(piece) for page in state.pages for piece, _ in page}
        missing = (face for face in self.evidence.more_printed_faces if scrap_of(face) not in present)
        pages = ((PosedPiece(face),) for face in missing)
        return replace(state, pages=(*state.pages, *pages))
