"""What the engines for staggered and for torn pieces share."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from reseam.evidence.confidence import Terms, confidence_model
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.shapes import SLOTS
from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.arrangement import Arrangement, Page
from reseam.model.constraints import ORIENTATION_TOLERANCE_DEGREES, Constraints, same_place
from reseam.model.errors import Contradiction
from reseam.model.groups import PosedPiece
from reseam.model.piece import Pile, label
from reseam.model.pose import Pose, poses_of, turns_and_places
from reseam.model.rules import Border, Forbid
from reseam.model.state import Pieces, State
from reseam.scans.ink import is_blank
from reseam.search.candidates.gaps import fillers_in_poses
from reseam.search.candidates.ranking import Box
from reseam.search.free.assembly import Assembly
from reseam.search.free.disputes import disputes
from reseam.search.free.faces import turn_over
from reseam.search.free.geometry import PoseGeometry
from reseam.search.free.group_poses import AWAY, GroupPoses, Rules
from reseam.search.free.growing import Candidates, measured
from reseam.search.free.kept_joins import KeptJoins
from reseam.search.free.known_contacts import KnownContacts
from reseam.search.free.pages import FreePlacer, Rating
from reseam.search.free.placing import stand_upright
from reseam.search.geometry import SnapTarget
from reseam.search.kind_engine import KindEngine
from reseam.search.page_order import in_order_of
from reseam.search.parameters import Parameters
from reseam.search.solver import Solver

RATED_AT_ONCE = 800  # pieces; in a larger pile an edit shows before its joins are rated
LOOP_SLACK_DEGREES = 2  # by which refining may turn a piece beyond the tolerance of its fixed orientation


class FreeEngine(KindEngine):
    """Converts between states and the arrays of the search, holds them to the rules, and rates their joins."""

    evidence: OutlineEvidence

    def __init__(
        self, pile: Pile, evidence: OutlineEvidence, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        super().__init__(pile, evidence, solvers, params)
        self.geometry = PoseGeometry(self)
        self.kept_joins = KeptJoins()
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
        return blank & blank[np.arange(len(blank)) ^ self.pile.duplex]

    @property
    def unfamiliar(self) -> list[str]:
        return confidence_model(self.evidence.NAME).unfamiliar(self.evidence.traits)

    def obeying(self, state: State, constraints: Constraints) -> State:
        """Where a barred seam lies inside a loop, the smaller of its two rigid groups has to come out."""
        assembly = self.assembly(State(state.pages, constraints))
        met, unit = assembly.contacts, assembly.rules.unit
        finished = np.isin(met["a"], list(constraints.finished))
        for clash in met[
            (unit[met["a"]] == unit[met["b"]]) & (met["barred"] & ~finished | np.isneginf(met["evidence"]))
        ]:
            pair = int(clash["a"]), int(clash["b"])
            if clash["barred"] or pair not in constraints.locks:
                self._refuse(pair, bool(clash["barred"]), constraints)
        while True:
            met = assembly.loose_contacts
            assembly.regroup(met[~met["barred"]])
            met = assembly.loose_contacts
            ends = [[int(clash["a"]), int(clash["b"])] for clash in met[met["barred"]][:1]] or self._misoriented_pair(
                assembly
            )
            if not ends:
                return in_order_of(
                    self._with_missing_faces(state), self.state_of(assembly.group_poses, constraints), self.pile
                )
            assembly.detach(unit == min(unit[ends[0]], key=lambda name: (unit == name).sum()), together=True)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        assembly, constraints = self.assembly(state), state.constraints
        rated = self.assembly(replace(state, constraints=constraints.unfinished)) if constraints.finished else assembly
        confidences = self.kept_joins.upheld(state, self.confidences(rated, constraints))
        rating = Rating(confidences, disputes(assembly, constraints.locks))
        shown, self._rating = self._placer.arranged(assembly, state.pages, constraints, rating), rating
        if not (both_faces and self.pile.duplex):
            return shown
        other = self.arrange(state.turned_over(range(len(self.pile.pieces))))
        self._rating = rating  # of the faces that are up
        pages = (page for both in zip(shown.pages, other.pages, strict=True) for page in both)
        return replace(shown, pages=tuple(p for p in pages if any(self.pile.pieces[n].scanned for n in p.pieces)))

    def arrange_quickly(self, state: State) -> Arrangement:
        """Every confidence depends on the whole pile, so in a large one the joins keep those that they last had."""
        if len(self.pile.pieces) <= RATED_AT_ONCE or not (rating := self._rating):
            return self.arrange(state)
        shown = self._placer.arranged(self.assembly(state), state.pages, state.constraints, rating)
        return replace(shown, provisional=True)

    def contacts(self, state: State, pieces: Pieces) -> dict[tuple[int, ...], float]:
        known = self.kept_joins.upheld(state, self.confidences(self.assembly(state), state.constraints))
        return {(a, b): confidence for (a, b), confidence in known.items() if a in pieces and b in pieces}

    def fillers(self, state: State, page: Page, gap: Box, loose: Sequence[int]) -> Iterator[SnapTarget]:
        return fillers_in_poses(self, state, page, gap, loose)

    def confidences(self, assembly: Assembly, constraints: Constraints) -> dict[tuple[int, ...], float]:
        """The engine's own, by the two pieces of each contact. Only confirmed locks count as evidence."""
        met, locks = assembly.contacts, constraints.locks
        confirmed = [pair for pair, lock in locks.items() if lock.seam in constraints.confirmed]
        log_odds, evidence = self._join_log_odds(assembly, confirmed), self.evidence
        values = confidence_model(evidence.NAME).confidences(log_odds, evidence.traits, evidence.MOST_CONFIDENCE)
        return dict(zip(zip(met["a"].tolist(), met["b"].tolist(), strict=True), values.tolist(), strict=True))

    @abstractmethod
    def join_terms(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> Terms:
        """By contact, what the confidence weighs. The `firm` pairs of pieces are taken as certain."""

    def _join_log_odds(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> np.ndarray:
        return confidence_model(self.evidence.NAME).log_odds(self.join_terms(assembly, firm))

    def warm_up(self, state: State) -> None:
        assembly = self.assembly(state)
        list(assembly.grow(self.params.pose_vns.clear_margin, np.arange(len(self.pile.pieces)) == 0))
        assembly.force(0) if len(assembly.gains) else None
        self.arrange(state)

    def assembly(self, state: State) -> Assembly:
        """The state with its contacts measured, and with all candidates."""
        rules, group_poses = self.rules(state.constraints), self.group_poses(state)
        return self._empty_assembly.with_poses(rules, group_poses, self._known_contacts.of(rules, group_poses))

    def group_poses(self, state: State) -> GroupPoses:
        """The state as arrays. A unit that it lacks, or does not hold as its locks say, comes by itself."""
        count, constraints = len(self.pile.pieces), state.constraints
        poses = [state.pose_of(piece) for piece in range(count)]
        group, aside, duplex = np.arange(count), constraints.aside(self.pile), int(self.pile.duplex)
        # With duplex both sides are laid out at first, as a lock may name either. Undersides get odd numbers.
        shown = np.array([cell.piece for page in state.pages for cell in page], int)
        numbers = count + 2 * np.repeat(np.arange(len(state.pages)), list(map(len, state.pages)))
        group[shown ^ duplex] = numbers + 1
        group[shown] = numbers
        frames = constraints.frames.items()
        misplaced = {
            first
            for p, (first, on) in frames
            if group[p] != group[first] or not same_place(poses[first].then(on), poses[p])
        }
        for piece, (first, on) in frames:
            if first in misplaced or first ^ duplex in misplaced:
                group[piece], poses[piece] = first, on
        _, firsts, names = np.unique(group, return_index=True, return_inverse=True)
        group_poses = GroupPoses(firsts[names], *turns_and_places(poses))
        group_poses.group[list(aside)] = group_poses.group[group & duplex > 0] = AWAY
        return group_poses

    def state_of(self, group_poses: GroupPoses, constraints: Constraints) -> State:
        """Each group stands upright, and lists its pieces from left to right.

        With duplex it shows the front of its first piece, so that the result is the same whichever side was up.
        """
        group_poses = group_poses.copy()
        if self.pile.duplex:
            names, firsts = np.unique(group_poses.group, return_index=True)
            turn_over(
                group_poses, np.flatnonzero(np.isin(group_poses.group, names[(firsts % 2 > 0) & (names != AWAY)]))
            )
        stand_upright(self.evidence, group_poses, constraints.angles)
        group, turn, place = group_poses
        order = np.lexsort((place.real.round(2), group))[np.count_nonzero(group == AWAY) :]
        posed = list(map(PosedPiece, order.tolist(), poses_of(turn[order], place[order])))
        starts = np.unique(group[order], return_index=True)[1].tolist()
        pages = (tuple(posed[start:end]) for start, end in pairwise([*starts, len(posed)]))
        return State(tuple(pages), constraints)

    def rules(self, constraints: Constraints) -> Rules:
        """The constraints as the kernels take them."""
        count = len(self.pile.pieces)
        unit, fixed_turn, closed_slots = np.arange(count), np.zeros(count, complex), np.zeros(count, np.int64)
        for piece, (first, _) in constraints.frames.items():
            unit[piece] = first
        for piece, angle in constraints.angles.items():
            fixed_turn[piece] = Pose(angle=angle).turn
        forbidden = []
        for rule in constraints.in_force:
            if isinstance(rule, Border) and rule.at is not None:
                closed_slots[rule.piece] |= np.int64(1) << int(rule.at * SLOTS)
            elif isinstance(rule, Forbid):
                a, b = sorted(rule.seam)
                pose = (rule.pose.turn, rule.pose.place) if rule.pose else (0, 0)
                forbidden.append((a.piece, b.piece, OUTWARD[a.side], OUTWARD[b.side], *pose))
        closed_slots[list(constraints.finished)] = -1
        rows = np.array(forbidden, complex).reshape(-1, 6)
        named = np.isin(np.arange(count), rows[:, :2].real)
        return Rules(
            unit,
            fixed_turn,
            closed_slots,
            rows,
            named,
            self.evidence.upright_log_odds.astype(float),
            self.evidence.merge_penalty,
        )

    def _with_missing_faces(self, state: State) -> State:
        """With duplex, each piece that the state lacks gets a page, on which its more printed face is up."""
        if not self.pile.duplex:
            return state
        present = {cell.piece >> 1 for page in state.pages for cell in page}
        missing = ((PosedPiece(face),) for face in self.evidence.more_printed_faces if face >> 1 not in present)
        return replace(state, pages=(*state.pages, *missing))

    @staticmethod
    def _misoriented_pair(assembly: Assembly) -> list[list[int]]:
        """Two pieces of one group whose fixed orientations disagree, if there are any."""
        group_poses, fixed_turn, first = assembly.group_poses, assembly.rules.fixed_turn, dict[int, int]()
        for piece in np.flatnonzero((fixed_turn != 0) & (group_poses.group != AWAY)).tolist():
            other = first.setdefault(int(group_poses.group[piece]), piece)
            off = np.angle(
                fixed_turn[piece] / group_poses.turn[piece] * group_poses.turn[other] / fixed_turn[other], deg=True
            )
            if abs(off) > ORIENTATION_TOLERANCE_DEGREES + LOOP_SLACK_DEGREES:
                return [[other, piece]]
        return []

    @staticmethod
    def _refuse(pair: tuple[int, int], barred: bool, constraints: Constraints) -> None:
        if not barred:
            raise Contradiction(f"The locks would lay {label(pair[0])} and {label(pair[1])} on top of each other", None)
        rules = (r for r in constraints.stated if isinstance(r, Forbid | Border) and set(r.pieces) <= set(pair))
        rule = next(rules, "a finished page")
        raise Contradiction(f"Locks hold {label(pair[0])} to {label(pair[1])}, which contradicts “{rule}”", rule)
