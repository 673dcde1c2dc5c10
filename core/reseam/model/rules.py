"""The single decisions that an analyst can make.

Lock, Span, Forbid, Orient, Border, InkGoesOn, OnePage and BagsApart constrain the pose graph. The others say which
pieces take part, where one is drawn, or are only remarks. The pose in a rule on two pieces is that of the later on the
earlier.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from reseam.model.cells import pose_in_cells
from reseam.model.edges import Edge, Numbers, Seam, Side, pair_of, renumbered_seam
from reseam.model.faces import other_face
from reseam.model.piece import label
from reseam.model.pose import Pose


def edge_name(edge: Edge) -> str:
    return f"{label(edge.piece)} {edge.side.name.lower()}"


@dataclass(frozen=True)
class _SeamRule:
    seam: Seam

    @property
    def pieces(self) -> tuple[int, ...]:
        return pair_of(self.seam)

    def renumbered(self, numbers: Numbers) -> Self:
        return replace(self, seam=renumbered_seam(self.seam, numbers))

    def _seam_overleaf(self) -> Seam:
        return frozenset(edge.overleaf for edge in self.seam)

    def _between(self) -> str:
        return " to ".join(map(edge_name, sorted(self.seam)))


@dataclass(frozen=True)
class _PieceRule:
    piece: int

    @property
    def pieces(self) -> tuple[int, ...]:
        return (self.piece,)

    @property
    def overleaf(self) -> Self:
        return replace(self, piece=other_face(self.piece))

    def renumbered(self, numbers: Numbers) -> Self:
        return replace(self, piece=numbers[self.piece])


@dataclass(frozen=True)
class _PiecesRule:
    pieces: tuple[int, ...]

    @property
    def overleaf(self) -> Self:
        return replace(self, pieces=tuple(map(other_face, self.pieces)))

    def renumbered(self, numbers: Numbers) -> Self:
        return replace(self, pieces=tuple(numbers[piece] for piece in self.pieces))


@dataclass(frozen=True)
class Lock(_SeamRule):
    pose: Pose
    # The engine's confidence, if the analyst locked the join without vouching for it. It is then not confirmed.
    on_trust: float | None = field(default=None, compare=False)
    placed: bool = field(default=False, compare=False)  # by a drop, and so on trust too

    @staticmethod
    def in_cells(seam: Seam) -> "Lock":
        """In the one pose that the seam has in rows and columns."""
        return Lock(seam, pose_in_cells(*sorted(seam)))

    @property
    def overleaf(self) -> "Lock":
        """The same rule, said of the other faces."""
        return replace(self, seam=self._seam_overleaf(), pose=self.pose.overleaf)

    def __str__(self) -> str:
        if self.placed:
            return f"Lock {self._between()} as placed"
        return f"Lock {self._between()}" if self.on_trust is None else f"Lock {self._between()} on trust"


@dataclass(frozen=True)
class Span(_PiecesRule):
    """Two pieces of one page at their true distance, with paper missing between. They make no join."""

    pose: Pose
    in_cells: bool  # the pose is a nominal one, of whole rows and columns

    @staticmethod
    def of(host: int, guest: int, pose: Pose, in_cells: bool) -> "Span":
        """Takes the guest's pose on the host."""
        if host < guest:
            return Span((host, guest), pose, in_cells)
        return Span((guest, host), pose.inverse(), in_cells)

    @property
    def overleaf(self) -> "Span":
        return replace(super().overleaf, pose=self.pose.overleaf)

    def __str__(self) -> str:
        first, second = map(label, self.pieces)
        return f"Keep {first} and {second} at their distance, with paper missing between"


@dataclass(frozen=True)
class Forbid(_SeamRule):
    pose: Pose | None = None  # if only this one is forbidden, the two sides may still meet elsewhere along their length

    @property
    def overleaf(self) -> "Forbid":
        return Forbid(self._seam_overleaf(), self.pose and self.pose.overleaf)

    def __str__(self) -> str:
        return f"Forbid {self._between()}{' as they were shown' if self.pose else ''}"


@dataclass(frozen=True)
class Orient(_PieceRule):
    angle: float  # of its image on the page, in degrees clockwise; 0 or 180 in rows and columns

    @property
    def overleaf(self) -> "Orient":
        return Orient(other_face(self.piece), Pose(angle=self.angle).overleaf.angle)

    def turned(self, degrees: float) -> "Orient":
        """So much further clockwise, and rounded as a pose's angle is."""
        return Orient(self.piece, round((self.angle + degrees) % 360, 4))

    def __str__(self) -> str:
        how = f"turned {self.angle:.4g}°" if self.angle else "as scanned"
        return f"Fix {label(self.piece)} {how}"


@dataclass(frozen=True)
class Border(_PieceRule):
    """An edge with no neighbour in the pile."""

    side: Side
    # In a free pose a side may have a neighbour along part of it. This says where: a share of the way round the piece.
    at: float | None = None

    @property
    def edge(self) -> Edge:
        return Edge(self.piece, self.side)

    @property
    def overleaf(self) -> Self:
        return type(self)(*self.edge.overleaf, None if self.at is None else (1 - self.at) % 1)

    def __str__(self) -> str:
        return f"Page ends at {edge_name(self.edge)}"


class Missing(Border):
    """The page goes on beyond this edge, but that paper is lost."""

    def __str__(self) -> str:
        return f"The neighbour of {edge_name(self.edge)} is not in the pile"


@dataclass(frozen=True)
class InkGoesOn(_PieceRule):
    """No neighbour may be blank at this place of the outline, in 300ths of an inch from the middle of the image."""

    x: float
    y: float

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    @property
    def overleaf(self) -> "InkGoesOn":
        """Ink is on one face only, so this stays what it is."""
        return self

    def __str__(self) -> str:
        return f"Ink goes on beyond {label(self.piece)}"


class OnePage(_PiecesRule):
    """Nobody knows yet how these lie on their page. They never meet the pieces of another such rule."""

    def __str__(self) -> str:
        return f"{label(self.pieces[0])} and {len(self.pieces) - 1} more belong to one page"


@dataclass(frozen=True)
class BagsApart:
    """No page has pieces of two bags. It names no piece, and in a mixed pile no kind's engine hears of it."""

    bags: tuple[int, ...] = field(hash=False)  # by piece

    @property
    def pieces(self) -> tuple[int, ...]:
        return ()

    @property
    def overleaf(self) -> "BagsApart":
        return self

    def renumbered(self, numbers: Numbers) -> Self:
        return self

    def is_broken_by(self, pieces: Iterable[int]) -> bool:
        """If they are on one page. Pieces that are only just being added are of no bag yet."""
        return len({self.bags[piece] for piece in pieces if piece < len(self.bags)}) > 1

    def __str__(self) -> str:
        return "Keep the bags apart"


@dataclass(frozen=True)
class PageName(_PiecesRule):
    """It goes with the group that has most of these pieces. Named groups come first, in the order of these rules."""

    name: str

    def __str__(self) -> str:
        return f"Call the page of {label(self.pieces[0])} “{self.name}”"


class Declined(_PiecesRule):
    """A proposal that is not to be made again. Its new joins are listed by their two pieces, one after another."""

    @property
    def pairs(self) -> set[tuple[int, ...]]:
        return set(zip(self.pieces[::2], self.pieces[1::2], strict=False))

    def __str__(self) -> str:
        return f"Do not propose the change at {label(self.pieces[0])} again"


class Aside(_PieceRule):
    def __str__(self) -> str:
        return f"Set {label(self.piece)} aside"


class Fetch(_PieceRule):
    """Brings in a piece that the import put aside."""

    def __str__(self) -> str:
        return f"Fetch {label(self.piece)}"


@dataclass(frozen=True)
class Nudge(_PieceRule):
    """Moves a piece from where its seams put it, in millimetres of its own image."""

    right: float
    down: float

    @property
    def overleaf(self) -> "Nudge":
        return Nudge(other_face(self.piece), -self.right, self.down)

    def __str__(self) -> str:
        return f"Nudge {label(self.piece)} by {self.right:+.2f}, {self.down:+.2f} mm"


@dataclass(frozen=True)
class Finished:
    """A page that has left the search: its joins are locked and nothing more may join it."""

    pieces: tuple[int, ...]
    locks: tuple[Lock, ...] = field(hash=False)  # a large pile has many such rules, which are hashed at each edit
    borders: tuple[Border, ...] = field(hash=False)  # the whole edges that have no neighbour

    @property
    def overleaf(self) -> "Finished":
        pieces = tuple(other_face(piece) for piece in reversed(self.pieces))
        locks = tuple(lock.overleaf for lock in self.locks)
        return Finished(pieces, locks, tuple(border.overleaf for border in self.borders))

    def renumbered(self, numbers: Numbers) -> "Finished":
        pieces = tuple(numbers[piece] for piece in self.pieces)
        locks = tuple(lock.renumbered(numbers) for lock in self.locks)
        return Finished(pieces, locks, tuple(border.renumbered(numbers) for border in self.borders))

    @property
    def implied(self) -> tuple[Lock | Border, ...]:
        return self.locks + self.borders

    def __str__(self) -> str:
        return f"Finish the page that begins with {label(self.pieces[0])}"


Remark = PageName | Declined  # no solver needs to know of these
Statement = InkGoesOn | OnePage | BagsApart  # these are held to from outside the solvers
Rule = Lock | Span | Forbid | Orient | Border | Statement | Aside | Fetch | Nudge | Finished | Remark
