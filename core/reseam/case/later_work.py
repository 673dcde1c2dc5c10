"""What was done to a case after an entry whose hash was noted, and what that did to its pages."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reseam.case import contents, trail
from reseam.case.case import Case
from reseam.case.entry_checks import check_entry
from reseam.case.onlooker import Onlooker
from reseam.case.provenance import stored_piece, stored_pile
from reseam.case.store import CaseError, Store
from reseam.model.arrangement import Page
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent
from reseam.model.wording import counted, labels

POSE_DIGITS = 3  # of a pixel and of a degree
# The keys of an entry that can change the pages, whatever kind it claims to be of.
PAGE_KEYS = {"pile", "scores", "state", "arrangement"}


@dataclass(frozen=True)
class LaterWork:
    noted: trail.Entry
    entries: list[trail.Entry]  # all after it
    pages: str  # whether and how they have changed, in a sentence


def work_since(path: Path, noted: str, progress: Progress = silent) -> LaterWork | None:
    """The work after the entry with the hash `noted`. Gives None if the history is broken or has no such entry."""
    try:
        with closing(Onlooker(path)) as store, contents.damage_named(store):
            entries = trail.entries(store)
            hashes = [entry.hash for entry in entries]
            if noted not in hashes or any(trail.broken_links(store)):
                return None
            for entry in entries:
                check_entry(entry)
            count = hashes.index(noted) + 1
            return LaterWork(entries[count - 1], entries[count:], _verdict(store, entries[:count], entries, progress))
    except CaseError:  # verification names the damage
        return None


def _verdict(store: Store, earlier: Sequence[trail.Entry], entries: Sequence[trail.Entry], progress: Progress) -> str:
    try:
        with contents.damage_named(store):
            changes = _page_changes(store, earlier, entries, progress)
    except CaseError as error:
        return f"The pages may have changed since; they cannot be compared: {error}"
    if changes:
        return f"The pages have changed since: {'; '.join(changes)}."
    return "The pages have not changed since: the same pixels lie in the same places."


def _page_changes(
    store: Store, earlier: Sequence[trail.Entry], entries: Sequence[trail.Entry], progress: Progress
) -> list[str]:
    """How what an export would draw after all `entries` differs from what it would after the `earlier` ones."""
    if not any(PAGE_KEYS & entry.detail.keys() for entry in entries[len(earlier) :]):
        return []
    then = Case.replayed(store, earlier, progress=progress)
    now = Case.replayed(store, entries, progress=progress)
    redrawn = _redrawn_pieces(store, trail.imports(earlier)[-1], trail.imports(entries)[-1])
    before = then.arrangement().pages
    after = now.arrangement().pages
    shown = {piece for page in (*before, *after) for piece in page.pieces}
    changes = []
    if visible := [piece for piece in redrawn if piece in shown]:
        changes.append(f"the pixels of {labels(visible)} differ")
    return changes + _changed_resolutions(then.engine.pile, now.engine.pile) + _changed_pages(before, after)


def _redrawn_pieces(store: Store, earlier: trail.Entry, later: trail.Entry) -> list[int]:
    """Those of the earlier import whose pixels are others in the later one."""
    pairs = zip(stored_pile(store, earlier)["pieces"], stored_pile(store, later)["pieces"], strict=False)
    return [piece for piece, (old, new) in enumerate(pairs) if not _same_pixels(store, old, new)]


def _changed_pages(before: Sequence[Page], after: Sequence[Page]) -> list[str]:
    changes = []
    if len(before) != len(after):
        changes.append(f"{counted(len(before), 'page')} then and {len(after)} now")
    places = {_poses(page): number for number, page in enumerate(before, 1)}
    was = {number: places.get(_poses(page)) for number, page in enumerate(after, 1)}
    if rearranged := [number for number, earlier_number in was.items() if earlier_number is None]:
        changes.append(f"pieces were added, moved or taken away on {_named(rearranged)}")
    if renumbered := [number for number, earlier_number in was.items() if earlier_number not in (None, number)]:
        changes.append(f"{_named(renumbered)} had another number")
    return changes


def _changed_resolutions(then: Pile, now: Pile) -> list[str]:
    """A clause for each change in the resolution of earlier pieces. It names them, unless it concerns them all."""
    changed: dict[tuple[float, float], list[int]] = {}
    for piece in range(min(len(then.pieces), len(now.pieces))):
        changed.setdefault((then.kind_of(piece).dpi, now.kind_of(piece).dpi), []).append(piece)
    clauses = []
    for (old, new), pieces in changed.items():
        if old != new:
            whose = f" of {labels(pieces)}" if len(changed) > 1 else ""
            clauses.append(f"the resolution{whose} was {old:g} dpi and is {new:g}")
    return clauses


def _same_pixels(store: Store, first: str, second: str) -> bool:
    if first == second:
        return True
    return np.array_equal(stored_piece(store, first).image, stored_piece(store, second).image)


def _poses(page: Page) -> tuple[int, int, frozenset[tuple[float, ...]]]:
    poses = (tuple(round(value, POSE_DIGITS) for value in (p.piece, p.x, p.y, p.angle)) for p in page.placements)
    return page.width, page.height, frozenset(poses)


def _named(pages: Sequence[int]) -> str:
    noun = "pages" if len(pages) > 1 else "page"
    return f"{noun} {', '.join(map(str, pages))}"
