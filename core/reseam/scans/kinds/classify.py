"""Tells the kind of each piece on some sheets: how it was cut, and by which shredder."""

import posixpath
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import Piece, Pile
from reseam.scans.kinds.cut import tell_cut
from reseam.scans.kinds.cut_options import covers
from reseam.scans.kinds.other_cuts import least_wasteful
from reseam.scans.kinds.piece_sizes import PieceSizes, sizes_of
from reseam.scans.kinds.size_clusters import is_same_width
from reseam.scans.kinds.size_groups import UNSORTED, Places, nearest_group, size_groups
from reseam.scans.scale.resolution import USUAL_DPI
from reseam.scans.sheet import Sheet

NO_PILE = Pile((), USUAL_DPI, True, {})


class Kind(NamedTuple):
    """A `PieceKind` whose resolution is not settled yet. No two kinds of a pile share both fields."""

    cut: str
    shredder: int = 0


def kinds_in(pile: Pile) -> list[Kind]:
    """The kind of each piece of a pile."""
    return [Kind(kind.cut, kind.shredder) for kind in map(pile.kind_of, range(len(pile.pieces)))]


def members_by_kind(kinds: Sequence[Kind]) -> dict[Kind, list[int]]:
    """The indices that have each kind."""
    members: dict[Kind, list[int]] = {}
    for number, kind in enumerate(kinds):
        members.setdefault(kind, []).append(number)
    return members


def new_kind(cut: str, taken: Collection[Kind]) -> Kind:
    """A kind of this cut with the lowest number of a shredder that is free."""
    return next(kind for number in count() if (kind := Kind(cut, number)) not in taken)


def tell_kinds(sheets: Sequence[Sheet], asked: str = "auto", earlier: Pile | None = None) -> list[Kind]:
    """The kind of each piece on the sheets, which must be straightened.

    Pieces that fit a kind of the `earlier` pile are of it. Raises InputError if no kind of cut can be told.
    """
    earlier = earlier or NO_PILE
    pieces = [p for sheet in sheets for p in sheet.pieces]
    dpis = [s.dpi for s in sheets for _ in s.pieces]
    informative = _informative(sheets, with_pages=asked != "auto")

    def cut_of(chosen: np.ndarray) -> str:
        numbers = np.flatnonzero(chosen & informative)
        own_pieces = [pieces[n] for n in numbers]
        own_dpis = [dpis[n] for n in numbers]
        cut = tell_cut(own_pieces, own_dpis, asked)
        return least_wasteful(cut, own_pieces, own_dpis) if asked == "auto" else cut

    old = kinds_in(earlier)
    everything = np.ones(len(pieces), bool)
    if not pieces:
        raise InputError("no pieces were found")
    if asked != "auto":
        if not (fitting := [kind for kind in dict.fromkeys(old) if covers(asked, kind.cut)]):
            return [Kind(cut_of(everything))] * len(pieces)
        costs = costs_in(fitting, old, _sizes(sheets, earlier))
        return [fitting[best] for best in costs.argmin(axis=1)]
    groups = sheet_groups(sheets, earlier)
    kinds = dict(enumerate(dict.fromkeys(old)))

    def width_of(group: int) -> float:
        among = np.append([kind == kinds.get(group) for kind in old], groups == group).astype(bool)
        return float(np.median(_sizes(sheets, earlier).widths[among]))

    def kind_for(group: int, cut: str) -> Kind:
        """Torn pieces are all of one kind. So are strips of one width, though a small page's have another length."""
        for other, kind in kinds.items():
            if kind.cut == cut and CUTS[cut].by_hand:
                return kind
            if kind.cut == cut and CUTS[cut].single_row and is_same_width(width_of(group), width_of(other)):
                return kind
        return new_kind(cut, kinds.values())

    for group, _ in Counter(groups.tolist()).most_common():
        if group not in kinds:
            with suppress(InputError):
                kinds[group] = kind_for(group, cut_of(groups == group))
    if not kinds:
        return [Kind(cut_of(everything))] * len(pieces)
    first_kind = next(iter(kinds.values()))  # for the groups whose cut cannot be told
    return [kinds.get(group, first_kind) for group in groups.tolist()]


def sheet_groups(sheets: Sequence[Sheet], earlier: Pile = NO_PILE, any_scale: bool = False) -> np.ndarray:
    """The `size_groups` of the pieces on the sheets. The first numbers stand for the earlier pile's kinds."""
    old = kinds_in(earlier)
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(old))}
    # The earlier pieces count as lying on a sheet for each kind.
    settled = [numbers[kind] for kind in old]
    scans = np.array(settled + [len(numbers) + n for n, sheet in enumerate(sheets) for _ in sheet.pieces], int)
    folders = [""] * len(old) + [posixpath.dirname(sheet.source) for sheet in sheets for _ in sheet.pieces]
    places = Places(scans, np.unique(folders, return_inverse=True)[1])
    informative = np.append(np.zeros(len(old), bool), _informative(sheets, with_pages=False))
    sizes = _sizes(sheets, earlier)
    torn = next((n for kind, n in numbers.items() if CUTS[kind.cut].by_hand), None)
    return size_groups(sizes, places, informative, settled, torn, any_scale)[len(old) :]


def costs_in(candidates: Sequence[Kind], kinds: Sequence[Kind], sizes: PieceSizes) -> np.ndarray:
    """How badly each later piece suits each candidate. The first of the pieces measured have these `kinds`."""
    later = np.arange(len(kinds), len(sizes.pieces))
    if len(candidates) == 1:
        return np.zeros((len(later), 1))
    groups = np.array([candidates.index(kind) if kind in candidates else UNSORTED for kind in kinds])
    return nearest_group(sizes, groups, later)


def _informative(sheets: Sequence[Sheet], with_pages: bool) -> np.ndarray:
    """Whether each piece says something of the cut. Slivers, rulers and what looks like an intact page do not."""
    return np.array(
        [
            number not in sheet.finds.aside and (with_pages or not sheet.finds.whole_page)
            for sheet in sheets
            for number in range(len(sheet.pieces))
        ],
        bool,
    )


def _sizes(sheets: Sequence[Sheet], earlier: Pile) -> PieceSizes:
    """Of the earlier pile's pieces, followed by those on the sheets."""
    old = [earlier.kind_of(number) for number in range(len(earlier.pieces))]
    pieces: list[Piece] = [*earlier.pieces, *(piece for sheet in sheets for piece in sheet.pieces)]
    dpis = [kind.dpi for kind in old] + [sheet.dpi or 0 for sheet in sheets for _ in sheet.pieces]
    assumed = float(np.median([dpi for dpi in dpis if dpi] or USUAL_DPI))
    stated = [not earlier.dpi_estimated] * len(old) + [bool(dpi) for dpi in dpis[len(old) :]]
    as_laid = [CUTS[kind.cut].by_hand for kind in old] + [False] * (len(pieces) - len(old))
    return sizes_of(pieces, [dpi or assumed for dpi in dpis], stated, as_laid)
