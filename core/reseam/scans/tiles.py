"""Knows files that are cropped to their piece. One tile of a picture may look like anything, so its folder decides."""

import posixpath
from collections import Counter
from collections.abc import Sequence

from reseam.scans.piece_shapes import LEAST_STAGGERED_ASPECT
from reseam.scans.segment.segmentation import Form
from reseam.scans.sheet import Sheet, Size

SAME_SIZE_PIXELS = 2  # by which the files of one digital cut may differ
FEWEST = 3


class Tiles:
    """What some sheets, each segmented by itself, say of their folders."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._filled, self._all = Counter[tuple[str, Size]](), Counter[tuple[str, Size]]()
        self._filled_in, self._all_in = Counter[str](), Counter[str]()
        for sheet in sheets:
            if sheet.segmentation:
                folder = posixpath.dirname(sheet.source)
                filled = _shows_no_backing(sheet)
                self._all[folder, _upright(sheet.size)] += 1
                self._filled[folder, _upright(sheet.size)] += filled
                self._all_in[folder] += 1
                self._filled_in[folder] += filled

    def have_size(self, source: str, size: Size) -> bool:
        """Whether most files of about this size in that one's folder show no backing, or most slices of its length."""
        folder = posixpath.dirname(source)
        short, long = _upright(size)
        near = range(-SAME_SIZE_PIXELS, SAME_SIZE_PIXELS + 1)
        keys = [(folder, (short + wider, long + longer)) for wider in near for longer in near]
        return self._are_filled(keys) or (_is_slender(size) and self._are_filled(self._slender_as_long(folder, long)))

    def _slender_as_long(self, folder: str, length: int) -> list[tuple[str, Size]]:
        """Slices may be of any width."""
        in_folder = (size for where, size in self._all if where == folder)
        as_long = (size for size in in_folder if abs(max(size) - length) <= SAME_SIZE_PIXELS)
        return [(folder, size) for size in as_long if _is_slender(size)]

    def _are_filled(self, keys: Sequence[tuple[str, Size]]) -> bool:
        return _are_most(sum(self._filled[key] for key in keys), sum(self._all[key] for key in keys))

    def include(self, sheet: Sheet) -> bool:
        """A file that shows no backing may also be of a size of its own."""
        folder = posixpath.dirname(sheet.source)
        among_tiles = _shows_no_backing(sheet) and _are_most(self._filled_in[folder], self._all_in[folder])
        return among_tiles or self.have_size(sheet.source, sheet.size)


def _shows_no_backing(sheet: Sheet) -> bool:
    assert sheet.segmentation
    facts = sheet.segmentation.facts
    return not sheet.finds.whole_page and (facts.form in (Form.NO_BACKING, Form.TILE) or not facts.surrounded)


def _are_most(some: int, of: int) -> bool:
    return some >= FEWEST and 2 * some > of


def _is_slender(size: Size) -> bool:
    return max(size) > LEAST_STAGGERED_ASPECT * min(size)


def _upright(size: Size) -> Size:
    return min(size), max(size)
