"""The gaps of each page, for layout.json, the report and the canvas alike."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from reseam.model.arrangement import Page
from reseam.model.piece import Pile
from reseam.packing.gaps import Gap, page_gaps

MOST_KEPT = 5000
_KNOWN: WeakKeyDictionary[Pile, dict[tuple[Page, int], list[Gap]]] = WeakKeyDictionary()


def gaps_of(pile: Pile, page: Page, most: int) -> list[Gap]:
    """Remembered, since an export asks several times."""
    known, key = _KNOWN.setdefault(pile, {}), (replace(page, joins=()), most)
    if (gaps := known.get(key)) is None:
        if len(known) > MOST_KEPT:
            known.clear()
        gaps = known[key] = page_gaps(pile, page, most)
    return gaps


def described(gap: Gap) -> dict[str, Any]:
    in_mm = dict(zip(("x_mm", "y_mm", "width_mm", "height_mm"), gap.mm, strict=True))
    return {"x": int(gap.x), "y": int(gap.y), "width": int(gap.width), "height": int(gap.height)} | in_mm
