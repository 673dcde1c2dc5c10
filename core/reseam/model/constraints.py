"""The analyst's word, which every solver obeys."""

from bisect import bisect_left
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from reseam.model.cells import cells_of, lies_in_cells, seams_of
from reseam.model.edges import Edge, Seam
from reseam.model.errors import Contradiction
from reseam.model.faces import other_face, scrap_of
from reseam.model.groups import Group, PosedPiece, pieces_on
from reseam.model.piece import SET_ASIDE, Pile
from reseam.model.pose import Pose
from reseam.model.rules import (
    Aside,
    BagsApart,
    Border,
    Fetch,
    Finished,
    Forbid,
    InkGoesOn,
    Lock,
    Nudge,
    OnePage,
    Orient,
    PageName,
    Remark,
    Rule,
    Span,
)

# By how much rules on free poses may disagree before they contradict each other.
LOOP_TOLERANCE = 40.0  # by which a loop of locks may fail to close, in 300ths of an inch
LOOP_TOLERANCE_DEGREES = 3.0
ORIENTATION_TOLERANCE_DEGREES = 10.0  # between the fixed orientations of pieces that are locked together
MOST_CAUSES_NAMED = 3  # in the message about a contradiction


def same_place(first: Pose, second: Pose) -> bool:
    """Whether two poses are one, as far as a rule is concerned."""
    return first.near(second, LOOP_TOLERANCE, LOOP_TOLERANCE_DEGREES)


@dataclass(frozen=True, eq=False)
class Constraints:
    """Rules that can all hold at once, as long as they came in through `adding`.

    Whether pieces that are locked in free poses overlap is for the engine to see, as it knows their outlines.
    """

    rules: tuple[Rule, ...] = ()
    duplex: bool = False  # a rule about one face then holds for the other too

    def __eq__(self, other: object) -> bool:
        """Two locks of one seam are the same rule, but confirming a lock is a change."""
        if not isinstance(other, Constraints):
            return NotImplemented
        return (self.rules, self.duplex, self.on_trust) == (other.rules, other.duplex, other.on_trust)

    def __hash__(self) -> int:
        return hash(self.rules)

    def adding(self, rules: Iterable[Rule]) -> "Constraints":
        """With these rules too. Raises Contradiction, which names the first that cannot hold and its causes."""
        merged = self._of(dict.fromkeys((*self.rules, *rules)))
        if merged._consistent():
            return merged

        def is_contradicted(position: int) -> bool:
            return not self._of(merged.rules[: position + 1])._consistent()

        position = bisect_left(range(len(merged.rules)), True, lo=len(self.rules), key=is_contradicted)
        new = merged.rules[position]
        if not self._of((new,))._consistent():
            raise Contradiction(f"“{new}” cannot hold: those edges cannot meet", new)
        causes = self._causes(merged.rules[:position], new)
        named = ", ".join(f"“{rule}”" for rule in causes[:MOST_CAUSES_NAMED])
        if len(causes) > MOST_CAUSES_NAMED:
            named += f" and {len(causes) - MOST_CAUSES_NAMED} more"
        raise Contradiction(f"“{new}” contradicts {named}", new, causes)

    def _causes(self, earlier: tuple[Rule, ...], new: Rule) -> tuple[Rule, ...]:
        """Ever smaller runs of the earlier rules are dropped while the contradiction remains."""
        causes = earlier
        for power in reversed(range(len(earlier).bit_length())):
            size = 2**power
            for start in reversed(range(0, len(causes), size)):
                rest = causes[:start] + causes[start + size :]
                if not self._of((*rest, new))._consistent():
                    causes = rest
        return causes

    def without(self, rules: Iterable[Rule]) -> "Constraints":
        lifted = set(self._of(rules).stated)
        return self._of(rule for rule in self.rules if rule not in lifted)

    @cached_property
    def stated(self) -> tuple[Rule, ...]:
        """The rules, for either face."""
        if not self.duplex:
            return self.rules
        return (*self.rules, *(rule.overleaf for rule in self.rules))

    @cached_property
    def in_force(self) -> tuple[Rule, ...]:
        """With the locks and borders of finished pages too."""
        return (*self.stated, *self._implied)

    @cached_property
    def _implied(self) -> tuple[Lock | Border, ...]:
        finished = (rule for rule in self.stated if isinstance(rule, Finished))
        return tuple(rule for page in finished for rule in page.implied)

    @cached_property
    def on_trust(self) -> dict[Seam, float]:
        """The joins that were locked unseen, with the confidence that they had."""
        locks = {rule.seam: rule.on_trust for rule in self.stated if isinstance(rule, Lock)}
        return {seam: confidence for seam, confidence in locks.items() if confidence is not None}

    @cached_property
    def placed(self) -> frozenset[Seam]:
        """Those of them that a drop made."""
        dropped = frozenset(rule.seam for rule in self.stated if isinstance(rule, Lock) and rule.placed)
        return dropped.intersection(self.on_trust)

    @cached_property
    def confirmed(self) -> frozenset[Seam]:
        """The joins that the analyst has vouched for, one by one."""
        return frozenset(rule.seam for rule in self.stated if isinstance(rule, Lock)).difference(self.on_trust)

    @cached_property
    def accepted(self) -> frozenset[Seam]:
        """The other joins of finished pages."""
        return frozenset(rule.seam for rule in self._implied if isinstance(rule, Lock)) - self.confirmed

    @cached_property
    def unfinished(self) -> "Constraints":
        """With no page finished. Joins are rated under these, since finishing a page is no evidence."""
        return self._less(Finished) if self.finished else self

    @property
    def unlocked(self) -> "Constraints":
        return self._less(Finished, Lock)

    @property
    def unprejudiced(self) -> "Constraints":
        """Without all that would keep a candidate from a second examiner."""
        return self._less(Finished, Lock, Forbid, Orient, Border, InkGoesOn, OnePage, BagsApart)

    def _less(self, *kinds: type[Rule]) -> "Constraints":
        """Without the rules of these kinds. The pieces that they brought onto a page stay in play."""
        named = {piece for rule in self.rules if isinstance(rule, kinds) for piece in rule.pieces}
        kept = (rule for rule in self.rules if not isinstance(rule, kinds))
        return self._of((*kept, *map(Fetch, sorted(named))))

    def without_trust(self, pairs: Container[tuple[int, ...]] | None = None) -> "Constraints":
        """Less the locks that are not confirmed: all of them, or those between these pairs of pieces."""
        unseen = [rule for rule in self.stated if isinstance(rule, Lock) and rule.on_trust is not None]
        lifted = [rule for rule in unseen if pairs is None or rule.pieces in pairs]
        return self.without(lifted) if lifted else self

    @cached_property
    def restrictive(self) -> bool:
        """Whether any rule shuts out an order of the pieces."""
        return any(not isinstance(rule, Nudge | Fetch | Remark) for rule in self.rules)

    @cached_property
    def page_edges(self) -> frozenset[Edge]:
        """The edges that are a border along their whole length."""
        return frozenset(rule.edge for rule in self.in_force if isinstance(rule, Border) and rule.at is None)

    @cached_property
    def nudges(self) -> dict[int, Nudge]:
        return {rule.piece: rule for rule in self.stated if isinstance(rule, Nudge)}

    @cached_property
    def finished(self) -> dict[int, Finished]:
        return {piece: rule for rule in self.stated if isinstance(rule, Finished) for piece in rule.pieces}

    def barred(self, seams: Iterable[Seam]) -> set[Seam]:
        """Those of the seams between cells that are forbidden, or would cross a border."""
        seams = set(seams)
        ended = {seam for seam in seams if not self.page_edges.isdisjoint(seam)} if self.page_edges else set()
        return ended | (seams & self.forbidden)

    @cached_property
    def locked(self) -> frozenset[Seam]:
        return frozenset(rule.seam for rule in self.in_force if isinstance(rule, Lock))

    @cached_property
    def forbidden(self) -> frozenset[Seam]:
        return frozenset(rule.seam for rule in self.in_force if isinstance(rule, Forbid))

    @cached_property
    def locks(self) -> dict[tuple[int, ...], Lock]:
        """By their two pieces."""
        return {rule.pieces: rule for rule in self.in_force if isinstance(rule, Lock)}

    @cached_property
    def spans(self) -> list[Span]:
        return [rule for rule in self.stated if isinstance(rule, Span)]

    @cached_property
    def ties(self) -> dict[tuple[int, ...], Pose]:
        """The pose between each two pieces that are held rigidly. Cells are rigid only as far as they hang together."""
        spanned = {span.pieces: span.pose for span in self.spans if not span.in_cells}
        return spanned | {pair: lock.pose for pair, lock in self.locks.items()}

    @cached_property
    def inked_places(self) -> list[InkGoesOn]:
        return [rule for rule in self.rules if isinstance(rule, InkGoesOn)]

    @cached_property
    def page_sets(self) -> dict[int, OnePage]:
        """By scrap of paper, the rule that says which others are of its page."""
        sets = (rule for rule in self.rules if isinstance(rule, OnePage))
        return {scrap_of(piece, self.duplex): rule for rule in sets for piece in rule.pieces}

    def page_sets_among(self, pieces: Iterable[int]) -> set[OnePage]:
        scraps = (scrap_of(piece, self.duplex) for piece in pieces)
        return {self.page_sets[scrap] for scrap in scraps if scrap in self.page_sets}

    @cached_property
    def bags_apart(self) -> BagsApart | None:
        return next((rule for rule in self.rules if isinstance(rule, BagsApart)), None)

    @cached_property
    def names(self) -> list[PageName]:
        return [rule for rule in self.rules if isinstance(rule, PageName)]

    @cached_property
    def angles(self) -> dict[int, float]:
        """The angle on the page of each piece whose orientation is fixed, and of all locked to it."""
        angles: dict[int, float] = {}
        for rule in self.in_force:
            if isinstance(rule, Orient) and rule.piece not in angles:
                own = self._in_frame(rule.piece).angle
                angles |= {piece: rule.angle + pose.angle - own for piece, pose in self.group_of(rule.piece)}
        return angles

    @cached_property
    def fixed(self) -> dict[int, bool]:
        """For the same pieces, whether they lie upside down."""
        return {piece: 90 < angle % 360 < 270 for piece, angle in self.angles.items()}

    @cached_property
    def frames(self) -> dict[int, tuple[int, Pose]]:
        """For each locked piece, the first piece of its rigid group and its pose on that."""
        graph = nx.Graph(list(self.ties))
        frames = {}
        for first in map(min, nx.connected_components(graph)):
            frames[first] = first, Pose()
            for known, new in nx.bfs_edges(graph, first):
                step = self.ties[known, new] if known < new else self.ties[new, known].inverse()
                _, known_pose = frames[known]
                frames[new] = first, known_pose.then(step)
        return frames

    @cached_property
    def rigid_groups(self) -> list[Group]:
        """The meta-strips and meta-shreds: pieces that locks hold together."""
        members: dict[int, list[PosedPiece]] = {}
        for piece, (first, pose) in sorted(self.frames.items()):
            members.setdefault(first, []).append(PosedPiece(piece, pose))
        return list(map(tuple, members.values()))

    @cached_property
    def groups(self) -> dict[int, Group]:
        """For each locked piece, its rigid group."""
        return {own.piece: group for group in self.rigid_groups for own in group}

    def group_of(self, piece: int) -> Group:
        return self.groups.get(piece) or (PosedPiece(piece),)

    def aside(self, pile: Pile) -> dict[int, str]:
        """The pieces that stay off the pages, with the reason."""
        on_a_page = (rule for rule in self.in_force if isinstance(rule, Lock | Span | Orient | Fetch | Finished))
        wanted = {piece for rule in on_a_page for piece in rule.pieces}
        aside = {piece: reason for piece, reason in pile.aside.items() if piece not in wanted}
        return aside | {rule.piece: SET_ASIDE for rule in self.in_force if isinstance(rule, Aside)}

    def _in_frame(self, piece: int) -> Pose:
        return self.frames[piece][1] if piece in self.frames else Pose()

    def _of(self, rules: Iterable[Rule]) -> "Constraints":
        return type(self)(tuple(rules), self.duplex)

    def _consistent(self) -> bool:
        if any(len({edge.piece for edge in seam}) < 2 for seam in self.locked):
            return False  # a piece is locked to itself
        if self.duplex and any(group is self.groups.get(other_face(piece)) for piece, group in self.groups.items()):
            return False  # or to its other face
        if any(len({own.pose.place for own in group}) < len(group) for group in self.rigid_groups):
            return False  # two pieces are locked into one place
        if self.page_sets and any(len(self.page_sets_among(pieces_on(group))) > 1 for group in self.rigid_groups):
            return False  # or two pages to each other
        return all(map(self._holds, self.in_force))

    def _holds(self, rule: Rule) -> bool:
        """Whether the rule agrees with the rigid groups."""
        if isinstance(rule, Span) and self.group_of(rule.pieces[0]) is not self.groups.get(rule.pieces[1]):
            return True  # only the engine knows what lies between two blocks of cells
        if isinstance(rule, Lock | Span):
            a, b = map(self._in_frame, rule.pieces)
            return same_place(a.then(rule.pose), b)
        if isinstance(rule, Forbid) and rule.pose:
            lock = self.locks.get(rule.pieces)
            return not (lock and same_place(lock.pose, rule.pose))
        if isinstance(rule, Forbid):
            return rule.seam not in self._rigid_seams
        if isinstance(rule, Border):
            return rule.at is not None or rule.edge not in self._rigid_edges
        if isinstance(rule, Orient):
            implied = Pose(angle=self.angles[rule.piece])
            return Pose(angle=rule.angle).near(implied, degrees=ORIENTATION_TOLERANCE_DEGREES)
        if isinstance(rule, BagsApart):
            return not any(map(rule.is_broken_by, [*self.locks, *(span.pieces for span in self.spans)]))
        if isinstance(rule, Aside):
            spanned = any(rule.piece in span.pieces for span in self.spans)
            return not (spanned or rule.piece in self.groups or rule.piece in self.finished)
        return True

    @cached_property
    def _rigid_seams(self) -> frozenset[Seam]:
        """The locked seams, and those that follow from them. Outside rows and columns only an engine knows these."""
        return self.locked | seams_of(cells_of(group) for group in self.rigid_groups if lies_in_cells(group))

    @cached_property
    def _rigid_edges(self) -> frozenset[Edge]:
        return frozenset().union(*self._rigid_seams)


NO_RULES = Constraints()
