"""Where the sizes of a few pieces leave their cut open, each reading is tried, and that which joins most is kept."""

from dataclasses import replace

import networkx

from reseam.model.cuts import CUTS
from reseam.model.progress import Progress
from reseam.scans.kinds.classify import Kind
from reseam.scans.kinds.other_cuts import open_cuts
from reseam.scans.pile import pile_of
from reseam.scans.survey import Survey
from reseam.search.engine import Engine
from reseam.search.engines import engine_for_import
from reseam.search.stop import never

STAGE = "Trying the kinds of cut"
MOST_PIECES = 40  # a sample of a larger pile would hold few neighbours, and its sizes tell more
ENOUGH = 0.9  # the share of a whole assembly at which no other reading is tried
LEAST_GAIN = 0.1  # in that share, for another reading to be kept
TRIED = "its pieces look like {}, but more of them join as {}, and so they were read; --cut overrules that"


def engine_for_survey(found: Survey, duplex: bool, progress: Progress) -> Engine:
    """For a new pile. Raises InputError as `pile_of` and `engine_for_import` do."""

    def engine_of(reading: Survey) -> Engine:
        return engine_for_import(pile_of(reading, progress, duplex), progress=progress)

    best = engine_of(found)
    if duplex or not (rivals := _rivals(found)) or (most := _joined_share(best, progress)) >= ENOUGH:
        return best
    for cut in rivals:
        engine = engine_of(_read_as(found, cut, progress))
        if (share := _joined_share(engine, progress)) > most + LEAST_GAIN:
            best, most = engine, share
    return best


def _rivals(found: Survey) -> list[str]:
    """The cuts that all pieces may have, as one kind."""
    if found.asked != "auto" or found.stacked or len(found.pieces) > MOST_PIECES:
        return []
    pieces, dpis = [p for sheet in found.sheets for p in sheet.straightened().pieces], found.dpis
    if len(playing := [n for n in range(len(pieces)) if n not in found.aside]) < 2:
        return []
    cuts = open_cuts([pieces[n] for n in playing], [dpis[n] for n in playing])
    return [cut for cut in cuts if set(found.kinds) != {Kind(cut)}]


def _read_as(found: Survey, cut: str, progress: Progress) -> Survey:
    """With a remark that says so, on its first sheet with pieces."""
    told = " and ".join(CUTS[kind.cut].title for kind in dict.fromkeys(found.kinds))
    other = found.with_kinds([Kind(cut)] * len(found.pieces), progress)
    first = next((sheet for sheet in other.sheets if sheet.pieces), None)
    remark = TRIED.format(told, CUTS[cut].title)
    sheets = (replace(sheet, remarks=(*sheet.remarks, remark)) if sheet is first else sheet for sheet in other.sheets)
    return replace(other, sheets=tuple(sheets))


def _joined_share(engine: Engine, progress: Progress) -> float:
    """Of the joins that would make one page of all pieces, the share that a search is expected to have right."""
    if not (start := engine.unsorted()).pages:
        return 0.0
    state = engine.search(start, never, 0, lambda step: progress(STAGE, step.iteration, 0))
    joins = networkx.Graph()
    joins.add_weighted_edges_from((j.a, j.b, j.confidence) for page in engine.arrange(state).pages for j in page.joins)
    return networkx.maximum_spanning_tree(joins).size("weight") / max(len(engine.pile.pieces) - 1, 1)
