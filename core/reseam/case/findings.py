"""What examiners have stated about joins and pages. Each statement is an entry of the trail, and is its author's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reseam.case import trail
from reseam.model.arrangement import Page
from reseam.model.fits import Fit, lies_alike
from reseam.model.page_poses import page_poses
from reseam.model.piece import Pile, label
from reseam.model.pose import Pose
from reseam.model.wording import counted, storable

NOTE, CONCLUSION, TRANSCRIPTION = ON_A_PAGE = "note", "conclusion", "transcription"
CLOSE_UP = "close-up"  # the wish to have one in the report
ON_A_JOIN = NOTE, CLOSE_UP
UNCERTAIN, SUPPLIED = MARKS = "uncertain", "supplied"


class Stretch(NamedTuple):
    """Of a statement's text. Only a transcription has marks."""

    text: str
    mark: str = ""


@dataclass(frozen=True, eq=False)
class Finding:
    entry: trail.Entry

    @property
    def kind(self) -> str:
        return self.entry.detail["finding"]

    @property
    def examiner(self) -> str:
        return self.entry.examiner

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        return tuple(Stretch(*stretch) for stretch in self.entry.detail["stretches"])

    @property
    def text(self) -> str:
        return marked_text(self.stretches)

    @property
    def from_machine(self) -> bool:
        """Whether a transcription began as the machine's reading."""
        return bool(self.entry.detail.get("from_machine"))

    @cached_property
    def pieces(self) -> frozenset[int]:
        return frozenset(self.entry.detail["pieces"])

    @cached_property
    def fit(self) -> Fit | None:
        """Unless it is about a page."""
        return fit_in(self.entry.detail) if "pose" in self.entry.detail else None

    def change_of(self, pile: Pile, page: Page) -> str:
        """How the page has changed under this finding on it, in a clause. Empty if it has not."""
        then = dict(zip(self.entry.detail["pieces"], (Pose(*pose) for pose in self.entry.detail["poses"]), strict=True))
        now = page_poses(page, pile.kind_of(page.first_piece).dpi)
        counts = {
            "added": len(now.keys() - then.keys()),
            "taken away": len(then.keys() - now.keys()),
            "moved": _moved(then, now),
        }
        return ", ".join(f"{counted(count, 'piece')} {how}" for how, count in counts.items() if count)


class Findings:
    """Those in force. A later one by the same examiner replaces an earlier, and an empty one withdraws it."""

    def __init__(self) -> None:
        self.standing: dict[int, Finding] = {}  # by the number of its entry
        self.faults: list[str] = []  # entries that contradict earlier ones

    def follow(self, entry: trail.Entry) -> None:
        if entry.kind != trail.FINDING:
            return
        new = Finding(entry)
        standing = dict(self.standing)  # another thread may be reading it
        for number in entry.detail["replaces"]:
            old = standing.get(number)
            if old and (old.examiner, old.kind) == (new.examiner, new.kind):
                del standing[number]
            else:
                self.faults.append(f"entry {entry.number} of the history replaces a finding that is not its author's")
        self.standing = standing | ({entry.number: new} if new.stretches else {})

    def on_join(self, fit: Fit, kind: str) -> list[Finding]:
        return [own for own in self.standing.values() if own.kind == kind and own.fit and own.fit.same_as(fit)]

    def by_page(self, pages: Sequence[Page]) -> dict[int, list[Finding]]:
        """By the index of the page that has most of their pieces."""
        found: dict[int, list[Finding]] = {}
        for finding in (own for own in self.standing.values() if not own.fit):
            if (index := page_with_most(pages, finding.pieces)) is not None:
                found.setdefault(index, []).append(finding)
        return found


def page_with_most(pages: Sequence[Page], pieces: frozenset[int]) -> int | None:
    """The index of the first that has most of these pieces, if any has one."""
    counts = [len(pieces & page.pieces) for page in pages]
    return counts.index(max(counts)) if any(counts) else None


def marked_text(stretches: Sequence[Stretch]) -> str:
    """With each mark spelled out, so that it survives any copy."""
    return "".join(_marked(stretches))


def _marked(stretches: Sequence[Stretch]) -> Iterator[str]:
    for text, mark in stretches:
        yield "\n".join(f"[{mark}: {line}]" if mark and line.strip() else line for line in text.split("\n"))


def fit_in(detail: dict[str, Any]) -> Fit:
    a, b = detail["pieces"]
    return Fit((a, b), Pose(*detail["pose"]))


def facts_of_fit(fit: Fit) -> dict[str, Any]:
    return {"pieces": list(fit.pieces), "pose": list(fit.pose)}


def facts_of_page(pile: Pile, page: Page) -> dict[str, Any]:
    poses = sorted(page_poses(page, pile.kind_of(page.first_piece).dpi).items())
    return {"pieces": [piece for piece, _ in poses], "poses": [[round(v, 1) for v in pose] for _, pose in poses]}


def facts_of_finding(
    kind: str, subject: dict[str, Any], stretches: Sequence[Stretch], replaced: Sequence[Finding]
) -> dict[str, Any]:
    """`subject` has the facts of a fit or a page."""
    first = label(subject["pieces"][0])
    about = f"the join of {fit_in(subject)}" if "pose" in subject else f"the page of {first}"
    kept = [[storable(text), mark] for text, mark in stretches if text]
    kept = kept if any(text.strip() for text, _ in kept) else []
    what = f"{kind.capitalize()} {'on' if kind in (NOTE, CONCLUSION) else 'of'} {about}"
    return subject | {
        "what": what if kept else f"Withdrawn: {what}",
        "finding": kind,
        "stretches": kept,
        "replaces": [own.entry.number for own in replaced],
    }


def _moved(then: dict[int, Pose], now: dict[int, Pose]) -> int:
    """Of the pieces that are in both, those that lie otherwise on their nearest earlier neighbour.

    On a piece far away, the slightest adjustment of an angle would count.
    """
    common = sorted(then.keys() & now.keys(), key=lambda piece: (then[piece].x, then[piece].y))
    places = np.array([then[piece].place for piece in common])
    moved = 0
    for index, piece in enumerate(common[1:], 1):
        host = common[np.abs(places[:index] - places[index]).argmin()]
        moved += not lies_alike(then[host].inverse().then(then[piece]), now[host].inverse().then(now[piece]))
    return moved
