"""The gaps of each page, for layout.json, the report and the canvas alike."""

from dataclasses import replace
from threading import Lock
from typing import Any
from weakref import ref

from cachetools import LRUCache, cached

from reseam.model.arrangement import Page
from reseam.model.piece import Pile
from reseam.packing.gaps import Gap, page_gaps

MOST_CACHED_PAGES = 5000


def _cache_key(pile: Pile, page: Page, most: int) -> tuple[ref[Pile], Page, int]:
    """The cache must not keep a closed case's pixels alive. The joins have no bearing on the gaps."""
    return ref(pile), replace(page, joins=()), most


@cached(LRUCache(MOST_CACHED_PAGES), key=_cache_key, lock=Lock())
def gaps_of(pile: Pile, page: Page, most: int) -> list[Gap]:
    """As `page_gaps`, but cached, since an export asks several times."""
    return page_gaps(pile, page, most)


def gap_entry(gap: Gap) -> dict[str, Any]:
    """The gap as layout.json lists it."""
    in_mm = dict(zip(("x_mm", "y_mm", "width_mm", "height_mm"), gap.mm, strict=True))
    return {"x": int(gap.x), "y": int(gap.y), "width": int(gap.width), "height": int(gap.height)} | in_mm
