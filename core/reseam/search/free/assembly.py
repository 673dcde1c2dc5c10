"""Groups of posed pieces under way, with their contacts and the gains of all candidates kept up to date."""

from collections.abc import Collection, Generator
from copy import copy

import numpy as np

from reseam.evidence.outlines.shapes import SLOTS, Shapes, slots_at
from reseam.model.faces import other_face
from reseam.search.free.candidate_joins import Candidates, pair_log_odds
from reseam.search.free.contacts import RECORD, contacts_of
from reseam.search.free.faces import both_sides, mirrored_slots, on_both_faces
from reseam.search.free.gains import fill_margins, renew_gains
from reseam.search.free.graphs import components
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.refining import refine
from reseam.search.free.rivalry import Rivalry, no_rivalry
from reseam.search.free.rule_arrays import Rules

OVERLAP_LOG_ODDS = -30.0  # what an overlap counts as, where refining or the analyst has made one

Work = Generator[None, None, None]  # yields at each chance to stop


class Assembly:
    """The working state of a search or a rating. It changes the `group_poses` that it is given.

    A candidate's *gain* is the evidence for merging its two groups, and its *margin* that less its rivals' evidence.
    """

    def __init__(self, shapes: Shapes, rules: Rules, candidates: Candidates, group_poses: GroupPoses) -> None:
        self.shapes = shapes
        self.rules = rules
        self.candidates = candidates
        self.group_poses = group_poses
        self.piece_count = len(group_poses.group)
        self.contacts = np.zeros(0, RECORD)
        self.gains = np.full(len(candidates.evidence), -np.inf)
        self.log_odds = pair_log_odds(candidates, rules.upright_log_odds)
        # By candidate and end: the slot at the middle of its seam, counted through all pieces.
        self.wanted = candidates.pieces * SLOTS + slots_at(shapes, candidates.pieces, candidates.middles)
        self._stale = np.zeros(self.piece_count, bool)  # by piece, whether its candidates' gains are out of date
        self._renew(group_poses.group != AWAY, refining=False)

    def fork(self) -> "Assembly":
        """A copy that can be changed on trial."""
        twin = copy(self)
        twin.group_poses = self.group_poses.copy()
        twin.gains = self.gains.copy()
        twin._stale = self._stale.copy()
        return twin

    def with_poses(self, rules: Rules, group_poses: GroupPoses, contacts: np.ndarray) -> "Assembly":
        """Another of the same pile and candidates, whose contacts are known. It is made far sooner than a new one."""
        other = copy(self)
        other.rules = rules
        other.group_poses = group_poses
        other.contacts = contacts
        other.gains = np.full(len(self.gains), -np.inf)
        other._stale = group_poses.group != AWAY
        return other

    def between(self, pairs: Collection[tuple[int, ...]]) -> np.ndarray:
        """Marks the contacts between these pairs of pieces, each with the earlier piece first."""
        count = self.piece_count
        return np.isin(self.contacts["a"] * count + self.contacts["b"], [a * count + b for a, b in pairs])

    @property
    def groups(self) -> np.ndarray:
        """By piece, its group. With duplex, a face that lies underneath has that of its other face."""
        return on_both_faces(self.shapes, self.group_poses.group)

    @property
    def evidence(self) -> np.ndarray:
        """By contact. That of an overlap is finite here, so that it can be summed."""
        return np.maximum(self.contacts["evidence"], OVERLAP_LOG_ODDS)

    @property
    def loose_contacts(self) -> np.ndarray:
        """The contacts that no lock holds."""
        unit = self.rules.unit
        return self.contacts[unit[self.contacts["a"]] != unit[self.contacts["b"]]]

    @property
    def taken(self) -> np.ndarray:
        """By piece, the slots that have a neighbour."""
        taken = np.zeros(self.piece_count, np.int64)
        for end, name in enumerate("ab"):
            np.bitwise_or.at(taken, self.contacts[name], self.contacts["slots"][:, end])
        if self.shapes.duplex:
            taken |= mirrored_slots(taken[other_face(np.arange(self.piece_count))])
        return taken

    @property
    def held(self) -> np.ndarray:
        """By slot, counted through all pieces, the evidence of the contact that has it."""
        met = self.contacts
        held = np.zeros(self.piece_count * SLOTS)
        for end, name in enumerate("ab"):
            slot_bytes = met["slots"][:, end].astype("<i8").view(np.uint8)
            slot_bits = np.unpackbits(slot_bytes, bitorder="little").view(bool)
            contact, slot = np.divmod(np.flatnonzero(slot_bits), SLOTS)
            np.maximum.at(held, met[name][contact] * SLOTS + slot, met["evidence"][contact])
        if self.shapes.duplex:  # the slots of both faces in a row, reversed, are those of the other face
            held += held.reshape(-1, 2 * SLOTS)[:, ::-1].ravel()
        return held

    @property
    def objective(self) -> float:
        """The log-odds of these groups against every unit lying alone."""
        rules = self.rules
        shown = self.group_poses.group != AWAY
        cosines = self.group_poses.turn.real[:, None]
        upright_by_cue = (rules.upright_log_odds * cosines)[shown].T
        total = float(np.maximum(self.loose_contacts["evidence"], OVERLAP_LOG_ODDS).sum())
        # The priors of the groups, less those of the units.
        for sign, names in ((1, self.group_poses.group[shown]), (-1, rules.unit[shown])):
            total += sign * rules.merge_penalty * len(np.unique(names))
            for upright_log_odds in upright_by_cue:
                sums = np.bincount(names, upright_log_odds)
                agreement = np.logaddexp(sums / 2, -sums / 2) - np.log(2)
                total += sign * float(agreement.sum())
        return total

    def rescore(self, focus: np.ndarray | None = None) -> Work:
        """Brings the gains up to date: all, or only those of candidates with a piece that `focus` marks."""
        stale = on_both_faces(self.shapes, self._stale.copy() if focus is None else focus)
        laid = both_sides(self.shapes, self.group_poses)
        by_group = np.argsort(laid.group, kind="stable")
        starts = np.searchsorted(laid.group[by_group], np.arange(self.piece_count + 1))
        shapes, rules, candidates = self.shapes, self.rules, self.candidates
        no_rivals = no_rivalry(0)
        taken = self.taken
        done = 0
        while done < len(self.gains) and stale.any():
            done = renew_gains(
                shapes, rules, laid, by_group, starts, no_rivals, taken, candidates, stale, self.gains, done
            )
            yield
        if focus is None:
            self._stale[:] = False

    def offers(self) -> tuple[Rivalry, np.ndarray]:
        """After `rescore`: what competes for each slot, and each candidate's margin."""
        rivalry = no_rivalry(self.piece_count)
        margins = np.full(len(self.gains), -np.inf)
        fill_margins(self.shapes, self.candidates, self.gains, self.rules.merge_penalty, rivalry, margins)
        return rivalry, margins

    def is_barred(self, candidate: int) -> bool:
        """Whether a rule forbids the candidate's two pieces to meet in its pose."""
        pair = self.candidates.pieces[candidate]
        turn, shift = self.candidates.poses[candidate]
        trial = self.group_poses.copy()
        trial.group[pair] = pair[0]
        trial.turn[pair] = 1, turn
        trial.place[pair] = 0, shift
        return bool(contacts_of(self.shapes, self.rules, trial, pair.copy())["barred"].any())

    def changed_from(self, earlier: "Assembly") -> np.ndarray:
        """Marks the pieces of the groups that were not in the `earlier` assembly just as they are here."""
        now, before = self.group_poses, earlier.group_poses
        differs = (now.group != before.group) | (now.place != before.place)
        return self._with_groups(differs | earlier._with_groups(differs))

    def around(self, pieces: np.ndarray) -> np.ndarray:
        """The marked pieces and their neighbours."""
        met = self.contacts[pieces[self.contacts["a"]] | pieces[self.contacts["b"]]]
        near = pieces.copy()
        near[met["a"]] = near[met["b"]] = True
        return near

    def detach(self, pieces: np.ndarray, together: bool = False) -> None:
        """Takes out the units that have any of the marked pieces: each by itself, or still `together`."""
        unit = self.rules.unit
        out = np.isin(unit, unit[pieces]) & (self.group_poses.group != AWAY)
        a_out, b_out = out[self.contacts["a"]], out[self.contacts["b"]]
        broken = a_out != b_out if together else a_out | b_out
        self.regroup(self.contacts[~broken])

    def regroup(self, kept: np.ndarray) -> None:
        """Groups become what the locks and these contacts hold together."""
        count = self.piece_count
        by_contacts = np.column_stack([kept["a"], kept["b"]])
        by_locks = np.column_stack([np.arange(count), self.rules.unit])
        labels = components(count, np.concatenate([by_contacts, by_locks]))
        _, first_pieces = np.unique(labels, return_index=True)
        names = first_pieces[labels]
        group = self.group_poses.group
        shown = group != AWAY
        sizes_before = np.bincount(group[shown], minlength=count)[group]
        sizes = np.bincount(names[shown], minlength=count)[names]
        group[shown] = names[shown]
        self._stale |= shown & (sizes != sizes_before)
        self.contacts = self.contacts[names[self.contacts["a"]] == names[self.contacts["b"]]]

    def renew_groups(self, pieces: np.ndarray, refining: bool) -> None:
        """Measures the contacts in the groups of these pieces again. `refining` first closes their loops better."""
        self._renew(self._with_groups(pieces), refining)

    def _with_groups(self, pieces: np.ndarray) -> np.ndarray:
        """Marks the groups of these pieces, on both faces."""
        groups = self.groups
        return np.isin(groups, groups[pieces])

    def _renew(self, changed: np.ndarray, refining: bool) -> None:
        members = np.flatnonzero(changed & (self.group_poses.group != AWAY))
        met = contacts_of(self.shapes, self.rules, self.group_poses, members)
        if refining:
            before = self.group_poses.copy()
            refine(self.group_poses, met, self.rules.unit, turning=True)
            refined = contacts_of(self.shapes, self.rules, self.group_poses, members)
            if refined["barred"].sum() > met["barred"].sum():
                self.group_poses = before
            else:
                met = refined
        unchanged = self.contacts[~changed[self.contacts["a"]]]
        self.contacts = np.concatenate([unchanged, met])
        self._stale |= changed
