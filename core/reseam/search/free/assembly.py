"""Groups of posed pieces under way, with their contacts and the gains of all candidates kept up to date."""

from collections.abc import Collection, Generator
from copy import copy
from dataclasses import dataclass

import numpy as np

from reseam.evidence.outlines.shapes import SLOTS, Shapes, slots_at
from reseam.search.free import growing
from reseam.search.free.faces import both_sides, face_up, mirrored_slots, on_both_faces
from reseam.search.free.graphs import components
from reseam.search.free.group_poses import AWAY, RECORD, GroupPoses, Rivalry, Rules, contacts_of, no_rivalry
from reseam.search.free.growing import Candidates
from reseam.search.free.refining import refine

Work = Generator[None, None, None]  # yields at each chance to stop


@dataclass(frozen=True)
class AssemblyParams:
    """How groups grow. Scores are log-odds."""

    budget: int = 3000  # pieces that are placed on trial between two chances to stop
    most_rounds: int = 500  # of growth
    focused_rounds: int = 6  # the same, where growth starts from a few pieces
    # A round merges all candidates within this share of the best margin, or within a step of it, or above a clear one.
    round_share: float = 0.5
    round_step: float = 1
    clear_margin: float = 8
    clash: float = -4.0  # evidence below which a contact stands in a candidate's way
    most_clashes: int = 16  # that are cleared for one candidate
    overlap: float = -30.0  # what an overlap counts as, where refining or the analyst has made one


PARAMS = AssemblyParams()


class Assembly:
    """The search's working state. It changes the `group_poses` that it is given.

    A candidate's *gain* is the evidence for merging its two groups, and its *margin* that less its rivals' evidence.
    """

    def __init__(self, shapes: Shapes, rules: Rules, candidates: Candidates, group_poses: GroupPoses) -> None:
        self.shapes, self.rules, self.candidates, self.group_poses = shapes, rules, candidates, group_poses
        self.contacts = np.zeros(0, RECORD)
        self.gains = np.full(len(candidates.evidence), -np.inf)
        self.log_odds = growing.pair_log_odds(candidates, rules.upright_log_odds)
        # By candidate and end: the slot at the middle of its seam, counted through all pieces.
        self.wanted = candidates.pieces * SLOTS + slots_at(shapes, candidates.pieces, candidates.middles)
        self._stale = np.zeros(len(group_poses.group), bool)
        self._renew(group_poses.group != AWAY, refining=False)

    def fork(self) -> "Assembly":
        """A copy that can be changed on trial."""
        twin = copy(self)
        twin.group_poses, twin.gains, twin._stale = self.group_poses.copy(), self.gains.copy(), self._stale.copy()
        return twin

    def with_poses(self, rules: Rules, group_poses: GroupPoses, contacts: np.ndarray) -> "Assembly":
        """Another of the same pile and candidates, whose contacts are known. It is made far sooner than a new one."""
        other = copy(self)
        other.rules, other.group_poses, other.contacts = rules, group_poses, contacts
        other.gains, other._stale = np.full(len(self.gains), -np.inf), group_poses.group != AWAY
        return other

    def between(self, pairs: Collection[tuple[int, ...]]) -> np.ndarray:
        """Marks the contacts between these pairs of pieces, each with the earlier piece first."""
        count = len(self.group_poses.group)
        return np.isin(self.contacts["a"] * count + self.contacts["b"], [a * count + b for a, b in pairs])

    @property
    def groups(self) -> np.ndarray:
        """By piece, its group. With duplex, a face that lies underneath has that of its other face."""
        return on_both_faces(self.shapes, self.group_poses.group)

    @property
    def evidence(self) -> np.ndarray:
        """By contact. That of an overlap is finite here, so that it can be summed."""
        return np.maximum(self.contacts["evidence"], PARAMS.overlap)

    @property
    def loose_contacts(self) -> np.ndarray:
        """The contacts that no lock holds."""
        return self.contacts[self.rules.unit[self.contacts["a"]] != self.rules.unit[self.contacts["b"]]]

    @property
    def taken(self) -> np.ndarray:
        """By piece, the slots that have a neighbour."""
        taken = np.zeros(len(self.group_poses.group), np.int64)
        for end, name in enumerate("ab"):
            np.bitwise_or.at(taken, self.contacts[name], self.contacts["slots"][:, end])
        return taken | mirrored_slots(taken[np.arange(len(taken)) ^ 1]) if self.shapes.duplex else taken

    @property
    def held(self) -> np.ndarray:
        """By slot, counted through all pieces, the evidence of the contact that has it."""
        held, met = np.zeros(len(self.group_poses.group) * SLOTS), self.contacts
        for end, name in enumerate("ab"):
            bits = np.unpackbits(met["slots"][:, end].astype("<i8").view(np.uint8), bitorder="little")
            contact, slot = np.divmod(np.flatnonzero(bits.view(bool)), 64)
            np.maximum.at(held, met[name][contact] * SLOTS + slot, met["evidence"][contact])
        if self.shapes.duplex:  # the slots of both faces in a row, reversed, are those of the other face
            held += held.reshape(-1, 2 * SLOTS)[:, ::-1].ravel()
        return held

    @property
    def objective(self) -> float:
        """The log-odds of these groups against every unit lying alone."""
        rules, shown = self.rules, self.group_poses.group != AWAY
        total = float(np.maximum(self.loose_contacts["evidence"], PARAMS.overlap).sum())
        for sign, names in ((1, self.group_poses.group[shown]), (-1, rules.unit[shown])):
            total += sign * rules.merge_penalty * len(np.unique(names))
            for upright_log_odds in (rules.upright_log_odds * self.group_poses.turn.real[:, None])[shown].T:
                sums = np.bincount(names, upright_log_odds)
                total += sign * float((np.logaddexp(sums / 2, -sums / 2) - np.log(2)).sum())
        return total

    def rescore(self, focus: np.ndarray | None = None) -> Work:
        """Brings the gains up to date: all, or only those of candidates with a piece that `focus` marks."""
        done, stale = 0, on_both_faces(self.shapes, self._stale.copy() if focus is None else focus)
        laid = both_sides(self.shapes, self.group_poses)
        order = np.argsort(laid.group, kind="stable")
        members = order, np.searchsorted(laid.group[order], np.arange(len(order) + 1))
        given = self.shapes, self.rules, laid, members, no_rivalry(0), self.taken, self.candidates, stale, self.gains
        while done < len(self.gains) and stale.any():
            done = growing.rescore(*given, done, PARAMS.budget)
            yield
        if focus is None:
            self._stale[:] = False

    def offers(self) -> tuple[Rivalry, np.ndarray]:
        """After `rescore`: what competes for each slot, and each candidate's margin."""
        rivalry, margins = no_rivalry(len(self._stale)), np.full(len(self.gains), -np.inf)
        growing.fill_margins(self.shapes, self.candidates, self.gains, self.rules.merge_penalty, rivalry, margins)
        return rivalry, margins

    def grow(self, least: float, focus: np.ndarray | None = None, rng: np.random.Generator | None = None) -> Work:
        """Merges groups greedily, until no margin above `least` is left. An `rng` perturbs the order.

        The clearest go first, as each rules out some rivals of the rest.
        With a `focus`, growth begins at those pieces and goes on only from those that join them.
        """
        focus = None if focus is None else on_both_faces(self.shapes, focus)
        for _ in range(PARAMS.most_rounds if focus is None else PARAMS.focused_rounds):
            yield from self.rescore(focus)
            rivalry, margins = self.offers()
            wanted = (margins > least) & (True if focus is None else focus[self.candidates.pieces].any(axis=1))
            waiting, met = np.flatnonzero(wanted), np.zeros(0, bool)
            waiting = waiting[waiting & self.shapes.duplex == 0]  # a mirror image is the same join
            ranks = margins[waiting] + (rng.gumbel(size=len(waiting)) if rng else 0)
            waiting = waiting[np.argsort(-ranks, kind="stable")]
            while len(waiting) and not met.any():
                best = margins[waiting[0]]
                bar = float(max(least, min(best * PARAMS.round_share, best - PARAMS.round_step, PARAMS.clear_margin)))
                now = margins[waiting] >= bar
                met = growing.merge(
                    self.shapes, self.rules, self.group_poses, self.candidates, waiting[now], rivalry, bar
                )
                waiting = waiting[~now]
            if not met.any():
                return
            self._renew(self._with_groups(met), refining=True)
            focus = None if focus is None else focus | met

    def force(self, candidate: int) -> np.ndarray:
        """Makes one join whatever its rivals, if it fits. Returns the pieces that met."""
        given = self.shapes, self.rules, self.group_poses, self.candidates
        met = growing.merge(*given, np.array([candidate]), no_rivalry(0), -1.0)
        self._renew(self._with_groups(met), refining=True)
        return met

    def make_room(self, candidate: int) -> np.ndarray:
        """Takes out the pieces of either group that stand in the candidate's way, and returns them."""
        pair = self.candidates.pieces[candidate]
        if (laid := face_up(self.shapes, self.group_poses, pair)) is not self.group_poses:
            self.group_poses = laid
            self._renew(self._with_groups(pair), refining=False)
        trial = self.group_poses.copy()
        hosts, guests = (trial.group == trial.group[piece] for piece in pair)
        turn, shift = growing.motion(trial, self.candidates, candidate)
        trial.group[guests], trial.place[guests] = trial.group[pair[0]], turn * trial.place[guests] + shift
        trial.turn[guests] *= turn
        met = contacts_of(self.shapes, self.rules, trial, np.flatnonzero(hosts | guests))
        clashes = met[(guests[met["a"]] != guests[met["b"]]) & (met["barred"] | (met["evidence"] < PARAMS.clash))]
        held = sum(np.bincount(self.contacts[end], self.contacts["evidence"].clip(0), len(hosts)) for end in "ab")
        held = np.where(np.isin(self.rules.unit, self.rules.unit[pair]), np.inf, held)
        out = np.zeros(len(hosts), bool)
        if len(clashes) <= PARAMS.most_clashes:
            out[np.where(held[clashes["a"]] < held[clashes["b"]], clashes["a"], clashes["b"])] = True
            self.detach(out)
        return out

    def is_barred(self, candidate: int) -> bool:
        """Whether a rule forbids the candidate's two pieces to meet in its pose."""
        pair, trial = self.candidates.pieces[candidate], self.group_poses.copy()
        turn, shift = self.candidates.poses[candidate]
        trial.group[pair], trial.turn[pair], trial.place[pair] = pair[0], (1, turn), (0, shift)
        return bool(contacts_of(self.shapes, self.rules, trial, pair.copy())["barred"].any())

    def changed_from(self, earlier: "Assembly") -> np.ndarray:
        """Marks the pieces of the groups that were not in the `earlier` assembly just as they are here."""
        (group, _, place), before = self.group_poses, earlier.group_poses
        differs = (group != before.group) | (place != before.place)
        return self._with_groups(differs | earlier._with_groups(differs))

    def around(self, pieces: np.ndarray) -> np.ndarray:
        """The marked pieces and their neighbours."""
        near, met = pieces.copy(), self.contacts[pieces[self.contacts["a"]] | pieces[self.contacts["b"]]]
        near[met["a"]] = near[met["b"]] = True
        return near

    def detach(self, pieces: np.ndarray, together: bool = False) -> None:
        """Takes out the units that have any of the marked pieces: each by itself, or still `together`."""
        unit, met = self.rules.unit, self.contacts
        out = np.isin(unit, unit[pieces]) & (self.group_poses.group != AWAY)
        self.regroup(met[out[met["a"]] == out[met["b"]] if together else ~(out[met["a"]] | out[met["b"]])])

    def regroup(self, kept: np.ndarray) -> None:
        """Groups become what the locks and these contacts hold together."""
        before, pieces = self.group_poses.group.copy(), np.arange(len(self.group_poses.group))
        links = np.concatenate([kept["a"], pieces]), np.concatenate([kept["b"], self.rules.unit])
        labels = components(len(pieces), np.column_stack(links))
        names = np.unique(labels, return_index=True)[1][labels]
        self.group_poses.group[:] = np.where(before == AWAY, AWAY, names)
        shown = before != AWAY
        sizes, sizes_before = (np.bincount(group[shown], minlength=len(pieces))[group] for group in (names, before))
        self._stale |= shown & (sizes != sizes_before)
        self.contacts = self.contacts[names[self.contacts["a"]] == names[self.contacts["b"]]]

    def _with_groups(self, pieces: np.ndarray) -> np.ndarray:
        """Marks the groups of these pieces, on both faces."""
        groups = self.groups
        return np.isin(groups, groups[pieces])

    def _renew(self, changed: np.ndarray, refining: bool) -> None:
        members = np.flatnonzero(changed & (self.group_poses.group != AWAY))
        met = contacts_of(self.shapes, self.rules, self.group_poses, members)
        if refining:
            before = self.group_poses.copy()
            refine(self.group_poses, met, self.rules.unit, turning=self.shapes.by_hand)
            refined = contacts_of(self.shapes, self.rules, self.group_poses, members)
            if refined["barred"].sum() > met["barred"].sum():
                self.group_poses, refined = before, met
            met = refined
        self.contacts = np.concatenate([self.contacts[~changed[self.contacts["a"]]], met])
        self._stale |= changed
